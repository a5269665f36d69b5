"""The `firmwatt` command, with faults that a test switches on by writing files in the folder that RIG names."""

import os
import signal
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path


class Rig:
    """The test's end. Run `command` with `environment` in place of `firmwatt`."""

    command = (sys.executable, __file__)

    def __init__(self, folder):
        self._folder, self.environment = folder, {"RIG": str(folder)}
        folder.mkdir()

    def shift_clock(self, seconds):
        """Makes the machine's clock this far ahead, for the rigged processes."""
        (self._folder / "draft").write_text(str(seconds))
        (self._folder / "draft").replace(self._folder / "shift")

    def kill(self, moment):
        """Kills the next process to write a submission, "before" or "after" its receipt."""
        (self._folder / moment).touch()

    def has_killed(self, moment):
        return not (self._folder / moment).exists()

    @contextmanager
    def slow_comparisons(self):
        """No comparison ends before the block does."""
        (self._folder / "slow").touch()
        try:
            yield
        finally:
            (self._folder / "slow").unlink()


def _rig_clock(folder):
    real = time.time_ns

    def shifted():
        with suppress(FileNotFoundError):
            return real() + int((folder / "shift").read_text()) * 10**9
        return real()

    time.time_ns = shifted


def _rig_journal(folder):
    from firmwatt_gateway.submissions.journal import Journal

    def die_if_told(moment):
        with suppress(FileNotFoundError):
            (folder / moment).unlink()
            os.kill(os.getpid(), signal.SIGKILL)

    def append(journal, events, closing, real=Journal._append):
        def dying(reached):
            die_if_told("before")
            return closing(reached)

        positions = real(journal, events, dying)
        die_if_told("after")
        return positions

    Journal._append = append


def _rig_comparisons(folder):
    from firmwatt_gateway.comparisons import Comparisons

    def get(*arguments, real=Comparisons.get):
        while (folder / "slow").exists():
            time.sleep(0.1)
        return real(*arguments)

    Comparisons.get = get


if __name__ == "__main__":
    del sys.path[0]  # or this folder's modules would hide others of their names
    from firmwatt_cli.main import main

    _rig_clock(Path(os.environ["RIG"]))
    if {"up", "gateway"} & set(sys.argv):
        _rig_journal(Path(os.environ["RIG"]))
        _rig_comparisons(Path(os.environ["RIG"]))
    raise SystemExit(main())
