"""Peak hours: each year's highest daily peaks, and which planning years are to be accredited."""

from dataclasses import astuple, dataclass

import numpy as np

from firmwatt.events import series, topics
from firmwatt.events.schemas import Record
from firmwatt.events.topics import Event
from firmwatt.rules.calendar import HOUR_MS, PEAK_MONTHS, day_of, midnight, planning_year_of, year_hours
from firmwatt.rules.peaks import PEAK_DAYS, peak_positions
from firmwatt.runtime.holdings import Blocks
from firmwatt.runtime.service import Handler, Outbox, Service
from firmwatt.runtime.state import State
from firmwatt.settings import Settings


@dataclass(frozen=True)
class Choice:
    """Which hours count as peaks. The service uses MISO's choice; `firmwatt peaks` may use another."""

    months: tuple[int, ...] = PEAK_MONTHS
    top: int = PEAK_DAYS
    any_day: bool = False


MISO = Choice()


class PeakHours(Handler):
    def __init__(self, state: State, settings: Settings, partition: int, choice: Choice = MISO) -> None:
        super().__init__(state, settings, partition)
        self._choice = choice
        self._load = Blocks(state, "load", self.zone)
        self._years: set[int] = set()

    def absorb(self, event: Event) -> None:
        record = event.record
        if event.topic is topics.COMMITMENTS:
            self.state["committed"][record["resource"], record["period"]] = any(row["zrc"] for row in record["rows"])
            return
        self._load.absorb(record)
        self._years |= series.years_of(record["block"], self.zone)
        last = record["block"] * series.BLOCK_HOURS + int(np.flatnonzero(~np.isnan(series.unpack(record["mw"])))[-1])
        self.state["latest"]["hour"] = max(last, self.state["latest"].get("hour", last))

    def derive(self, out: Outbox) -> None:
        for year in sorted(self._years):
            if hours := self._ranked(year):
                out.put(topics.PEAK_HOURS, {"year": year, "hours": hours})
        self._years.clear()
        latest = self.state["latest"].get("hour")
        years = [
            {"planning_year": year, "load_complete": (latest or 0) + 1 >= midnight(f"{year - 1}-10-01", self.zone)}
            for year in sorted(set(self.settings.planning_years) or self._current_years(latest))
        ]
        out.put(topics.PLANNING_YEARS, {"years": years})

    def _ranked(self, year: int) -> list[Record]:
        hours, load_mw = year_hours(year, self.zone), self._load.year(year)
        return [
            {"rank": rank, "interval_end": (int(hours.hour[at]) + 1) * HOUR_MS, "load_mw": float(load_mw[at])}
            for rank, at in enumerate(peak_positions(hours, load_mw, *astuple(self._choice)), 1)
        ]

    def _current_years(self, latest: int | None) -> set[int]:
        """A year with commitments stays, since its must-offer obligations rest on its credits."""
        committed = {year for (_, year), any_zrc in self.state["committed"].items() if any_zrc}
        if latest is None:
            return committed
        current = planning_year_of(day_of(latest, self.zone))
        return {current, current + 1, *committed}


SERVICE = Service(
    name="peak-hours",
    reads=(topics.LOAD, topics.COMMITMENTS),
    writes=(topics.PEAK_HOURS, topics.PLANNING_YEARS),
    handler=PeakHours,
    partitioned=False,
    settings=("timezone", "planning_years"),
)
