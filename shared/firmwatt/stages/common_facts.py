"""The facts that several stages hold: registrations, hourly series, planning periods and published figures."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from firmwatt import records
from firmwatt.events import series
from firmwatt.rules.calendar import Floats
from firmwatt.rules.published import Published
from firmwatt.rules.registration import MODELLED, History
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt.stages.changes import Change, its_resource, nothing
from firmwatt.stages.facts import ByPeriod, PerResource, Shared, SystemWide
from firmwatt.stages.spans import SYSTEM, Scope, hours_in, planning_year_span
from firmwatt.stages.state import State


def tick_rank(tick: records.ClockTicked) -> tuple[int, int]:
    """Returns what decides between ticks: the one that ranks highest stands."""
    return tick["times_set_back"], tick["now"]


class Clock(Shared[int]):
    """The system's time, in milliseconds. It only moves forward, unless a tick says that it has been set back."""

    def __init__(self, state: State, about: Callable[[Change[None, int]], Iterable[Scope]] = its_resource) -> None:
        super().__init__(state, "clock", about)
        self._times_set_back = Shared[int](state, "times_set_back", about=nothing)

    def keep(self, tick: records.ClockTicked) -> None:
        if tick_rank(tick) > tick_rank(self.latest()):
            self._times_set_back.put(tick["times_set_back"] or None)
            self.put(tick["now"])

    def latest(self) -> records.ClockTicked:
        """Returns the tick that stands. Its time is 0 before the first."""
        return {"now": self.get() or 0, "times_set_back": self._times_set_back.get() or 0}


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
        if parsed is None or parsed[0] is not rows:  # the same rows may have been unloaded and loaded again
            parsed = self._parsed[resource] = (rows, parsed[1] if parsed and parsed[0] == rows else History(rows))
        return parsed[1]

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self.all()))

    def ever(self, *types: records.ResourceType) -> Mapping[str, History]:
        """Returns the histories of the resources that have ever been of one of these types, in order of name."""
        names = self.all()  # read each time, so that a memoized step depends on it
        if types not in self._of_types:
            self._of_types[types] = {name: self[name] for name in sorted(names) if self[name].ever(*types)}
        return self._of_types[types]

    def wind_fleet(self, evidence_period: EvidencePeriod) -> dict[str, float]:
        """Returns each wind farm's RMax on the day that the fleet is counted, in order of name."""
        rows = {name: history.wind_fleet_row(evidence_period) for name, history in self.ever("wind").items()}
        return {name: row.rmax_mw for name, row in rows.items() if row}

    def modelled_units(self, period: PlanningPeriod, efords: Mapping[str, float | None]) -> list[tuple[float, float]]:
        """Returns the ICAP and EFORd of each unit in the loss-of-load model."""
        rows = [(self[name].accredited(period), rate) for name, rate in efords.items()]
        return sorted((row.icap_mw, rate) for row, rate in rows if row and row.type in MODELLED and rate is not None)


def modelled_eford(rate: records.OutageRateCalculated) -> float | None:
    """Returns a unit's EFORd, or None if the unit is left out of the loss-of-load model."""
    return None if rate["withdrawn"] or rate["basis"] == "blocked" else rate["eford"]


class Blocks(ByPeriod[int, bytes]):
    """One table's hourly series."""

    def keep(self, updated: records.HourlySeriesUpdated) -> None:
        mw = updated["mw"]
        is_empty = not mw or series.is_empty(series.unpack(mw))
        self.put(updated["resource"], updated["block"], None if is_empty else mw)

    def hours(self, start: int, stop: int, resource: str = SYSTEM) -> Floats:
        return series.read_hours(lambda block: self.at(block).get(resource), start, stop)

    def during(self, evidence_period: EvidencePeriod, timezone: str) -> Floats:
        return self.hours(*hours_in(evidence_period, timezone))

    def evidence_periods(self, timezone: str, seasons: Collection[records.Season]) -> list[EvidencePeriod]:
        """Returns the evidence periods of these seasons that overlap a block that has data."""
        return series.evidence_periods_in([block for block in self.periods() if self.at(block)], timezone, seasons)


class PlanningPeriods(Shared[list[PlanningPeriod]]):
    """The planning periods that are being accredited."""

    def __init__(self, state: State) -> None:
        super().__init__(state, "terms")

    def keep(self, chosen: records.PlanningYearsChosen) -> None:
        if (periods := [PlanningPeriod.of(each) for each in chosen["years"]]) != self.all():
            self.put(periods)

    def all(self) -> list[PlanningPeriod]:
        return [PlanningPeriod(*each) for each in self.get() or ()]


class Parameters(SystemWide[int, list[records.MarketParameters]]):
    """What the market has published, by planning year."""

    def __init__(self, state: State, timezone: str) -> None:
        super().__init__(state, "market_parameters", about=self._its_year)
        self._timezone = timezone

    def keep(self, reported: records.MarketParametersReported) -> None:
        self.put(reported["period"], reported["rows"] or None)

    def of(self, period: PlanningPeriod) -> Published:
        return Published(self.all().get(period.year, ()), period)

    def _its_year(self, change: Change[int, list[records.MarketParameters]]) -> Iterable[Scope]:
        return [Scope(SYSTEM, planning_year_span(change.key, self._timezone))]
