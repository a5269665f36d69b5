"""The folder in which `firmwatt up` keeps its data."""

import fcntl
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from firmwatt.errors import FirmwattError

FORMATS = {"embedded": 2, "kafka": 1}  # by the kind of log
STAMP, LOG_FILE, CACHE = "format.json", "log.sqlite", "cache"
OLD_VALKEY = "valkey"  # it held the log in format 1
LOCK_SECONDS = 5


@contextmanager
def locked(folder: Path, log: str) -> Iterator[int]:
    """Locks the folder, and checks that it holds this kind of log. Yields the lock's descriptor, for children."""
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
        _check_stamp(folder, log)
        yield lock.fileno()


def stamp(folder: Path, log: str, version: int | None = None) -> None:
    """Writes the folder's format file. The version defaults to the current one."""
    with (draft := folder / f"{STAMP}.new").open("w") as file:
        json.dump({"format": version or FORMATS[log], "log": log}, file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(folder / STAMP)


def format_of(folder: Path) -> int:
    """Returns the format version of a folder that the caller has locked."""
    return int(json.loads((folder / STAMP).read_text())["format"])


def _check_stamp(folder: Path, log: str) -> None:
    path = folder / STAMP
    if not path.exists() or not path.stat().st_size:
        stamp(folder, log, 1 if (folder / OLD_VALKEY).exists() and not (folder / LOG_FILE).exists() else None)
    try:
        found = json.loads(path.read_text())
        held_log = found["log"]
        is_newer = found["format"] > FORMATS[held_log]
    except (ValueError, KeyError, TypeError):
        raise FirmwattError(f"{path} is not Firmwatt's; choose another --data-dir") from None
    if is_newer:
        raise FirmwattError(f"{path.parent} was written by a newer Firmwatt; upgrade to open it")
    if held_log != log:
        how = "with" if held_log == "kafka" else "without"
        raise FirmwattError(
            f"{path.parent} holds data from a run {how} --kafka; run it so again, or choose another --data-dir"
        )
