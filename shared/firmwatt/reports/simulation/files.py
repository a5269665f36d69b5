"""Writes a simulation's results to a file."""

import io
from pathlib import Path

from firmwatt.errors import InvalidValueError
from firmwatt.reports.simulation import page, workbook
from firmwatt.reports.simulation.report import SimulationReport

SUFFIXES = (".xlsx", ".html")


def write(report: SimulationReport, path: Path) -> None:
    """Writes a workbook or a page, as the name's ending says. Raises InvalidValueError if it says neither."""
    if path.suffix.lower() == ".html":
        path.write_text(page.render(report), "utf-8")
    elif path.suffix.lower() == ".xlsx":
        workbook.write(report, made := io.BytesIO())
        path.write_bytes(made.getvalue())
    else:
        raise InvalidValueError(f"{path}: the name must end in {' or '.join(SUFFIXES)}")
