"""Capacity accreditation for power markets.

The public Python API is the names below and `firmwatt.rules`. Every other module is internal.
"""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from firmwatt.errors import DataWarning, FirmwattError, InputError

if TYPE_CHECKING:
    import pandas as pd

    from firmwatt_engine.dataset import Dataset

__all__ = ["DataWarning", "FirmwattError", "InputError", "open"]


def open(
    folder: str | PathLike[str] | None = None,
    *,
    tables: "Mapping[str, pd.DataFrame | None] | None" = None,
    settings: Mapping[str, Any] | None = None,
) -> "Dataset":
    """Reads a data folder once, and returns a dataset whose methods give its results as pandas frames.

    Args:
        folder: A data folder, as the commands take. Leave it out to work on `tables` alone.
        tables: Frames, by table name, to use in place of the folder's files. They pass the same checks as files.
        settings: Changes to the folder's firmwatt.toml, in the same shape, such as {"seasons": {"from_year": 2023}}.

    Raises:
        InputError: The settings, a frame, or a table that credits rest on has a fault. Its `problems` say where. A
            fault in any other file is raised by the first method that needs that table.
    """
    from firmwatt_engine.dataset import open_dataset  # imported late, as the engine is built on this library

    return open_dataset(folder, tables, settings)
