"""Joins the reports on the pieces of a large file into the report that reading it whole would give."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from firmwatt.errors import Problem
from firmwatt.tables.cells.numbers import MARKERS_NAMED
from firmwatt.tables.findings import MAX_ALIKE, FileReport, option

COUNTED = re.compile(r"(\d[\d,]*) (.*)")  # a note that starts with a count, which is of its own piece
COUNTED_THING = re.compile(r"\b(row|cell|offer|reading)s?\b")
# The rows that a message names. Text in quotation marks is matched only so that it is passed over.
ROWS_NAMED = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|\brow (\d+(?:, \d+)*)""")
ROW_LIST = re.compile(r"(.*: row )(\d+(?:, \d+)*)( \.\.\.)?")
MORE_ROWS = re.compile(r"and ([\d,]+) more rows like those")
MISSING = re.compile(r'missing = (\[(?:"(?:[^"\\]|\\.)*"(?:, )?)+\])$')


def renumber(report: FileReport, preamble_rows: int, rows_before: int) -> None:
    """Gives the rows in a piece's errors and warnings their numbers in the whole file."""

    def moved(row: int) -> int:
        return row + rows_before if row > preamble_rows else row

    def in_text(found: re.Match[str]) -> str:
        return "row " + ", ".join(str(moved(int(row))) for row in found[1].split(", ")) if found[1] else found[0]

    report.errors, report.warnings = (
        [
            replace(each, message=ROWS_NAMED.sub(in_text, each.message), row=each.row and moved(each.row))
            for each in told
        ]
        for told in (report.errors, report.warnings)
    )


def manner(report: FileReport, preamble_rows: int) -> tuple[object, ...]:
    """Returns what a report says of how its piece was read, leaving out what it says of the piece's own rows."""
    notes = [note for note in report.notes if not COUNTED.match(note)]
    return notes, report.columns, [each for each in report.warnings if not is_about_rows(each, preamble_rows)]


def is_about_rows(problem: Problem, preamble_rows: int) -> bool:
    """Returns whether a problem is at a row below the preamble, or names one."""
    named = [int(row) for rows in ROWS_NAMED.findall(problem.message) if rows for row in rows.split(", ")]
    return max([problem.row or 0, *named]) > preamble_rows


def join_reports(parts: Sequence[FileReport], whole: FileReport) -> None:
    """Fills in the `whole` report from those of its pieces, which are in order and have been renumbered."""
    whole.notes, whole.columns = _joined_notes(parts), parts[0].columns
    whole.errors = _joined_errors([error for part in parts for error in part.errors])
    for warning in _with_one_list([warning for part in parts for warning in part.warnings]):
        whole.warn(warning.message, warning.row, warning.column)


def _joined_notes(parts: Sequence[FileReport]) -> list[str]:
    """Returns each note once, after those that it follows in its own piece, with the counts added up."""
    order: list[str] = []
    counts = Counter[str]()
    as_written: dict[tuple[str, int], str] = {}
    for part in parts:
        at = 0
        for note in part.notes:
            kind = note
            if found := COUNTED.match(note):
                kind, count = COUNTED_THING.sub(r"\1s", found[2], count=1), int(found[1].replace(",", ""))
                counts[kind] += count
                as_written[kind, count] = note
            if kind not in order:
                order.insert(at, kind)
            at = order.index(kind) + 1
    return [
        as_written.get((kind, counts[kind]), f"{counts[kind]:,} {kind}") if kind in counts else kind for kind in order
    ]


def _with_one_list(warnings: list[Problem]) -> list[Problem]:
    """Returns the warnings, where those that differ only in a list of rows all have the joined list."""
    lists: dict[str, list[str]] = {}
    found = [ROW_LIST.fullmatch(warning.message) for warning in warnings]
    for each in filter(None, found):
        lists.setdefault(each[1], []).extend([*each[2].split(", "), *(["..."] if each[3] else [])])
    messages = {
        start: start + ", ".join(rows[:MAX_ALIKE]) + (" ..." if len(rows) > MAX_ALIKE else "")
        for start, rows in lists.items()
    }
    return [
        replace(warning, message=messages[each[1]]) if each else warning
        for warning, each in zip(warnings, found, strict=True)
    ]


def _joined_errors(errors: list[Problem]) -> list[Problem]:
    """Returns the errors once each. Of those in one column's cells, the first few are listed and the rest counted."""
    others, listed, more = list[Problem](), dict[str | None, list[Problem]](), Counter[str | None]()
    for error in errors:
        if found := MORE_ROWS.fullmatch(error.message):
            more[error.column] += int(found[1].replace(",", ""))
        elif error.row and error.column:
            listed.setdefault(error.column, []).append(error)
        else:
            others.append(error)
    joined = list(dict.fromkeys(others))
    for column, own in listed.items():
        more[column] += len(own[MAX_ALIKE:])
        joined += _with_every_marker(own)[:MAX_ALIKE]
    return joined + [
        Problem(f"and {count:,} more rows like those", errors[0].file, None, column)
        for column, count in more.items()
        if count
    ]


def _with_every_marker(errors: list[Problem]) -> list[Problem]:
    """Returns one column's errors, where advice to set `missing` lists the texts that any piece would list."""
    found = [MISSING.search(error.message) for error in errors]
    markers = dict.fromkeys(marker for each in filter(None, found) for marker in json.loads(each[1]))
    advice = option("missing", list(markers)[:MARKERS_NAMED])
    return [
        replace(error, message=error.message[: each.start()] + advice) if each else error
        for error, each in zip(errors, found, strict=True)
    ]
