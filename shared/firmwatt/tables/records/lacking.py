"""Refuses a file that lacks an optional column, where its absence would change the meaning of every row."""

import re

from firmwatt.events import input_tables
from firmwatt.tables.columns.layout import Layout
from firmwatt.tables.columns.unit_words import spaced
from firmwatt.tables.findings import FileReport, UnreadableError, option


def check_lacking(layout: Layout, report: FileReport, keyed: bool) -> None:
    """Refuses, or warns of, an absent optional column that would change the meaning of every row.

    In `keyed` rows, such as JSON, leaving out a name is the usual way to write an empty cell. So a GADS event's absent
    `end` gets only a warning there, if every column is read.
    """
    table, columns = input_tables.TABLES[report.table], layout.columns
    for telling in table.telling_columns:
        if telling.name in columns:
            continue
        lack = f"there is no {telling.name} column, so {telling.if_absent}"
        pattern = re.compile(rf"(?<![a-z])(?:{telling.header_words})(?![a-z])")
        if like := next((name for name in layout.unread if pattern.search(spaced(name))), None):
            name_it, drop_it = option("columns", {telling.name: like}), option("ignore", [like])
            raise UnreadableError(f"{lack}; if {like!r} is it, set {name_it}; if not, set {drop_it}")
        if table is input_tables.GADS_EVENTS and telling.name == "end":
            if layout.unread or not keyed:
                raise UnreadableError(f"{lack}; add one, or name it with columns. Leave it empty for an open event")
            report.warn("no row gives an end, so every event is read as still open")
    if table is input_tables.CLASS_AVERAGES and not {"eford", "xeford"} & set(columns):
        raise UnreadableError("there is no eford or xeford column, so no class would have a rate; add one")
    if table is input_tables.RA_HOURS and (absent := [flag for flag in ("seasonal", "annual") if flag not in columns]):
        if len(absent) == 2:
            fix = "add them, or name them with columns"
            raise UnreadableError(f"there is no seasonal or annual column, so no hour would be an RA hour; {fix}")
        report.warn(f"there is no {absent[0]} column, so none of these hours is in the {absent[0]} set")
