"""Flags the changes by a participant that operators should see. Must-offer turns each flag into an alert."""

from collections.abc import Iterator, Sequence

from firmwatt.events import input_tables, topics
from firmwatt.events.input_tables import table_of
from firmwatt.events.schemas import Record, iso_time
from firmwatt.events.topic import Event
from firmwatt.merging.precedence import PARTICIPANT
from firmwatt.merging.rows import author_of
from firmwatt.records import ChangeFlagged, FlagKind, SubmissionAccepted
from firmwatt.rules.calendar import DAY_MS, HOUR_MS, day_of, planning_year_of
from firmwatt.rules.outages import NO_END
from firmwatt_gateway.submissions.effects import Edit

PROMPT_MS = 2 * DAY_MS  # a new reading that is sent within this time does not count as a change to the past
LONG_OUTAGE_DAYS = 7


def past_changes(
    receipt: SubmissionAccepted, events: Sequence[Event], edits: Sequence[Edit] | None, timezone: str
) -> Iterator[Event]:
    """Yields a flag for each resource whose evidence of past performance the events change.

    Without `edits`, as in a withdrawal, every event is taken to change something.
    """
    now, tables = receipt["at"] or 0, dict[str, set[str]]()
    tallies = {(edit.table.name, edit.resource): edit.tally for edit in edits or ()}
    for topic, record in events:
        table = table_of(topic)
        tally = tallies.get((table.name, record["resource"]))
        is_late = not table.is_series or record["interval_start"] < now - PROMPT_MS
        if table.is_evidence and (
            tally is None or tally["changed"] or tally["deleted"] or (tally["added"] and is_late)
        ):
            tables.setdefault(record["resource"], set()).add(table.name)
    for resource, names in tables.items():
        did = f"{'withdrew' if receipt['withdraws'] else 'changed'} its past {' and '.join(sorted(names))} data"
        yield _flag(receipt, resource, "past_changed", now, did, timezone)


def long_outages(receipt: SubmissionAccepted, edits: Sequence[Edit], timezone: str) -> Iterator[Event]:
    """Yields a flag for each resource for which the participant has declared a new long outage.

    Outages that follow each other within a day count as one. An outage that only gets shorter is not flagged again.
    """
    for edit in edits:
        if edit.table is not input_tables.OUTAGES:
            continue
        known = _long_spans(edit.before)
        new = [each for each in _long_spans(edit.after) if not any(a <= each[0] and each[1] <= b for a, b in known)]
        if new:
            start, end = max(new, key=lambda span: span[1] - span[0])
            first, last = (iso_time(time, timezone)[:10] for time in (start, end - 1))
            did = f"declared outages that excuse it for {(end - start) / DAY_MS:,.0f} days, from {first} to {last}"
            if end == NO_END:
                did = f"declared outages that excuse it from {first}, with no end yet"
            yield _flag(receipt, edit.resource, "long_outage", start, did, timezone)


def _long_spans(outages: list[Record]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for start, end in sorted((row["start"], row["end"]) for row in outages if author_of(row) == PARTICIPANT):
        if spans and start <= spans[-1][1] + DAY_MS:
            start, end = spans[-1][0], max(end, spans.pop()[1])
        spans.append((start, end))
    return [(start, end) for start, end in spans if end - start > LONG_OUTAGE_DAYS * DAY_MS]


def _flag(receipt: SubmissionAccepted, resource: str, kind: FlagKind, time: int, did: str, timezone: str) -> Event:
    flag = ChangeFlagged(
        resource=resource,
        submission=receipt["id"],
        kind=kind,
        planning_year=planning_year_of(day_of(time // HOUR_MS, timezone)),
        message=f"{resource}: {receipt['participant']} {did} (submission {receipt['id']}, by {receipt['sender']}).",
    )
    return topics.FLAGS.event(flag)
