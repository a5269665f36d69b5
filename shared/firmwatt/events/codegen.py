"""Writes `firmwatt.records` from the Avro schemas: python -m firmwatt.events.codegen

A field of an event that has a default may be left out by whoever writes the event; a reader always finds it. A closed
set is an Avro enum, or a string with `one_of`: a name and its values, or the name of a set that is defined elsewhere.
"""

import json
from pathlib import Path
from typing import Any

from firmwatt.events import schemas
from firmwatt.events.schemas import Record

TARGET = Path(__file__).parent.with_name("records.py")
# The records that the API shows. Each gets a second type, whose name ends in Json.
SHOWN = (
    "AlertChanged",
    "EventRejected",
    "OffersJudged",
    "CountedEvent",
    "PeakHour",
    "PeakOutput",
    "PositionChanged",
    "CallsJudged",
    "RaHour",
)
PLAIN = {"null": "None", "boolean": "bool", "int": "int", "long": "int", "double": "float", "string": "str"}
HEADER = '''\
"""The type of each event. Generated from schemas/*.avsc by `make generated`; do not edit.

Times are milliseconds since 1970. A type that ends in Json is as the API shows it: with ISO 8601 times, and no stamps.
"""

# ruff: noqa: E501
# fmt: off
from typing import Annotated, Literal, NotRequired

from typing_extensions import TypeAliasType, TypedDict

from firmwatt.about import About
'''


class _Module:
    def __init__(self) -> None:
        self.sets: dict[str, str] = {}
        self.classes: dict[str, str] = {}

    def add_record(self, definition: Record, *, is_event: bool = False, shown: bool = False) -> str:
        name = definition["name"] + ("Json" if shown else "")
        lines = [f"class {name}(TypedDict):", f'    """{definition["doc"]}"""', ""]
        for field in definition["fields"]:
            if shown and is_event and field["name"] in schemas.ENVELOPE:
                continue
            about = ", ".join(json.dumps(field[each]) for each in ("doc", "unit") if each in field)
            annotation = f"Annotated[{self._type(field['type'], field, shown)}, About({about})]"
            if is_event and not shown and "default" in field:
                annotation = f"NotRequired[{annotation}]"
            lines.append(f"    {field['name']}: {annotation}")
        _define(self.classes, name, "\n".join(lines))
        if not shown and name in SHOWN:
            self.add_record(definition, is_event=is_event, shown=True)
        return str(name)

    def _type(self, kind: Any, field: Record, shown: bool) -> str:
        if isinstance(kind, list):
            return " | ".join(self._type(each, field, shown) for each in sorted(kind, key=lambda each: each == "null"))
        if kind == "string" and "one_of" in field:
            closed = field["one_of"]
            return closed if isinstance(closed, str) else self._add_set(closed["name"], closed["values"])
        if isinstance(kind, str):
            return PLAIN.get(kind, kind)
        match kind["type"]:
            case "record":
                return self.add_record(kind, shown=shown)
            case "enum":
                return self._add_set(kind["name"], kind["symbols"])
            case "array":
                return f"list[{self._type(kind['items'], field, shown)}]"
            case "map":
                return f"dict[str, {self._type(kind['values'], field, shown)}]"
        return "str" if shown else "int"  # a time

    def _add_set(self, name: str, values: list[str]) -> str:
        # A TypeAliasType keeps its name in the OpenAPI document.
        _define(self.sets, name, f'{name} = TypeAliasType("{name}", Literal{json.dumps(values)})')
        return name


def _define(known: dict[str, str], name: str, text: str) -> None:
    if known.setdefault(name, text) != text:
        raise ValueError(f"two schemas define {name} differently")


def as_text() -> str:
    module = _Module()
    for path in sorted(schemas.FOLDER.glob("*.avsc")):
        module.add_record(schemas.schema(path.stem), is_event=True)
    sets = "\n".join(sorted(module.sets.values()))
    return "\n\n\n".join([f"{HEADER}\n{sets}", *module.classes.values()]) + "\n"


if __name__ == "__main__":
    TARGET.write_text(as_text())
