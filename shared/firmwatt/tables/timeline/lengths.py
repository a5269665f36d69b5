"""Tells the length of each interval from the spacing of the times. Times and lengths are in seconds.

An interval's *marks* are the multiples of its length. Times here are starts: ends are given negated, which makes them
the starts of the same intervals with time running backwards.
"""

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints

HOUR, FIVE_MINUTES = 3600, 300
JITTER_SECONDS = 2
SETTLED_HOURS = 3  # fewer hours than this with a longer spacing are more likely to be gaps
TOO_FEW, IRREGULAR = 0, -1


def snapped(wall: Floats, series: Ints) -> Floats:
    """Returns the times rounded to the second, or to the minute if they are within a logger's jitter of it.

    A time is not moved to the minute if another of its series is nearer to that minute.
    """
    minute = np.round(wall / 60) * 60
    if (minute == wall).all() or not ((distance := abs(wall - minute)) > 0).any():
        return wall
    near = np.flatnonzero(distance <= JITTER_SECONDS)
    keys, key_at = np.unique(series[near].astype(np.int64) << 33 | minute[near].astype(np.int64), return_inverse=True)
    nearest = np.full(len(keys), np.inf)
    np.minimum.at(nearest, key_at, distance[near])
    moved = near[distance[near] == nearest[key_at]]
    seconds = np.round(wall)
    seconds[moved] = minute[moved]
    return seconds


def lengths_shown(times: Ints, sparse: bool) -> Ints:
    """Returns the interval length at each of one series' times, or TOO_FEW or IRREGULAR where it cannot be told.

    The times must be distinct and in order. A `sparse` series leaves out most of its intervals, so a long step between
    two of its times says nothing.
    """
    steps = np.diff(times)
    usual = _usual(times, steps, sparse)
    if usual == IRREGULAR or ((steps == usual).all() and not (times % max(1, usual)).any()):
        return np.full(len(times), usual)
    hours, first, hour_at, counts = np.unique(times // HOUR, return_index=True, return_inverse=True, return_counts=True)
    spacing = np.gcd(np.gcd.reduceat(times, first), HOUR)
    complete = np.where(counts * spacing == HOUR, spacing, 0)  # the length at which an hour has each mark, and no more
    before, after = _nearest_settled(hours, complete, sparse)

    # An hour takes the length on whose marks most of its times fall. At a tie, the one that it had before.
    choices = np.stack([before, after, np.full(len(hours), usual), np.where(complete < HOUR, complete, 0)])
    on_marks = np.stack([np.add.reduceat(_on_marks(times, choice[hour_at]), first) for choice in choices])
    chosen = choices[np.where(choices > 0, on_marks, -1).argmax(axis=0), np.arange(len(hours))][hour_at]

    # Where the length changes within an hour, each time's own step shows which side of the change it is on.
    step = np.append(steps, 0)
    shown = (before != after)[hour_at] & ((step == before[hour_at]) | (step == after[hour_at]))
    return np.asarray(np.where(shown & (_on_marks(times, step) > 0), step, chosen))


def _on_marks(times: Ints, lengths: Ints) -> Ints:
    return np.asarray((lengths > 0) & (times % np.maximum(1, lengths) == 0), np.int64)


def _usual(times: Ints, steps: Ints, sparse: bool) -> int:
    """Returns the series' usual interval length, or TOO_FEW or IRREGULAR."""
    finest = int(np.gcd.reduce(np.append(times, HOUR)))
    if len(times) < 2:
        return TOO_FEW
    if finest == HOUR:
        return TOO_FEW if sparse else HOUR
    regular, counts = np.unique(steps[(HOUR % steps == 0) & (times[:-1] % steps == 0)], return_counts=True)
    if not sparse and counts.max(initial=0) >= 2:
        return int(regular[counts.argmax()])
    if finest in regular and finest >= 60:
        return finest
    if not sparse and len(regular) and finest % FIVE_MINUTES:
        return int(regular[0])
    evenly_off_the_marks = steps.min() % 600 == 0 or (len(steps) > 1 and steps.min() == steps.max())
    return FIVE_MINUTES if finest == FIVE_MINUTES and not evenly_off_the_marks else IRREGULAR


def _nearest_settled(hours: Ints, complete: Ints, sparse: bool) -> tuple[Ints, Ints]:
    """Returns, for each hour, the last length that was settled at or before it, and the next; 0 if there is none.

    A length is settled by a run of SETTLED_HOURS hours that are complete at it. At either end of a series that is not
    sparse, two are enough.
    """
    breaks: Flags = (np.diff(complete) != 0) | (sparse & (np.diff(hours) > 1))
    run = np.append(0, np.cumsum(breaks))
    needed = np.where(((run == 0) | (run == run[-1])) & (not sparse), 2, SETTLED_HOURS)
    settled = (complete > 0) & (np.bincount(run)[run] >= needed)
    settled_at, lengths = np.flatnonzero(settled), np.pad(complete[settled], 1)
    everywhere = np.arange(len(hours))
    return lengths[np.searchsorted(settled_at, everywhere, "right")], lengths[
        np.searchsorted(settled_at, everywhere) + 1
    ]
