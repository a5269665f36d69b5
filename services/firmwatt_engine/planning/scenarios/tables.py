"""The tables as ingestion would merge them, so that a scenario can be built and checked before any stage runs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from firmwatt.errors import InputError, Problem
from firmwatt.events import input_tables, series
from firmwatt.events.input_tables import table_of
from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event, resource_of
from firmwatt.events.wire import InvalidEventError
from firmwatt.merging.intake import Merged, merger
from firmwatt.merging.precedence import Tally
from firmwatt.merging.readings import Readings
from firmwatt.merging.rows import Rows
from firmwatt.rules.calendar import Floats
from firmwatt.rules.registration import History
from firmwatt.settings import Settings
from firmwatt.stages.state import State


class MergedTables:
    """Submitted events, merged by ingestion's own rules. A resource's table is merged only when it is asked for."""

    def __init__(self, events: Sequence[Event], settings: Settings) -> None:
        self.settings, self._events = settings, events
        self._submitted: dict[AnyTable, defaultdict[str, list[Record]]] = {}
        self._merged: dict[tuple[AnyTable, str], Merged] = {}

    def merge(self, event: Event) -> Tally:
        """Merges a later event, and counts what became of its rows. Raises InputError if they do not fit."""
        table, resource = table_of(event.topic), resource_of(event.record)
        merged = self._of(table, resource)
        self._by_resource(table)[resource].append(event.record)
        if isinstance(merged, Readings):
            tally = merged.count(event.record)
            merged.merge(event.record)
            return tally
        try:
            return merged.merge(event.record)
        except InvalidEventError as error:
            raise InputError([Problem(f"{table.name} {resource}: {error}")]) from None

    def resources(self) -> list[str]:
        """Returns the registered resources, in order of name."""
        return [name for name in sorted(self._by_resource(input_tables.RESOURCES)) if self.registrations(name)]

    def registrations(self, resource: str) -> list[Record]:
        """Returns a resource's registrations, the earliest first."""
        return sorted(self.rows(input_tables.RESOURCES, resource), key=lambda row: row["effective_from"] or "")

    def history(self, resource: str) -> History:
        return History(self.registrations(resource))  # type: ignore[arg-type]

    def rows(self, table: AnyTable, resource: str = "") -> list[Record]:
        """Returns copies of a resource's current rows, with only the table's columns."""
        merged = self._of(table, resource)
        assert isinstance(merged, Rows)
        rows = (row for period in merged.periods_of(resource) for row in merged.current(resource, period))
        return [{name: row[name] for name in table.columns} for row in rows]

    def hourly(self, table: AnyTable, resource: str) -> Iterator[tuple[int, Floats]]:
        """Yields a resource's hourly means, a block at a time: the first hour, and the MW."""
        merged = self._of(table, resource)
        assert isinstance(merged, Readings)
        for block in sorted(merged.blocks.periods()):
            yield block * series.BLOCK_HOURS, merged.hourly([resource], [block])[0]

    def _by_resource(self, table: AnyTable) -> defaultdict[str, list[Record]]:
        if table not in self._submitted:
            found = self._submitted[table] = defaultdict(list)
            for topic, record in self._events:
                if topic is table.submitted:
                    found[resource_of(record)].append(record)
        return self._submitted[table]

    def _of(self, table: AnyTable, resource: str) -> Merged:
        if (table, resource) not in self._merged:
            merged = self._merged[table, resource] = merger(State(), table, self.settings)
            for record in self._by_resource(table).get(resource, ()):
                merged.merge(record)
        return self._merged[table, resource]
