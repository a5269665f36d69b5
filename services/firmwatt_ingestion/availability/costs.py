"""What each RA hour and each forced outage did to one season's ISAC."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from firmwatt.events.series import pack
from firmwatt.records import CostlyOutage, GadsEventType, RaHoursMissed, WeighedHours
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.must_offer import tolerance_mw
from firmwatt_ingestion.availability.evidence import touched
from firmwatt_ingestion.availability.working import SeasonWorking

MAX_OUTAGES_LISTED = 500


class ForcedEvent(TypedDict):
    event: str
    type: GadsEventType
    start: int
    end: int | None


class Costs:
    """Each array has a value for each hour of the data years. Both tiers must have hours."""

    def __init__(self, working: SeasonWorking) -> None:
        years, tiers = working.years, working.tiers
        self._working, self._hours = working, range(years[0].hours.start, years[-1].hours.stop)
        self._weight = np.concatenate([tiers.weights(share) for share in tiers.shares])
        self._short_mw = np.concatenate([each.short_mw for each in years])
        self._lost_mw = self._weight * self._short_mw
        self._annual = np.concatenate([each.ra_set.annual for each in years])
        self._seasonal = np.zeros(len(self._hours), bool)  # of this season
        for each in years:
            place = each.place_of(working.term.season)
            self._seasonal[each.hours.start - self._hours.start :][place] = each.ra_set.seasonal[place]

    def ra_hours(self) -> WeighedHours:
        at = np.flatnonzero(self._seasonal | (self._annual & (self._lost_mw > 0)))
        available_mw = np.concatenate([each.counted.available_mw for each in self._working.years])
        return {
            "hour": pack((self._hours.start + at).astype(float)),
            "seasonal": pack(self._seasonal[at].astype(float)),
            "available_mw": pack(available_mw[at]),
            "short_mw": pack(self._short_mw[at]),
            "weight": pack(self._weight[at]),
        }

    def outages(self, events: Sequence[ForcedEvent]) -> list[CostlyOutage]:
        first, last = self._hours.start * HOUR_MS, self._hours.stop * HOUR_MS
        lost_so_far = np.concatenate([[0.0], self._lost_mw.cumsum()])
        found = []
        for event in events:
            start, end = max(event["start"], first), min(event["end"] or last, last)
            place = touched(start, end, self._hours)
            if start < end and (lost_mw := round(float(lost_so_far[place.stop] - lost_so_far[place.start]), 9)):
                found.append(
                    CostlyOutage(event=event["event"], type=event["type"], start=start, end=end, isac_mw=lost_mw)
                )
        return sorted(found, key=lambda each: (-each["isac_mw"], each["start"], each["event"]))[:MAX_OUTAGES_LISTED]

    def missed(self, resource: str, during: range) -> RaHoursMissed | None:
        """The RA hours among these in which it fell short by more than must-offer's tolerance."""
        term, place = self._working.term, slice(during.start - self._hours.start, during.stop - self._hours.start)
        is_short = (self._short_mw > tolerance_mw(self._working.row.icap_mw)) & (self._weight > 0)
        at = place.start + np.flatnonzero((self._seasonal & is_short)[place])
        if not len(at):
            return None
        return {
            "resource": resource,
            "planning_year": term.year,
            "season": term.season,
            "hours": len(at),
            "latest_end": (self._hours[int(at[-1])] + 1) * HOUR_MS,
            "short_mw": float(self._short_mw[at[-1]]),
            "isac_mw": float(self._lost_mw[at].sum()),
        }
