"""Works out a resource's ISAC in each future, by the ISAC rule, from drawn readings and drawn RA hours."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from firmwatt.events import topics
from firmwatt.records import Exemption, IsacCalculated
from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.rules.isac import DataYear, SeasonShare, Tiers, up_to_icap
from firmwatt.rules.registration import Registration
from firmwatt.rules.seasons import SEASONS, PlanningPeriod
from firmwatt_engine.planning.drawing.futures import DRAWS, NOT_IN_MW, Drawn, by_draw, if_too_few, share_before
from firmwatt_engine.planning.drawing.hours import RaHours
from firmwatt_engine.planning.drawing.readings import Readings
from firmwatt_resource_performance.isac.evidence import Gatherer, YearEvidence, exempt_tiers
from firmwatt_resource_performance.isac.ra_sets import RaSet
from firmwatt_resource_performance.isac.working import SeasonWorking

STILL_OUT = (
    "It was down at its last reading, and is taken to stay down about as long again. To set its return, put the outage "
    "on record, with its end."
)


class DrawnYear(NamedTuple):
    """A data year as it counts in each draw, or just once if it is settled. `first` is the first draw's evidence.

    `so_far` is the evidence that is in. `known` marks the hours for which it is known whether they are RA hours.
    """

    so_far: YearEvidence
    first: YearEvidence
    draws: list[DataYear]
    known: Flags


class DrawnIsacs:
    """Draws one resource's ISACs. Its four seasons, and its planning years, share the same futures."""

    def __init__(self, readings: Readings, ra_hours: RaHours, exemptions: Sequence[Exemption]) -> None:
        self._readings, self._ra_hours, self._options = readings, ra_hours, ra_hours.options
        self._gatherer = Gatherer(readings.meters, readings.resource, readings.history, exemptions)
        self._years: dict[object, DrawnYear] = {}

    def of(self, period: PlanningPeriod, row: Registration) -> Drawn[IsacCalculated] | None:
        """Returns the period's ISAC in each future, or None if the resource has no readings to draw from."""
        readings, season, options = self._readings, period.season, self._options
        if not (past_years := readings.years_with(season)) and not readings.may_draw_any_season:
            return None
        if not self._ra_hours.past[season]:
            region = f", for region {row.region}" if row.region else ""
            return Drawn([], lacks=f"no past {season} has its RA hours: submit ra_hours for at least one{region}")
        years = [self._data_year(year, period.year, row) for year in period.data_years]
        isac = topics.ISAC.whole({"resource": readings.resource, "planning_year": period.year, "season": season})
        if reason := SeasonWorking(period, row, [each.first for each in years], options).why_none():
            return Drawn([{**isac, "reason": reason}] * DRAWS)
        so_far = SeasonWorking(period, row, [each.so_far for each in years], options)
        if so_far.is_plainly_not_in_mw:
            return Drawn([], lacks=NOT_IN_MW.format(table=so_far.table))
        # A credit that already has an ISAC reports its own gaps.
        gaps = [each["message"] for each in so_far.missing_readings(is_finished=False)] if so_far.why_none() else []
        seasons = [(each, each.first.slice_of(season)) for each in years]
        shares = [[SeasonShare(draw, at, options.ra_hours) for draw in each.draws] for each, at in seasons]
        tiers = by_draw(lambda its: Tiers(its, options.tier2_weight_in(period.year)), shares)
        if not all(each.tier1_hours and each.tier2_entries for each in tiers):
            return Drawn([], lacks=f"too few of its readings fall in RA hours of {season} to draw from")
        hours = [each.first.hours[at] for each, at in seasons]
        down_until = readings.stop if readings.back_at is None else int(readings.back_at.max())
        still_out = [STILL_OUT] if share_before(down_until, hours) > share_before(readings.stop, hours) else []
        return Drawn(
            [{**isac, "isac_mw": each.isac_mw} for each in tiers],
            readings_known=share_before(readings.stop, hours),
            hours_known=float(np.mean([each.known[at].mean() for each, at in seasons])),
            assumptions=[*gaps, *still_out, *if_too_few(min(past_years, len(self._ra_hours.past[season])))],
        )

    def _data_year(self, year: int, planning_year: int, row: Registration) -> DrawnYear:
        icaps_mw = {season: self._gatherer.icap_mw(PlanningPeriod(planning_year, season)) for season in SEASONS}
        if (view := (year, row.rmax_mw, *icaps_mw.values())) not in self._years:
            today = self._gatherer.gather(year, planning_year, row, self._ra_hours.years[year].today)
            icap_mw = np.empty(len(today.hours))
            for season, mw in icaps_mw.items():
                icap_mw[today.slice_of(season)] = mw
            if self._is_settled(today, planning_year, row):
                self._years[view] = DrawnYear(today, today, [today.counted], np.ones(len(today.hours), bool))
            else:
                draws, known = self._draw(today, row, icap_mw), self._ra_hours.years[year].known
                as_posted = RaSet("posted", draws[0].seasonal_ra, draws[0].annual_ra, {})
                self._years[view] = DrawnYear(today, replace(today, ra_set=as_posted, counted=draws[0]), draws, known)
        return self._years[view]

    def _is_settled(self, today: YearEvidence, planning_year: int, row: Registration) -> bool:
        """Returns whether a data year is over, and has all the RA hours that its readings need."""
        if self._readings.stop < today.hours.stop:
            return False
        if today.ra_set.origin == "posted":
            return bool(self._ra_hours.years[today.year].known.all())
        seasons = (SeasonWorking(PlanningPeriod(planning_year, each), row, [today], self._options) for each in SEASONS)
        return not any(awaited for working in seasons for awaited in working.awaits_ra_hours())

    def _draw(self, today: YearEvidence, row: Registration, icap_mw: Floats) -> list[DataYear]:
        readings, ra_draws = self._readings, self._ra_hours.draws(today.year)
        at, read = readings.slice_of(today.hours), slice(max(0, readings.stop - today.hours.start))
        size_mw = np.where(today.in_service, row.rmax_mw if readings.is_output else readings.size_mw[at], np.nan)
        drawn, tiers, years = readings.draw(today.year, today.hours), self._exempt_tiers(today), []
        for number, values in enumerate(drawn):  # each row's shares become its MW
            seasonal, annual, placed = ra_draws[number % len(ra_draws)]
            if readings.is_output:  # a drawn RA hour keeps its own weather, even where the readings are in
                has_weather = readings.has(placed.sources)
                weather = readings.shares[placed.sources[has_weather] - readings.hours.start]
                values[placed.hours[has_weather] - today.hours.start] = weather
            readings.apply_outages(values, today.hours, number)
            values *= size_mw
            if not readings.is_output:  # a reading of an hour with no ICAP has no share, but still counts
                values[read] = today.readings_mw[read]
            values[:] = up_to_icap(values, icap_mw)
            years.append(DataYear(values, seasonal, annual, tiers[number]))
        return years

    def _exempt_tiers(self, today: YearEvidence) -> Ints:
        """Returns each draw's exemptions: those on record, and those that the drawn readings had in their own year."""
        readings, on_record = self._readings, today.counted.exempt_tier
        past = exempt_tiers(self._gatherer.exemptions, readings.hours).astype(np.int8)
        past[readings.stop - readings.hours.start :] = 0
        if not past.any():
            return np.broadcast_to(on_record, (DRAWS, len(on_record)))
        drawn = readings.draw(today.year, today.hours, past)
        drawn[:, readings.share_left[readings.slice_of(today.hours)] < 1] = 0
        return np.asarray(np.maximum(drawn, on_record.astype(np.int8)))
