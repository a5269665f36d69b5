"""Runs heavy work on the log in a low-priority process of its own, so that credits never wait for it."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from firmwatt.errors import UnavailableError
from firmwatt.runtime.opening import open_system
from firmwatt.runtime.system import System

TIMEOUT_SECONDS = 1800
UNAVAILABLE = 3  # the child's exit code after an UnavailableError
P = ParamSpec("P")
T = TypeVar("T")


def run(system: System, job: Callable[Concatenate[System, P], T], *args: P.args, **named: P.kwargs) -> T:
    """Runs `job` in a low-priority child process and returns its result.

    `job` must be a module-level function. Its first argument is the child's own connection to the same system.
    """
    task = pickle.dumps((system.settings, system.connections, job, args, named))
    command = [sys.executable, "-c", f"from {__name__} import work; work()"]
    done = subprocess.run(command, input=task, stdout=subprocess.PIPE, timeout=TIMEOUT_SECONDS, check=False)
    if done.returncode == UNAVAILABLE:
        raise UnavailableError(done.stdout.decode())
    done.check_returncode()
    answer: T = pickle.loads(done.stdout)
    return answer


def work() -> None:
    """Runs one job in the child process. The task and its answer pass only through pipes to the gateway."""
    os.nice(10)
    settings, connections, job, args, named = pickle.load(sys.stdin.buffer)
    try:
        answer = job(open_system((), settings, connections), *args, **named)
    except UnavailableError as error:
        os.write(sys.stdout.fileno(), str(error).encode())
        os._exit(UNAVAILABLE)
    sys.stdout.buffer.write(pickle.dumps(answer))
    sys.stdout.flush()
    os._exit(0)
