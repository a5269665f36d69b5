"""Empties the cells that a source declares to mean "no value", such as - or -9999."""

import re
from collections.abc import Sequence

import numpy as np

from firmwatt.settings import Source
from firmwatt.tables.files import arrays
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport


def blank_markers(columns: Sequence[Column], source: Source, report: FileReport) -> None:
    if not source.missing:
        return
    pattern = rf"(?i)^[\s\xa0]*({'|'.join(map(_pattern, source.missing))})[\s\xa0]*$"
    count = 0
    for column in columns:
        marked = column.matches(pattern)
        if marked.any():
            column.set_cells(arrays.take(column.cells, np.arange(len(marked)), ~marked))
            count += int(np.count_nonzero(marked))
    report.note(f"{count:,} cell{'' if count == 1 else 's'} marked as missing")


def _pattern(marker: str | int | float) -> str:
    """Returns a regular expression for a marker. A number matches however many zeros follow its decimal mark."""
    text = str(marker).strip()
    if found := re.fullmatch(r"([-+]?\d+)(?:\.(\d*?)0*)?", text, re.ASCII):
        return re.escape(found[1]) + (f"[.,]{found[2]}0*" if found[2] else "([.,]0*)?")
    return "".join(f"\\x{{{ord(character):x}}}" for character in text)
