"""Reads flags, names and choices from text."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from firmwatt.rules.calendar import Flags, Ints
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, quoted
from firmwatt.tables.validation import plain, text_fault

FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "1,0", "x"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "0,0", ""), False),
}
OTHER_SPELLINGS = {"dayahead": "DA", "autumn": "fall"}


def read_flags(column: Column, report: FileReport, also_true: str = "true") -> Flags:
    """Returns a column's flags, and reports the cells that are not flags. An empty cell is false."""
    texts, codes = column.distinct
    flags = [text.lower() == also_true or FLAGS.get(text.lower()) for text in texts]
    unknown = np.array([flag is None for flag in flags])[codes]
    column.refuse(report, unknown, lambda at: f"{quoted(column.text(at))} is not a flag; write yes or no, or 1 or 0")
    return np.array([bool(flag) for flag in flags])[codes]


def clean_name(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def warn_of_code_page(names: Sequence[str], header: str, report: FileReport) -> None:
    """Warns if a name that is not ASCII was read as cp1252, which may be the wrong encoding."""
    if "cp1252" in report.notes and (odd := next((name for name in names if not name.isascii()), None)):
        report.warn(f"the file is not UTF-8, so {odd!r} was read as cp1252; if wrong, set encoding", None, header)


def read_names(column: Column, report: FileReport) -> tuple[list[str], Ints]:
    """Returns the distinct names, one of which is "", and each cell's index among them. Reports invalid names."""
    texts, codes = column.distinct
    cleaned = [clean_name(text) for text in texts]
    faults = [text_fault(name) if name else None for name in cleaned]
    if any(faults):
        faulty = np.array([bool(fault) for fault in faults])[codes]
        column.refuse(report, faulty, lambda at: f"{quoted(column.text(at))} {faults[codes[at]]}")
    warn_of_code_page(cleaned, column.header, report)
    indexes: dict[str, int] = {}
    merged = np.array([indexes.setdefault(name, len(indexes)) for name in cleaned], np.int64)
    return list(indexes), merged[codes]


def read_choices(column: Column, choices: Sequence[str], report: FileReport) -> tuple[list[str | None], Ints]:
    """Returns the choice that each distinct text means, and each cell's index among them. Reports unknown texts."""
    spellings = {plain(choice): choice for choice in choices}
    spellings |= {spelling: choice for spelling, choice in OTHER_SPELLINGS.items() if choice in choices}
    texts, codes = column.distinct
    chosen = [spellings.get(plain(text)) for text in texts]
    unknown = np.array([bool(text) and choice is None for text, choice in zip(texts, chosen, strict=True)])[codes]
    column.refuse(
        report, unknown, lambda at: f"{quoted(column.text(at))} is not known; use one of {', '.join(choices)}"
    )
    return chosen, codes
