"""Brings one series' samples to whole-minute intervals that divide the hour, which is what an event carries."""

import math
from dataclasses import dataclass

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints


@dataclass
class Samples:
    """One series' samples of one interval length.

    Times are in seconds, NaN is an empty cell, and `rows` is each sample's row number in the file.
    """

    seconds: int
    start: Ints
    mw: Floats
    rows: Ints


@dataclass
class Spans:
    """Stretches of time through each of which a series has one power. They are in order, and do not overlap."""

    start: Ints
    end: Ints
    mw: Floats
    rows: Ints

    def take(self, wanted: Flags) -> "Spans":
        return Spans(self.start[wanted], self.end[wanted], self.mw[wanted], self.rows[wanted])


def time_weighted(spans: Spans, seconds: int, sparse: bool) -> tuple[Samples, Ints]:
    """Returns the mean power in each interval of this length that the spans touch, and the seconds that they cover.

    Time that no span covers is left out of the mean, or counts as 0 in a `sparse` series.
    """
    spans = spans.take(spans.end > spans.start)
    if not len(spans.mw):
        return Samples(seconds, spans.start, spans.mw, spans.rows), spans.start
    counts = (spans.end - 1) // seconds - spans.start // seconds + 1
    at = np.arange(len(counts)).repeat(counts)  # each span is cut at the marks, into a piece for each interval
    interval = (spans.start[at] // seconds + np.arange(len(at)) - (np.cumsum(counts) - counts)[at]) * seconds
    held, mw = np.minimum(spans.end[at], interval + seconds) - np.maximum(spans.start[at], interval), spans.mw[at]
    first = np.flatnonzero(np.diff(interval, prepend=-1))
    covered = np.add.reduceat(held, first)
    means = np.add.reduceat(held * mw, first) / (seconds if sparse else covered)
    if not sparse:  # equal samples give exactly their value
        means = means.clip(np.minimum.reduceat(mw, first), np.maximum.reduceat(mw, first))
    return Samples(seconds, interval[first], means, spans.rows[at[first]]), covered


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
    until = np.minimum(np.append(moment[1:], np.iinfo(np.int64).max), start + samples.seconds)
    means, _ = time_weighted(Spans(moment, until, mw, rows), seconds, sparse)
    settled = ~np.isin(means.start, interval[clashing])
    kept = np.flatnonzero(clashing | np.append(clashing[1:], False)[: len(clashing)])
    return Samples(
        seconds,
        np.append(means.start[settled], interval[kept]),
        np.append(means.mw[settled], mw[kept]),
        np.append(means.rows[settled], rows[kept]),
    )


def _split(samples: Samples) -> Samples:
    """Splits spans that do not run from one mark to the next into the shorter intervals that make them up."""
    seconds = int(np.gcd.reduce(np.append(samples.start, [samples.seconds, 3600])))
    parts = samples.seconds // seconds
    start = (samples.start[:, None] + np.arange(parts) * seconds).ravel()
    return Samples(seconds, start, samples.mw.repeat(parts), samples.rows.repeat(parts))
