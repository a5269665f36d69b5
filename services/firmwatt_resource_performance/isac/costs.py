"""Works out how much each RA hour and each forced outage lowered one season's ISAC."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from firmwatt.events.series import pack
from firmwatt.records import CostlyOutage, GadsEventType, RaHoursMissed, WeighedHours
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.must_offer import tolerance_mw
from firmwatt_resource_performance.isac.working import SeasonWorking

MAX_OUTAGES_LISTED, MAX_HOURS_LISTED = 500, 5000  # all are counted; this many fit in one Kafka message


class ForcedEvent(TypedDict):
    event: str
    type: GadsEventType
    start: int
    end: int | None


class Costs:
    """The ISAC that a resource lost in each hour. Both tiers of `working` must have hours.

    Each array has a value for each notable hour of the data years, in order (see `YearEvidence.notable`).
    """

    def __init__(self, working: SeasonWorking) -> None:
        self._working, tiers = working, working.tiers
        years = [(each, each.notable, share) for each, share in zip(working.years, tiers.shares, strict=True)]
        self._hour = np.concatenate([each.hours.start + at for each, at, _ in years])
        self._available_mw = np.concatenate([each.counted.available_mw[at] for each, at, _ in years])
        self._short_mw = np.concatenate([each.short_mw[at] for each, at, _ in years])
        self._weight = np.concatenate([tiers.weights(share, at) for _, at, share in years])
        self._annual = np.concatenate([each.ra_set.annual[at] for each, at, _ in years])
        self._seasonal = np.concatenate([each.ra_set.seasonal[at] & share.holds(at) for each, at, share in years])
        self._lost_mw = self._weight * self._short_mw

    def ra_hours(self) -> WeighedHours:
        """Returns the seasonal RA hours, and the annual ones that lowered ISAC, with each one's MW and weight."""
        at = np.flatnonzero(self._seasonal | (self._annual & (self._lost_mw > 0)))[-MAX_HOURS_LISTED:]
        return {
            "hour": pack(self._hour[at].astype(float)),
            "seasonal": pack(self._seasonal[at].astype(float)),
            "available_mw": pack(self._available_mw[at]),
            "short_mw": pack(self._short_mw[at]),
            "weight": pack(self._weight[at]),
        }

    def outages(self, events: Sequence[ForcedEvent]) -> list[CostlyOutage]:
        """Returns the forced events that lowered ISAC, costliest first."""
        years = self._working.years
        first, last = years[0].hours.start * HOUR_MS, years[-1].hours.stop * HOUR_MS
        starts = np.maximum(np.array([event["start"] for event in events], np.int64), first)
        ends = np.minimum(np.array([event["end"] or last for event in events], np.int64), last)
        lost_so_far = np.concatenate([[0.0], self._lost_mw.cumsum()])
        before, after = (self._hour.searchsorted(hours) for hours in (starts // HOUR_MS, -(-ends // HOUR_MS)))
        lost_mw = (lost_so_far[after] - lost_so_far[before]).round(9)
        found = [
            CostlyOutage(
                event=events[at]["event"],
                type=events[at]["type"],
                start=int(starts[at]),
                end=int(ends[at]),
                isac_mw=float(lost_mw[at]),
            )
            for at in np.flatnonzero((starts < ends) & (lost_mw > 0)).tolist()
        ]
        return sorted(found, key=lambda each: (-each["isac_mw"], each["start"], each["event"]))[:MAX_OUTAGES_LISTED]

    def missed(self, resource: str, during: range) -> RaHoursMissed | None:
        """Summarises the seasonal RA hours in `during` in which the resource was short, or returns None if none.

        An hour counts only if the shortfall is more than must-offer's tolerance.
        """
        period, is_during = self._working.period, (during.start <= self._hour) & (self._hour < during.stop)
        is_short = (self._short_mw > tolerance_mw(self._working.row.icap_mw)) & (self._weight > 0)
        at = np.flatnonzero(self._seasonal & is_during & is_short)
        if not len(at):
            return None
        return {
            "resource": resource,
            "planning_year": period.year,
            "season": period.season,
            "hours": len(at),
            "latest_end": (int(self._hour[at[-1]]) + 1) * HOUR_MS,
            "short_mw": float(self._short_mw[at[-1]]),
            "isac_mw": float(self._lost_mw[at].sum()),
        }
