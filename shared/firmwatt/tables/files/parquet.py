"""Reads a Parquet file. It may store a value once for millions of rows, so its size is checked before it is decoded."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from firmwatt.tables import limits
from firmwatt.tables.files import arrays
from firmwatt.tables.files.grid import Grid
from firmwatt.tables.findings import UnreadableError

BATCH_ROWS = 1 << 16
REPEATING = {"DELTA_BYTE_ARRAY", "PLAIN_DICTIONARY", "RLE_DICTIONARY"}  # encodings that store a repeated text once


def read_parquet(data: bytes, max_bytes: int) -> Grid:
    """Returns the cells of a flat Parquet table as text, which may take up to `max_bytes`."""
    try:
        metadata = parquet.read_metadata(pa.BufferReader(data))
        _check_size(metadata, max_bytes)
        columns = _columns(data, metadata, max_bytes)
        rows = np.arange(1, len(columns[0]) + 1 if columns else 1)
        names = metadata.schema.to_arrow_schema().names
        return Grid.of(names, columns, rows, header_row=None, decimal=".", typed=True)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise UnreadableError(f"cannot be read as a flat Parquet table: {str(error)[:120]}") from None


def _chunks(metadata: Any, column: int) -> list[Any]:
    return [metadata.row_group(group).column(column) for group in range(metadata.num_row_groups)]


def _check_size(metadata: Any, max_bytes: int) -> None:
    """Refuses a file that is nested, or that says itself that it is too large."""
    groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
    limits.check_shape(rows, metadata.num_columns, max_bytes=max_bytes)
    for field in metadata.schema.to_arrow_schema():
        if pa.types.is_nested(field.type):
            raise ValueError(f"column {field.name!r} holds lists or records")
    stored, fixed = limits.Allowance(max_bytes), limits.Allowance(max_bytes)
    for at in range(metadata.num_columns):
        stored.spend(sum(chunk.total_uncompressed_size for chunk in _chunks(metadata, at)))
        fixed.spend(rows * max(0, metadata.schema.column(at).length))


def _columns(data: bytes, metadata: Any, max_bytes: int) -> list[Any]:
    """Returns each column as text. A repeated text is kept as one until its total length is known to be allowed."""
    texts = [at for at in range(metadata.num_columns) if metadata.schema.column(at).physical_type == "BYTE_ARRAY"]
    encodings = {at: {name for chunk in _chunks(metadata, at) for name in chunk.encodings} for at in texts}
    encoded = [at for at in texts if not any(name.startswith("DELTA") for name in encodings[at])]
    # Arrow decodes the others in full. No text is longer than its chunk, which shows how many rows are safe at once.
    others = [at for at in texts if at not in encoded and encodings[at] & REPEATING]
    longest_row = sum(max(chunk.total_uncompressed_size for chunk in _chunks(metadata, at)) for at in others)
    batch_rows, allowance = min(BATCH_ROWS, 4 * max_bytes // max(1, longest_row)), limits.Allowance(max_bytes)
    file = parquet.ParquetFile(pa.BufferReader(data), metadata=metadata, read_dictionary=encoded)
    columns = [[arrays.of_texts([])] for _ in range(metadata.num_columns)]
    for batch in file.iter_batches(batch_rows, use_threads=False):
        for parts, cells in zip(columns, batch.columns, strict=True):
            parts.append(_as_text(cells, allowance))
    return [pa.concat_arrays(columns.pop(0)) for _ in range(len(columns))]


def _as_text(cells: Any, allowance: limits.Allowance) -> Any:
    cells.validate(full=True)
    is_encoded = pa.types.is_dictionary(cells.type)
    texts = pc.cast(cells.dictionary if is_encoded else cells, pa.large_string())
    lengths = pc.binary_length(texts)
    lengths = arrays.values(lengths.take(cells.indices) if is_encoded else lengths, np.int64, 0)
    allowance.spend(int(lengths.sum()))
    texts = texts.take(cells.indices) if is_encoded else texts
    return texts if lengths.all() else arrays.take(texts, np.arange(len(texts)), lengths > 0)
