"""Merges what is submitted to some tables, as if the submissions that have been withdrawn had never been sent."""

from collections.abc import Collection, Iterable, Mapping
from functools import partial

from firmwatt.events import topics
from firmwatt.events.schemas import Record
from firmwatt.events.topics import AnyTopic, Event, resource_of
from firmwatt.merging.readings import Readings
from firmwatt.merging.rows import Rows
from firmwatt.merging.versions import Hourly, Outages
from firmwatt.records import SubmissionWithdrawn
from firmwatt.settings import Settings
from firmwatt.stages.facts import Shelved, nothing
from firmwatt.stages.handlers import Handler
from firmwatt.stages.state import State
from firmwatt.stages.timetable import Timetable
from firmwatt.tables.spec import Table, check_submitted, table_of

Merged = Readings | Rows


def merger(state: State, table: Table, settings: Settings, partition: int = 0) -> Merged:
    if table.is_series:
        return Readings(state, table, partition)
    if not table.stamp:
        return Rows(state, table)
    timetable = Timetable(settings.must_offer, settings.timezone)
    return Outages(state, table, timetable) if table.name == "outages" else Hourly(state, table, timetable)


def check(event: Event) -> None:
    """Vets an event that an Intake may read."""
    if event.topic.takes_a_table:
        check_submitted(table_of(event.topic), event.record)


class Intake:
    """What a value replaced is not kept. So a withdrawal empties the periods that it names, and they are merged again
    from the log.
    """

    def __init__(self, handler: Handler, tables: Iterable[Merged]) -> None:
        self._tables = {merged.table.name: merged for merged in tables}
        self._withdrawn = Shelved[str, str, bool](handler.state, "withdrawn", about=nothing)  # by table
        self._to_redo: dict[tuple[str, str], set[int]] = {}  # periods, by table and resource
        self._redoing: dict[tuple[str, str], set[int]] = {}
        for merged in self._tables.values():
            handler.on(merged.table.submitted, partial(self._merge, merged))
        handler.on(topics.WITHDRAWALS, self._withdraw)
        handler.redo = self

    def forget(self) -> Mapping[AnyTopic, Collection[str]]:
        self._redoing, self._to_redo = self._to_redo, {}
        wanted: dict[AnyTopic, set[str]] = {}
        for (name, resource), periods in self._redoing.items():
            wanted.setdefault(topics.SUBMITTED[name], set()).add(resource)
            for period in periods:
                self._tables[name].forget(resource, period)
        return wanted

    def absorb_again(self, event: Event) -> None:
        name = table_of(event.topic).name
        if periods := self._redoing.get((name, resource_of(event.record))):
            self._merge(self._tables[name], event.record, periods)

    def _merge(self, merged: Merged, submitted: Record, only: Collection[int] | None = None) -> None:
        if self._withdrawn.shelf(merged.table.name).keys().isdisjoint(submitted["cause"]):
            merged.merge(submitted, only)

    def _withdraw(self, withdrawn: SubmissionWithdrawn) -> None:
        if (name := withdrawn["table"]) in self._tables:
            self._withdrawn.put(name, withdrawn["submission"], True)
            self._to_redo.setdefault((name, withdrawn["resource"]), set()).update(withdrawn["periods"])
