"""Creates, revokes and looks up API keys.

The key file holds only their hashes. A key is 256 random bits, so a plain SHA-256 is enough.
"""

import hashlib
import json
import os
import secrets
import tempfile
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TypedDict, cast

from firmwatt.errors import FirmwattError
from firmwatt.reports.bodies import Role
from firmwatt.tables.validation import text_fault

FORMAT = 1
OUTSIDER = "\0"  # no row can have this participant name, so a caller with it is shown only what is public


class Entry(TypedDict):
    """One key's record in the key file."""

    name: str
    role: Role
    participant: str | None
    sha256: str
    created_at: str
    revoked_at: str | None


@dataclass(frozen=True)
class Caller:
    """The sender of a request: the name, role and participant of its key."""

    name: str
    role: Role
    participant: str | None = None

    @property
    def trader(self) -> str | None:
        """The participant whose market rows this caller sees. None means that it sees everyone's."""
        return OUTSIDER if self.role == "subscriber" else self.participant


LOCAL = Caller("local", "operator")


class KeyFile:
    """The JSON file of API keys.

    Revoked keys stay in the file, so that revoking the last one does not open the gateway to callers with no key.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self._stamp: tuple[int, int] | None = None
        self._callers: dict[str, Caller] = {}
        self._in_use = False

    def in_use(self) -> bool:
        """Returns whether a key is needed, and reloads the file if it has changed. Once true, it stays true."""
        try:
            found = os.stat(self.path) if self.path else None  # noqa: PTH116  this runs for every request
        except FileNotFoundError:
            found = None
        stamp = (found.st_ino, found.st_mtime_ns) if found else None
        if stamp != self._stamp:
            entries = self.entries()
            live = [entry for entry in entries if not entry["revoked_at"]]
            self._callers = {each["sha256"]: Caller(each["name"], each["role"], each["participant"]) for each in live}
            self._stamp, self._in_use = stamp, self._in_use or bool(entries)
        return self._in_use

    def caller(self, key: str) -> Caller | None:
        return self._callers.get(_hash(key))

    def participants(self) -> set[str]:
        """Returns the participants that have a key."""
        return {caller.participant for caller in self._callers.values() if caller.participant}

    def entries(self) -> list[Entry]:
        if self.path is None or not self.path.exists():
            return []
        try:
            saved = json.loads(self.path.read_text())
            if saved["format"] != FORMAT:
                raise FirmwattError(f"{self.path} was written by a newer Firmwatt")
            return [cast(Entry, {name: entry[name] for name in Entry.__annotations__}) for entry in saved["keys"]]
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise FirmwattError(f"{self.path} cannot be read as a key file: {type(error).__name__}") from None

    def create(self, name: str, role: Role, participant: str | None) -> str:
        """Adds a new key to the file and returns the key, of which only the hash is stored."""
        entries = self.entries()
        if (role == "participant") != bool(participant):
            raise FirmwattError("--participant goes with --role participant, and only with it")
        if fault := text_fault(name):
            raise FirmwattError(f"the key's name {fault}")
        if name == LOCAL.name or any(entry["name"] == name for entry in entries):
            raise FirmwattError(f"the name {name!r} is taken; a name is never reused, as submissions record it")
        key = f"fw_{secrets.token_urlsafe(32)}"
        new = Entry(
            name=name, role=role, participant=participant, sha256=_hash(key), created_at=_now(), revoked_at=None
        )
        self._write([*entries, new])
        return key

    def revoke(self, name: str) -> None:
        entries = self.entries()
        if not any(entry["name"] == name and not entry["revoked_at"] for entry in entries):
            raise FirmwattError(f"{self.path} has no live key named {name!r}")
        self._write([{**entry, "revoked_at": _now()} if entry["name"] == name else entry for entry in entries])

    def _write(self, entries: list[Entry]) -> None:
        assert self.path
        self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.NamedTemporaryFile("w", dir=self.path.parent, delete=False) as file:
            json.dump({"format": FORMAT, "keys": entries}, file, indent=1)
            file.flush()
            os.fsync(file.fileno())
        Path(file.name).replace(self.path)


def key_file(data_dir: Path | None) -> KeyFile:
    """Returns the key file that FIRMWATT_KEYS names or, by default, keys.json in the data folder."""
    named = os.environ.get("FIRMWATT_KEYS")
    return KeyFile(Path(named) if named else data_dir and data_dir / "keys.json")


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
