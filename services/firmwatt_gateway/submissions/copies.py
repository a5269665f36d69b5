"""Recognises data that was sent twice, since withdrawing one copy then changes nothing."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence

from firmwatt.events.input_tables import table_of
from firmwatt.events.schemas import Record
from firmwatt.events.sizes import count_rows
from firmwatt.events.topic import Event, resource_of
from firmwatt.events.wire import fingerprint
from firmwatt.records import SubmissionAccepted
from firmwatt.reports.results import Results

MOST_NAMED = 10
MOST_HASHED_SINGLY = 5000  # rows of one table; more would slow a bulk load


def digests_of(events: Sequence[Event]) -> dict[str, str]:
    """Returns a hash of each table's data, whatever the order of its events or, in a small table, of its rows.

    An event may keep its encoded content.
    """
    rows, sums = Counter[str](), Counter[str]()
    for topic, record in events:
        rows[table_of(topic).name] += count_rows(record)
    for topic, record in events:
        name = table_of(topic).name
        if "rows" in record and rows[name] <= MOST_HASHED_SINGLY:
            sums[name] += sum(_hash_of(resource_of(record), row) for row in record["rows"])
        else:
            sums[name] += int.from_bytes(fingerprint(topic, record))
    return {name: f"{total % 2**64:016x}" for name, total in sums.items()}


def _hash_of(resource: str, row: Record) -> int:
    return int.from_bytes(hashlib.sha256(repr((resource, sorted(row.items()))).encode()).digest()[:8])


def warnings_of(original: SubmissionAccepted, results: Results) -> Iterator[str]:
    """Yields a warning if some of what is being withdrawn stays in force through another submission."""
    alike = [each for each in results.recent_receipts() if each["id"] != original["id"] and _is_copy(each, original)]
    if standing := [each for each in alike if not results.withdrawal(each["id"])]:
        named = ", ".join(each["id"] + (f" ({each['file']})" if each["file"] else "") for each in standing[:MOST_NAMED])
        yield f"the same data seems to have been sent again, and that still stands: {named}"
    elif not alike and (held := sum(each["unchanged"] for each in original["effects"].values())):
        yield f"{held:,} of its values changed nothing when it came; if an earlier submission gave them, they stay"


def _is_copy(one: SubmissionAccepted, other: SubmissionAccepted) -> bool:
    """Returns whether two submissions have the same data in some table.

    Failing that, or in a receipt too old to have digests, the same name and size count if one changed nothing.
    """
    if one["digests"].items() & other["digests"].items():
        return True
    is_named_alike = one["file"] == other["file"] or not (one["digests"] and other["digests"])
    return is_named_alike and one["rows"] == other["rows"] and (_is_repeat(one) or _is_repeat(other))


def _is_repeat(receipt: SubmissionAccepted) -> bool:
    """Returns whether a submission added, changed and deleted nothing. Returns True too if its effects are unknown."""
    return not any(each["added"] or each["changed"] or each["deleted"] for each in receipt["effects"].values())
