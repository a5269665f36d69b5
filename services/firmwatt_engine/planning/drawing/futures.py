"""The random streams from which futures are drawn, and the form in which a drawn result is returned."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")
DRAWS = 201  # so that the 10th, 50th and 90th percentiles are each one of the draws
NOT_IN_MW = "its {table} readings do not seem to be in MW; correct them, or its RMax"


@dataclass(frozen=True)
class Streams:
    """Gives each purpose random numbers of its own, so that changing one resource or year changes no other's draws."""

    seed: int

    def of(self, *purpose: object) -> np.random.Generator:
        return np.random.default_rng([self.seed, *(zlib.crc32(str(each).encode()) for each in purpose)])


@dataclass(frozen=True)
class Drawn(Generic[T]):
    """A result that a credit rests on, in each future.

    The two shares say how much of its evidence is fixed. Where it cannot be drawn, `values` is empty and `lacks` says
    what is needed.
    """

    values: Sequence[T]
    readings_known: float = 1.0
    hours_known: float = 1.0
    assumptions: Sequence[str] = ()
    lacks: str | None = None


def by_draw(work_out: Callable[[Sequence[T]], R], parts: Sequence[Sequence[T]]) -> list[R]:
    """Returns a result for each draw, from that draw's value of each part. A settled part has only one value."""
    count = max(map(len, parts))
    return [work_out([each[number % len(each)] for each in parts]) for number in range(count)] * (DRAWS // count)


def if_too_few(past_years: int) -> list[str]:
    """Returns a note if there are too few years to draw from."""
    return ["It has no more than a year of history to draw from, so its range is too narrow."] if past_years < 2 else []


def share_before(hour: int, spans: Sequence[range]) -> float:
    """Returns the share of the hours of these spans that come before `hour`."""
    return sum(len(range(span.start, min(hour, span.stop))) for span in spans) / sum(map(len, spans))
