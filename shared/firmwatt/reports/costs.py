"""Computes what a credit is worth, and what each forced outage and each missed RA hour cost it.

A cost is taken before the rounding to 0.1 MW. It holds everything else fixed, including the market's UCAP/ISAC ratio.
"""

import math
from dataclasses import replace
from typing import Annotated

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
)
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.capacity import GROUP_LIMIT_STEP
from firmwatt.rules.gads import FORCED_OUTAGES
from firmwatt.rules.outage_rate import Totals, eford
from firmwatt.rules.published import dollars
from firmwatt.rules.qualification.catastrophes import rate_since
from firmwatt.rules.qualification.contracts import FULL_REQUIREMENTS_STEP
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


class RaHourCost(Worth):
    """An RA hour, and what it cost to be below ICAP in it."""

    interval_end: Annotated[str, About("The end of the hour.")]
    seasonal: Annotated[bool, About("It is one of this season's; if not, it counts as an annual RA hour, in an AAOC.")]
    counted: Annotated[bool, About("False if it has no reading or is exempt.")]
    available_mw: Annotated[float | None, About("Its availability, up to ICAP; null with no reading.", "MW")]
    short_mw: Annotated[float, About("How far that is below ICAP.", "MW")]


class Costs(TypedDict):
    dollars: Dollars
    extra_mw_worth: Annotated[Worth | None, About("What one more MW in a seasonal RA hour earns; null with no ISAC.")]
    outage_costs: Annotated[list[OutageCost], About("The costliest first.")]
    ra_hours: Annotated[list[RaHourCost], About("Every seasonal RA hour, and each annual one that cost something.")]


class Costing:
    """Computes the worth and the costs of one credit."""

    def __init__(self, credit: CreditChanged, timezone: str) -> None:
        self._credit, self._timezone = credit, timezone

    def costs(self, rate: OutageRateCalculated | None, isac: IsacCalculated | None) -> Costs:
        """Returns the credit's worth and costs.

        Outages are costed through ISAC if the credit has one, and otherwise through XEFORd if that sets the credit.
        """
        credit, factor = self._credit, self._credit["zrc_per_isac_mw"]
        costs = Costs(dollars=self._worth(credit["zrc"])["dollars"], extra_mw_worth=None, outage_costs=[], ra_hours=[])
        if isac and factor is not None:
            costs["extra_mw_worth"] = self._worth(isac["ra_hour_weight"] * factor)
            costs["outage_costs"] = [self._outage(each, each["isac_mw"] * factor) for each in isac["outages"]]
            costs["ra_hours"] = self._ra_hours(isac, factor)
        elif rate and credit["basis"] == "gads" and self._follows_xeford():
            found = self._through_xeford(rate_since(rate, credit["gads_since"]))
            costs["outage_costs"] = sorted(found, key=lambda each: -each["zrc"])
        return costs

    def _follows_xeford(self) -> bool:
        """Returns whether the credit's ZRCs are proportional to 1 - XEFORd."""
        return all(step["name"] not in (FULL_REQUIREMENTS_STEP, GROUP_LIMIT_STEP) for step in self._credit["steps"])

    def _through_xeford(self, rate: OutageRateCalculated) -> list[OutageCost]:
        """Returns each event's cost: the ZRCs that would be gained if that event alone were left out of XEFORd.

        The list is empty at an XEFORd of 1, where there is no UCAP to scale from.
        """
        xeford = rate["xeford"]
        if rate["totals"] is None or xeford is None or xeford >= 1:
            return []
        totals, full_zrc = Totals(**rate["totals"]), self._credit["convertible_ucap_mw"] / (1 - xeford)
        counted = [event for event in rate["events"] if not event["excluded"]]
        return [self._outage(event, full_zrc * (xeford - eford(_without(totals, event)))) for event in counted]

    def _ra_hours(self, isac: IsacCalculated, factor: float) -> list[RaHourCost]:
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
                **self._worth(short_mw * weight * factor),
            }
            for hour, seasonal, available_mw, short_mw, weight in zip(
                *(unpack(each).tolist() for each in columns), strict=True
            )
        ]

    def _outage(self, event: CountedEvent | CostlyOutage, zrc: float) -> OutageCost:
        start, end = (iso_time(time, self._timezone) for time in (event["start"], event["end"]))
        return {"event": event["event"], "type": event["type"], "start": start, "end": end, **self._worth(zrc)}

    def _worth(self, zrc: float) -> Worth:
        return Worth(zrc=zrc, dollars=dollars(zrc, self._credit["price"], PlanningPeriod.of(self._credit)))


def _without(totals: Totals, event: CountedEvent) -> Totals:
    hours = event["equivalent_hours"]
    if event["type"] in FORCED_OUTAGES:
        left = max(0.0, totals.forced_outage_hours - hours)
        return replace(totals, forced_outage_hours=left, forced_outages=totals.forced_outages - 1)
    in_reserve = None if totals.efdh_reserve is None else totals.efdh_reserve - event["reserve_hours"]
    return replace(totals, efdh=max(0.0, totals.efdh - hours), efdh_reserve=in_reserve)
