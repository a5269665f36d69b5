"""Takes a submission back. The log keeps it, and ingestion then merges as if it were not there."""

from contextlib import suppress
from itertools import count

from fastapi import HTTPException

from firmwatt.events import input_tables, topics
from firmwatt.events.sizes import count_rows
from firmwatt.events.topic import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.merging.intake import withdrawals_of
from firmwatt.records import SubmissionAccepted
from firmwatt.reports.bodies import Receipt
from firmwatt.runtime.log import read_between, split_topic_partition
from firmwatt.runtime.system import System
from firmwatt.tables.review import first_few
from firmwatt_gateway.access import permissions, trading
from firmwatt_gateway.access.keys import LOCAL
from firmwatt_gateway.gateway import Gateway
from firmwatt_gateway.market import old_commits, undone_sales
from firmwatt_gateway.submissions import admission, catching_up, copies, flags, receipts
from firmwatt_gateway.submissions.receipts import Attempt

NEARBY_OFFSETS = 2000


def withdraw(gateway: Gateway, attempt: Attempt, submission: str, reason: str) -> Receipt:
    """Checks that the caller may withdraw a submission, and does so. Returns the withdrawal's own receipt."""
    results = gateway.results(attempt.caller)
    original = receipts.find(gateway, results, submission)
    if not original["rows"]:
        fix = "; to undo a withdrawal, send the data again" if original["withdraws"] else ""
        raise HTTPException(409, f"it holds no data, so it cannot be withdrawn{fix}")
    if earlier := results.withdrawal(submission):
        return {**receipts.shown(earlier, gateway.timezone), "warnings": ["it had been withdrawn already"]}

    events, receipt = _events_of(gateway.system, original), receipts.new_receipt(attempt)
    receipt |= {
        "participant": original["participant"],
        "withdraws": submission,
        "reason": reason,
        "file": original["file"],
        "warnings": list(copies.warnings_of(original, results)),
    }
    flagged: list[Event] = []
    with admission.market_lock_for(gateway, original["rows"]):
        if participant := attempt.caller.participant:
            permissions.check_withdrawal(events, results, gateway.snapshots.copy_for(events), attempt.at)
            trading.check_withdrawal(gateway, participant, original, events)
            flagged += flags.past_changes(receipt, events, None, gateway.timezone)
        elif input_tables.ZRC_ENTRIES.name in original["rows"]:
            catching_up.require_market_rows(gateway.system)
            receipt["warnings"] += first_few(undone_sales.warnings_of(submission, gateway.results(LOCAL).market))
        if input_tables.AUCTION_PRICES.name in original["rows"]:
            events += old_commits.recorded_later(gateway.system, submission)
        return receipts.track(gateway, receipt, [*flagged, *withdrawals_of(submission, events)])


def _events_of(system: System, receipt: SubmissionAccepted) -> list[Event]:
    """Reads a submission's events back from the log.

    The receipt gives only the offsets at which they end. The search starts just before those, and widens until it has
    found every row or reached the start of the log.
    """
    tables = {topics.SUBMITTED[name] for name in receipt["rows"]}  # not the tests of its entries, which stand
    topic_partitions = {
        topic_partition: end
        for topic_partition, end in receipt["positions"].items()
        if split_topic_partition(topic_partition)[0] in tables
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
