"""Brings one series' samples to whole-minute intervals that divide the hour, which is what an event carries."""

import math
from dataclasses import dataclass

import numpy as np

from firmwatt.rules.calendar import Floats, Ints


@dataclass
class Samples:
    """One series' samples of one interval length.

    Times are in seconds, NaN is an empty cell, and `rows` is each sample's row number in the file.
    """

    seconds: int
    start: Ints
    mw: Floats
    rows: Ints


def in_whole_minutes(samples: Samples, offset: Ints | None, sparse: bool) -> Samples:
    """Returns the samples as whole-minute intervals, averaged or split if need be; otherwise `samples` itself.

    `offset` is each sample's distance from its interval's mark, if some are between the marks.
    """
    if samples.seconds % 60 or (offset is not None and offset.any()):
        return _averaged(samples, np.zeros_like(samples.start) if offset is None else offset, sparse)
    if sparse and (3600 % samples.seconds or (samples.start % samples.seconds).any()):
        return _split(samples)
    return samples


def _averaged(samples: Samples, offset: Ints, sparse: bool) -> Samples:
    """Returns the time-weighted mean of the samples in each whole-minute interval.

    Each sample holds until the next, or to the end of its own interval. Two different values for one time are both
    kept, so that the merge reports them as a clash.
    """
    known = np.flatnonzero(~np.isnan(samples.mw))
    order = known[np.argsort((samples.start + offset)[known], kind="stable")]
    start, offset, mw, rows = samples.start[order], offset[order], samples.mw[order], samples.rows[order]
    seconds = math.lcm(samples.seconds, 60)
    moment, interval = start + offset, start // seconds * seconds
    repeat = np.diff(moment, prepend=-1) == 0
    clashing = repeat & (mw != np.roll(mw, 1))
    held = np.minimum(np.append(moment[1:], np.iinfo(np.int64).max), start + samples.seconds) - moment
    first = np.flatnonzero(np.diff(interval, prepend=-1))
    if not len(first):
        return Samples(seconds, start, mw, rows)
    covered = seconds if sparse else np.add.reduceat(held, first)
    means = np.add.reduceat(held * mw, first) / covered
    if not sparse:  # equal samples give exactly their value
        means = means.clip(np.minimum.reduceat(mw, first), np.maximum.reduceat(mw, first))
    disputed = np.isin(interval, interval[clashing])
    settled = ~disputed[first]
    kept = np.flatnonzero(clashing | np.append(clashing[1:], False))
    return Samples(
        seconds,
        np.append(interval[first][settled], interval[kept]),
        np.append(means[settled], mw[kept]),
        np.append(rows[first][settled], rows[kept]),
    )


def _split(samples: Samples) -> Samples:
    """Splits spans that do not run from one mark to the next into the shorter intervals that make them up."""
    seconds = int(np.gcd.reduce(np.append(samples.start, [samples.seconds, 3600])))
    parts = samples.seconds // seconds
    start = (samples.start[:, None] + np.arange(parts) * seconds).ravel()
    return Samples(seconds, start, samples.mw.repeat(parts), samples.rows.repeat(parts))
