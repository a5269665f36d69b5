"""The route that takes a submission back. The log keeps it, and ingestion then merges as if it were not there."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from firmwatt.events import topics
from firmwatt.events.input_tables import table_of
from firmwatt.events.sizes import count_rows
from firmwatt.events.topic import Event, resource_of
from firmwatt.events.wire import InvalidEventError
from firmwatt.records import SubmissionAccepted, SubmissionWithdrawn
from firmwatt.reports.bodies import Receipt
from firmwatt.reports.results import Results
from firmwatt.runtime.log import read_between, split_topic_partition
from firmwatt.runtime.system import System
from firmwatt_gateway.access import permissions, trading
from firmwatt_gateway.access.callers import allow
from firmwatt_gateway.gateway import TheCaller, TheGateway, TheResults
from firmwatt_gateway.submissions import admission, flags, receipts

router = APIRouter(tags=["Submissions"])
NEARBY_OFFSETS = 2000


@router.delete("/v1/submissions/{submission}", dependencies=[allow("operator", "participant")], status_code=202)
def withdraw(
    submission: str,
    gateway: TheGateway,
    caller: TheCaller,
    results: TheResults,
    reason: Annotated[str, Query(max_length=2000, description="Why. It is kept in the log.")] = "",
) -> Receipt:
    """Makes every result what it would be had this never been sent. The reply is the withdrawal's own receipt.

    A participant may withdraw only its own, and nothing that a close, a committed auction or a buyer has relied on.
    """
    original = receipts.find(gateway, results, submission)
    if not original["rows"]:
        fix = "; to undo a withdrawal, send the data again" if original["withdraws"] else ""
        raise HTTPException(409, f"it holds no data, so it cannot be withdrawn{fix}")
    if earlier := results.withdrawal(submission):
        return {**receipts.shown(earlier, gateway.timezone), "warnings": ["it had been withdrawn already"]}

    events, now = _events_of(gateway.system, original), gateway.now()
    receipt = receipts.new_receipt(caller, now)
    receipt |= {
        "participant": original["participant"],
        "withdraws": submission,
        "reason": reason,
        "file": original["file"],
    }
    receipt["warnings"] = list(_duplicate_warnings(original, results))
    flagged: list[Event] = []
    with admission.market_lock_for(gateway, original["rows"]):
        if caller.participant:
            permissions.check_withdrawal(events, results, gateway.snapshots.copy_for(events), now)
            trading.check_withdrawal(gateway, caller.participant, original, events)
            flagged += flags.past_changes(receipt, events, None, gateway.timezone)
        return receipts.track(gateway, receipt, [*flagged, *_withdrawals(submission, events)])


def _events_of(system: System, receipt: SubmissionAccepted) -> list[Event]:
    """Reads a submission's events back from the log.

    The receipt gives only the offsets at which they end. The search starts just before those, and widens until it has
    found every row or reached the start of the log.
    """
    topic_partitions = {
        topic_partition: end
        for topic_partition, end in receipt["positions"].items()
        if split_topic_partition(topic_partition)[0].takes_a_table
    }
    mark, events = receipt["id"].encode(), list[Event]()
    for reach in (NEARBY_OFFSETS * 8**step for step in count()):
        events.clear()
        for topic_partition, end in topic_partitions.items():
            for message in read_between(system.log, topic_partition, max(0, end - reach), end):
                with suppress(InvalidEventError):
                    if (
                        mark in (message.value or b"")
                        and receipt["id"] in (event := system.decode(message)).record["cause"]
                    ):
                        events.append(event)
        is_whole = sum(count_rows(event.record) for event in events) >= sum(receipt["rows"].values())
        if is_whole or reach >= max(topic_partitions.values(), default=0):
            break
    return events


def _withdrawals(submission: str, events: Sequence[Event]) -> Iterator[Event]:
    reached: dict[tuple[str, str], set[int]] = {}
    for topic, record in events:
        table = table_of(topic)
        reached.setdefault((table.name, resource_of(record)), set()).update(table.periods(record))
    for (name, resource), periods in reached.items():
        yield topics.WITHDRAWALS.event(
            SubmissionWithdrawn(resource=resource, submission=submission, table=name, periods=sorted(periods))
        )


def _duplicate_warnings(original: SubmissionAccepted, results: Results) -> Iterator[str]:
    """Yields a warning if another submission of the same file seems to be still in force.

    The same file is often sent twice, and then withdrawing one copy changes nothing.
    """
    alike = [
        each["id"]
        for each in results.recent_receipts()
        if (each["file"], each["rows"]) == (original["file"], original["rows"]) and each["id"] != original["id"]
        if any(_is_repeat(one) for one in (each, original)) and not results.withdrawal(each["id"])
    ]
    if alike:
        yield f"the same file seems to have been sent again, and that still stands: {', '.join(alike[:10])}"


def _is_repeat(receipt: SubmissionAccepted) -> bool:
    """Returns whether a submission added, changed and deleted nothing. Returns True too if its effects are unknown."""
    return not any(each["added"] or each["changed"] or each["deleted"] for each in receipt["effects"].values())
