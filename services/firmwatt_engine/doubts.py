"""Raises a result's doubts as Python warnings."""

import warnings
from collections.abc import Sequence

from firmwatt.errors import DataWarning

MAX_WARNINGS = 12  # that are raised for one result


def warn_of(doubts: Sequence[str], listed_in: str, stacklevel: int) -> None:
    """Raises the first few, and says which attribute of the result lists them all. `stacklevel` is the caller's."""
    for doubt in doubts[:MAX_WARNINGS]:
        warnings.warn(doubt, DataWarning, stacklevel=stacklevel + 1)
    if (more := len(doubts) - MAX_WARNINGS) > 0:
        rest = f"and {more:,} more; the result's {listed_in} lists them all"
        warnings.warn(rest, DataWarning, stacklevel=stacklevel + 1)
