"""Finds the end times of 00:00 that close the day whose date they bear."""

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints

IN_ORDER = 0.9  # the share of steps that must run one way for the order of the rows to mean anything


def closing_midnights(day: Floats, clock: Floats, series: Ints) -> Flags:
    """Returns which rows have a 00:00 that closes its date, and so means 24:00.

    A 00:00 closes its date if it comes after that date's other times. If some do and none comes before, all do.
    """
    closing = np.zeros(len(day), bool)
    if not (clock == 0).any():
        return closing
    rows = np.flatnonzero(~np.isnan(day))
    rows = rows[np.argsort(series[rows], kind="stable")]
    midnight = clock[rows] == 0
    same_day = (np.diff(series[rows]) == 0) & (np.diff(day[rows]) == 0)
    steps = np.diff(clock[rows])[same_day & ~midnight[1:] & ~midnight[:-1]]
    forward, backward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if max(forward, backward) < IN_ORDER * (forward + backward):
        return closing
    follows = midnight & np.append(False, same_day & ~midnight[:-1])
    leads = midnight & np.append(same_day & ~midnight[1:] & ~(clock[rows][1:] > 86_400), False)
    closes, opens = (leads, follows) if backward > forward else (follows, leads)
    closing[rows] = midnight if closes.any() and not opens.any() else closes & ~opens
    return closing


def may_be_closing(day: Floats, clock: Floats, seconds: Ints) -> bool:
    """Returns whether the ends run from one 00:00 to just short of another, as sorted closing midnights do."""
    wall = day * 86_400 + clock
    if np.isnan(wall).all():
        return False
    first, last = np.nanargmin(wall), np.nanargmax(wall)
    return bool(clock[first] == 0 and clock[last] + seconds[last] == 86_400)
