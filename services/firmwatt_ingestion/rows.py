"""Merges the rows of tables that are not series."""

from firmwatt.events.schemas import Record
from firmwatt.events.topics import resource_of
from firmwatt.events.wire import InvalidEventError
from firmwatt.runtime.service import Outbox
from firmwatt.runtime.state import State
from firmwatt.tables.spec import TABLES, Table


class Rows:
    """A deleted row is kept, so that a lower revision arriving later cannot bring it back."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.changed: set[tuple[str, str, int]] = set()

    def merge(self, table: Table, record: Record) -> None:
        resource = resource_of(record)
        periods: dict[int, dict[object, Record]] = {}
        for row in record["rows"]:
            period, key = table.period(row), table.key(row)
            if period not in periods:
                periods[period] = {table.key(old): old for old in self._held(table.name, resource, period)["rows"]}
            rows = periods[period]
            if key not in rows or row["revision"] >= rows[key]["revision"]:
                rows[key] = row
        if any(len(rows) > table.most_rows for rows in periods.values()):
            raise InvalidEventError(f"it would make more than {table.most_rows:,} rows in one period")
        for period, rows in periods.items():
            first = self._held(table.name, resource, period)["first_received_at"] or record["at"]
            ordered = [rows[key] for key in sorted(rows, key=repr)]
            self._state[f"{table.name}/{period}"][resource] = {"rows": ordered, "first_received_at": first}
            self.changed.add((table.name, resource, period))

    def publish(self, out: Outbox) -> None:
        for name, resource, period in sorted(self.changed):
            held, rows = self._held(name, resource, period), self.current(name, resource, period)
            out.put(TABLES[name].facts, {**held, "resource": resource, "period": period, "rows": rows})
        self.changed.clear()

    def current(self, name: str, resource: str, period: int = 0) -> list[Record]:
        return [row for row in self._held(name, resource, period)["rows"] if not row["deleted"]]

    def _held(self, name: str, resource: str, period: int) -> Record:
        return self._state[f"{name}/{period}"].get(resource) or {"rows": [], "first_received_at": None}
