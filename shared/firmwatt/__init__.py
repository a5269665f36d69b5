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
    from firmwatt_engine.simulation.api import SimulatedRisk

__all__ = ["DataWarning", "FirmwattError", "InputError", "open", "simulate_pras"]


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


def simulate_pras(
    path: str | PathLike[str],
    *,
    samples: int | None = None,
    seed: int = 1,
    add_load_mw: float = 0.0,
    progress: bool = True,
) -> "SimulatedRisk":
    """Simulates the system in a .pras file, and returns its risk of losing load, as `Dataset.simulate` does.

    Args:
        path: A file in the format of NREL's Probabilistic Resource Adequacy Suite.
        samples: The years to sample; by default, until LOLE's standard error is 5 % of it.
        seed: The same seed gives the same figures.
        add_load_mw: MW to add to every region in every step.
        progress: Show a progress bar, in a terminal or a notebook.

    Raises:
        InputError: The file has a fault, or holds something that the model cannot.
    """
    from firmwatt_engine.simulation.api import simulate_file

    return simulate_file(path, samples, seed, add_load_mw, progress)
