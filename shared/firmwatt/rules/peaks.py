"""Peak hours (BPM 4.2.3.3.1)."""

import numpy as np

from firmwatt.rules.calendar import PEAK_MONTHS, Floats, Hours, Ints

PEAK_DAYS = 8


def highest(values: Floats, top: int, days: Ints | None = None) -> Ints:
    """Positions of the `top` highest values, highest first; at most one a day if `days` is given.

    The values are in order of time, and a tie goes to the earlier. NaN is never chosen.
    """
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    if days is not None:
        order = order[np.sort(np.unique(days[order], return_index=True)[1])]
    return order[:top].astype(np.int64)


def peak_positions(
    hours: Hours, load_mw: Floats, months: tuple[int, ...] = PEAK_MONTHS, top: int = PEAK_DAYS, any_day: bool = False
) -> Ints:
    """Where in `hours` the peak hours are, highest first."""
    return highest(np.where(hours.within(months), load_mw, np.nan), top, None if any_day else hours.day)
