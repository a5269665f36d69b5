"""Hourly series, held as blocks of 720 hours."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sized
from functools import cache

import numpy as np

from firmwatt.records import Season
from firmwatt.rules.calendar import Floats, year_of
from firmwatt.rules.seasons import EvidencePeriod

BLOCK_HOURS = 720
DOUBLES = np.dtype("<f8")
# The top bytes of the positive and negative doubles that are within 131,072 of 0.
SMALL, SMALL_NEGATIVE = bytes(range(0x41)), bytes(range(0x80, 0xC1))


def pack(values: Floats) -> bytes:
    return np.asarray(values, DOUBLES).tobytes()


def unpack(packed: bytes | Iterable[float]) -> Floats:
    """Returns an array from packed doubles or from an Avro array. Treat it as read-only."""
    return np.frombuffer(packed, DOUBLES) if isinstance(packed, bytes) else np.array(packed, DOUBLES)


def length(packed: bytes | Sized) -> int:
    return len(packed) // DOUBLES.itemsize if isinstance(packed, bytes) else len(packed)


def is_ordinary(packed: object, signed: bool = True) -> bool:
    """Returns whether the values are packed, have no gap, are within 131,072 of 0 and, unless `signed`, not negative.

    The test looks only at each double's top byte. numpy would release the GIL, which costs far more in a busy process.
    """
    if not isinstance(packed, bytes) or len(packed) % DOUBLES.itemsize:
        return False
    return not packed[7::8].translate(None, SMALL + SMALL_NEGATIVE if signed else SMALL)


def is_empty(values: Floats) -> bool:
    """Returns whether every value is a gap. The first value usually settles it."""
    return not len(values) or (math.isnan(values[0]) and bool(np.isnan(values).all()))


EMPTY_BLOCK = pack(np.full(BLOCK_HOURS, np.nan))


def blocks_of(start: int, stop: int) -> range:
    return range(start // BLOCK_HOURS, (stop - 1) // BLOCK_HOURS + 1)


@cache
def _evidence_periods_of(block: int, timezone: str) -> frozenset[EvidencePeriod]:
    """Returns the evidence periods that a block overlaps. It is shorter than any, so its two ends find them all."""
    ends = (block * BLOCK_HOURS, (block + 1) * BLOCK_HOURS - 1)
    return frozenset(
        period
        for hour in ends
        for period in (EvidencePeriod(year_of(hour, timezone)), EvidencePeriod.around(hour, timezone))
    )


def evidence_periods_in(blocks: Iterable[int], timezone: str, seasons: Collection[Season]) -> list[EvidencePeriod]:
    """Returns the evidence periods of these seasons that the blocks overlap, in order."""
    return sorted(
        {period for block in blocks for period in _evidence_periods_of(block, timezone) if period.season in seasons}
    )


def blocks_in(period: EvidencePeriod, timezone: str) -> range:
    hours = period.hours(timezone)
    return blocks_of(hours.start, hours.stop)


def pieces(first: int, values: Floats, size: int) -> Iterator[tuple[int, int, Floats]]:
    """Cuts a run of values, which starts at index `first`, at multiples of `size`.

    Yields each piece's number, the offset of the values within that piece, and the values. Empty pieces are skipped.
    """
    for number in range(first // size, (first + len(values) - 1) // size + 1):
        start = max(first, number * size)
        part = values[start - first : (number + 1) * size - first]
        if not is_empty(part):
            yield number, start - number * size, part


def read_hours(block_of: Callable[[int], bytes | None], start: int, stop: int) -> Floats:
    """Returns the values of the hours from `start` up to `stop`, with NaN where there is none."""
    values = unpack(b"".join([block_of(block) or EMPTY_BLOCK for block in blocks_of(start, stop)]))
    return values[start % BLOCK_HOURS :][: stop - start]
