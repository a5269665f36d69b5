"""Rounding for the market: ZRCs are counted in tenths of a MW, and money in cents. Both round half up."""

from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

EPSILON_MW = 1e-6


def _half_up(value: float, places: int) -> int:
    return int(Decimal(f"{value:.9f}").scaleb(places).to_integral_value(ROUND_HALF_UP))


@lru_cache(maxsize=65536)
def tenths(mw: float) -> int:
    """Returns the MW as a whole number of tenths."""
    return _half_up(mw, 1)


def to_cents(dollars: float) -> float:
    """Returns the amount in dollars, rounded to the nearest cent."""
    return _half_up(dollars, 2) / 100


def is_whole(value: float, per_unit: int) -> bool:
    """Returns whether the value is a multiple of 1 / `per_unit`. Pass 10 for tenths, or 100 for cents."""
    return abs(value - round(value * per_unit) / per_unit) <= EPSILON_MW
