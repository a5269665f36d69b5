"""The Avro schemas, which are the one definition of each event. `firmwatt.records` has their Python types."""

import hashlib
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from firmwatt.rules.calendar import local_time

Record = dict[str, Any]  # for code that treats every schema alike: the wire, the runtime and the file reader
ENVELOPE = ("revision", "withdrawn", "cause", "at")

_PACKAGE = Path(__file__).parent.parent
FOLDER = _PACKAGE / "schemas" if (_PACKAGE / "schemas").is_dir() else _PACKAGE.parent.parent / "schemas"


@cache
def schema(name: str) -> Record:
    return dict(json.loads((FOLDER / f"{name}.avsc").read_text()))


def every_version() -> list[Record]:
    """Returns every schema that has ever been released: the superseded ones first, then the current ones."""
    paths = [*sorted(FOLDER.glob("superseded/*.avsc")), *sorted(FOLDER.glob("*.avsc"))]
    return [json.loads(path.read_text()) for path in paths]


@cache
def by_built_in_id() -> dict[int, Record]:
    return {built_in_id(each): each for each in every_version()}


def built_in_id(definition: Record) -> int:
    """Returns the schema's id for when no registry is set. It is a hash, so every release and process agrees on it.

    The id is at least 2**30, far above the ids that a registry counts up from 1.
    """
    text = json.dumps(without(definition, "doc", "unit", "min", "max", "max_bytes", "format", "one_of"), sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4]) >> 2 | 1 << 30


def without(definition: Any, *attributes: str) -> Any:
    if isinstance(definition, dict):
        return {name: without(value, *attributes) for name, value in definition.items() if name not in attributes}
    return [without(each, *attributes) for each in definition] if isinstance(definition, list) else definition


def defaults(definition: Record) -> Record:
    given = {field["name"]: field for field in definition["fields"] if "default" in field}
    return {name: b"" if field["type"] == "bytes" else field["default"] for name, field in given.items()}


def base_type(field: Record) -> Any:
    """Returns a field's type, without the null of an optional one."""
    kind = field["type"]
    return kind[-1] if isinstance(kind, list) else kind


def is_time(field: Record) -> bool:
    kind = base_type(field)
    return isinstance(kind, dict) and kind.get("logicalType") == "timestamp-millis"


def iso_time(ms: int, timezone: str) -> str:
    return local_time(ms, timezone).isoformat(timespec="seconds")


def as_json(definition: Record, record: Mapping[str, Any], timezone: str) -> Record:
    """Returns the record with its times in ISO 8601, in this time zone."""
    shown = dict(record)
    for field in definition["fields"]:
        name, kind = field["name"], base_type(field)
        if shown.get(name) is None or not isinstance(kind, dict):
            continue
        if is_time(field):
            shown[name] = iso_time(shown[name], timezone)
        elif kind["type"] == "record":
            shown[name] = as_json(kind, shown[name], timezone)
        elif isinstance(kind.get("items"), dict):
            shown[name] = [as_json(kind["items"], item, timezone) for item in shown[name]]
    return shown
