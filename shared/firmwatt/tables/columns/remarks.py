"""Finds what a file says of its units and time zone outside the header.

That may be in a row of units, a title, a footer or an unread column.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from firmwatt.tables.columns.clutter import DATUM
from firmwatt.tables.columns.timezone_words import only_timezone, timezones_hinted, timezones_stated, without_timezones
from firmwatt.tables.columns.unit_words import BRACKETED, LONGEST_TEXT, only_unit, units_stated, without_units, words_of
from firmwatt.tables.columns.vocabulary import Vocabulary
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, option, quoted

UNIT_ROWS = 3
BARE_W = re.compile(r"(?i)w[^h]?")  # W may be west, and WT a wind turbine
LABEL_SAMPLE, MOST_LABELS = 500, 100  # a column of labels has no more than 100 values in its first 500 cells
# In a line that speaks of a rating or a price, a unit may be only that figure's, unless ABOUT_VALUES also matches.
RATING = re.compile(r"(?i)nameplate|capacit|\brat(ed|ing)|size|max|peak|limit|price|cost")
ABOUT_VALUES = re.compile(r"(?i)\b(values|data|readings|figures|capacities)( are)?( shown| given)? in\b")
# Words that may stand in a header's brackets, and say nothing of its unit or time zone.
HARMLESS = re.compile(
    r"[\d.]+(?:m|min|mins|h|hr)?|[ymdhs]{1,14}|ddt?hh|iso|am|pm|he|hb|hrs?|hours?|hourly|min|mins|minutes?|ts|smp"
    r"|local|market|time|date|day|text|zone|prevailing|interval|period|start(?:ing)?|begin(?:ning)?|end(?:ing)?|of|in|at"
    r"|net|gross|total|sum|avg|average|mean|actual|real|active|ac|power|energy|output|load|demand|generation|metered"
    r"|forecast|estimated?|adjusted|delivered|received|inclusive|exclusive|optional|required|summer|winter|north|south"
    r"|east|west|fraction|decimal|ratio|count|number|no|code|rsh|sh|ndc|nac|zrcs?|years?|planning|month|units?|and|or"
)


@dataclass(frozen=True)
class Remark:
    """A mention of units or time zones outside the header. `location` says where it is, for messages.

    If `binds` is false, the remark may be about something else. It is then never applied, but reading the file in a way
    that contradicts it gives a warning or a refusal. `advice` says what to do when it is not about the data.
    """

    units: tuple[str, ...]
    timezones: tuple[str, ...]
    location: str
    row: int | None = None
    binds: bool = False
    advice: str = ""


def unread_words(label: str) -> list[str]:
    """Returns the words in a label's brackets that are not a unit, a time zone or harmless."""
    inside = without_timezones(without_units(" ".join(BRACKETED.findall(label))))
    return [word for word in words_of(inside) if not HARMLESS.fullmatch(word)]


def take_unit_rows(grid: Grid, numbers: Sequence[Column], times: Sequence[Column], report: FileReport) -> None:
    """Moves the rows of units under the header, and units that stand right above it, into the columns' labels."""
    if grid.header_row is None:
        return
    for column, cell in zip(grid.columns, grid.above[-1] if grid.above else (), strict=False):
        if only_unit(cell) and any(column is each for each in numbers):
            column.label += f" ({cell.strip(' ()[]')})"
    wanted = np.ones(len(grid.rows), bool)
    for at in range(min(UNIT_ROWS, len(grid.rows))):
        if any(column.text(at)[:1].isdigit() for column in (*times, *numbers)):
            break
        cells = [(column, text.strip("#()[] ")) for column in (*numbers, *times) if (text := column.text(at))]
        texts = [text for _, text in cells]
        named = [bool(only_unit(text) or only_timezone(text, about_time=True)) for text in texts]
        others = [text for text, is_named in zip(texts, named, strict=True) if not is_named]
        if any(map(DATUM.fullmatch, others)):
            break
        goes_on = not wanted.all() and not unread_words(f"({' '.join(others)})")  # such as a row of Avg and Sum
        only_words = not at and _is_empty_but_for(grid, at, numbers)  # a unit that is not known, to be refused by name
        if cells and (any(named) or goes_on or only_words):
            for column, text in cells:
                column.label += f" ({text})"
            wanted[at] = False
            report.note(f"row {grid.rows[at]} gives units")
    grid.keep(wanted)


def _is_empty_but_for(grid: Grid, at: int, columns: Sequence[Column]) -> bool:
    allowed = {id(column) for column in columns}
    return not any(column.text(at) for column in grid.columns if id(column) not in allowed)


def remarks_above(grid: Grid) -> Iterator[Remark]:
    """Yields the units and time zones that the rows above the header name."""
    for number, row in enumerate(grid.above, 1):
        line, location, cells = _joined(row), f"row {number}", [cell.strip() for cell in row if cell.strip()]
        lone_units = [] if any(map(DATUM.fullmatch, cells)) else [unit for cell in cells if (unit := only_unit(cell))]
        if units := tuple(dict.fromkeys([*units_stated(line), *lone_units])):
            yield Remark(units, (), location, number, binds=bool(ABOUT_VALUES.search(line) or not RATING.search(line)))
        lone_timezones = tuple(timezone for cell in cells if (timezone := only_timezone(cell, about_time=True)))
        if timezones := timezones_stated(line):
            yield Remark((), timezones, location, number, binds=True)
        elif lone_timezones and len(lone_timezones) + len(lone_units) == len(cells):
            yield Remark(
                (), lone_timezones, location, number, binds=bool(lone_units)
            )  # Central alone may be only a region
        elif timezones := timezones_hinted(line):
            yield Remark((), timezones, location, number)


def remarks_on(values: Sequence[Column]) -> Iterator[Remark]:
    """Yields the time zones in the brackets of columns of values, as in HE1 (CST)."""
    for timezones, column in {
        timezones_stated(" ".join(BRACKETED.findall(each.label))): each for each in values
    }.items():
        if timezones:
            yield Remark((), timezones, f"column {quoted(column.header)}", binds=True)


def remarks_below(skipped: dict[int, list[str]]) -> Iterator[Remark]:
    """Yields the units and time zones in comments and footers. None binds, as it may hold for only some rows."""
    for number, cells in sorted(skipped.items()):
        line = _joined(cells)
        units = units_stated(line) if re.search(r"(?i)\b(in|units?|uom)\b", line) or only_unit(line) else ()
        if (timezones := timezones_stated(line)) or units:
            yield Remark(units, timezones, f"row {number}", number)


def remarks_in(unread: dict[str, Column], vocabulary: Vocabulary) -> Iterator[Remark]:
    """Yields a remark for each unit and each time zone that the cells of an unread column give."""
    for name, column in unread.items():
        labels = labels_in(column)
        if not all(len(text) < 60 and not text[0].isdigit() for text in labels):
            continue
        advice = "if that is true of the data, set {}; if not, set {}"
        units = [only_unit(text) for text in labels if "unit" in name.lower() or not BARE_W.fullmatch(text)]
        if "uom" in vocabulary.names and any(units):
            advice = advice.format(option("columns", {"uom": name}), vocabulary.ignoring(name))
            yield from (Remark((unit,), (), f"column {quoted(name)}", advice=advice) for unit in units if unit)
        elif "timezone" in vocabulary.names:
            timezones = [timezone for text in labels if (timezone := only_timezone(text, about_time=False))]
            advice = advice.format(option("columns", {"timezone": name}), vocabulary.ignoring(name))
            for timezone in timezones if len(timezones) == len(labels) else ():  # among areas, WEST is no time zone
                yield Remark((), (timezone,), f"column {quoted(name)}", advice=advice)


def labels_in(column: Column) -> list[str]:
    """Returns a column's distinct filled cells; or none if they vary too much to be labels, as measurements do."""
    first_cells = column.texts_at(np.arange(min(LABEL_SAMPLE, len(column.rows))))
    if len(set(first_cells)) > MOST_LABELS:
        return []
    return [text for text in column.distinct[0] if text][:LABEL_SAMPLE]


def _joined(cells: Sequence[str]) -> str:
    return " ".join(cell.strip() for cell in cells if cell.strip()).lstrip("#/\\ ")[:LONGEST_TEXT]
