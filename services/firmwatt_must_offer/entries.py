"""Packs offers and forecasts into arrays, so that one day can be judged for many resources at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmwatt.events.columns import AnyRows, is_among, numbers_of
from firmwatt.rules.calendar import HOUR_MS, Flags, Floats

# `time` is when the entry was submitted. If its row gives no such time, `is_undated` is set, and `time` is when the
# row was logged, or 0.
ENTRY = np.dtype([("hour", "<i4"), ("is_frac", "?"), ("is_undated", "?"), ("time", "<i8"), ("mw", "<f8")])


def offer_entries(rows: AnyRows) -> NDArray[Any]:
    entries = forecast_entries(rows)
    entries["is_frac"] = is_among(rows, "market", ["FRAC"])
    return entries


def forecast_entries(rows: AnyRows) -> NDArray[Any]:
    entries, submitted_at = np.zeros(len(rows), ENTRY), numbers_of(rows, "submitted_at")
    entries["hour"] = numbers_of(rows, "interval_start") / HOUR_MS
    entries["is_undated"] = is_undated = np.isnan(submitted_at)
    entries["time"] = np.where(is_undated, np.fmax(numbers_of(rows, "logged_at"), 0), submitted_at)
    entries["mw"] = numbers_of(rows, "mw")
    return entries


class DayEntries:
    """The offer or forecast entries of one operating day.

    `packed` has each resource's entries. They may reach into the days on either side, and those are dropped.
    """

    def __init__(self, packed: Sequence[bytes], hours: range) -> None:
        entries = np.frombuffer(b"".join(packed), ENTRY)
        owner = np.arange(len(packed)).repeat([len(each) // ENTRY.itemsize for each in packed])
        within = (entries["hour"] >= hours.start) & (entries["hour"] < hours.stop)
        self._columns = {name: entries[name][within] for name in ENTRY.names or ()}
        self._owner, self._hours, self._count = owner[within], hours, len(packed)

    def has_any(self) -> Flags:
        """Returns, for each resource, whether it has any entry on this day."""
        return np.bincount(self._owner, minlength=self._count) > 0

    def last_by(self, close: int, is_history: Flags, is_frac: bool = False) -> Floats:
        """Returns the last MW submitted by the close, or NaN, with a row per resource and a column per hour.

        Of two entries with the same time, the later one wins. An undated entry counts from when it was logged. It
        counts as on time, and as the earliest, if it was read from a folder or if the close `is_history` for its
        resource.
        """
        columns, width = self._columns, len(self._hours)
        time = np.where(columns["is_undated"] & is_history[self._owner], 0, columns["time"])
        counted = np.flatnonzero((time <= close) & (columns["is_frac"] == is_frac))
        latest_first = counted[np.argsort(time[counted], kind="stable")][::-1]
        cells = self._owner[latest_first] * width + (columns["hour"][latest_first] - self._hours.start)
        filled, first = np.unique(cells, return_index=True)
        mw = np.full(self._count * width, np.nan)
        mw[filled] = columns["mw"][latest_first[first]]
        return mw.reshape(self._count, width)
