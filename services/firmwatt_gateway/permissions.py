"""What a participant may submit."""

from fastapi import HTTPException

from firmwatt.events.schemas import Record
from firmwatt.events.topics import Event
from firmwatt.events.wire import CONTENT
from firmwatt.reports.results import Results
from firmwatt.rules.calendar import HOUR_MS, day_of
from firmwatt.tables.spec import Table, table_of

OPEN_TABLES = ("meter", "curtailment", "gads_performance", "gads_events", "offers", "forecasts", "outages")
STAMPED = {"offers": "submitted_at", "forecasts": "submitted_at", "outages": "approved_at"}


def check_table(table: Table) -> None:
    if table.name not in OPEN_TABLES:
        raise HTTPException(
            403, f"only an operator may change {table.name}; a participant may send {', '.join(OPEN_TABLES)}"
        )


def vet(events: list[Event], results: Results, now: int) -> list[str]:
    """Refuses another's data, and moves any earlier submission time up to now. Returns warnings."""
    today, backdated = day_of(now // HOUR_MS, results.zone), 0
    for topic, record in events:
        table = table_of(topic)
        check_table(table)
        if not results.may_see(results.owner(record["resource"], today)):
            raise HTTPException(403, f"{record['resource']} is not registered to {results.participant}")
        if column := STAMPED.get(table.name):
            if column == "submitted_at" and any(row["deleted"] for row in record["rows"]):
                raise HTTPException(403, f"a participant cannot delete {table.name}; send a new one instead")
            backdated += sum((row[column] or now) < now for row in record["rows"])
            record.pop(CONTENT, None)
            record["rows"] = _stamped(table, record["rows"], column, now)
    return [f"{backdated:,} rows gave an earlier time, and count from when they were received"] if backdated else []


def _stamped(table: Table, rows: list[Record], column: str, now: int) -> list[Record]:
    """Of rows that come to share a key, the one that was dated last is kept."""
    in_order = sorted(rows, key=lambda row: (row[column] or 0, row["revision"]))
    stamped = [{**row, column: max(now, row[column] or now)} for row in in_order]
    return list({table.key(row): row for row in stamped}.values())
