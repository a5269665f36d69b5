"""The submitted events, arranged for the checks."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from firmwatt.errors import first_names
from firmwatt.events.columns import AnyRows, RowColumns, joined, numbers_of
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.series import BLOCK_HOURS, pack, pieces, unpack
from firmwatt.events.topic import Event, resource_of
from firmwatt.records import ReadingsSubmitted
from firmwatt.rules.calendar import Floats, Ints
from firmwatt.rules.plausible import TINY_HOURS
from firmwatt.rules.registration import History
from firmwatt.settings import Settings

SPELL = TINY_HOURS // 2  # so that any TINY_HOURS readings in a row include a whole spell


class Evidence:
    """The submitted records, by table and resource, with the settings and registrations that the checks need."""

    def __init__(
        self,
        events: Sequence[Event],
        settings: Settings,
        peak_hours: Iterable[int],
        registered: Callable[[str], History] | None,
        peak_load_mw: float | None,
    ) -> None:
        self.settings, self.timezone = settings, settings.timezone
        self.peak_hours, self.peak_load_mw = np.array(sorted(peak_hours), np.int64), peak_load_mw
        self.is_whole = registered is None  # whether the events are all the data, as a folder is, and not an upload
        self.tables: dict[str, dict[str, list[Any]]] = {name: defaultdict(list) for name in TABLES}
        for topic, record in events:
            self.tables[table_of(topic).name][resource_of(record)].append(record)
        self._registered = registered
        self._histories: dict[str, History] = {}
        self._joined: dict[tuple[str, str], AnyRows] = {}
        self._ranges: dict[tuple[str, str], tuple[Floats, Floats]] = {}

    def history(self, resource: str) -> History:
        """Returns a resource's registrations: those submitted or, if there are none, those of the live system."""
        if resource not in self._histories:
            rows = self.rows("resources", resource)
            self._histories[resource] = self._registered(resource) if self._registered and not rows else History(rows)
        return self._histories[resource]

    def registered(self, *tables: str) -> Iterator[tuple[str, History]]:
        """Yields the name and history of each registered resource that has data in any of these tables."""
        for resource in sorted({name for table in tables for name in self.tables[table]}):
            if self.history(resource).rows:
                yield resource, self.history(resource)

    def runs(self, table: str, resource: str = "") -> list[ReadingsSubmitted]:
        """Returns a resource's submitted runs of readings, leaving out deletions."""
        return [run for run in self.tables[table].get(resource, ()) if not run["deleted"]]

    def rows_or_columns(self, table: str, resource: str) -> AnyRows:
        """Returns what `rows` does, but rows that all came as columns stay as columns. None of those deletes."""
        if (table, resource) not in self._joined:
            given = [record["rows"] for record in self.tables[table].get(resource, ())]
            are_columns = all(isinstance(rows, RowColumns) for rows in given)
            self._joined[table, resource] = joined(given) if are_columns else self.rows(table, resource)
        return self._joined[table, resource]

    def rows(self, table: str, resource: str = "") -> list[Any]:
        """Returns a resource's submitted rows, leaving out deletions."""
        return [row for record in self.tables[table].get(resource, ()) for row in record["rows"] if not row["deleted"]]

    def numbers(self, table: str, resource: str, column: str) -> Floats:
        """Returns one column of a resource's submitted rows, leaving out deletions, with NaN for an empty cell."""
        return numbers_of(self.rows_or_columns(table, resource), column)

    def extremes(self, table: str, resource: str) -> Floats:
        """Returns the least and the greatest of 0 and the values that were sent. It is much quicker than `hourly`."""
        return self._range(table, resource)[0]

    def highs(self, table: str, resource: str) -> Floats:
        """Returns the greatest value in each spell of SPELL readings, as sent; NaN for a spell that has none."""
        return self._range(table, resource)[1]

    def _range(self, table: str, resource: str) -> tuple[Floats, Floats]:
        if (table, resource) not in self._ranges:
            given = [record["mw"] for record in self.runs(table, resource)]
            values = unpack(b"".join([mw if isinstance(mw, bytes) else pack(unpack(mw)) for mw in given]))
            highs = np.fmax.reduceat(values, np.arange(0, len(values), SPELL))
            found = np.fmin.reduce(values, initial=0.0), np.fmax.reduce(highs, initial=0.0)
            self._ranges[table, resource] = np.array(found), highs
        return self._ranges[table, resource]

    def hourly(self, resource: str, *tables: str) -> tuple[Ints, list[Floats]]:
        """Returns hours in order of time, and each table's mean in them after corrections; NaN where it has none."""
        found = [self._blocks(table, resource) for table in tables]
        blocks = sorted({block for each in found for block in each})
        hours = (np.array(blocks, np.int64)[:, None] * BLOCK_HOURS + np.arange(BLOCK_HOURS)).ravel()
        empty = np.full(BLOCK_HOURS, np.nan)
        return hours, [np.array([each.get(block, empty) for block in blocks]).ravel() for each in found]

    def _blocks(self, table: str, resource: str) -> dict[int, Floats]:
        parts: defaultdict[int, list[tuple[int, int, Floats]]] = defaultdict(list)
        for record in sorted(self.runs(table, resource), key=lambda record: record["revision"]):
            minutes = record["interval_minutes"]
            first = record["interval_start"] // (minutes * 60_000)
            for block, at, values in pieces(first, unpack(record["mw"]), BLOCK_HOURS * 60 // minutes):
                parts[block].append((minutes, at, values))
        return {block: _hourly_means(table, found) for block, found in parts.items()}


def once(messages: Mapping[str, str]) -> Iterator[str]:
    """Yields one warning for a cause, given each resource's: the first, and then the names of the other resources."""
    if messages:
        first, *others = messages
        stop = "" if messages[first].endswith("?") else "."
        yield f"{messages[first]}{stop} The same goes for {first_names(others)}" if others else messages[first]


def _hourly_means(table: str, parts: list[tuple[int, int, Floats]]) -> Floats:
    """Returns a block's hourly means, with each part's readings replacing those of the parts before it.

    A part is its interval length in minutes, its first index in the block, and its values.
    """
    if len(parts) == 1 and parts[0][0] == 60 and len(parts[0][2]) == BLOCK_HOURS:
        return parts[0][2]
    slot_minutes = math.gcd(*(minutes for minutes, _, _ in parts))
    slots = np.full(BLOCK_HOURS * 60 // slot_minutes, np.nan)
    for minutes, at, values in parts:
        each = minutes // slot_minutes
        split = values.repeat(each)
        np.copyto(slots[at * each :][: len(split)], split, where=~np.isnan(split))
    return slots if slot_minutes == 60 else TABLES[table].means(slots.reshape(BLOCK_HOURS, -1))
