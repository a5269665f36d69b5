"""Formulas behind the auction's inputs, and conversions between the units in which its prices are quoted."""

from firmwatt.rules.market.zones import RegionalLimits

DAYS_A_YEAR = 365
TRANSFER_LIMITS = RegionalLimits(south_to_north_mw=2500.0, north_to_south_mw=3000.0)


def wacc(equity_share: float, equity_return: float, debt_rate: float, tax_rate: float) -> float:
    """Returns the after-tax weighted average cost of capital behind CONE (BPM Appendix R).

    Appendix R prints a plus sign in place of the last multiplication.
    """
    return equity_share * equity_return + (1 - equity_share) * debt_rate * (1 - tax_rate)


def per_kw_month(price: float) -> float:
    """Converts a price from $/MW-day to $/kW-month."""
    return price * DAYS_A_YEAR / 12_000


def annual_value(price: float, mw: float) -> float:
    """Returns the dollars a year that `mw` earns at a price in $/MW-day."""
    return price * mw * DAYS_A_YEAR


def regional_limits(
    northward_reserved_mw: float,
    southward_reserved_mw: float,
    northward_reduction_mw: float = 0.0,
    southward_reduction_mw: float = 0.0,
) -> RegionalLimits:
    """Returns the transfer limits less feasibility reductions and firm reservations that leave MISO (BPM 5.2.1.5.1)."""
    return RegionalLimits(
        south_to_north_mw=TRANSFER_LIMITS.south_to_north_mw - northward_reduction_mw - northward_reserved_mw,
        north_to_south_mw=TRANSFER_LIMITS.north_to_south_mw - southward_reduction_mw - southward_reserved_mw,
    )


def added_dispatch_mw(headroom_mw: float, total_headroom_mw: float, transfer_mw: float) -> float:
    """Returns a unit's part of a studied transfer, such that all units reach their maximum together (BPM 5.2.2.1)."""
    return transfer_mw * headroom_mw / total_headroom_mw


def shed_share(mw: float, other_load_mw: float) -> float:
    """Returns the fraction of a pro rata curtailment that falls on an export or an area of `mw` (BPM 4.2.5.1)."""
    return mw / (mw + other_load_mw)
