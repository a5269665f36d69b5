"""The charge for opting PRMR out of the auction, and who is paid it (BPM 5.7)."""

from collections.abc import Collection, Mapping
from math import fsum

from firmwatt.rules.market.obligations import LseZone
from firmwatt.rules.seasons import PlanningPeriod

CONE_MULTIPLE = 2.748
DAYS_A_YEAR = 365


def deficiency_charge(opted_out_mw: float, cone: float, days: int = DAYS_A_YEAR) -> float:
    """Returns the one-time charge in dollars for the MW opted out. `cone` is in $/MW-day."""
    return opted_out_mw * CONE_MULTIPLE * cone * days


def charged_days(period: PlanningPeriod) -> int:
    """Returns the days charged: a season's own, or 365 even in a leap year, since CONE is an annual sum / 365."""
    return period.days if period.is_seasonal else DAYS_A_YEAR


def deficiency_shares(
    charges: Mapping[LseZone, float], prmr_mw: Mapping[LseZone, float], missed_lcr: Collection[str]
) -> dict[LseZone, float]:
    """Shares the charges by PRMR among the LSEs that opted nothing out.

    A charge stays within its zone if that zone missed its LCR. Otherwise it goes to LSEs in every zone.
    """
    opted_out = {lse for lse, _ in charges}
    shares: dict[LseZone, float] = {}
    for (_, zone), dollars in charges.items():
        paid = {at: mw for at, mw in prmr_mw.items() if at[0] not in opted_out}
        if zone in missed_lcr:
            paid = {at: mw for at, mw in paid.items() if at[1] == zone}
        for lse_zone, share in pro_rata(dollars, paid).items():
            shares[lse_zone] = shares.get(lse_zone, 0.0) + share
    return shares


def pro_rata(dollars: float, weights: Mapping[LseZone, float]) -> dict[LseZone, float]:
    total = fsum(weights.values())
    return {lse_zone: dollars * weight / total for lse_zone, weight in weights.items() if weight > 0}
