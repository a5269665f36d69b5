"""The limits on an event's size, and a count of its rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from firmwatt.events import series

MAX_TEXT = 100  # bytes in a name or an id
MAX_EVENT_BYTES = 900_000  # Kafka's default limit on a message is 1 MB


def cut_to_fit(text: str, column: Mapping[str, Any]) -> str:
    """Returns a sentence, cut short if it is longer than its column allows."""
    most, encoded = column["max_bytes"], text.encode()
    return text if len(encoded) <= most else encoded[: most - 3].decode(errors="ignore") + "..."


def count_rows(record: Mapping[str, Any]) -> int:
    """Returns the number of rows or readings in a submitted event, even an invalid one."""
    if "mw" not in record:
        return len(record.get("rows", ()))
    values = record["mw"]
    if series.is_ordinary(values):
        return series.length(values)
    whole = values[: len(values) // 8 * 8] if isinstance(values, bytes) else values
    return int(np.count_nonzero(~np.isnan(series.unpack(whole))))
