"""Computes what a credit is worth, what its forced outages and missed RA hours cost, and what its exemptions add.

A cost is taken before the rounding to 0.1 MW. It holds everything else fixed, including the market's UCAP/ISAC ratio.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, NamedTuple

from typing_extensions import TypedDict

from firmwatt.about import About
from firmwatt.events.schemas import iso_time
from firmwatt.events.series import unpack
from firmwatt.records import (
    CostlyOutage,
    CountedEvent,
    CreditChanged,
    GadsEventType,
    IsacCalculated,
    OutageRateCalculated,
    Season,
)
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.capacity import GROUP_LIMIT_STEP
from firmwatt.rules.gads import FORCED_OUTAGES
from firmwatt.rules.outage_rate import Totals, eford
from firmwatt.rules.published import dollars
from firmwatt.rules.qualification.catastrophes import rate_since
from firmwatt.rules.qualification.contracts import FULL_REQUIREMENTS_STEP
from firmwatt.rules.qualification.sites import SITE_STEP
from firmwatt.rules.registration import INTERMITTENT
from firmwatt.rules.seasons import PlanningPeriod

Dollars = Annotated[float | None, About("Over the year or season, at its price; null with no price.", "$")]


class Worth(TypedDict):
    """Some ZRCs, and what they are paid."""

    zrc: Annotated[float, About("Zonal resource credits, unrounded.", "MW")]
    dollars: Dollars


class OutageCost(Worth):
    """What one forced event cost. Events that overlap share hours, so their costs do not add up."""

    event: Annotated[str, About("Its number.")]
    type: Annotated[GadsEventType, About("NERC's event type.")]
    start: Annotated[str, About("Its start, clipped to the evidence.")]
    end: Annotated[str, About("Its end, clipped to the evidence.")]


class ExemptionWorth(Worth):
    """The credit with one exemption, less the credit without it. It is negative if it leaves out good hours."""

    start: Annotated[str, About("When it begins.")]
    end: Annotated[str, About("When it ends.")]
    tier: Annotated[int, About("1 leaves out the hours that are not seasonal RA hours; 2, every hour.")]


BySeason = Annotated[dict[Season, Worth], About("Its part in each season in which it is not 0, or in the annual year.")]


class YearOutageCost(OutageCost):
    """What one forced event cost over a planning year: the sum of its seasons, each at its own price."""

    by_season: BySeason


class YearExemptionWorth(ExemptionWorth):
    """What one exemption is worth over a planning year: the sum of its seasons, each at its own price."""

    by_season: BySeason


class YearCosts(TypedDict):
    year_outage_costs: Annotated[
        list[YearOutageCost],
        About("Over the whole planning year. The costliest is first: in dollars if all have them, or else in ZRCs."),
    ]
    year_exemption_worths: Annotated[list[YearExemptionWorth], About("Over the whole planning year; in order of time.")]


class RaHourCost(Worth):
    """An RA hour, and what it cost to be below ICAP in it. That is 0 for an intermittent resource."""

    interval_end: Annotated[str, About("The end of the hour.")]
    seasonal: Annotated[bool, About("It is one of this season's; if not, it counts as an annual RA hour, in an AAOC.")]
    counted: Annotated[bool, About("False if it has no reading or is exempt.")]
    available_mw: Annotated[float | None, About("Its availability, up to ICAP; null with no reading.", "MW")]
    short_mw: Annotated[float, About("How far that is below ICAP.", "MW")]


class Costs(TypedDict):
    dollars: Dollars
    extra_mw_worth: Annotated[Worth | None, About("What one more MW in a seasonal RA hour earns; null with no ISAC.")]
    outage_costs: Annotated[list[OutageCost], About("The costliest first.")]
    exemption_worths: Annotated[list[ExemptionWorth], About("Those that change this credit, in order of time.")]
    can_miss_ra_hours: Annotated[bool, About("False with no ISAC, or if its output follows the sun, wind or water.")]
    ra_hours: Annotated[list[RaHourCost], About("Every seasonal RA hour, and each annual one that cost something.")]


class _Event(NamedTuple):
    """Names a GADS event in every season. Its number alone does not, since numbers start again each year."""

    number: str
    type: GadsEventType
    began: int


class _Charge(NamedTuple):
    """What an event cost one credit, with its start and end as clipped to that credit's evidence."""

    start: int
    end: int
    zrc: float


class _Exemption(NamedTuple):
    start: int
    end: int
    tier: int


class Costing:
    """Computes the worth and the costs of one credit.

    Outages are costed through ISAC if the credit has one, and otherwise through `rate`, if XEFORd sets the credit.
    """

    def __init__(
        self, credit: CreditChanged, rate: OutageRateCalculated | None, isac: IsacCalculated | None, timezone: str
    ) -> None:
        self._credit, self._rate, self._timezone = credit, rate, timezone
        self._isac = None if credit["zrc_per_isac_mw"] is None else isac
        self._zrc_per_isac_mw = credit["zrc_per_isac_mw"] or 0.0
        self.season = credit["season"]

    def costs(self) -> Costs:
        """Returns the credit's worth and costs, in its own season."""
        isac, timezone = self._isac, self._timezone
        can_miss = isac is not None and self._credit["type"] not in INTERMITTENT
        outages = [_outage(event, [each], self.worth(each.zrc), timezone) for event, each in self.charges.items()]
        return {
            "dollars": self.worth(self._credit["zrc"])["dollars"],
            "extra_mw_worth": self.worth(isac["ra_hour_weight"] * self._zrc_per_isac_mw) if isac else None,
            "outage_costs": sorted(outages, key=lambda each: -each["zrc"]),
            "exemption_worths": [
                _exemption(each, self.worth(zrc), timezone) for each, zrc in self.exemptions.items() if zrc
            ],
            "can_miss_ra_hours": can_miss,
            "ra_hours": self._ra_hours(isac, can_miss) if isac else [],
        }

    @cached_property
    def charges(self) -> dict[_Event, _Charge]:
        """What each forced event cost the credit."""
        if self._isac:
            outages = self._isac["outages"] if self._zrc_per_isac_mw else []
            return dict(_charge(each, each["isac_mw"] * self._zrc_per_isac_mw) for each in outages)
        if self._rate and self._credit["basis"] == "gads" and self._follows_xeford():
            return self._through_xeford(rate_since(self._rate, self._credit["gads_since"]))
        return {}

    @cached_property
    def exemptions(self) -> dict[_Exemption, float]:
        """The ZRCs that each exemption adds to the credit."""
        return {
            _Exemption(each["start"], each["end"], each["tier"]): each["isac_mw"] * self._zrc_per_isac_mw
            for each in (self._isac["exemptions"] if self._isac else ())
        }

    def worth(self, zrc: float) -> Worth:
        return Worth(zrc=zrc, dollars=dollars(zrc, self._credit["price"], PlanningPeriod.of(self._credit)))

    def _follows_xeford(self) -> bool:
        """Returns whether the credit's ZRCs are proportional to 1 - XEFORd."""
        limits = (FULL_REQUIREMENTS_STEP, GROUP_LIMIT_STEP, SITE_STEP)
        return all(step["name"] not in limits for step in self._credit["steps"])

    def _through_xeford(self, rate: OutageRateCalculated) -> dict[_Event, _Charge]:
        """Returns each event's cost: the ZRCs that would be gained if that event alone were left out of XEFORd.

        There are none at an XEFORd of 1, where there is no UCAP to scale from.
        """
        xeford = rate["xeford"]
        if rate["totals"] is None or xeford is None or xeford >= 1:
            return {}
        totals, full_zrc = Totals(**rate["totals"]), self._credit["convertible_ucap_mw"] / (1 - xeford)
        counted = [event for event in rate["events"] if not event["excluded"]]
        return dict(_charge(event, full_zrc * (xeford - eford(_without(totals, event)))) for event in counted)

    def _ra_hours(self, isac: IsacCalculated, can_miss: bool) -> list[RaHourCost]:
        if (hours := isac["ra_hours"]) is None:
            return []
        columns = (hours["hour"], hours["seasonal"], hours["available_mw"], hours["short_mw"], hours["weight"])
        return [
            {
                "interval_end": iso_time((int(hour) + 1) * HOUR_MS, self._timezone),
                "seasonal": bool(seasonal),
                "counted": weight > 0,
                "available_mw": None if math.isnan(available_mw) else available_mw,
                "short_mw": short_mw,
                **self.worth(short_mw * weight * self._zrc_per_isac_mw if can_miss else 0.0),
            }
            for hour, seasonal, available_mw, short_mw, weight in zip(
                *(unpack(each).tolist() for each in columns), strict=True
            )
            if seasonal or can_miss
        ]


def year_costs(seasons: Sequence[Costing], timezone: str) -> YearCosts:
    """Adds up each event's costs, and each exemption's worth, over one resource's credits for a planning year."""
    outages: list[YearOutageCost] = []
    for event in dict.fromkeys(event for each in seasons for event in each.charges):
        charges = {each: each.charges[event] for each in seasons if event in each.charges}
        total, by_season = _summed({each: charge.zrc for each, charge in charges.items()})
        outages.append({**_outage(event, list(charges.values()), total, timezone), "by_season": by_season})
    exemptions: list[YearExemptionWorth] = []
    for exemption in sorted({exemption for each in seasons for exemption in each.exemptions}):
        total, by_season = _summed({each: each.exemptions.get(exemption, 0.0) for each in seasons})
        exemptions.append({**_exemption(exemption, total, timezone), "by_season": by_season})
    outages.sort(key=lambda each: -each["zrc"])
    if all(each["dollars"] is not None for each in outages):
        outages.sort(key=lambda each: -(each["dollars"] or 0.0))
    return {"year_outage_costs": outages, "year_exemption_worths": exemptions}


def _summed(zrcs: Mapping[Costing, float]) -> tuple[Worth, dict[Season, Worth]]:
    """Returns the total of these credits' ZRCs, and its parts. It has no dollars if any part lacks a price."""
    parts = {each.season: each.worth(zrc) for each, zrc in zrcs.items() if zrc}
    paid = [each["dollars"] for each in parts.values() or [each.worth(0.0) for each in zrcs]]
    total = None if None in paid else math.fsum(each or 0.0 for each in paid)
    return Worth(zrc=math.fsum(zrcs.values()), dollars=total), parts


def _charge(event: CountedEvent | CostlyOutage, zrc: float) -> tuple[_Event, _Charge]:
    name = _Event(event["event"], event["type"], event["began"] or event["start"])
    return name, _Charge(event["start"], event["end"], zrc)


def _outage(event: _Event, charges: Sequence[_Charge], worth: Worth, timezone: str) -> OutageCost:
    start = iso_time(min(each.start for each in charges), timezone)
    end = iso_time(max(each.end for each in charges), timezone)
    return {"event": event.number, "type": event.type, "start": start, "end": end, **worth}


def _exemption(exemption: _Exemption, worth: Worth, timezone: str) -> ExemptionWorth:
    start, end = iso_time(exemption.start, timezone), iso_time(exemption.end, timezone)
    return {"start": start, "end": end, "tier": exemption.tier, **worth}


def _without(totals: Totals, event: CountedEvent) -> Totals:
    hours = event["equivalent_hours"]
    if event["type"] in FORCED_OUTAGES:
        left = max(0.0, totals.forced_outage_hours - hours)
        return replace(totals, forced_outage_hours=left, forced_outages=totals.forced_outages - 1)
    in_reserve = None if totals.efdh_reserve is None else totals.efdh_reserve - event["reserve_hours"]
    return replace(totals, efdh=max(0.0, totals.efdh - hours), efdh_reserve=in_reserve)
