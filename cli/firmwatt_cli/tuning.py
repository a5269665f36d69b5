"""Settings of the process. Some are read only once, so they are made before the libraries are imported."""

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
    """Gives the system back what is free in the C heap, which Python's small objects do not use."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def _use_one_heap() -> None:
    """So that the pipeline can use again what the reader's threads, and Arrow, have freed. It saves a third."""
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with contextlib.suppress(AttributeError):  # musl has one anyway
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)
