"""Works out a resource's ISAC in each future, by the ISAC rule, from drawn readings and drawn RA hours."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from firmwatt.events import topics
from firmwatt.records import IsacCalculated, Outage
from firmwatt.rules.calendar import Floats, Ints, slice_within
from firmwatt.rules.isac import DataYear, SeasonShare, Tiers, up_to_icap
from firmwatt.rules.registration import INTERMITTENT, Registration
from firmwatt.rules.seasons import SEASONS, PlanningPeriod
from firmwatt.settings import Seasons
from firmwatt_engine.planning.drawing.futures import DRAWS, Drawn, Streams, share_before
from firmwatt_engine.planning.drawing.hours import RaHours
from firmwatt_engine.planning.drawing.readings import Readings
from firmwatt_resource_performance.isac.evidence import Gatherer, YearEvidence, exempt_tiers
from firmwatt_resource_performance.isac.working import SeasonWorking

STILL_OUT = (
    "It was down at its last reading, and is taken to stay down about as long again. To set its return, put the outage "
    "on record, with its end."
)


class DrawnIsacs:
    """Draws one resource's ISACs. Its four seasons, and its planning years, share the same futures."""

    def __init__(
        self,
        streams: Streams,
        gatherer: Gatherer,
        readings: Readings,
        ra_hours: RaHours,
        outages: Sequence[Outage],
        options: Seasons,
    ) -> None:
        self._streams, self._gatherer, self._readings, self._ra_hours = streams, gatherer, readings, ra_hours
        self._options, self._share_left = options, readings.share_left(outages)
        self._back_at = readings.outage_under_way(streams, outages)
        self._shares, self._years = cache(self._draw_shares), dict[object, tuple[YearEvidence, list[DataYear]]]()

    def of(self, period: PlanningPeriod, row: Registration) -> Drawn[IsacCalculated] | None:
        """Returns the period's ISAC in each future, or None if the resource has no readings of that season to draw."""
        if not self._readings.has_any_in(period.last_evidence_period):
            return None
        if not self._ra_hours.past[period.season]:
            region = f", for region {row.region}" if row.region else ""
            return Drawn(
                [], lacks=f"no past {period.season} has its RA hours: submit ra_hours for at least one{region}"
            )
        first, years = zip(*(self._data_year(year, period.year, row) for year in period.data_years), strict=True)
        isac = topics.ISAC.whole({"resource": self._gatherer.resource, "planning_year": period.year})
        if reason := SeasonWorking(period, row, first, self._options).why_none():
            return Drawn([{**isac, "reason": reason}] * DRAWS)
        seasons = [each.slice_of(period.season) for each in first]
        shares = [self._season_shares(draws, at) for draws, at in zip(years, seasons, strict=True)]
        tiers = [Tiers(each, self._options.tier2_weight_in(period.year)) for each in zip(*shares, strict=True)]
        if not all(each.tier1_hours and each.tier2_entries for each in tiers):
            return Drawn([], lacks=f"too few of its readings fall in RA hours of {period.season} to draw from")
        hours = [each.hours[at] for each, at in zip(first, seasons, strict=True)]
        known = [self._ra_hours.years[each.year].known[at] for each, at in zip(first, seasons, strict=True)]
        return Drawn(
            [{**isac, "isac_mw": each.isac_mw} for each in tiers],
            readings_known=share_before(self._readings.stop, hours),
            hours_known=float(np.concatenate(known).mean()),
            assumptions=[] if self._back_at is None or self._readings.stop >= hours[-1].stop else [STILL_OUT],
        )

    def _season_shares(self, draws: Sequence[DataYear], season: slice) -> list[SeasonShare]:
        if draws[0] is draws[-1]:
            return [SeasonShare(draws[0], season, self._options.ra_hours)] * DRAWS
        return [SeasonShare(each, season, self._options.ra_hours) for each in draws]

    def _data_year(self, year: int, planning_year: int, row: Registration) -> tuple[YearEvidence, list[DataYear]]:
        """Returns a data year as it counts in each draw, and the evidence of the first draw."""
        icaps_mw = {season: self._gatherer.icap_mw(PlanningPeriod(planning_year, season)) for season in SEASONS}
        if (view := (year, row.rmax_mw, *icaps_mw.values())) not in self._years:
            today = self._gatherer.gather(year, planning_year, row, self._ra_hours.years[year].today)
            icap_mw = np.empty(len(today.hours))
            for season, mw in icaps_mw.items():
                icap_mw[today.slice_of(season)] = mw
            draws = self._draw(today, row, icap_mw)
            self._years[view] = replace(today, counted=draws[0]), draws
        return self._years[view]

    def _draw(self, today: YearEvidence, row: Registration, icap_mw: Floats) -> list[DataYear]:
        readings, ra_draws, at = self._readings, self._ra_hours.draws(today.year), self._readings.slice_of(today.hours)
        if readings.stop >= today.hours.stop and ra_draws[0] is ra_draws[-1]:
            return [replace(today.counted, seasonal_ra=ra_draws[0].seasonal, annual_ra=ra_draws[0].annual)] * DRAWS
        size_mw = np.where(today.in_service, row.rmax_mw if row.type in INTERMITTENT else readings.size_mw[at], np.nan)
        readings_mw = self._shares(today.year, row.type in INTERMITTENT) * size_mw
        if row.type not in INTERMITTENT:  # a reading of an hour with no ICAP has no share, but still counts
            read = slice(max(0, readings.stop - today.hours.start))
            readings_mw[:, read] = today.readings_mw[read]
        available_mw, tiers = up_to_icap(readings_mw, icap_mw), self._exempt_tiers(today)
        return [DataYear(available_mw[n], each.seasonal, each.annual, tiers[n]) for n, each in enumerate(ra_draws)]

    def _draw_shares(self, year: int, is_output: bool) -> Floats:
        """Returns a data year's readings in each draw, as shares of the resource's size, with its outages applied."""
        readings, hours = self._readings, self._ra_hours.years[year].hours
        shares, share_left = readings.draw(self._streams, year), self._share_left[readings.slice_of(hours)]
        if is_output:
            for row, (_, _, placed) in zip(shares, self._ra_hours.draws(year), strict=True):
                weather = readings.shares[placed.sources - readings.hours.start]
                at = placed.hours - hours.start
                row[at] = np.where(np.isnan(weather), row[at], weather)
            return np.asarray(shares * share_left)
        for row, back_at in zip(shares, () if self._back_at is None else self._back_at.tolist(), strict=False):
            row[slice_within(range(readings.stop, back_at), hours)] = readings.shares[
                readings.slice_of(range(readings.stop - 1, readings.stop))
            ]
        is_out = share_left < 1
        shares[:, is_out] = np.fmin(shares[:, is_out], share_left[is_out])
        return shares

    def _exempt_tiers(self, today: YearEvidence) -> Ints:
        """Returns each draw's exemptions: those on record, and those that the drawn readings had in their own year."""
        on_record, past = today.counted.exempt_tier, exempt_tiers(self._gatherer.exemptions, self._readings.hours)
        past[self._readings.stop - self._readings.hours.start :] = 0
        if not past.any():
            return np.broadcast_to(on_record, (DRAWS, len(on_record)))
        drawn = self._readings.draw(self._streams, today.year, past.astype(float)).astype(np.int64)
        drawn[:, self._share_left[self._readings.slice_of(today.hours)] < 1] = 0
        return np.asarray(np.maximum(drawn, on_record))
