"""Holds what availability is judged against, and publishes each resource's ISAC for each season."""

from collections.abc import Callable, Iterable
from functools import cache, partial

import numpy as np

from firmwatt import records
from firmwatt.events import input_tables, topics
from firmwatt.records import IsacCalculated
from firmwatt.rules.isac import is_judged_on_availability
from firmwatt.rules.outage_treatments import ADJUSTING
from firmwatt.rules.plausible import awaited_in_mw
from firmwatt.rules.registration import DISPATCHABLE, INTERMITTENT, Registration
from firmwatt.rules.seasons import DATA_YEARS, SEASONS, EvidencePeriod, PlanningPeriod, data_year_hours
from firmwatt.settings import Seasons
from firmwatt.stages import gads_columns
from firmwatt.stages.changes import Change
from firmwatt.stages.common_facts import Registry
from firmwatt.stages.facts import ByResource, PerResource, SystemWide
from firmwatt.stages.handlers import Handler, Outbox
from firmwatt.stages.spans import SYSTEM, Scope, Span, Spans, hours_in
from firmwatt_resource_performance.isac.costs import Costs
from firmwatt_resource_performance.isac.events import ForcedEvents
from firmwatt_resource_performance.isac.evidence import Gatherer, YearEvidence
from firmwatt_resource_performance.isac.ra_sets import RaSets
from firmwatt_resource_performance.isac.working import SeasonWorking
from firmwatt_resource_performance.meters import LOOK_AHEAD_HOURS, Meters
from firmwatt_resource_performance.treatments import Treatments

NDC_COLUMNS = ("year", "month", "ndc_mw")


class Workings:
    """Builds one resource's ISAC workings. Seasons that need the same view of the data years gather it only once."""

    def __init__(self, gatherer: Gatherer, ra_sets: RaSets, options: Seasons) -> None:
        self._gatherer, self._ra_sets, self._options = gatherer, ra_sets, options
        self._gathered: dict[tuple[object, ...], list[YearEvidence]] = {}

    def of(self, period: PlanningPeriod, forming: EvidencePeriod | None = None) -> SeasonWorking | None:
        """Returns the working for `period`, or None if the resource has no credit then that rests on availability."""
        row = self._gatherer.history.accredited(period)
        if row is None or not is_judged_on_availability(row, self._options.is_dlol(period.year)):
            return None
        return SeasonWorking(period, row, self._years(period, row, forming), self._options)

    def _years(self, period: PlanningPeriod, row: Registration, forming: EvidencePeriod | None) -> list[YearEvidence]:
        view = (period.year, row.type, row.rmax_mw, row.region, forming)
        if view not in self._gathered:
            self._gathered[view] = [
                self._gatherer.gather(year, period.year, row, self._ra_sets.of(year, row.region, forming))
                for year in period.data_years
            ]
        return self._gathered[view]


class Judge:
    """Publishes each resource's seasonal ISACs, and the RA hours that it is missing in the season now forming."""

    def __init__(self, handler: Handler, registry: Registry, meters: Meters, treatments: Treatments) -> None:
        self._settings, self._timezone, self._registry, self._meters = (
            handler.settings,
            handler.timezone,
            registry,
            meters,
        )
        self._treatments = treatments
        self._years = SystemWide[int, bool](handler.state, "seasonal_years", about=self._its_evidence)
        self._ra_sets = RaSets(handler.state, handler.timezone)
        self._exemptions = PerResource[list[records.Exemption]](handler.state, "exemptions")
        self._events = ByResource[int, gads_columns.Events](handler.state, "gads_losses")
        self._ndc = ByResource[int, gads_columns.Months](handler.state, "gads_ndc")
        handler.on(topics.PLANNING_YEARS, self._keep_years)
        handler.on(topics.RA_HOUR_SETS, self._ra_sets.keep)
        handler.on(
            input_tables.EXEMPTIONS.facts, lambda new: self._exemptions.put(new["resource"], new["rows"] or None)
        )
        handler.on(input_tables.GADS_EVENTS.facts, self._keep_events)
        handler.on(input_tables.GADS_PERFORMANCE.facts, self._keep_ndc)

    def _keep_years(self, chosen: records.PlanningYearsChosen) -> None:
        seasonal = {each["planning_year"] for each in chosen["years"] if each["season"] != "annual"}
        for year in {*seasonal, *self._years.all()}:
            self._years.put(year, year in seasonal or None)

    def _keep_events(self, reported: records.GadsEventsReported) -> None:
        if self._settings.seasons:
            self._events.put(reported["resource"], reported["period"], gads_columns.losses_of(reported["rows"]))

    def _keep_ndc(self, reported: records.GadsPerformanceReported) -> None:
        if self._settings.seasons:
            months = gads_columns.months_of(reported["rows"], NDC_COLUMNS) if len(reported["rows"]) else None
            self._ndc.put(reported["resource"], reported["period"], months)

    def _its_evidence(self, year: Change[int, bool]) -> Iterable[Scope]:
        return [Scope(SYSTEM, self._evidence_hours(year.key))]

    def _evidence_hours(self, planning_year: int) -> Span:
        first, last = (data_year_hours(planning_year - back, self._timezone) for back in (DATA_YEARS, 1))
        return Span(first.start, last.stop + LOOK_AHEAD_HOURS)

    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        options, history = self._settings.seasons, self._registry[resource]
        if options is None or not history.rows:
            out.replace(topics.ISAC, resource, [])
            out.replace(topics.RA_HOURS_MISSED, resource, [])
            return
        gatherer = Gatherer(self._meters, resource, history, self._exemptions.all().get(resource, ()))
        workings = Workings(gatherer, self._ra_sets, options)
        published = {each["planning_year"] for each in out.published(topics.ISAC, resource).values()}
        for year in sorted({*published, *self._years.all()}):
            if not stale.touch(self._evidence_hours(year)):
                continue
            events = cache(partial(self._forced_events, gatherer, year))
            for season in SEASONS:
                key = IsacCalculated(resource=resource, planning_year=year, season=season)
                if year in self._years.all() and (working := workings.of(PlanningPeriod(year, season))):
                    out.put(topics.ISAC, self._isac(key, working, gatherer, events, options))
                else:
                    out.withdraw(topics.ISAC, key)
        self._watch(resource, workings, options, stale, out)

    def _forced_events(self, gatherer: Gatherer, planning_year: int) -> ForcedEvents:
        """Sizes the resource's GADS events. If it reports no monthly GADS, each season's ICAP stands for its NDC."""
        months = self._ndc.of(gatherer.resource).get(0)
        if months is None:
            rows = [
                {"year": month // 12, "month": month % 12 + 1, "ndc_mw": gatherer.icap_mw(period)}
                for period in self._settings.planning_periods(planning_year)
                for year in period.data_years
                for month in period.evidence_period(year).months
            ]
            months = gads_columns.months_of(rows, NDC_COLUMNS)
        years = [events for _, events in sorted(self._events.of(gatherer.resource).items())]
        return ForcedEvents(gads_columns.unit_of(months, years, self._timezone))

    def _isac(
        self,
        key: IsacCalculated,
        working: SeasonWorking,
        gatherer: Gatherer,
        events: Callable[[], ForcedEvents],
        options: Seasons,
    ) -> IsacCalculated:
        period, lacking = working.period, working.years_without_ra_hours
        regions = sorted({region for year in lacking for region in self._ra_sets.posted_regions(year)})
        awaits = list(working.awaits_ra_hours(regions))
        findings = self._region_in_doubt(working) or list(working.no_ra_hours(regions))
        has_readings = any(each.counted.has_reading.any() for each in working.years)
        reason = working.why_none(regions)
        is_finished = gatherer.reaches(working.years[-1].hours[-1], working.row)
        if has_readings and not is_finished:
            awaits.append(f"{working.table}: {key['resource']}, through {period.year - 1}-08-31")
        if reason:
            return {**key, "reason": reason, "findings": findings, "awaits": awaits}
        if working.is_plainly_not_in_mw:
            awaits.append(awaited_in_mw(working.table, key["resource"]))
        costs, steps = Costs(working), working.steps()
        return {
            **key,
            "isac_mw": working.tiers.isac_mw,
            "steps": steps.steps,
            "assumptions": steps.assumptions,
            "findings": [
                *findings,
                *working.missing_readings(is_finished),
                *working.odd_readings(),
                *working.against_gads(events().full_outages),
                *self._treatments_not_applied(key["resource"], period),
            ],
            "awaits": awaits,
            "ra_hour_weight": working.tiers.ra_hour_weight,
            "ra_hours": costs.ra_hours(),
            # What an intermittent resource would have made during an outage is not known.
            "outages": [] if working.row.type in INTERMITTENT else costs.outages(events()),
            "exemptions": costs.exemptions(gatherer.exemptions, options.ra_hours),
        }

    def _region_in_doubt(self, working: SeasonWorking) -> list[records.Finding]:
        region = working.row.region
        if not (years := [str(year) for year in working.period.data_years if self._ra_sets.is_ambiguous(year, region)]):
            return []
        message = (
            f"The RA hours of {region} are posted apart for data year {' and '.join(years)}, and differ, so it takes "
            "neither. Give it one of them as its region, in resources."
        )
        return [{"kind": "no_ra_hours", "message": message}]

    def _treatments_not_applied(self, resource: str, period: PlanningPeriod) -> list[records.Finding]:
        seasons = (hours_in(period.evidence_period(year), self._timezone) for year in period.data_years)
        outages = (row for each in seasons for row in self._treatments.during(resource, each))
        if not any(row["treatment"] in ADJUSTING for row in outages):
            return []
        message = "Its outages marked exclude or prorate do not change its ISAC; only exemptions do."
        return [{"kind": "not_modelled", "message": message}]

    def _watch(self, resource: str, workings: Workings, options: Seasons, stale: Spans, out: Outbox) -> None:
        """Publishes the RA hours that the resource has missed in the season now forming.

        That season bears on a planning year that is often not yet being accredited.
        """
        evidence_period = self._ra_sets.forming()
        if evidence_period is None or options.from_year > evidence_period.year + DATA_YEARS:
            out.replace(topics.RA_HOURS_MISSED, resource, [])
            return
        period = PlanningPeriod(max(evidence_period.year + 1, options.from_year), evidence_period.season)
        if stale.touch(self._evidence_hours(period.year)):
            has_readings = not np.isnan(
                self._meters.available_mw(resource, evidence_period.hours(self._timezone))
            ).all()
            missed = (
                self._missed(resource, workings.of(period, evidence_period), evidence_period) if has_readings else None
            )
            out.replace(topics.RA_HOURS_MISSED, resource, [missed] if missed else [])

    def _missed(
        self, resource: str, working: SeasonWorking | None, evidence_period: EvidencePeriod
    ) -> records.RaHoursMissed | None:
        """Returns the RA hours that a dispatchable unit has missed, for as long as those hours are only derived.

        Only such a unit's operators can do anything about missed hours, and only until the hours are posted.
        """
        if working is None or working.row.type not in DISPATCHABLE or not working.has_both_tiers:
            return None
        if any(each.year == evidence_period.year and each.ra_set.origin != "derived" for each in working.years):
            return None
        return Costs(working).missed(resource, evidence_period.hours(self._timezone))
