"""Warns of offers and forecasts that are stored, but will not count because of their time."""

from collections.abc import Iterator, Sequence

from firmwatt.events.input_tables import table_of
from firmwatt.events.schemas import Record
from firmwatt.events.topic import Event
from firmwatt.merging.versions import Hourly
from firmwatt.rules.calendar import HOUR_MS, day_of, planning_year_of
from firmwatt.settings import Settings
from firmwatt.stages.timetable import Timetable
from firmwatt_gateway.submissions.ingestion_snapshot import IngestionSnapshot


def warnings_of(events: Sequence[Event], held: IngestionSnapshot, settings: Settings, now: int) -> Iterator[str]:
    """Yields warnings about rows that miss their close, or that are dated before a different row for the same close.

    Call it before the events are merged into `held`.
    """
    timetable, late, dated_late, overtaken = Timetable(settings.must_offer, settings.timezone), 0, 0, 0
    for topic, record in events:
        if isinstance(merged := held[table_of(topic).name], Hourly):
            overtaken += _overtaken(merged, record)
            undated = [row for row in record["rows"] if (merged.time_of(row) or now) == now and not row["deleted"]]
            late += sum(_is_late(row, record["resource"], held, timetable, now) for row in undated if "market" in row)
            dated_late += _dated_late(merged, record, now)
    if dated_late:
        yield f"{dated_late:,} offers have a submitted_at after their market's close, so they do not count"
    if late:
        yield f"{late:,} offers are for a close that has passed, so they do not count; an operator may date them"
    if overtaken:
        yield f"{overtaken:,} rows are dated before a different one for the same close, which stands; date them later"


def _is_late(offer: Record, resource: str, held: IngestionSnapshot, timetable: Timetable, now: int) -> bool:
    """Returns whether an undated offer has missed its close.

    An offer is history, and so is never late, if the resource's commitment for that year had not been received by the
    close.
    """
    day = day_of(offer["interval_start"] // HOUR_MS, timetable.timezone)
    if (close := timetable.close(day, offer["market"])) >= now:
        return False
    since = held.rows("commitments").held(resource, planning_year_of(day))["first_received_at"]
    return bool(since and since <= close)


def _dated_late(merged: Hourly, record: Record, now: int) -> int:
    """Returns how many offers give a time of their own that is after their close."""
    dated = [row for row in record["rows"] if "market" in row and row["submitted_at"] not in (None, now)]
    return sum(not (row["deleted"] or all(merged.closes_met(row))) for row in dated)


def _overtaken(merged: Hourly, record: Record) -> int:
    """Returns how many rows are dated before a stored row that has a different MW for the same close."""
    table = merged.table
    rows = [row for period in table.periods(record) for row in merged.current(record["resource"], period)]
    if not rows:
        return 0
    standing = {(table.subject(row), merged.closes_met(row)): row for row in rows}
    dated = sorted((row for row in record["rows"] if row["submitted_at"] and not row["deleted"]), key=merged.time_of)
    sent = {(table.subject(row), merged.closes_met(row)): row for row in dated}
    pairs = [(row, standing[key]) for key, row in sent.items() if key in standing]
    return sum(merged.time_of(row) < merged.time_of(other) and row["mw"] != other["mw"] for row, other in pairs)
