"""Works out how much each RA hour and each forced outage lowered one season's ISAC, and what each exemption added."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from firmwatt.events.series import pack
from firmwatt.records import CostlyOutage, Exemption, RaHoursMissed, WeighedExemption, WeighedHours
from firmwatt.rules.calendar import HOUR_MS, hours_touched, slice_within
from firmwatt.rules.isac import SeasonShare, Tiers
from firmwatt.rules.must_offer import tolerance_mw
from firmwatt_resource_performance.isac.events import ForcedEvents
from firmwatt_resource_performance.isac.evidence import exempt_tiers
from firmwatt_resource_performance.isac.working import SeasonWorking

# All are counted; this many fit in one Kafka message.
MAX_OUTAGES_LISTED, MAX_EXEMPTIONS_LISTED, MAX_HOURS_LISTED = 500, 500, 5000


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

    def outages(self, events: ForcedEvents) -> list[CostlyOutage]:
        """Returns the forced events that lowered ISAC, costliest first, each with what ISAC would gain without it."""
        years = self._working.years
        first, last = years[0].hours.start, years[-1].hours.stop
        starts, ends = np.maximum(events.starts, first), np.minimum(events.ends, last)
        costly = np.flatnonzero(self._lost_mw > 0)
        hours, short_mw, weight = self._hour[costly], self._short_mw[costly], self._weight[costly]
        icap_mw = self._available_mw[costly] + short_mw
        before, after = np.searchsorted(hours, np.stack([np.floor(starts), np.ceil(ends)]))
        found = []
        for number in np.flatnonzero((starts < ends) & (before < after)).tolist():
            loss, at = events.losses[number], slice(before[number], after[number])
            isac_mw = round(float(weight[at] @ events.taken_mw(loss, hours[at], short_mw[at], icap_mw[at])), 9)
            if isac_mw > 0:
                times = (float(starts[number]), float(ends[number]), loss.event.start)
                start, end, began = (round(time * HOUR_MS) for time in times)
                found.append(
                    CostlyOutage(
                        event=loss.event.event, type=loss.event.type, start=start, end=end, isac_mw=isac_mw, began=began
                    )
                )
        return sorted(found, key=lambda each: (-each["isac_mw"], each["start"], each["event"]))[:MAX_OUTAGES_LISTED]

    def exemptions(self, rows: Sequence[Exemption], ra_hours: int) -> list[WeighedExemption]:
        """Returns the exemptions that touch the data years, in order of time, each with what it added to ISAC.

        `ra_hours` is the number of entries that a season should have in Tier 2 from each data year.
        """
        years = self._working.years
        first, last = years[0].hours.start * HOUR_MS, years[-1].hours.stop * HOUR_MS
        rows = sorted(
            (row for row in rows if row["start"] < last and row["end"] > first),
            key=lambda row: (row["start"], row["tier"]),
        )
        starts, ends = (np.array([row[name] for row in rows], np.int64) for name in ("start", "end"))
        found = []
        for row in rows[-MAX_EXEMPTIONS_LISTED:]:
            near = np.flatnonzero((starts < row["end"] + HOUR_MS) & (ends > row["start"] - HOUR_MS)).tolist()
            without_mw = self._isac_without(row, [rows[at] for at in near if rows[at] is not row], ra_hours)
            isac_mw = round(self._working.tiers.isac_mw - without_mw, 9) + 0.0
            found.append(WeighedExemption(start=row["start"], end=row["end"], tier=row["tier"], isac_mw=isac_mw))
        return found

    def _isac_without(self, row: Exemption, others: Sequence[Exemption], ra_hours: int) -> float:
        """Returns what ISAC would be without one exemption. `others` must have all those that share an hour with it."""
        tiers, shares = self._working.tiers, []
        for each, share in zip(self._working.years, tiers.shares, strict=True):
            at = slice_within(hours_touched(row["start"], row["end"]), each.hours)
            if touched := each.hours[at]:
                exempt_tier = share.year.exempt_tier.copy()
                exempt_tier[at] = exempt_tiers(others, touched)
                shares.append(SeasonShare(replace(share.year, exempt_tier=exempt_tier), share.hours, ra_hours))
            else:
                shares.append(share)
        return Tiers(shares, tiers.tier2_weight).isac_mw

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
