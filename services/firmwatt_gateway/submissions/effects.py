"""Works out what a submission would do to the stored facts, and the warnings that follow from that."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import cast

from firmwatt.errors import InputError, Problem
from firmwatt.events import input_tables
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.schemas import Record, iso_time
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event, resource_of
from firmwatt.merging.precedence import PARTICIPANT, MergeOutcome, Tally
from firmwatt.merging.readings import Readings
from firmwatt.merging.rows import Rows, TooManyRowsError, author_of, says_the_same
from firmwatt.records import Commitment, Outage
from firmwatt.rules.must_offer import in_force, unnumbered_overlaps
from firmwatt.rules.outages import may_be_segments, outage_id
from firmwatt.tables.findings import option
from firmwatt.tables.review import first_few
from firmwatt.tables.review.market import describe_overlap
from firmwatt_gateway.submissions.ingestion_snapshot import IngestionSnapshot
from firmwatt_gateway.submissions.rescaling import SIZED_TABLES, Replaced, registration_before, rescaled

CONFLICT_WARNINGS: dict[MergeOutcome, str] = {
    "lost": "will not count: what is held has a higher revision, or is an operator's correction",
    "overruled": "will overrule the participant, which can then change nothing there",
    "absent": "could not be deleted, as nothing is held under the same key",
}
NOT_FIELDS = ("effective_from", "revision", "deleted")


@dataclass
class Edit:
    """What a submission does to one resource in one table.

    `sent`, `before` and `after` are filled only for the tables in CHECKS. `replaced` has the MW that it changes.
    """

    table: AnyTable
    resource: str
    tally: Tally = field(default_factory=Tally)
    sent: list[Record] = field(default_factory=list)
    before: list[Record] = field(default_factory=list)
    after: list[Record] = field(default_factory=list)
    replaced: Replaced = field(default_factory=Replaced)

    @property
    def changes(self) -> bool:
        return self.tally.total() > self.tally["unchanged"] + self.tally["absent"] + self.tally["lost"]

    @cached_property
    def new(self) -> list[Record]:
        """The rows that the edit adds or changes. It is cached, so read it only once the edit is complete."""
        old = {self.table.subject(row): row for row in self.before}
        return [row for row in self.after if not says_the_same(old.get(self.table.subject(row)), row)]


def try_out(events: Sequence[Event], held: IngestionSnapshot) -> list[Edit]:
    """Tries the events on the snapshot `held`, and returns an edit for each table and resource.

    Rows are merged into the snapshot; readings are only counted. Raises InputError if there would be too many rows for
    ingestion to hold.
    """
    grouped: defaultdict[tuple[str, str], list[Record]] = defaultdict(list)
    for topic, record in events:
        grouped[table_of(topic).name, resource_of(record)].append(record)
    edits = []
    for (name, resource), records in grouped.items():
        edits.append(edit := Edit(TABLES[name], resource))
        if isinstance(merged := held[name], Readings):
            _try_readings(edit, records, merged)
        else:
            _try_rows(edit, records, merged)
    return edits


def _try_readings(edit: Edit, runs: Sequence[Record], held: Readings) -> None:
    for run in runs:
        edit.tally += (tally := held.count(run))
        if tally["changed"] or tally["overruled"]:
            for held_mw, new_mw in held.replaced(run):
                edit.replaced.add_readings(held_mw, new_mw)


def _try_rows(edit: Edit, records: Sequence[Record], held: Rows) -> None:
    table = edit.table
    is_compared = table in CHECKS or table in SIZED_TABLES
    periods = sorted({period for record in records for period in table.periods(record)}) if is_compared else []

    def current() -> list[Record]:
        return [row for period in periods for row in held.current(edit.resource, period)]

    before = current()
    for record in records:
        try:
            edit.tally += held.merge(record, headroom=1)
        except TooManyRowsError as error:
            fix = "an operator can withdraw submissions that are not needed"
            raise InputError([Problem(f"{table.name} {edit.resource}: {error}; {fix}")]) from None
    if table in CHECKS:
        edit.sent, edit.before, edit.after = [row for record in records for row in record["rows"]], before, current()
    if table in SIZED_TABLES and before and edit.changes:
        edit.replaced.add_rows(table, before, current())


def warnings_of(edits: Sequence[Edit], timezone: str) -> list[str]:
    warnings = list(_conflict_warnings(edits))
    for table in dict.fromkeys(edit.table for edit in edits):
        warnings += rescaled(table, {edit.resource: edit.replaced for edit in edits if edit.table is table})
    for table, check in CHECKS.items():
        warnings += first_few(message for edit in edits if edit.table is table for message in check(edit, timezone))
    return warnings


def _conflict_warnings(edits: Sequence[Edit]) -> Iterator[str]:
    """Yields warnings about values that lose to the stored ones, overrule a participant's, or delete nothing."""
    table_names = dict.fromkeys(edit.table.name for edit in edits)
    for name, (outcome, warning) in product(table_names, CONFLICT_WARNINGS.items()):
        if found := [edit for edit in edits if edit.table.name == name and edit.tally[outcome]]:
            count = sum(edit.tally[outcome] for edit in found)
            whose = ", ".join(edit.resource for edit in found[:5])
            if len(found) > 5:
                whose += " and others"
            values = "values" if count > 1 else "value"
            resources = f" ({whose})" if whose else ""
            yield f"{count:,} {values} of {name}{resources} {warning}"


def _registration_warnings(edit: Edit, timezone: str) -> Iterator[str]:
    """Yields a warning for each new registration that blanks a field that had been set.

    A row is the whole registration, so a field that it leaves out is removed.
    """
    for row in edit.new:
        day, was = row["effective_from"], registration_before(row, edit.before)
        names = [name for name in edit.table.columns if name not in NOT_FIELDS and was and _is_set(was[name])]
        if lost := [name for name in names if not _is_set(row[name])]:
            from_day = f" from {day}" if day else ""
            yield (
                f"{edit.resource}'s registration{from_day} blanks {', '.join(lost)}, which had been "
                "set; a row is the whole registration, so repeat what still holds"
            )


def _is_set(value: object) -> bool:
    return value is not None and value is not False


def _commitment_warnings(edit: Edit, timezone: str) -> Iterator[str]:
    """Yields a warning for each new commitment that adds to an overlapping one instead of replacing it."""
    old_keys = set(map(edit.table.key, edit.before))
    standing = [row for row in edit.after if edit.table.key(row) in old_keys]
    for row in edit.after:
        others = [each["zrc"] for each in standing if _in_force_together(row, each, timezone) and each["zrc"]]
        if others and row["zrc"] and edit.table.key(row) not in old_keys:
            yield (
                f"{edit.resource}'s commitment of {row['zrc']:,.1f} ZRCs for {row['planning_year']} adds to "
                f"{sum(others):,.1f} already committed, as its start, end or season differs; to replace one, delete it"
            )


def _in_force_together(one: Record, other: Record, timezone: str) -> bool:
    starts, ends = zip(*(in_force(cast(Commitment, row), timezone) for row in (one, other)), strict=True)
    return bool(max(starts) < min(ends))


def _outage_warnings(edit: Edit, timezone: str) -> Iterator[str]:
    """Yields warnings about outages that overlap, move, keep their `approved_at`, or lose to a later version."""
    new = cast(list[Outage], edit.new)
    for pair in unnumbered_overlaps(cast(list[Outage], edit.after)) if new else ():
        if pair[0] in new or pair[1] in new:
            yield describe_overlap(edit.resource, pair, timezone)
    held = {outage_id(row): row for row in cast(list[Outage], edit.before)}
    for moved in new:
        if (was := held.get(outage_id(moved))) and may_be_segments(was, moved):
            yield (
                f"{edit.resource}'s outage {moved['outage']} from {iso_time(moved['start'], timezone)} replaces "
                f"the one from {iso_time(was['start'], timezone)}; if both are segments of one ticket, withdraw "
                f"this and send it again with {option('constants', {'segment': True})}"
            )
    dated = {edit.table.key(row) for row in edit.before if row["approved_at"] and author_of(row) != PARTICIPANT}
    for row in edit.new:
        if edit.table.key(row) in dated:
            yield (
                f"{edit.resource}'s outage from {iso_time(row['start'], timezone)} keeps its approved_at, so past "
                "closes are judged again on it; to record a change from now on, give a new approved_at or none"
            )
    standing = {edit.table.subject(row): row for row in edit.after}
    last_sent = {edit.table.subject(row): row for row in sorted(edit.sent, key=lambda row: row["approved_at"] or 2**62)}
    for subject, row in last_sent.items() if not edit.tally["lost"] else ():
        if not says_the_same(standing.get(subject), row):
            yield (
                f"{edit.resource}'s outage from {iso_time(row['start'], timezone)} has a version that was approved "
                "later, which still stands from then on; to replace it, give a later approved_at or a higher revision"
            )


# The tables whose rows are compared before and after a submission, and the warnings that each can give
CHECKS: dict[AnyTable, Callable[[Edit, str], Iterator[str]]] = {
    input_tables.RESOURCES: _registration_warnings,
    input_tables.COMMITMENTS: _commitment_warnings,
    input_tables.OUTAGES: _outage_warnings,
}
