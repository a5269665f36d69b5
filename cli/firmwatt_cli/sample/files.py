"""Writes the sample's tables."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    if len(frame):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(as_csv(frame))


def as_csv(frame: pd.DataFrame) -> bytes:
    times = {name: "datetime64[s]" for name in frame if frame[name].dtype.kind == "M"}
    body = pa.BufferOutputStream()
    # Arrow writes NUL bytes for an empty chunk, so the chunks are combined first.
    table = pa.Table.from_pandas(frame.astype(times), preserve_index=False).combine_chunks()
    csv.write_csv(table, body, csv.WriteOptions(include_header=False, quoting_style="none"))
    return ",".join(frame.columns).encode() + b"\n" + bytes(body.getvalue())
