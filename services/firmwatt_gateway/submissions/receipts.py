"""Writes a submission and its receipt to the log, and says what became of it."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from fastapi import HTTPException

from firmwatt.events import input_tables, topics
from firmwatt.events.schemas import iso_time
from firmwatt.events.topic import Event
from firmwatt.records import SubmissionAccepted
from firmwatt.reports.bodies import Receipt, Withdrawal
from firmwatt.reports.receipts import new_id
from firmwatt.reports.views import VIEWS
from firmwatt.runtime.log import now_ms
from firmwatt.runtime.system import PipelineProgress
from firmwatt_gateway.access.confidential import CallersResults
from firmwatt_gateway.access.keys import LOCAL, Caller
from firmwatt_gateway.gateway import Followed, Gateway
from firmwatt_gateway.submissions import catching_up

MAX_FOLLOWED = 5000
MAX_WARNINGS = 200


class _UniqueClock:
    """Gives the time in milliseconds, but never the same value twice, so that every submission id is unique."""

    def __init__(self) -> None:
        self._lock, self._last = threading.Lock(), 0

    def next(self) -> int:
        with self._lock:
            self._last = max(self._last + 1, now_ms())
            return self._last


_unique_clock = _UniqueClock()


@dataclass(frozen=True)
class Attempt:
    """A request to write to the log: who made it, when it arrived, and any idempotency key with the request's hash."""

    caller: Caller
    at: int
    key: str | None = None
    digest: str | None = None


def find(gateway: Gateway, results: CallersResults, submission: str) -> SubmissionAccepted:
    """Returns a submission's receipt. Raises a 404 if there is none, or the caller may not see it."""
    followed = gateway.followed.get(submission)
    receipt = followed.receipt if followed else results.receipt(submission)
    if receipt is None or not results.may_see_receipt(receipt):
        raise HTTPException(404, "there is no such submission")
    return receipt


def waiting_for(gateway: Gateway, receipt: SubmissionAccepted) -> list[str]:
    """Returns the services that have yet to process a submission, or the tests of its ledger entries."""
    followed = gateway.followed.get(receipt["id"]) or _follow(gateway, receipt)
    if followed.progress.advance() and followed.may_await_tests:
        if catching_up.count_untested(gateway):
            return [VIEWS.service]
        followed.progress = catching_up.progress_of(gateway.system, [input_tables.ENTRY_TESTS.submitted])
        followed.may_await_tests = False
        followed.progress.advance()
    return followed.progress.waiting_for


def new_receipt(attempt: Attempt) -> SubmissionAccepted:
    return topics.SUBMISSIONS.whole(
        {
            "id": new_id(_unique_clock.next()),
            "sender": attempt.caller.name,
            "participant": attempt.caller.participant,
            "at": attempt.at,
            "idempotency_key": attempt.key,
            "request_digest": attempt.digest,
        }
    )


def track(gateway: Gateway, receipt: SubmissionAccepted, events: Sequence[Event]) -> Receipt:
    """Writes these events and their receipt to the log, all or none, and returns the receipt as the API shows it."""
    for event in events:
        event.record.update(cause=[receipt["id"]], at=receipt["at"])
    receipt = {**receipt, "warnings": receipt["warnings"][:MAX_WARNINGS]}
    positions = gateway.journal.write(receipt, events)
    gateway.snapshots.note_sent([event for event in events if event.topic.takes_a_table], positions)
    _follow(gateway, {**receipt, "positions": positions})
    return shown(receipt, gateway.timezone)


def shown_again(gateway: Gateway, receipt: SubmissionAccepted) -> Receipt:
    """Returns the answer to a retry: the first receipt, with a warning if it has been withdrawn since."""
    if receipt["id"] not in gateway.followed:
        _follow(gateway, receipt)  # so that it can be asked after before the views have read it
    withdrawn_by = gateway.results(LOCAL).withdrawal(receipt["id"]) if gateway.views.session else None
    warnings = ["it was accepted before and has been withdrawn, and this retry did nothing"] if withdrawn_by else []
    return shown({**receipt, "warnings": warnings + receipt["warnings"]}, gateway.timezone, withdrawn_by)


def shown(receipt: SubmissionAccepted, timezone: str, withdrawn_by: SubmissionAccepted | None = None) -> Receipt:
    """Returns a receipt as the API shows it."""
    return {
        "id": receipt["id"],
        "sender": receipt["sender"],
        "participant": receipt["participant"],
        "file": receipt["file"],
        "rows": receipt["rows"],
        "warnings": receipt["warnings"],
        "received_at": iso_time(receipt["at"] or 0, timezone),
        "accepted_rows": sum(receipt["rows"].values()),
        "effects": receipt["effects"],
        "withdraws": receipt["withdraws"],
        "withdrawal": _withdrawal(withdrawn_by, timezone) if withdrawn_by else None,
    }


def _withdrawal(receipt: SubmissionAccepted, timezone: str) -> Withdrawal:
    at = iso_time(receipt["at"] or 0, timezone)
    return {"id": receipt["id"], "by": receipt["sender"], "reason": receipt["reason"] or "", "at": at}


def _follow(gateway: Gateway, receipt: SubmissionAccepted) -> Followed:
    progress = PipelineProgress(gateway.system, receipt["positions"])
    may_await_tests = input_tables.ZRC_ENTRIES.name in receipt["rows"] and not receipt["participant"]
    followed = gateway.followed[receipt["id"]] = Followed(receipt, progress, may_await_tests)
    if len(gateway.followed) > MAX_FOLLOWED:
        gateway.followed.popitem(last=False)
    return followed
