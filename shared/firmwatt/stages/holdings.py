"""The two kinds of fact that most stages hold: registrations and hourly series."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from firmwatt import records
from firmwatt.events import series
from firmwatt.rules.calendar import Floats
from firmwatt.rules.registration import MODELLED, History
from firmwatt.stages.facts import ByPeriod, PerResource
from firmwatt.stages.spans import SYSTEM
from firmwatt.stages.state import State


class Registry(PerResource[list[records.Registration]]):
    """Each resource's registrations. An unregistered resource has an empty history."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "resources")
        self._parsed: dict[str, tuple[object, History]] = {}
        self._of_types: dict[tuple[records.ResourceType, ...], dict[str, History]] = {}

    def keep(self, reported: records.ResourcesReported) -> None:
        self._of_types.clear()
        self.put(reported["resource"], reported["rows"])

    def __getitem__(self, resource: str) -> History:
        rows = self.all().get(resource, ())
        parsed = self._parsed.get(resource)
        if parsed is None or parsed[0] is not rows:
            parsed = self._parsed[resource] = (rows, History(rows))
        return parsed[1]

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self.all()))

    def ever(self, *types: records.ResourceType) -> Mapping[str, History]:
        """Those that have ever been of one of these types, in order of name."""
        names = self.all()  # read each time, so that a remembered step depends on it
        if types not in self._of_types:
            self._of_types[types] = {name: self[name] for name in sorted(names) if self[name].ever(*types)}
        return self._of_types[types]

    def wind_fleet(self, year: int) -> dict[str, float]:
        """Each member's RMax on 30 June, in order of name."""
        rows = {name: history.wind_fleet_row(year) for name, history in self.ever("wind").items()}
        return {name: row.rmax_mw for name, row in rows.items() if row}

    def modelled_units(self, planning_year: int, efords: Mapping[str, float | None]) -> list[tuple[float, float]]:
        """The ICAP and EFORd of each unit in the loss-of-load model."""
        rows = [(self[name].accredited(planning_year), rate) for name, rate in efords.items()]
        return sorted((row.icap_mw, rate) for row, rate in rows if row and row.type in MODELLED and rate is not None)


def modelled_eford(rate: records.OutageRateCalculated) -> float | None:
    """None for a unit that is left out of the loss-of-load model."""
    return None if rate["withdrawn"] or rate["basis"] == "blocked" else rate["eford"]


class Blocks(ByPeriod[int, bytes]):
    """One table's hourly series."""

    def keep(self, updated: records.HourlySeriesUpdated) -> None:
        mw = updated["mw"]
        is_empty = not mw or (math.isnan(series.unpack(mw)[0]) and np.isnan(series.unpack(mw)).all())
        self.put(updated["resource"], updated["block"], None if is_empty else mw)

    def hours(self, start: int, stop: int, resource: str = SYSTEM) -> Floats:
        return series.read_hours(lambda block: self.at(block).get(resource), start, stop)

    def year(self, year: int, zone: str, resource: str = SYSTEM) -> Floats:
        return series.read_year(lambda block: self.at(block).get(resource), year, zone)

    def years(self, zone: str) -> list[int]:
        """Those that some block reaches into."""
        return series.years_in([block for block in self.periods() if self.at(block)], zone)
