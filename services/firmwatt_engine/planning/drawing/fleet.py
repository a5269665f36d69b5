"""Finds what each resource's credit rests on, and draws that."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import cast

from firmwatt.events import input_tables
from firmwatt.events.series import BLOCK_HOURS
from firmwatt.records import Exemption, IsacCalculated, Outage, OutageRateCalculated, OutputAssessed, PublishedWind
from firmwatt.rules.calendar import HOUR_MS, month_of
from firmwatt.rules.isac import is_judged_on_availability
from firmwatt.rules.outages import one_segment_at_a_time
from firmwatt.rules.registration import DISPATCHABLE, INTERMITTENT, Registration
from firmwatt.rules.seasons import DATA_YEARS, EvidencePeriod, PlanningPeriod
from firmwatt_allocation.stage import Allocation
from firmwatt_engine.pipeline import OUTPUT
from firmwatt_engine.planning.drawing.futures import Drawn, Streams
from firmwatt_engine.planning.drawing.hours import Peaks, RaHours, RaYear
from firmwatt_engine.planning.drawing.isac import DrawnIsacs
from firmwatt_engine.planning.drawing.output import DrawnOutput
from firmwatt_engine.planning.drawing.rates import DrawnRates
from firmwatt_engine.planning.drawing.readings import Readings
from firmwatt_engine.planning.workbench import Workbench
from firmwatt_outage_rates.stage import OutageRates
from firmwatt_peak_hours.stage import PeakHours
from firmwatt_resource_performance.isac.evidence import Gatherer
from firmwatt_resource_performance.isac.ra_sets import RaSets
from firmwatt_resource_performance.meters import Meters
from firmwatt_ucap.crediting import Grounds


@dataclass(frozen=True)
class Evidence:
    """The drawn results that one credit may rest on. One that is None does not apply, or stays as it is today."""

    rate: Drawn[OutageRateCalculated] | None
    allocation: Drawn[OutputAssessed] | None
    isac: Drawn[IsacCalculated] | None


class FleetFutures:
    """What all of a workbench's resources draw from: the readings' store, and the RA and peak hours of each future."""

    def __init__(self, bench: Workbench, seed: int) -> None:
        self.bench, self.streams, self.results, timezone = bench, Streams(seed), bench.results, bench.settings.timezone
        self.meters = Meters(bench.state(OUTPUT), 0, timezone)
        self._peak_hours, self._ra_sets = bench.handler(PeakHours), RaSets(bench.state(OUTPUT), timezone)
        blocks = {*self.meters.blocks(), *self.meters.availability.blocks.periods(), *self._peak_hours.load.periods()}
        known = [EvidencePeriod.around(block * BLOCK_HOURS, timezone).year for block in blocks]
        known += [each.year for each in self._peak_hours.published_hours()] + [key[0] for key in self._ra_sets.all()]
        first = min([bench.years.start - DATA_YEARS, *known])
        self.years = range(first, max([bench.years.stop, *(year + 1 for year in known)]) + 1)
        self.peaks = Peaks(self.streams, self.years, self._peak_hours)
        self.ra_hours, self.wind_figures = cache(self._ra_hours), cache(self._wind_figures)

    def _ra_hours(self, region: str | None) -> RaHours:
        options = self.bench.settings.seasons
        assert options
        return RaHours(
            self.streams, self.years, lambda year: RaYear(year, region, self._ra_sets, self._peak_hours, options)
        )

    def _wind_figures(self, period: PlanningPeriod) -> PublishedWind | None:
        """Returns the K and the fleet credit that the draws hold fixed: the published ones, or those of today's study."""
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
    """Draws one resource's evidence, for any planning period. `is_borrowed` lets it draw from before its service."""

    def __init__(self, fleet: FleetFutures, resource: str, is_borrowed: bool) -> None:
        self._fleet, self._resource, self._is_borrowed = fleet, resource, is_borrowed
        self._history = fleet.results.registry[resource]
        self._readings, self._isacs = cache(self._read), cache(self._drawn_isacs)

    def evidence(self, grounds: Grounds) -> Evidence:
        """Draws all that the credit may rest on. An outage rate is drawn only where no ISAC takes its place."""
        row, period = grounds.qualified.registered, grounds.qualified.period
        isac = rate = allocation = None
        if period.is_seasonal and is_judged_on_availability(row, grounds.market.is_dlol):
            isac = self._isacs(row.type in INTERMITTENT, row.region).of(period, row)
        has_isac = bool(isac and isac.values and isac.values[0]["isac_mw"] is not None)
        if row.type in DISPATCHABLE and grounds.rate and not (has_isac and row.type == "thermal"):
            rate = self._rates(grounds.group["gads_since"]).of(period, row, grounds.rate)
        elif row.type in INTERMITTENT:
            allocation = self._allocation(period, row)
        return Evidence(rate, allocation, isac)

    @cached_property
    def outages(self) -> list[Outage]:
        """The outages on record."""
        return one_segment_at_a_time(cast(list[Outage], self._fleet.bench.rows(input_tables.OUTAGES, self._resource)))

    def _allocation(self, period: PlanningPeriod, row: Registration) -> Drawn[OutputAssessed] | None:
        if row.type != "wind":
            return self._output.by_day(period, row, self._fleet.bench.handler(Allocation).summers.of(self._resource))
        figures = self._fleet.wind_figures(period)
        return self._output.at_peak(period, figures, self._fleet.peaks) if figures else None

    @cached_property
    def _output(self) -> DrawnOutput:
        fleet = self._fleet
        return DrawnOutput(
            fleet.streams, self._resource, self._history, fleet.meters, self._readings(True), self.outages
        )

    def _rates(self, gads_since: int | None) -> DrawnRates:
        """Returns the drawer of its rates. A replaced catastrophic outage drops the months before `gads_since`."""
        bench = self._fleet.bench
        unit = bench.handler(OutageRates).unit(self._resource)
        if gads_since:
            unit = unit.since(month_of(gads_since // HOUR_MS, unit.timezone))
        return DrawnRates(self._fleet.streams, self._resource, unit, bench.settings.gads.excluded_causes)

    def _read(self, is_output: bool) -> Readings:
        fleet = self._fleet
        return Readings(
            self._resource, self._history, fleet.meters, fleet.years, is_output=is_output, is_borrowed=self._is_borrowed
        )

    def _drawn_isacs(self, is_output: bool, region: str | None) -> DrawnIsacs:
        fleet, options = self._fleet, self._fleet.bench.settings.seasons
        assert options
        exemptions = cast(list[Exemption], fleet.bench.rows(input_tables.EXEMPTIONS, self._resource))
        gatherer = Gatherer(fleet.meters, self._resource, self._history, exemptions)
        return DrawnIsacs(
            fleet.streams, gatherer, self._readings(is_output), fleet.ra_hours(region), self.outages, options
        )
