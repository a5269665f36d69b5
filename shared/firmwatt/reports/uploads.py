"""Describes how an uploaded file was read, for `validate` and for previews, and what it may change."""

from collections.abc import Collection, Mapping

from firmwatt.events.input_tables import tables_for
from firmwatt.events.schemas import iso_time
from firmwatt.events.table import Use
from firmwatt.records import Effect
from firmwatt.reports.bodies import FileRead
from firmwatt.tables.findings import FileReport


def show_file(file: FileReport, timezone: str) -> FileRead:
    first, last = (iso_time(time, timezone) for time in file.span) if file.span else (None, None)
    return {
        "file": file.file,
        "table": file.table,
        "rows": file.rows,
        "resources": file.resources,
        "coverage": file.coverage,
        "columns": file.columns,
        "first": first,
        "last": last,
        "read_as": file.notes,
    }


def changes_anything(effect: Effect) -> bool:
    return bool(effect["added"] or effect["changed"] or effect["deleted"])


def may_move_credits(tables: Collection[str], effects: Mapping[str, Effect]) -> set[str]:
    """Returns those of an upload's tables that credits rest on, less those that it is known to leave as they are."""
    read = set(tables).intersection(tables_for(Use.CREDITS | Use.SEASONAL_CREDITS))
    return {name for name in read if name not in effects or changes_anything(effects[name])}
