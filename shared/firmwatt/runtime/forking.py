"""Does two pieces of work at once, one of them in a fork, since threads would share one interpreter."""

import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, TypeVar

A = TypeVar("A")
B = TypeVar("B")


def has_second_core() -> bool:
    """Only on Linux is a fork safe once libraries have started threads."""
    return sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1


def side_by_side(here: Callable[[], A], there: Callable[[], B]) -> tuple[A, B]:
    """`there` must change nothing that matters, and give what can be pickled.

    If the fork cannot start or finish, for whatever reason, its work is done here, and so raises here.
    """
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as pipe:
        try:
            child = os.fork()
        except OSError:
            child = None
        if child == 0:
            pipe.close()  # so that its write fails, and does not wait, should this process be killed
            _answer(there, writing)
        os.close(writing)
        try:
            ours, answer = here(), pipe.read()
        finally:
            if child:
                _end(child)
    try:
        return ours, pickle.loads(answer)
    except (EOFError, pickle.UnpicklingError):  # there is none, or it is cut short
        return ours, there()


def _end(child: int) -> None:
    with suppress(ChildProcessError, ProcessLookupError):  # where SIGCHLD is ignored, a child leaves no trace
        if not os.waitpid(child, os.WNOHANG)[0]:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _answer(work: Callable[[], object], writing: int) -> NoReturn:
    try:
        with os.fdopen(writing, "wb") as pipe:
            pipe.write(pickle.dumps(work(), pickle.HIGHEST_PROTOCOL))
    finally:
        os._exit(0)
