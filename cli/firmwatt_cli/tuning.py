"""Tunes the process for speed and memory. Libraries read some settings only once, so this runs before their import."""

import atexit
import contextlib
import ctypes
import gc
import os
import sys
from functools import cache

M_ARENA_MAX = -8  # glibc's number for that option


@cache
def tune() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the arrays are small, and its idle threads spin
    sys.setswitchinterval(0.001)  # a thread back from Arrow, Redis or Kafka would otherwise wait 5 ms for its turn
    atexit.register(gc.freeze)  # a last collection of millions of objects would take a second
    if sys.platform == "linux":
        _use_one_heap()


def release_memory() -> None:
    """Returns the C heap's free memory to the operating system, since Python's small objects cannot reuse it."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def _use_one_heap() -> None:
    """Makes all threads, and Arrow, allocate from one heap.

    The pipeline can then reuse what the reader's threads and Arrow have freed, which saves a third of the memory.
    """
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with contextlib.suppress(AttributeError):  # musl has no mallopt, and uses one heap anyway
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)
