"""ZRCs are counted in tenths of a MW, and money in cents. Both round half up."""

from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

EPSILON_MW = 1e-6


def _half_up(value: float, places: int) -> int:
    return int(Decimal(f"{value:.9f}").scaleb(places).to_integral_value(ROUND_HALF_UP))


@lru_cache(maxsize=65536)
def tenths(mw: float) -> int:
    return _half_up(mw, 1)


def to_cents(dollars: float) -> float:
    return _half_up(dollars, 2) / 100


def is_whole(value: float, per_unit: int) -> bool:
    """Whether it is a whole number of tenths, with 10, or of cents, with 100."""
    return abs(value - round(value * per_unit) / per_unit) <= EPSILON_MW
