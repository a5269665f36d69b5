"""The charge for opting PRMR out of the auction, and who is paid it (BPM 5.7)."""

from collections.abc import Collection, Mapping
from math import fsum

from firmwatt.rules.market.obligations import Place
from firmwatt.rules.seasons import PlanningPeriod

CONE_MULTIPLE = 2.748
DAYS_A_YEAR = 365


def deficiency_charge(opted_out_mw: float, cone: float, days: int = DAYS_A_YEAR) -> float:
    """Dollars, paid once. `cone` is in $/MW-day."""
    return opted_out_mw * CONE_MULTIPLE * cone * days


def charged_days(period: PlanningPeriod) -> int:
    """CONE is an annual sum over 365, in a leap year too."""
    return period.days if period.is_seasonal else DAYS_A_YEAR


def deficiency_shares(
    charges: Mapping[Place, float], prmr_mw: Mapping[Place, float], missed_lcr: Collection[str]
) -> dict[Place, float]:
    """By PRMR, to the entities that opted nothing out: those in the zone if it missed its LCR, and otherwise all."""
    opted_out = {lse for lse, _ in charges}
    shares: dict[Place, float] = {}
    for (_, zone), dollars in charges.items():
        paid = {at: mw for at, mw in prmr_mw.items() if at[0] not in opted_out}
        if zone in missed_lcr:
            paid = {at: mw for at, mw in paid.items() if at[1] == zone}
        for place, share in pro_rata(dollars, paid).items():
            shares[place] = shares.get(place, 0.0) + share
    return shares


def pro_rata(dollars: float, weights: Mapping[Place, float]) -> dict[Place, float]:
    total = fsum(weights.values())
    return {place: dollars * weight / total for place, weight in weights.items() if weight > 0}
