"""Small sums behind the auction's inputs, and the units in which its prices are quoted."""

from firmwatt.rules.market.zones import RegionalLimits

DAYS_A_YEAR = 365
TRANSFER_LIMITS = RegionalLimits(south_to_north_mw=2500.0, north_to_south_mw=3000.0)


def wacc(equity_share: float, equity_return: float, debt_rate: float, tax_rate: float) -> float:
    """The after-tax weighted average cost of capital behind CONE (BPM Appendix R, which prints + for the last x)."""
    return equity_share * equity_return + (1 - equity_share) * debt_rate * (1 - tax_rate)


def per_kw_month(price: float) -> float:
    """A price in $/MW-day, as $/kW-month."""
    return price * DAYS_A_YEAR / 12_000


def annual_value(price: float, mw: float) -> float:
    """Dollars a year, at a price in $/MW-day."""
    return price * mw * DAYS_A_YEAR


def regional_limits(
    northward_reserved_mw: float,
    southward_reserved_mw: float,
    northward_reduction_mw: float = 0.0,
    southward_reduction_mw: float = 0.0,
) -> RegionalLimits:
    """The transfer limits, less any feasibility reduction and firm reservations that leave MISO (BPM 5.2.1.5.1)."""
    return RegionalLimits(
        south_to_north_mw=TRANSFER_LIMITS.south_to_north_mw - northward_reduction_mw - northward_reserved_mw,
        north_to_south_mw=TRANSFER_LIMITS.north_to_south_mw - southward_reduction_mw - southward_reserved_mw,
    )


def added_dispatch_mw(headroom_mw: float, total_headroom_mw: float, transfer_mw: float) -> float:
    """A unit's part of a studied transfer, so that all units reach their maximum together (BPM 5.2.2.1)."""
    return transfer_mw * headroom_mw / total_headroom_mw


def shed_share(mw: float, other_load_mw: float) -> float:
    """The part of a pro rata curtailment that falls on an export or an area, beside other load (BPM 4.2.5.1)."""
    return mw / (mw + other_load_mw)
