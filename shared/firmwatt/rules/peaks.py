"""Finds the peak hours (BPM 4.2.3.3.1)."""

from collections.abc import Iterable

import numpy as np

from firmwatt.rules.calendar import PEAK_MONTHS, Floats, Hours, Ints

PEAK_DAYS = 8
STRAY_GAP_HOURS = 31 * 24


def highest(values: Floats, top: int, days: Ints | None = None) -> Ints:
    """Returns the positions of the `top` highest values, highest first. With `days`, at most one a day is chosen.

    The values are in order of time, and a tie goes to the earlier. NaN is never chosen.
    """
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    if days is not None:
        order = order[np.sort(np.unique(days[order], return_index=True)[1])]
    return order[:top].astype(np.int64)


def peak_positions(
    hours: Hours, load_mw: Floats, months: tuple[int, ...] = PEAK_MONTHS, top: int = PEAK_DAYS, any_day: bool = False
) -> Ints:
    """Returns the positions of the peak hours in `hours`, highest first."""
    return highest(np.where(hours.within(months), load_mw, np.nan), top, None if any_day else hours.day)


def latest_hour(latest_first: Iterable[int]) -> int | None:
    """Returns the last hour that the load data reaches, given the hours that have load, latest first.

    A stretch of fewer than 8 days, over a month after any other load, is assumed to be wrongly dated and is skipped.
    If every stretch is that short, the one with the most days counts, and a tie goes to the earliest.
    """
    stretches: list[tuple[int, set[int]]] = []  # each one's last hour, and its days
    after = None
    for hour in latest_first:
        if after is None or after - hour > STRAY_GAP_HOURS:
            stretches.append((hour, set()))
        (last, days), after = stretches[-1], hour
        days.add(hour // 24)
        if len(days) >= PEAK_DAYS:
            return last
    return max(reversed(stretches), key=lambda stretch: len(stretch[1]))[0] if stretches else None
