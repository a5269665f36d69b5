"""Backs up a data folder to one zip file, and restores it.

A backup holds the event log, the format file and the API keys. Caches and the services' log files are left out.
Both a backup and a restored folder are made under a temporary name, checked, synced, and only then renamed.
"""

import json
import os
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TypedDict, cast

from firmwatt.errors import FirmwattError
from firmwatt_cli.local import datadir

FORMAT = 1
MANIFEST, KEYS, KAFKA = "backup.json", "keys.json", "kafka"
# The errors that reading a damaged archive raises. zipfile raises RuntimeError for an unsupported flag or method.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError)


class Manifest(TypedDict):
    """The description of a backup, stored in the archive as backup.json."""

    format: int
    release: str
    created_at: str
    log: str
    folder_format: int
    files: list[str]


def write(folder: Path, keys: Path | None, file: Path) -> Manifest:
    """Backs up `folder` and the key file to a new `file`. Only an embedded log in SQLite can be copied while in use."""
    log, folder_format = _read_stamp(folder)
    if file.exists():
        raise FirmwattError(f"{file} exists, and a backup never replaces anything; name a new file")
    if file.resolve().is_relative_to(folder.resolve()):
        raise FirmwattError(f"{file} would be lost with {folder}; name a file outside it")
    with _scratch_beside(file) as scratch, ExitStack() as lock:
        created_at = datetime.now(UTC).isoformat(timespec="seconds")
        if log == "embedded" and folder_format > 1:
            files = {datadir.LOG_FILE: _snapshot(folder / datadir.LOG_FILE, scratch / datadir.LOG_FILE)}
        else:
            lock.enter_context(_lock_stopped_folder(folder, log))
            files = _server_files(folder, KAFKA if log == "kafka" else datadir.OLD_VALKEY)
        files |= {datadir.STAMP: folder / datadir.STAMP} | ({KEYS: keys} if keys else {})
        manifest = Manifest(
            format=FORMAT,
            release=version("firmwatt"),
            created_at=created_at,
            log=log,
            folder_format=folder_format,
            files=list(files),
        )
        _pack(manifest, files, draft := scratch / "draft.zip")
        draft.rename(file)
        _sync(file.parent)
    return manifest


def restore(file: Path, folder: Path) -> Manifest:
    """Unpacks the backup in `file` into `folder`, which must be new or empty."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise FirmwattError(
            f"{folder} is not empty, and a restore never replaces anything; "
            "stop any Firmwatt that uses it and move it aside, or choose another --data-dir"
        )
    if (target := folder.resolve()).is_mount() or target == Path.cwd():
        raise FirmwattError(f"{folder} cannot be put in place in one step; choose a new --data-dir inside it")
    with file.open("rb") as source, _scratch_beside(target) as scratch:
        (draft := scratch / "draft").mkdir(mode=0o700)
        try:
            with zipfile.ZipFile(source) as archive:
                manifest = _read_manifest(archive, file)
                for name in manifest["files"]:
                    Path(archive.extract(name, draft)).chmod(0o600)
        except DAMAGE as error:
            raise FirmwattError(
                f"{file} is cut short, damaged or not a Firmwatt backup ({error}); nothing has been restored"
            ) from None
        for path in (*draft.rglob("*"), draft):
            _sync(path)
        draft.rename(target)
        _sync(target.parent)
    return manifest


def _read_stamp(folder: Path) -> tuple[str, int]:
    """Returns the folder's kind of log and its format version."""
    try:
        stamp = json.loads((folder / datadir.STAMP).read_text())
        if stamp["format"] > datadir.FORMATS[stamp["log"]]:
            raise FirmwattError(f"{folder} was written by a newer Firmwatt; upgrade to back it up")
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        raise FirmwattError(f"{folder} is not a data folder; give the --data-dir of `firmwatt up`") from None
    return stamp["log"], stamp["format"]


def _read_manifest(archive: zipfile.ZipFile, file: Path) -> Manifest:
    found = json.loads(archive.read(MANIFEST))
    if found["format"] > FORMAT or found["folder_format"] > datadir.FORMATS.get(found["log"], 0):
        raise FirmwattError(f"{file} was written by a newer Firmwatt; upgrade to restore it")
    return cast(Manifest, {name: found[name] for name in Manifest.__annotations__})


def _snapshot(log_file: Path, copy: Path) -> Path:
    """Copies the SQLite log as it stood between two appends, and checks the copy. The writer is not blocked."""
    try:
        with (
            closing(sqlite3.connect(f"{log_file.resolve().as_uri()}?mode=ro", uri=True)) as source,
            closing(sqlite3.connect(copy)) as target,
        ):
            source.backup(target)
            (verdict,) = target.execute("PRAGMA integrity_check(1)").fetchone()
            target.execute("SELECT 1 FROM events LIMIT 1").fetchall()  # an emptied file passes the check
    except sqlite3.Error as error:
        raise FirmwattError(f"{log_file} cannot be copied ({error}); no backup has been written") from None
    if verdict != "ok":
        raise FirmwattError(f"{log_file} is damaged ({verdict}); no backup has been written")
    return copy


@contextmanager
def _lock_stopped_folder(folder: Path, log: str) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(datadir.locked(folder, log))
        except FirmwattError:
            kind = "a run with --kafka" if log == "kafka" else "an older release"
            raise FirmwattError(
                f"the folder of {kind} cannot be copied in use; stop the Firmwatt in {folder}"
            ) from None
        yield


def _server_files(folder: Path, server: str) -> dict[str, Path]:
    """Returns the files of the server that holds the log, keyed by their paths relative to the folder."""
    found = sorted(path for path in (folder / server).rglob("*") if path.is_file())
    if not found:
        raise FirmwattError(f"{folder / server} holds no log; if it is on a Kafka of your own, back up its topics")
    return {path.relative_to(folder).as_posix(): path for path in found}


def _pack(manifest: Manifest, files: dict[str, Path], draft: Path) -> None:
    draft.touch(mode=0o600)
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
        for name, path in files.items():
            archive.write(path, name)
    _sync(draft)
    with zipfile.ZipFile(draft) as archive:
        if corrupt_name := archive.testzip():
            raise FirmwattError(f"{corrupt_name} did not read back as it was written; no backup has been written")


@contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    """Yields a private temporary folder next to `path`. It is on the same disk, so a rename from it is atomic."""
    if not path.parent.is_dir():
        raise FirmwattError(f"there is no folder {path.parent} to hold {path.name}")
    try:
        with tempfile.TemporaryDirectory(prefix=".firmwatt-partial-", dir=path.parent) as scratch:
            yield Path(scratch)
    except OSError as error:
        at = f" ({error.filename})" if error.filename else ""
        raise FirmwattError(f"{path} has not been written: {error.strerror or error}{at}") from None


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
