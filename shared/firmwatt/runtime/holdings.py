"""The two kinds of fact that most services hold: registrations and hourly series."""

from collections.abc import Iterator, Mapping

from firmwatt.events import series
from firmwatt.events.schemas import Record
from firmwatt.rules.calendar import Floats
from firmwatt.rules.registration import MODELLED, History
from firmwatt.runtime.state import State


class Registry:
    """Each resource's registrations. An unregistered resource has an empty history."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._parsed: dict[str, tuple[object, History]] = {}

    def absorb(self, record: Record) -> None:
        self._state["resources"][record["resource"]] = record["rows"]

    def __getitem__(self, resource: str) -> History:
        rows = self._state["resources"].get(resource, ())
        parsed = self._parsed.get(resource)
        if parsed is None or parsed[0] is not rows:
            parsed = self._parsed[resource] = (rows, History(rows))
        return parsed[1]

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._state["resources"]))

    def modelled_units(self, planning_year: int, efords: Mapping[str, float | None]) -> list[tuple[float, float]]:
        """The ICAP and EFORd of each unit in the loss-of-load model."""
        rows = [(self[name].accredited(planning_year), rate) for name, rate in efords.items()]
        return sorted((row.icap_mw, rate) for row, rate in rows if row and row.type in MODELLED and rate is not None)


def modelled_eford(outage_rate: Record) -> float | None:
    """None for a unit that is left out of the loss-of-load model."""
    return None if outage_rate["withdrawn"] or outage_rate["basis"] == "blocked" else outage_rate["eford"]


class Blocks:
    """One table's hourly series. A system-wide series is the resource ""."""

    def __init__(self, state: State, table: str, zone: str) -> None:
        self._state, self._table, self._zone = state, table, zone

    def absorb(self, record: Record) -> None:
        self._state[f"{self._table}/{record['block']}"][record["resource"]] = record["mw"]

    def block(self, block: int, resource: str = "") -> bytes | None:
        return self._state[f"{self._table}/{block}"].get(resource)

    def hours(self, start: int, stop: int, resource: str = "") -> Floats:
        return series.read_hours(lambda block: self.block(block, resource), start, stop)

    def year(self, year: int, resource: str = "") -> Floats:
        return series.read_year(lambda block: self.block(block, resource), year, self._zone)
