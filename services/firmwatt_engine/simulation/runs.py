"""Simulates a model. The compiler and the reader of HDF5 are slow to import, so that waits until they are needed."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from firmwatt.errors import InvalidValueError
from firmwatt.reports.simulation.report import SimulationReport, report_of
from firmwatt.simulation.method import Method
from firmwatt.simulation.model import Model

MOST_ADDED_MW = 1_000_000


def read_model(path: Path) -> Model:
    """Returns the system in a .pras file."""
    from firmwatt.simulation.pras import read_pras

    return read_pras(path)


def check_added_load(mw: float) -> float:
    if not abs(mw) <= MOST_ADDED_MW:
        raise InvalidValueError(f"the load to add must be within {MOST_ADDED_MW:,} MW of 0, and is {mw:,.7g}")
    return mw


def run(model: Model, method: Method, add_load_mw: float, on_progress: Callable[[int, int], None]) -> SimulationReport:
    """Returns the results, with all that the model left out and assumed."""
    from firmwatt.simulation.sampling import simulate

    model = model._replace(system=replace(model.system, added_load_mw=add_load_mw))
    return report_of(model, method, simulate(model.system, method, on_progress))
