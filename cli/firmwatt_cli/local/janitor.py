"""Ends a supervisor's children if the supervisor itself is killed.

It runs as a script and reads `+PID` and `-PID` lines. Its input closes only when the supervisor is gone.
"""

import contextlib
import os
import signal
import sys


def main() -> None:
    children: set[int] = set()
    for line in sys.stdin:
        (children.add if line.startswith("+") else children.discard)(int(line[1:]))
    for pid in children:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)  # no child loses data to SIGKILL, and it also ends a suspended child


if __name__ == "__main__":
    main()
