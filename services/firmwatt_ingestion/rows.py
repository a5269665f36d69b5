"""Merges the rows of a table that is not a series. Every such table is treated alike, by its `Table`."""

from typing import TypedDict

from firmwatt.events.schemas import Record
from firmwatt.events.topics import resource_of
from firmwatt.events.wire import InvalidEventError
from firmwatt.stages.facts import ByPeriod
from firmwatt.stages.handlers import Outbox
from firmwatt.stages.state import State
from firmwatt.tables.spec import Table


class Period(TypedDict):
    """A deleted row is kept, so that a lower revision arriving later cannot bring it back."""

    rows: list[Record]
    first_received_at: int | None


NOTHING = Period(rows=[], first_received_at=None)


class Rows:
    def __init__(self, state: State, table: Table) -> None:
        self.table = table
        self._periods = ByPeriod[int, Period](state, table.name)

    def merge(self, submitted: Record) -> None:
        table, resource = self.table, resource_of(submitted)
        periods: dict[int, dict[object, Record]] = {}
        for row in submitted["rows"]:
            period, key = table.period(row), table.key(row)
            if period not in periods:
                periods[period] = {table.key(old): old for old in self._held(resource, period)["rows"]}
            rows = periods[period]
            if key not in rows or row["revision"] >= rows[key]["revision"]:
                rows[key] = row
        if any(len(rows) > table.most_rows for rows in periods.values()):
            raise InvalidEventError(f"it would make more than {table.most_rows:,} rows in one period")
        for period, rows in periods.items():
            first = self._held(resource, period)["first_received_at"] or submitted["at"]
            ordered = [rows[key] for key in sorted(rows, key=repr)]
            self._periods.put(resource, period, {"rows": ordered, "first_received_at": first})

    def publish_changes(self, out: Outbox) -> None:
        for resource, period, _, _ in self._periods.changes():
            held = self._held(resource, period)
            current = [row for row in held["rows"] if not row["deleted"]]
            out.put(self.table.facts, {**held, "resource": resource, "period": period, "rows": current})

    def _held(self, resource: str, period: int) -> Period:
        return self._periods.at(period).get(resource, NOTHING)
