"""Handles the conventions of GADS exports: utility and unit codes, MMDDHHMM times, and revision X to delete."""

import re

from firmwatt.tables.files.grid import Column

DELETION_REVISION = 10  # above NERC's one-digit revision codes
PACKED_TIME = re.compile(r"(0?[1-9]|1[0-2])(\d\d)(\d\d)(\d\d)(\*?)")  # * marks the repeat of an hour


def translate(columns: dict[str, Column]) -> None:
    """Rewrites a GADS file's columns, in place, in the forms that every other table uses."""
    if utility := columns.pop("utility", None):
        pairs = zip(utility.texts(), columns["resource"].texts(), strict=True)
        names = [f"{code}-{unit}" if code and unit.isdigit() else unit for code, unit in pairs]
        columns["resource"] = columns["resource"].with_texts(names)
    revision = columns.get("revision")
    if revision and any(text.upper() == "X" for text in revision.distinct[0]):
        deletes = [text.upper() == "X" for text in revision.texts()]
        flags = columns["deleted"].texts() if "deleted" in columns else [""] * len(deletes)
        columns["deleted"] = revision.with_texts(["yes" if x else flag for x, flag in zip(deletes, flags, strict=True)])
        numbers = [str(DELETION_REVISION) if x else text for x, text in zip(deletes, revision.texts(), strict=True)]
        columns["revision"] = revision.with_texts(numbers)
    for name in ("start", "end"):
        if name in columns and "year" in columns and columns[name].matches(r"^\s*\d{7,8}\*?\s*$").any():
            pairs = zip(columns["year"].texts(), columns[name].texts(), strict=True)
            columns[name] = columns[name].with_texts([_unpacked(year, text) for year, text in pairs])
    for name in ("start_clock", "end_clock"):
        if name in columns:  # a spreadsheet drops the zeros of 0030
            columns[name] = columns[name].with_texts([t.zfill(4) if t.isdigit() else t for t in columns[name].texts()])


def _unpacked(year: str, text: str) -> str:
    found = PACKED_TIME.fullmatch(text)
    return f"{year}-{found[1]}-{found[2]} {found[3]}:{found[4]}{found[5]}" if found else text
