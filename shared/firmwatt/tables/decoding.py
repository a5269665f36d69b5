"""Decodes one file's bytes into readings or rows. These are steps 1 to 5 of the reader."""

from functools import partial

from firmwatt.events.input_tables import TABLES
from firmwatt.settings import Source
from firmwatt.tables.columns.headerless import headerless_refusal, table_hints
from firmwatt.tables.columns.layout import Layout, arrange, numeric_columns
from firmwatt.tables.columns.vocabulary import Vocabulary
from firmwatt.tables.files.discover import other_table_named
from firmwatt.tables.files.formats import read_grid
from firmwatt.tables.files.grid import Grid, TextNeededError
from firmwatt.tables.files.positions.options import record_format
from firmwatt.tables.files.positions.reading import PositionedFile
from firmwatt.tables.findings import FileReport, UnreadableError
from firmwatt.tables.records.decoder import Origin
from firmwatt.tables.records.readings import Readings, SeriesDecoder
from firmwatt.tables.records.rows import RowDecoder, Rows


class Decoding:
    """Decodes one file, in one pass or two.

    The first pass parses numbers while it splits the cells. If that fails, or anything in the file is at fault, the
    file is read again as text, so that each message quotes a cell as it was written.
    """

    def __init__(self, data: bytes, source: Source, max_bytes: int) -> None:
        self._data, self._source, self._max_bytes = data, source, max_bytes
        self._vocabulary = Vocabulary(TABLES[source.table], source)
        self._is_text = True  # whether the latest grid was read wholly as text
        self.last_row = 0  # the number of the file's last row, whether or not it is data

    def content(self, origin: Origin, timezone: str) -> Readings | Rows | None:
        """Returns the file's readings or rows, or None if it has no data."""
        try:
            content = self._decode(origin, timezone, typed=True)
            if self._is_text or not origin.report.errors:
                return content
        except TextNeededError:
            pass
        except UnreadableError:
            if self._is_text:
                raise
        origin.report.start_again()
        return self._decode(origin, timezone, typed=False)

    def lay_out(self, report: FileReport, typed: bool = False) -> tuple[Grid, Layout]:
        """Runs steps 1 and 2, and returns the file's cells and their layout.

        With `typed`, numeric columns are parsed as numbers where possible, which may raise TextNeededError.
        """
        vocabulary = self._vocabulary
        vocabulary.check_source()
        if self._source.positions or self._source.lines != 1:
            grid = self._positioned_grid(report)
            return grid, arrange(grid, vocabulary, report)
        numeric = partial(numeric_columns, vocabulary) if typed else None
        grid = read_grid(self._data, vocabulary.score, numeric, self._source, report, self._max_bytes)
        self._is_text, self.last_row = grid.is_text, (grid.header_row or 0) + len(grid.rows)
        try:
            return grid, arrange(grid, vocabulary, report)
        except UnreadableError as error:
            raise headerless_refusal(self._data, grid, vocabulary) or error from None

    def _positioned_grid(self, report: FileReport) -> Grid:
        source = self._source
        file = PositionedFile(record_format(source), table_hints(self._vocabulary), source, report)
        grid = file.grid(self._data, self._max_bytes)
        self.last_row = int(grid.rows.max(initial=0))
        return grid

    def _decode(self, origin: Origin, timezone: str, typed: bool) -> Readings | Rows | None:
        grid, layout = self.lay_out(origin.report, typed)
        if other := other_table_named(origin.report.file, self._source.table):
            origin.report.warn(f"is named for {other}, and is read as {self._source.table}; is it the right file?")
        if not len(layout.rows):
            origin.report.warn("has a header and no data")
            return None
        if self._vocabulary.table.is_series:
            return SeriesDecoder(self._vocabulary, grid, layout, origin, timezone).readings()
        return RowDecoder(self._vocabulary, grid, layout, origin, timezone).rows()
