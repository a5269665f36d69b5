"""Reads Excel workbooks, through calamine."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum

from firmwatt.tables import limits
from firmwatt.tables.files.grid import Grid, HeaderScore, best_header
from firmwatt.tables.findings import FileReport, UnreadableError

CELL_REFERENCE = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>')
ERROR_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*? t="e"')


def read_workbook(data: bytes, score: HeaderScore, sheet: str | None, report: FileReport) -> Grid:
    """Returns the cells of the named `sheet`, or else of the one whose header fits the table."""
    failed_cells = _inspect(data) if data.startswith(b"PK") else {}
    sheets = _sheets(data, sheet)
    found = {name: best_header(rows[: limits.HEADER_SEARCH_ROWS], score) for name, rows in sheets.items() if rows}
    if not found:
        raise UnreadableError("is empty; it needs a header row")
    fitting = [name for name, (rank, _) in found.items() if rank[0]] or [max(found, key=lambda name: found[name][0])]
    named = [name for name in fitting if name.strip().lower().replace(" ", "_") == report.table]
    if len(named or fitting) > 1:
        raise UnreadableError(f"sheets {', '.join(map(repr, fitting))} could each be the table; choose one with sheet")
    name = (named or fitting)[0]
    report.notes.append(f"sheet {name!r}")
    if others := [other for other in found if other != name]:
        report.warn(f"only sheet {name!r} is read, not {', '.join(map(repr, others))}")
    rows, at = sheets[name], found[name][1]
    for row, column in failed_cells.get(name, ()):
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = "#ERROR"  # calamine gives an empty cell, which would pass as "not given"
    return Grid.of_rows(rows[at], rows[at + 1 :], at + 2, header_row=at + 1, decimal=".", typed=True, above=rows[:at])


def cell_text(value: object) -> str:
    """Returns a typed cell as text that can be read only one way."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be read as 1234
    if isinstance(value, date) and date(1899, 12, 30) <= date(value.year, value.month, value.day) <= date(1900, 1, 1):
        return "24:00"  # the serial number 1, shown as a time
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds") if value.year < 9999 else str(value)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return "" if value is None else str(value)


def _sheets(data: bytes, wanted: str | None) -> dict[str, list[list[str]]]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        chosen = [name for name in names if wanted is None or name.strip().lower() == wanted.strip().lower()]
        cells = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in chosen}
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a damaged file can make the Rust parser panic, which is not an Exception
        raise UnreadableError(f"cannot be opened as an Excel workbook: {str(error)[:120]}") from None
    if not chosen:
        raise UnreadableError(f"has no sheet {wanted!r}; it has {', '.join(map(repr, names))}")
    return {name: [[cell_text(value) for value in row] for row in rows] for name, rows in cells.items()}


def _inspect(data: bytes) -> dict[str, list[tuple[int, int]]]:
    """Checks each sheet's extent before it is laid out in memory, and finds the cells that hold an Excel error."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        try:
            links = {each.get("Id"): each.get("Target", "") for each in _xml(archive, "xl/_rels/workbook.xml.rels")}
            sheets = {
                each.get("name", ""): links[next(value for key, value in each.items() if key.endswith("}id"))]
                for each in _xml(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet")
            }
            contents = {
                name: archive.read(path[1:] if path[:1] == "/" else f"xl/{path}") for name, path in sheets.items()
            }
        except (KeyError, StopIteration, ElementTree.ParseError):
            raise UnreadableError("cannot be opened as an Excel workbook; save it again as .xlsx") from None
    for xml in contents.values():
        rows, letters = 0, set()
        for reference in CELL_REFERENCE.finditer(xml):
            rows = max(rows, int(reference[2]))
            letters.add(reference[1])
        limits.check_shape(rows, max(map(_column_number, letters), default=0), limits.WORKBOOK_CELLS)
    return {
        name: [(int(row) - 1, _column_number(letters) - 1) for letters, row in ERROR_CELL.findall(xml)]
        for name, xml in contents.items()
        if b' t="e"' in xml
    }


def _xml(archive: zipfile.ZipFile, path: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(path))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
