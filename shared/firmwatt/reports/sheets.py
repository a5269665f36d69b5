"""Writes tables to a workbook's sheets. Text is written as text, so none can become a formula."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

MW, TENTH, EXACT, RATE, WHOLE, TEXT = "#,##0.000", "#,##0.0", "#,##0.0#####", "0.00%", "0", "@"
MONEY = "#,##0.00"
Row = Mapping[str, object]
Layout = Sequence[tuple[str, str, str]]  # each column's field, title and number format
SEASON = ("season", "Season", TEXT)


class SheetWriter:
    """Adds titled sheets and formatted tables to an xlsxwriter workbook."""

    def __init__(self, file: Any) -> None:
        self.file = file
        self._formats = {
            code: file.add_format({"num_format": code, "indent": int(code == TEXT)})
            for code in (MW, TENTH, EXACT, RATE, WHOLE, MONEY, TEXT)
        }
        self._title = file.add_format({"bold": True, "font_size": 13})
        style = {"bold": True, "bg_color": "#12304A", "font_color": "white", "text_wrap": True, "valign": "top"}
        self._headers = {
            code: file.add_format({**style, "align": "left" if code == TEXT else "right", "indent": int(code == TEXT)})
            for code in self._formats
        }

    def sheet(self, name: str, subtitle: str) -> Any:
        sheet = self.file.add_worksheet(name)
        sheet.write_string(0, 0, f"{name}: {subtitle}", self._title)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def table(self, sheet: Any, layout: Layout, rows: Sequence[Row], top: int = 2, filtered: bool = False) -> None:
        for column, (name, title, code) in enumerate(layout):
            sheet.write_string(top, column, title, self._headers[code])
            cells = [flat(row[name]) for row in rows]
            for number, cell in enumerate(cells, top + 1):
                if cell is not None:
                    write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                    write(number, column, cell, self._formats[code])
            if top == 2:
                longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
                sheet.set_column(column, column, min(130, max(14, longest + 4)))
        sheet.set_row(top, 46 if any(len(title) > 24 for _, title, _ in layout) else 31)
        if filtered:
            sheet.autofilter(top, 0, top + len(rows), len(layout) - 1)
            sheet.freeze_panes(top + 1, 1)


@contextmanager
def open_workbook(target: BinaryIO) -> Iterator[SheetWriter]:
    import xlsxwriter

    with xlsxwriter.Workbook(target, {"in_memory": True}) as file:
        yield SheetWriter(file)


def flat(value: object) -> object:
    """Returns a value fit for one cell: a boolean becomes yes or no, and a list is joined with commas."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(str, value)) if isinstance(value, list) else value
