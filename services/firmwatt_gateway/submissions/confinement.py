"""Runs a job in a child process with limits on its memory and time, so that whatever ends it, the gateway goes on."""

import os
import pickle
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from firmwatt.events.topic import DECLARED_TOPICS, Topic

OUT_OF_MEMORY = 4  # the child's exit code
WATCH_SECONDS = 0.01
# Each of these libraries' threads and pools would reserve memory, which counts against the limit.
FRUGAL = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "2", "ARROW_DEFAULT_MEMORY_POOL": "system"}
T = TypeVar("T")


class JobEndedError(Exception):
    """A job gave no answer. The message says why, and reads on from the job's name: "took more than 60 s"."""


def run_confined(job: Callable[[], T], max_bytes: int, max_seconds: int) -> T:
    """Returns the result of `job`, which must be a module-level function, or a `partial` of one.

    Raises JobEndedError if it crashes, raises an exception, or takes more than `max_bytes` of memory or `max_seconds`.
    """
    command = [sys.executable, "-P", "-c", f"from {__name__} import work; work({max_bytes}, {max_seconds})"]
    with tempfile.TemporaryFile() as answer:  # through a pipe, a large answer would be in memory twice
        status = subprocess.run(command, input=pickle.dumps(job), stdout=answer, env=os.environ | FRUGAL).returncode
        if not status:
            answer.seek(0)
            return cast(T, pickle.load(answer))
    memory = f"{max_bytes // 1_000_000:,} MB of memory"
    if status == OUT_OF_MEMORY:
        raise JobEndedError(f"needed more than {memory}")
    if status == -signal.SIGALRM:
        raise JobEndedError(f"took more than {max_seconds:,} s")
    cause = signal.strsignal(-status) if status < 0 else "the gateway's log has the error"
    raise JobEndedError(f"crashed ({cause}), perhaps on damaged data or for want of more than {memory}")


def work(max_bytes: int, max_seconds: int) -> None:
    """Runs one job in the child process. It takes the job from its input, and writes the answer to its output."""
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(max_seconds)  # ends the process even within a library's code, and even if the gateway has gone
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    _limit_memory(max_bytes)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints must not mix with the answer
    try:
        _Pickler(answers, pickle.HIGHEST_PROTOCOL).dump(pickle.load(sys.stdin.buffer)())
        answers.flush()
    except MemoryError:
        os._exit(OUT_OF_MEMORY)
    os._exit(0)


def _limit_memory(max_bytes: int) -> None:
    if sys.platform == "linux":
        given = [limit for limit in resource.getrlimit(resource.RLIMIT_DATA) if limit != resource.RLIM_INFINITY]
        resource.setrlimit(resource.RLIMIT_DATA, (min([max_bytes, *given]),) * 2)
    else:
        threading.Thread(target=_watch_memory, args=(max_bytes,), daemon=True).start()


def _watch_memory(max_bytes: int) -> None:
    """Ends the process once it has used more than `max_bytes`. macOS enforces no limit itself, and counts in bytes."""
    while resource.getrusage(resource.RUSAGE_SELF).ru_maxrss <= max_bytes:
        time.sleep(WATCH_SECONDS)
    os._exit(OUT_OF_MEMORY)


def _topic_named(name: str) -> Topic[Any]:
    return DECLARED_TOPICS[name]


class _Pickler(pickle.Pickler):
    """Sends a topic by its name, since topics are compared by identity."""

    def reducer_override(self, value: Any) -> Any:
        return (_topic_named, (value.name,)) if isinstance(value, Topic) else NotImplemented
