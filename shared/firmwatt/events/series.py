"""Hourly series, held as blocks of 720 hours."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from firmwatt.rules.calendar import Floats, year_hours, year_of

BLOCK_HOURS = 720
DOUBLES = np.dtype("<f8")


def pack(values: Floats) -> bytes:
    return np.asarray(values, DOUBLES).tobytes()


def unpack(packed: bytes | Iterable[float]) -> Floats:
    """A read-only array, from packed doubles or from an Avro array."""
    return np.frombuffer(packed, DOUBLES) if isinstance(packed, bytes) else np.array(packed, DOUBLES)


EMPTY_BLOCK = pack(np.full(BLOCK_HOURS, np.nan))


def blocks_of(start: int, stop: int) -> range:
    return range(start // BLOCK_HOURS, (stop - 1) // BLOCK_HOURS + 1)


@cache
def years_of(block: int, zone: str) -> frozenset[int]:
    return frozenset({year_of(block * BLOCK_HOURS, zone), year_of((block + 1) * BLOCK_HOURS - 1, zone)})


def years_in(blocks: Iterable[int], zone: str) -> list[int]:
    return sorted({year for block in blocks for year in years_of(block, zone)})


def blocks_in(year: int, zone: str) -> range:
    hours = year_hours(year, zone).hour
    return blocks_of(int(hours[0]), int(hours[-1]) + 1)


def pieces(first: int, values: Floats, size: int) -> Iterator[tuple[int, int, Floats]]:
    """Cuts a run at multiples of `size`: each piece's number, its place in that piece, and its values, if any."""
    for number in range(first // size, (first + len(values) - 1) // size + 1):
        start = max(first, number * size)
        part = values[start - first : (number + 1) * size - first]
        if not np.isnan(part).all():
            yield number, start - number * size, part


def read_hours(block_of: Callable[[int], bytes | None], start: int, stop: int) -> Floats:
    """The values of hours start to stop (exclusive); NaN where there is none."""
    values = unpack(b"".join([block_of(block) or EMPTY_BLOCK for block in blocks_of(start, stop)]))
    return values[start % BLOCK_HOURS :][: stop - start]


def read_year(block_of: Callable[[int], bytes | None], year: int, zone: str) -> Floats:
    hours = year_hours(year, zone).hour
    return read_hours(block_of, int(hours[0]), int(hours[-1]) + 1)
