"""Writes a submission and its receipt to the log, and says what became of it."""

import threading
from collections.abc import Sequence

from fastapi import HTTPException

from firmwatt.errors import InputError, Problem
from firmwatt.events import topics
from firmwatt.events.schemas import iso_time
from firmwatt.events.sizes import MAX_EVENT_BYTES
from firmwatt.events.topic import Event
from firmwatt.records import SubmissionAccepted
from firmwatt.reports.bodies import Receipt, Withdrawal
from firmwatt.reports.receipts import new_id
from firmwatt.runtime.log import messages_for, now_ms
from firmwatt.runtime.system import PipelineProgress
from firmwatt_gateway.access.confidential import CallersResults
from firmwatt_gateway.access.keys import Caller
from firmwatt_gateway.gateway import Gateway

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


def find(gateway: Gateway, results: CallersResults, submission: str) -> SubmissionAccepted:
    """Returns a submission's receipt. Raises a 404 if there is none, or the caller may not see it."""
    receipt, _ = gateway.followed.get(submission) or (results.receipt(submission), None)
    if receipt is None or not results.may_see_receipt(receipt):
        raise HTTPException(404, "there is no such submission")
    return receipt


def progress_of(gateway: Gateway, receipt: SubmissionAccepted) -> PipelineProgress:
    """Returns how far this submission has passed through the services, and starts tracking it if need be."""
    return (gateway.followed.get(receipt["id"]) or _follow(gateway, receipt))[1]


def new_receipt(caller: Caller, now: int) -> SubmissionAccepted:
    return topics.SUBMISSIONS.whole(
        {"id": new_id(_unique_clock.next()), "sender": caller.name, "participant": caller.participant, "at": now}
    )


def track(gateway: Gateway, receipt: SubmissionAccepted, events: Sequence[Event]) -> Receipt:
    """Writes these events and then their receipt to the log, and returns the receipt as the API shows it."""
    system = gateway.system
    for event in events:
        event.record.update(cause=[receipt["id"]], at=receipt["at"])
    messages = messages_for(events, system.wire, system.log.partitions)
    if any(len(message.value or b"") > MAX_EVENT_BYTES for message in messages):
        raise InputError([Problem("one resource's rows are too large to send together; split them")])
    positions = system.log.append(messages) if messages else {}
    gateway.snapshots.note_sent([event for event in events if event.topic.takes_a_table], positions)
    receipt = {**receipt, "positions": positions, "warnings": receipt["warnings"][:MAX_WARNINGS]}
    _follow(gateway, {**receipt, "positions": positions | system.append([topics.SUBMISSIONS.event(receipt)])})
    return shown(receipt, gateway.timezone)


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


def _follow(gateway: Gateway, receipt: SubmissionAccepted) -> tuple[SubmissionAccepted, PipelineProgress]:
    followed = gateway.followed[receipt["id"]] = receipt, PipelineProgress(gateway.system, receipt["positions"])
    if len(gateway.followed) > MAX_FOLLOWED:
        gateway.followed.popitem(last=False)
    return followed
