"""Limits on the size of one input file. MISO's whole history, in one long file, is about a quarter of these."""

from firmwatt.tables.findings import UnreadableError

FILE_BYTES = 2_000_000_000
EXPANDED_BYTES = 4_000_000_000
UPLOAD_EXPANDED_BYTES = 500_000_000
ARCHIVE_MEMBERS = 5_000
ROWS = 100_000_000
COLUMNS = 5_000
CELLS = 500_000_000
WORKBOOK_CELLS = 30_000_000
HEADER_SEARCH_ROWS = 100


def check_shape(rows: int, columns: int, cells: int = CELLS) -> None:
    """Raises UnreadableError if a file has too many columns, rows or cells. `cells` is the limit on cells."""
    for count, most, what in ((columns, COLUMNS, "columns"), (rows, ROWS, "rows"), (rows * columns, cells, "cells")):
        if count > most:
            raise UnreadableError(f"has {count:,} {what}, and the limit is {most:,}; split it into several files")


def check_size(size: int, most: int, verb: str = "is") -> None:
    """Raises UnreadableError if `size` is over `most`, both in bytes. The message starts with `verb`."""
    if size > most:
        raise UnreadableError(f"{verb} more than the limit of {most // 1_000_000:,} MB; split it into several files")
