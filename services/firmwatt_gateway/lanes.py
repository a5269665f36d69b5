"""Gives each kind of slow request threads of its own, so that a queue of one kind holds up no other."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_thread

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

SUBMISSIONS = CapacityLimiter(40)
MARKET_SUBMISSIONS = CapacityLimiter(16)  # these wait for credits, and for each other
COMPARISONS = CapacityLimiter(4)
PLANS = CapacityLimiter(1)  # only to prepare a task; it then waits in the queue, on no thread


async def run_in(lane: CapacityLimiter, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
    """Runs `work` on a thread, once the lane has one free."""
    return await to_thread.run_sync(work, *arguments, limiter=lane)
