"""Refuses a file that lacks an optional column, where its absence would change the meaning of every row."""

from firmwatt.events import input_tables
from firmwatt.tables.columns.layout import Layout
from firmwatt.tables.columns.unit_words import words_of
from firmwatt.tables.files.grid import Grid
from firmwatt.tables.findings import FileReport, UnreadableError


def check_lacking(layout: Layout, grid: Grid, report: FileReport) -> None:
    """Refuses, or warns of, an absent optional column that would change the meaning of every row.

    In keyed rows, such as JSON, leaving out a name is the usual way to write an empty cell. So a GADS event's absent
    `end` gets only a warning there, if every column is read.
    """
    table, columns = input_tables.TABLES[report.table], layout.columns
    if table is input_tables.GADS_EVENTS and "end" not in columns and not report.errors:
        if layout.unread or not grid.keyed:
            lack = "there is no end column, so every event would be read as still open"
            raise UnreadableError(f"{lack}; add one, or name it with columns. Leave it empty for an open event")
        report.warn("no row gives an end, so every event is read as still open")
    if table is input_tables.CLASS_AVERAGES and not {"eford", "xeford", "mttr_hours"} & set(columns):
        raise UnreadableError("there is no eford or xeford column, so no class would have a rate; add one")
    if table is input_tables.RA_HOURS and (absent := [flag for flag in ("seasonal", "annual") if flag not in columns]):
        if len(absent) == 2:
            fix = "add them, or name them with columns"
            raise UnreadableError(f"there is no seasonal or annual column, so no hour would be an RA hour; {fix}")
        caption = words_of(" ".join(grid.above[-1] if grid.above else ()))
        if absent == ["annual"] and "annual" in caption and "seasonal" not in caption:
            fix = "name them as annual in columns, in place of seasonal"
            raise UnreadableError(f"the line above its header says that its flags are the annual ones; {fix}")
        report.warn(f"there is no {absent[0]} column, so none of these hours is in the {absent[0]} set")
