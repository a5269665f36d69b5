"""The folder in which `firmwatt up` keeps its data."""

import fcntl
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from firmwatt.errors import FirmwattError

FORMAT = 1
LOCK_SECONDS = 5


@contextmanager
def held(folder: Path, log: str) -> Iterator[int]:
    """Locks the folder, and checks that it holds this kind of log. Gives the lock, for children to keep."""
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    with (folder / "lock").open("w") as lock:
        deadline = time.monotonic() + LOCK_SECONDS  # the children of a killed system take a moment to go
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise FirmwattError(
                        f"another Firmwatt is using {folder}; stop it, or choose another --data-dir"
                    ) from None
                time.sleep(0.05)
        _check_stamp(folder / "format.json", log)
        yield lock.fileno()


def _check_stamp(path: Path, log: str) -> None:
    if not path.exists() or not path.stat().st_size:
        path.write_text(json.dumps({"format": FORMAT, "log": log}))
    try:
        stamp = json.loads(path.read_text())
        version, held_log = stamp["format"], stamp["log"]
    except (ValueError, KeyError, TypeError):
        raise FirmwattError(f"{path} is not Firmwatt's; choose another --data-dir") from None
    if version != FORMAT:
        raise FirmwattError(f"{path.parent} was written by a newer Firmwatt; upgrade to open it")
    if held_log != log:
        how = "with" if held_log == "kafka" else "without"
        raise FirmwattError(
            f"{path.parent} holds data from a run {how} --kafka; run it so again, or choose another --data-dir"
        )
