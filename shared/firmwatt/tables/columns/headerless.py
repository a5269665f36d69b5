"""Recognises a file that has no header to read, and says how to read it with `positions`.

It also tells the reader of such files what it needs to know of the table.
"""

import re
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from firmwatt.settings import Source
from firmwatt.tables import limits
from firmwatt.tables.columns.clutter import DATUM
from firmwatt.tables.columns.vocabulary import Vocabulary
from firmwatt.tables.files.delimited import HEAD_BYTES, as_utf8
from firmwatt.tables.files.grid import Grid
from firmwatt.tables.files.positions.options import TableHints
from firmwatt.tables.findings import FileReport, UnreadableError, option

LONGEST_LINE = 2000
NERC_TABLES = {"05": "gads_performance", "95": "gads_performance", "07": "gads_events", "97": "gads_events"}
NERC_START = re.compile(r"([09][57])[0-9A-Z]{3}\d{7}")  # a record code, and then the codes that identify the record
NERC_CELLS = re.compile(r"(0?[57]|9[57]),[0-9A-Z]{1,3},\d{1,3},\d{2,4},")
NERC_FIELDS = {  # those that identify a record, and the rest
    "gads_events": ("utility resource year event revision", "type start end available_mw dominant cause_code"),
    "gads_performance": (
        "utility resource year month revision",
        "ndc_mw attempted_starts actual_starts service_hours reserve_shutdown_hours pumping_hours synchronous_hours",
    ),
}


def table_hints(vocabulary: Vocabulary) -> TableHints:
    """Returns what the reader of a source's `positions` needs to know of its table."""
    table, source = vocabulary.table, vocabulary.source
    by_name = Vocabulary(table, Source(path=source.path, table=source.table))
    revisions = [
        source.columns.get("revision"),
        *(each for each in source.positions if "revision" in by_name.match([each])),
    ]
    return TableHints(
        score=vocabulary.score,
        is_series=table.is_series,
        needs_numbers=vocabulary.timed or any(map(vocabulary.is_typed, vocabulary.required)),
        revision=next((each for each in revisions if isinstance(each, str) and table.is_gads), None),
    )


def headerless_refusal(data: bytes, grid: Grid, vocabulary: Vocabulary) -> UnreadableError | None:
    """Returns a refusal that advises `positions` for a file that could not be read, or None if it has a header."""
    headers = [column.header for column in grid.columns]
    if grid.header_row is None or vocabulary.score(headers)[0]:
        return None
    head = np.arange(min(len(grid.rows), limits.HEADER_SEARCH_ROWS))
    cells = zip(*(column.texts_at(head) for column in grid.columns), strict=True)
    body = [[*row, *grid.overflow.get(number, [])] for row, number in zip(cells, grid.rows[head].tolist(), strict=True)]
    rows = [[cell.strip() for cell in row] for row in (*grid.above, headers, *body) if any(row)]
    if not rows:
        return None
    if advice := _nerc_advice(rows, vocabulary.table.name):
        return UnreadableError(advice)
    if _is_most([any(map(str.isdigit, row[0])) and not any(row[1:]) for row in rows]):
        return None if grid.typed else _fixed_width_refusal(data, vocabulary)
    if _starts_with_data(rows, vocabulary):
        example = option("positions", {name: number for number, name in enumerate(_needed(vocabulary), 1)})
        fix = f"add one, or give each column's number in this file, as in {example}"
        return UnreadableError(f"has no header, since its first row is data; {fix}")
    return None


def _is_most(flags: Sequence[bool]) -> bool:
    return 2 * sum(flags) >= len(flags)


def _needed(vocabulary: Vocabulary) -> list[str]:
    """Returns the columns that a file must have, in their usual order."""
    needed = vocabulary.missing([])
    if vocabulary.timed:
        needed.insert(int("resource" in needed), "interval_start")
    return needed + ["end"] * ("start" in needed and "end" not in needed)


def _nerc_advice(rows: list[list[str]], table: str) -> str | None:
    """Returns how to read NERC's records, if the rows are those. It gives the options' form, and no positions."""
    packed = [NERC_START.match(row[0]) for row in rows]
    is_packed = _is_most([bool(found) for found in packed])
    starts = packed if is_packed else [NERC_CELLS.match(",".join(row[:5])) for row in rows]
    if table not in NERC_FIELDS or not _is_most([bool(found) for found in starts]):
        return None
    codes = sorted({found[1].zfill(2) for found in starts if found})
    own = [code for code in codes if NERC_TABLES[code] == table]
    code = (own or codes)[0]
    place = "FROM-TO" if is_packed else "CELL"
    shared, rest = (names.split() for names in NERC_FIELDS[NERC_TABLES[code]])
    positions = dict.fromkeys(shared, place) | dict.fromkeys(rest, f"LINE:{place}")
    options = [] if own else [option("table", NERC_TABLES[code])]
    if len(codes) > 1:
        positions = {"code": place} | positions
        options.append(option("where", {"code": code}))
    options += [option("lines", {"key": "FROM-TO", "label": place}), option("positions", positions)]
    return (
        f"holds NERC's GADS {' and '.join(codes)} records, which have no header; set {' and '.join(options)}. "
        f"Take each {place}, counting from 1, and each LINE from the record layout in NERC's GADS Data Reporting "
        "Instructions. The key runs from the record code to the event's number or the month, and the label is the "
        "record number. If each record is one line, leave out lines, and each LINE with its colon"
    )


def _starts_with_data(rows: list[list[str]], vocabulary: Vocabulary) -> bool:
    """Returns whether the first full row has numbers where a row below has them, and no header's name."""
    widest = max(sum(map(bool, row)) for row in rows)
    first, *below = [row for row in rows if 2 * sum(map(bool, row)) > widest]
    if not any(map(DATUM.fullmatch, first)):
        return False
    for row in below[:5] or [[]]:
        pairs = list(zip_longest(first, row, fillvalue=""))
        is_alike = all(bool(DATUM.fullmatch(a)) == bool(DATUM.fullmatch(b)) for a, b in pairs if a and b)
        if is_alike and not vocabulary.score([a for a, b in pairs if a != b])[1]:
            return True
    return False


def _fixed_width_refusal(data: bytes, vocabulary: Vocabulary) -> UnreadableError:
    head = data if len(data) <= HEAD_BYTES else data[:HEAD_BYTES].rpartition(b"\n")[0]
    text = as_utf8(head, vocabulary.source.encoding, FileReport("", "")).decode()
    lines = [line[:LONGEST_LINE] for line in text.splitlines()[: limits.HEADER_SEARCH_ROWS]]
    example = {name: f"{10 * at + 1}-{10 * at + 10}" for at, name in enumerate(_needed(vocabulary))}
    positions = option("positions", _ranges_under_header(lines, vocabulary) or example)
    fix = f"if each field has a fixed place, give its first and last characters in this file, as in {positions}"
    return UnreadableError(f"has no commas, semicolons, tabs or bars between its cells; {fix}")


def _ranges_under_header(lines: list[str], vocabulary: Vocabulary) -> dict[str, str]:
    """Returns each header's range of characters, if a line of headers stands over columns with spaces between."""
    at = next((at for at, line in enumerate(lines) if vocabulary.score(re.split(r"\s{2,}", line.strip()))[1] > 1), None)
    if at is None:
        return {}
    table = [lines[at], *(line for line in lines[at + 1 :] if any(map(str.isdigit, line)))]
    used = "".join(" " if "".join(column).isspace() else "x" for column in zip_longest(*table, fillvalue=" "))
    headers = list(re.finditer(r"\S+(?: \S+)*", lines[at]))
    edges = [0, *(used.rfind(" ", 0, header.start() + 1) for header in headers[1:]), len(used)]
    if edges != sorted(set(edges)) or len({header[0] for header in headers}) < len(headers):
        return {}
    return {header[0]: f"{edges[n] + 1}-{edges[n + 1]}" for n, header in enumerate(headers)}
