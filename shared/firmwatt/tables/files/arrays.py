"""Converts between Arrow and numpy through their buffers. Arrow's own conversions import pandas, which takes 0.3 s."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from firmwatt.rules.calendar import Flags


def filled(array: Any) -> Flags:
    """Returns which items of an Arrow array are not null."""
    return _bits(array, 0) if array.null_count else np.ones(len(array), bool)


def is_true(array: Any) -> Flags:
    """Returns which items of an Arrow boolean array are true. A null is false."""
    return _bits(array, 1) & filled(array)


def values(array: Any, dtype: DTypeLike, for_null: float) -> NDArray[Any]:
    """Returns an Arrow array whose items are stored as `dtype` as a numpy array, with `for_null` for each null.

    Do not write to the result: it may be Arrow's own memory.
    """
    if not len(array):
        return np.empty(0, dtype)
    stored = np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]
    return np.where(filled(array), stored, for_null) if array.null_count else stored


def take(array: Any, positions: NDArray[Any], wanted: Flags | None = None) -> Any:
    """Returns an Arrow array of the items at these positions, with null where one is not `wanted`."""
    buffers = [_packed(wanted), pa.py_buffer(np.ascontiguousarray(positions, np.int64))]
    return array.take(pa.Array.from_buffers(pa.int64(), len(positions), buffers))


def of_texts(texts: Sequence[str | None]) -> Any:
    """Returns an Arrow array of these strings, with null for an empty one."""
    encoded = [(text or "").encode() for text in texts]
    lengths = np.array([0, *map(len, encoded)], np.int64)
    buffers = [_packed(lengths[1:] > 0), pa.py_buffer(lengths.cumsum()), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(encoded), buffers)


def scattered(positions: Sequence[int], texts: Sequence[str], length: int) -> Any:
    """Returns an Arrow array that has these strings at these rising positions, and null everywhere else."""
    if len(texts) == length:
        return of_texts(texts)
    index = np.full(length, len(texts))
    index[np.array(positions, np.int64)] = np.arange(len(texts))
    return take(of_texts([*texts, None]), index)


def _bits(array: Any, buffer: int) -> Flags:
    if not len(array):
        return np.empty(0, bool)
    packed = np.frombuffer(array.buffers()[buffer], np.uint8)
    return np.unpackbits(packed, count=array.offset + len(array), bitorder="little")[array.offset :].view(bool)


def _packed(flags: Flags | None) -> Any:
    return None if flags is None else pa.py_buffer(np.packbits(flags, bitorder="little"))
