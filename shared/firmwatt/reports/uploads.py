"""Describes how an uploaded file was read, for `validate` and for previews."""

from firmwatt.events.schemas import iso_time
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
