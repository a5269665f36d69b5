"""Finds what each resource's credit rests on, and draws that."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import cast

from firmwatt.errors import InvalidValueError
from firmwatt.events import input_tables
from firmwatt.events.series import BLOCK_HOURS
from firmwatt.records import Exemption, IsacCalculated, Outage, OutageRateCalculated, OutputAssessed, PublishedWind
from firmwatt.rules.calendar import HOUR_MS, month_of
from firmwatt.rules.isac import is_judged_on_availability
from firmwatt.rules.outages import one_segment_at_a_time
from firmwatt.rules.registration import BY_SUMMER_HOURS, DISPATCHABLE, INTERMITTENT, Registration
from firmwatt.rules.seasons import DATA_YEARS, EvidencePeriod, PlanningPeriod
from firmwatt_allocation.stage import Allocation
from firmwatt_engine.pipeline import OUTPUT
from firmwatt_engine.planning.drawing.futures import Drawn, Streams
from firmwatt_engine.planning.drawing.hours import Peaks, RaHours, RaYear
from firmwatt_engine.planning.drawing.isac import DrawnIsacs
from firmwatt_engine.planning.drawing.judged_hours import DrawnJudgedHours
from firmwatt_engine.planning.drawing.rates import DrawnRates
from firmwatt_engine.planning.drawing.readings import Readings, Source
from firmwatt_engine.planning.drawing.wind import DrawnWind
from firmwatt_engine.planning.workbench import Workbench
from firmwatt_outage_rates.stage import OutageRates
from firmwatt_peak_hours.stage import PeakHours
from firmwatt_resource_performance.isac.ra_sets import RaSets
from firmwatt_resource_performance.meters import Meters
from firmwatt_ucap.crediting import Grounds

MAX_YEARS_AHEAD = 25


@dataclass(frozen=True)
class Evidence:
    """The drawn results that one credit may rest on. One that is None does not apply, or stays as it is today."""

    rate: Drawn[OutageRateCalculated] | None
    allocation: Drawn[OutputAssessed] | None
    isac: Drawn[IsacCalculated] | None

    @property
    def has_isac(self) -> bool:
        return bool(self.isac and self.isac.values and self.isac.values[0]["isac_mw"] is not None)


class FleetFutures:
    """What all of a workbench's resources draw from: the readings' store, and the RA and peak hours of each future."""

    def __init__(self, bench: Workbench, seed: int) -> None:
        self.bench, self.streams, self.results, timezone = bench, Streams(seed), bench.results, bench.settings.timezone
        self.meters = Meters(bench.state(OUTPUT), 0, timezone)
        self._peak_hours, self._ra_sets = bench.handler(PeakHours), RaSets(bench.state(OUTPUT), timezone)
        blocks = {*self.meters.blocks(), *self.meters.availability.blocks.periods(), *self._peak_hours.load.periods()}
        known = [EvidencePeriod.around(block * BLOCK_HOURS, timezone).year for block in blocks]
        known += [each.year for each in self._peak_hours.published_hours()] + [key[0] for key in self._ra_sets.all()]
        if known and bench.years[-1] > max(known) + MAX_YEARS_AHEAD:
            raise InvalidValueError(
                f"planning year {bench.years[-1]} is over {MAX_YEARS_AHEAD} years after the latest data, of "
                f"{max(known)}, which is too far to forecast; is the year wrong?"
            )
        first = min([bench.years.start - DATA_YEARS, *known])
        self.years = range(first, max([bench.years.stop, *(year + 1 for year in known)]) + 1)
        self.peaks = Peaks(self.streams, self.years, self._peak_hours)
        self.ra_hours, self.wind_figures = cache(self._ra_hours), cache(self._wind_figures)

    def _ra_hours(self, region: str | None) -> RaHours:
        options = self.bench.settings.seasons
        assert options
        years = {year: RaYear(year, region, self._ra_sets, self._peak_hours, options) for year in self.years}
        return RaHours(self.streams, years, options)

    def _wind_figures(self, period: PlanningPeriod) -> PublishedWind | None:
        """Returns the K and the fleet credit that the draws hold fixed: as published, or from today's study."""
        study = self.results.wind(period)
        if (wind := study["wind"]) is None or wind["k"] is None:
            return study["published"]
        return {
            "k": wind["k"],
            "k_without_curtailment": wind["k_without_curtailment"],
            "wind_credit": wind["credit"],
            "peak_years": [each["year"] for each in wind["years"]],
            "peaks_from_load": True,
        }


class ResourceFutures:
    """Draws one resource's evidence, for any planning period. `is_borrowed` lets it draw from before its service.

    Its draws are large. It is in no reference cycle, so that they are freed even while the collector is off.
    """

    def __init__(self, fleet: FleetFutures, resource: str, is_borrowed: bool) -> None:
        self._fleet, self._bench, self._resource = fleet, fleet.bench, resource
        outages = one_segment_at_a_time(cast(list[Outage], fleet.bench.rows(input_tables.OUTAGES, resource)))
        source = Source(resource, fleet.results.registry[resource], fleet.meters, outages, is_borrowed)
        self._readings = cache(lambda is_output: Readings(source, fleet.years, fleet.streams, is_output))
        self._isacs: dict[tuple[bool, str | None], DrawnIsacs] = {}
        self._rates: dict[int | None, DrawnRates] = {}

    def evidence(self, grounds: Grounds) -> Evidence:
        """Draws all that the credit may rest on. An outage rate is drawn only where no ISAC takes its place."""
        row, period = grounds.qualified.registered, grounds.qualified.period
        isac = rate = allocation = None
        if period.is_seasonal and is_judged_on_availability(row, grounds.market.is_dlol):
            isac = self._drawn_isacs(row).of(period, row)
        if row.type == "thermal" and (by_isac := Evidence(None, None, isac)).has_isac:
            return by_isac
        if row.type in DISPATCHABLE and grounds.rate:
            rate = self._drawn_rates(grounds.group["gads_since"]).of(period, row, grounds.rate)
        elif row.type in BY_SUMMER_HOURS:
            allocation = self._judged_hours.of(period, row)
        elif row.type == "wind" and (figures := self._fleet.wind_figures(period)):
            allocation = self._wind.of(period, figures)
        return Evidence(rate, allocation, isac)

    @cached_property
    def _wind(self) -> DrawnWind:
        return DrawnWind(self._readings(True), self._fleet.peaks)

    @cached_property
    def _judged_hours(self) -> DrawnJudgedHours:
        return DrawnJudgedHours(self._readings(True), self._bench.handler(Allocation).summers.of(self._resource))

    def _drawn_isacs(self, row: Registration) -> DrawnIsacs:
        if (key := (row.type in INTERMITTENT, row.region)) not in self._isacs:
            exemptions = cast(list[Exemption], self._bench.rows(input_tables.EXEMPTIONS, self._resource))
            self._isacs[key] = DrawnIsacs(self._readings(key[0]), self._fleet.ra_hours(row.region), exemptions)
        return self._isacs[key]

    def _drawn_rates(self, gads_since: int | None) -> DrawnRates:
        """A replaced catastrophic outage drops the months before `gads_since`."""
        if gads_since not in self._rates:
            unit, excluded = (
                self._bench.handler(OutageRates).unit(self._resource),
                self._bench.settings.gads.excluded_causes,
            )
            if gads_since:
                unit = unit.since(month_of(gads_since // HOUR_MS, unit.timezone))
            self._rates[gads_since] = DrawnRates(self._fleet.streams, self._resource, unit, excluded)
        return self._rates[gads_since]
