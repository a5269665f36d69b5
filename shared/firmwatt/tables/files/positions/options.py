"""Parses a source's `positions` and `lines`, and refuses those that cannot be right for any file."""

import re
from dataclasses import dataclass

from firmwatt.settings import LabelledLines, Source
from firmwatt.tables.files.grid import HeaderScore
from firmwatt.tables.findings import UnreadableError, option, quoted

POSITION = re.compile(r"\s*(?:(?P<label>[^:\s][^:]*):)?\s*(?P<first>\d{1,6})\s*(?:-\s*(?P<last>\d{1,6})\s*)?", re.ASCII)
FORMS = 'write "20-27" for characters or 5 for a cell, counting from 1; "2:20-27" and "2:5" are those on line 2'


@dataclass(frozen=True)
class Position:
    """Some characters or cells of a line, from `first` to `last`. Both are included, and both count from 1.

    `label` says which line of a record they are on. None is the record's first line.
    """

    first: int
    last: int
    label: str | None = None

    def is_within(self, other: "Position") -> bool:
        return other.first <= self.first and self.last <= other.last


@dataclass(frozen=True)
class RecordFormat:
    """Where each field of a record is, by its header. With `by_cell`, positions count cells and not characters.

    A record is `line_count` lines in a row or, if there is a `key` and a `label`, all the lines with one key.
    """

    fields: dict[str, Position]
    by_cell: bool
    line_count: int = 1
    key: Position | None = None
    label: Position | None = None

    def is_on_every_line(self, position: Position) -> bool:
        """Returns whether any one line of a record gives the field at this position."""
        if self.key is None:
            return self.line_count == 1
        return position.label is None and position.is_within(self.key)


@dataclass(frozen=True)
class TableHints:
    """What is known of the table that a file is for.

    `score` tells a line of headers. `needs_numbers` says that every row must have a number or a date. `revision` is the
    header of NERC's revision code, in a GADS file that has one.
    """

    score: HeaderScore
    is_series: bool
    needs_numbers: bool
    revision: str | None


def plain_label(label: str) -> str:
    """Returns a line's label in the form in which labels are compared, so that 02 and 2 are the same."""
    label = label.strip()
    return label.lstrip("0") or "0" if label.isdigit() else label


def record_format(source: Source) -> RecordFormat:
    """Returns the format that a source's `positions` and `lines` describe."""
    if not source.positions:
        example = option("positions", {"resource": "1:1-8", "mw": "2:1-6"})
        raise UnreadableError(f"lines needs positions, to say where each field is, as in {example}")
    fields = {header.strip(): _parse(f"positions: {quoted(header)}", each) for header, each in source.positions.items()}
    if "" in fields or len(fields) < len(source.positions):
        raise UnreadableError("positions: give each field a name of its own")
    cells = {header: each for header, each in source.positions.items() if not _is_range(each)}
    if cells and len(cells) < len(fields):
        ranges = option("positions", {header: _as_range(each) for header, each in cells.items()})
        raise UnreadableError(f"positions mixes cells with ranges of characters; for single characters, set {ranges}")
    if isinstance(source.lines, LabelledLines):
        return RecordFormat(fields, bool(cells), 1, *_key_and_label(source.lines, bool(cells)))
    labels = [None, *map(str, range(1, source.lines + 1))]
    for header, position in fields.items():
        if position.label not in labels:
            fix = "set lines to the number of lines in a record, or to the key and label that each line has"
            message = f"{quoted(header)} is on line {position.label}, and lines is {source.lines}"
            raise UnreadableError(f"positions: {message}; {fix}")
    return RecordFormat(fields, bool(cells), source.lines)


def _key_and_label(lines: LabelledLines, by_cell: bool) -> tuple[Position, Position]:
    key, label = _parse("lines: key", lines.key), _parse("lines: label", lines.label)
    if key.label or label.label:
        raise UnreadableError("lines: the key and the label are on every line, so take away the colon and its prefix")
    if not by_cell and not (_is_range(lines.key) and _is_range(lines.label)):
        ranges = option("lines", {"key": _as_range(lines.key), "label": _as_range(lines.label)})
        raise UnreadableError(f"lines gives a cell, and positions gives characters; for characters, set {ranges}")
    if by_cell and label.first != label.last:
        raise UnreadableError("lines: positions gives cells, so give the label as one cell's number")
    if label.first <= key.last and key.first <= label.last:
        raise UnreadableError("lines: the key takes in the label, so no two lines could be one record; leave it out")
    return key, label


def _parse(name: str, written: int | str) -> Position:
    found = POSITION.fullmatch(str(written))
    if found and 1 <= (first := int(found["first"])) <= (last := int(found["last"] or first)):
        return Position(first, last, plain_label(found["label"]) if found["label"] else None)
    raise UnreadableError(f"{name} is {quoted(written)}, which is not a position; {FORMS}")


def _is_range(written: int | str) -> bool:
    return "-" in str(written).rpartition(":")[2]


def _as_range(written: int | str) -> str:
    return str(written) if _is_range(written) else f"{written}-{str(written).rpartition(':')[2].strip()}"
