"""Reads the sheets of an .xls workbook, through xlrd."""

import io
import re
from collections.abc import Iterator

import xlrd

from firmwatt.tables import limits
from firmwatt.tables.files.error_cells import NO_RESULT
from firmwatt.tables.files.grid import Merge, SparseRow
from firmwatt.tables.files.typed_cells import EPOCH_1900, EPOCH_1904, number_kind, number_text
from firmwatt.tables.findings import UnreadableError, option

XLWT_AUTHOR = b"\x5c\0\x70\0None "  # the record of who saved the file, as only the xlwt library writes it
EMPTY_RESULT = re.compile(rb"(?<=\x06\0.{8})\x03\0{5}\xff\xff", re.DOTALL)  # in the record of a formula
UNUSED_ERROR = b"\x02\0\xff\0\0\0\xff\xff"  # a result that is an error, with a code that Excel does not use
ERROR_TEXTS = {**xlrd.error_text_from_code, 0xFF: NO_RESULT}
ROW_CELLS = 10  # an empty row takes xlrd about as long to lay out as this many cells


class Xls:
    """An open workbook. If it is damaged, its methods may raise any exception."""

    def __init__(self, data: bytes) -> None:
        self._book = book = xlrd.open_workbook(
            file_contents=_with_unsaved_results_marked(data),
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        self.sheet_names: list[str] = book.sheet_names()
        self._epoch = EPOCH_1904 if book.datemode else EPOCH_1900
        codes = {number: each.format_str for number, each in book.format_map.items()}
        self._kinds = [number_kind(style.format_key, codes.get(style.format_key)) for style in book.xf_list]
        self._cells_laid_out: dict[str, int] = {}
        self._merges: dict[str, list[Merge]] = {}

    def rows(self, sheet: str) -> Iterator[SparseRow]:
        """Yields the sheet's rows that have a filled cell."""
        found = self._book.sheet_by_name(sheet)
        self._merges[sheet] = [Merge(column, first + 1, last) for first, last, column, _ in found.merged_cells]
        try:
            yield from self._rows_of(found, sheet)
        finally:
            self._book.unload_sheet(sheet)
            vars(found).clear()  # it refers to itself, and the commands turn off the collection of such garbage

    def merges(self, sheet: str) -> Iterator[Merge]:
        """Yields the merged cells of a sheet whose rows have been looked at."""
        yield from self._merges[sheet]

    def _rows_of(self, found: xlrd.sheet.Sheet, sheet: str) -> Iterator[SparseRow]:
        lengths = [found.row_len(at) for at in range(found.nrows)]
        self._cells_laid_out[sheet] = sum(lengths) + ROW_CELLS * len(lengths)
        if sum(self._cells_laid_out.values()) > limits.WORKBOOK_CELLS:
            example = option("sheet", self.sheet_names[0])
            raise UnreadableError(f"has too many large sheets to search; name the one to read, as in {example}")
        for at in (at for at, length in enumerate(lengths) if length):
            cells = {
                column: text
                for column, kind in enumerate(found.row_types(at))
                if kind and (text := self._text(found.cell(at, column)))
            }
            if cells:
                yield SparseRow(at + 1, cells)

    def _text(self, cell: xlrd.sheet.Cell) -> str:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return number_text(cell.value, self._kinds[cell.xf_index], self._epoch)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(ERROR_TEXTS.get(cell.value, "#ERROR!"))
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)


def _with_unsaved_results_marked(data: bytes) -> bytes:
    """Returns a file in which xlwt's formulas are errors. It works out none, and saves an empty text for each."""
    return EMPTY_RESULT.sub(UNUSED_ERROR, data) if XLWT_AUTHOR in data else data
