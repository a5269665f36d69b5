"""Routes that take data in, and say what became of it."""

import secrets
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool

from firmwatt.errors import InputError, Problem
from firmwatt.events import batches, topics
from firmwatt.events.schemas import iso_time
from firmwatt.events.sizes import MAX_EVENT_BYTES, count_rows
from firmwatt.events.topics import Event
from firmwatt.events.wire import InvalidEventError, Wire
from firmwatt.records import SubmissionAccepted
from firmwatt.reports.bodies import Outcome, Receipt, ReceiptList, RejectList
from firmwatt.runtime.log import messages_for
from firmwatt.runtime.system import Wave
from firmwatt.settings import Source
from firmwatt.tables.reader import read_upload
from firmwatt.tables.review import review
from firmwatt.tables.spec import TABLES, check_submitted, table_of
from firmwatt_gateway import permissions
from firmwatt_gateway.gateway import Gateway, TheCaller, TheGateway, TheResults, require
from firmwatt_gateway.keys import Caller
from firmwatt_gateway.replies import FILE, PAGED, Json, Limit, Offset, Page
from firmwatt_gateway.upload_options import UploadOptions

router = APIRouter(tags=["Submissions"])
MAX_FOLLOWED = 5000
MAX_WARNINGS = 200
BODIES = {"text/csv": FILE, "application/octet-stream": FILE}
ROWS = {"application/json": {"schema": {"type": "array", "items": {"type": "object"}}}}
TableName = StrEnum("TableName", list(TABLES))  # type: ignore[misc]
_built_in_wire = lru_cache(Wire)


@router.post("/v1/data/{table}", status_code=202, openapi_extra={"requestBody": {"content": BODIES | ROWS}})
async def upload(
    table: TableName,
    options: Annotated[UploadOptions, Query()],
    request: Request,
    gateway: TheGateway,
    caller: TheCaller,
) -> Receipt:
    """Takes a file in any form that the reader knows, or JSON rows. 202 means that the log holds all of it.

    A 422 lists each problem by row, and nothing has changed. After a 503, send it again: a repeat does no harm.
    """
    require(caller, "operator", "participant")
    if caller.participant:
        permissions.check_table(TABLES[table.value])
    data, name = await _file(request, options.filename)
    source = Source(path=name, table=table.value, **options.model_dump(exclude={"filename"}))

    def read_and_accept() -> Receipt:
        submission = read_upload(data, source, gateway.zone).accepted()
        return _accept(gateway, caller, submission.events, name, submission.warnings)

    return await run_in_threadpool(read_and_accept)


@router.post("/v1/submissions", status_code=202, include_in_schema=False)
async def batch(request: Request, gateway: TheGateway, caller: TheCaller, filename: str | None = None) -> Receipt:
    """Takes what `firmwatt submit` has already read, and checks it again."""
    require(caller, "operator", "participant")
    body = await request.body()

    def check_and_accept() -> Receipt:
        try:
            events = list(batches.unframe(body, _built_in_wire()))
            for topic, record in events:
                check_submitted(table_of(topic), record)
        except InvalidEventError as error:
            raise InputError([Problem(str(error))]) from None
        return _accept(gateway, caller, events, filename and filename[:200], [])

    return await run_in_threadpool(check_and_accept)


@router.get("/v1/submissions", response_model=ReceiptList, responses=PAGED)
def recent(
    results: TheResults,
    participant: Annotated[str | None, Query(description="Only those sent with this participant's keys.")] = None,
    limit: Annotated[int, Query(ge=1, le=2000)] = 50,
    offset: Offset = 0,
) -> Json[ReceiptList]:
    """The latest submissions, with who sent each and when."""
    found = [each for each in results.recent_receipts() if participant in (None, each["participant"])]
    return Json({"submissions": [_shown(each, results.zone) for each in Page(limit, offset).of(found)]}, len(found))


@router.get("/v1/submissions/{submission}")
def follow(submission: str, gateway: TheGateway, results: TheResults) -> Outcome:
    """Its accepted and rejected rows, and whether every service has processed it."""
    receipt, wave = gateway.followed.get(submission) or (results.receipt(submission), None)
    if receipt is None or not results.may_see(receipt["participant"]):
        raise HTTPException(404, "there is no such submission")
    wave = wave or _follow(gateway, receipt)
    processed = wave.advance()
    rejects = [each for each in results.rejects() if each["submission"] == submission]
    shown, rejected = _shown(receipt, results.zone), sum(each["rows"] for each in rejects)
    return {
        **shown,
        "warnings": _with_set_aside(shown["warnings"], results.set_aside_by(submission)),
        "accepted_rows": shown["accepted_rows"] - rejected,
        "rejected_rows": rejected,
        "rejects": rejects,
        "processed": processed,
        "waiting_for": wave.waiting_for,
    }


@router.get("/v1/rejects", response_model=RejectList, responses=PAGED)
def rejected_events(results: TheResults, limit: Limit = 100, offset: Offset = 0) -> Json[RejectList]:
    """Events in the log that could not be used, the latest first."""
    found = sorted(results.rejects(), key=lambda each: each["at"], reverse=True)
    return Json({"rejects": Page(limit, offset).of(found)}, len(found))


async def _file(request: Request, name: str) -> tuple[bytes, str]:
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        return await request.body(), name
    async with request.form(max_files=1, max_fields=0) as form:
        for file in form.values():
            if not isinstance(file, str):
                return await file.read(), (file.filename or name)[:200]
    raise InputError([Problem("the form has no file")])


def _accept(gateway: Gateway, caller: Caller, events: list[Event], file: str | None, doubts: list[Problem]) -> Receipt:
    now = gateway.now()
    warnings = permissions.vet(events, gateway.results(caller), now) if caller.participant else []
    warnings += map(str, _review(gateway, caller, events) + doubts)
    for event in events:
        event.record["sender"] = caller.name
    return track(gateway, caller, events, now, file, warnings[:MAX_WARNINGS])


def track(
    gateway: Gateway,
    caller: Caller,
    events: list[Event],
    now: int,
    file: str | None = None,
    warnings: Sequence[str] = (),
) -> Receipt:
    """Writes these events and then their receipt to the log, and returns the receipt."""
    system, submission = gateway.system, secrets.token_hex(8)
    for event in events:
        event.record.update(cause=[submission], at=now)
    messages = messages_for(events, system.wire, system.log.partitions)
    if any(len(message.value or b"") > MAX_EVENT_BYTES for message in messages):
        raise InputError([Problem("one resource's rows are too large to send together; split them")])
    positions = system.log.append(messages) if messages else {}
    receipt = topics.SUBMISSIONS.whole(
        {
            "id": submission,
            "sender": caller.name,
            "participant": caller.participant,
            "file": file,
            "rows": _rows_by_table(events),
            "warnings": list(warnings),
            "positions": positions,
            "at": now,
        }
    )
    _follow(gateway, {**receipt, "positions": positions | system.append([topics.SUBMISSIONS.event(receipt)])})
    return _shown(receipt, gateway.zone)


def _rows_by_table(events: list[Event]) -> dict[str, int]:
    rows: Counter[str] = Counter()
    for topic, record in events:
        if topic in topics.SUBMITTED.values():
            rows[table_of(topic).name] += count_rows(record)
    return dict(rows)


def _review(gateway: Gateway, caller: Caller, events: list[Event]) -> list[Problem]:
    if gateway.views.session is None:
        return [Problem("it was not compared with the registrations, as the gateway is catching up")]
    results = gateway.results(caller)
    return review(
        events, gateway.settings, results.peak_hour_starts(), results.registry.__getitem__, results.usual_peak_mw()
    )


def _with_set_aside(warnings: list[str], set_aside: dict[str, str]) -> list[str]:
    """Adds the hours that could be told only beside other data, such as the readings that a new RMax rules out."""
    named = {warning.partition(": ")[0] for warning in warnings}
    later = [f"{resource}: {message}" for resource, message in set_aside.items() if resource not in named]
    return (later + warnings)[:MAX_WARNINGS]


def _follow(gateway: Gateway, receipt: SubmissionAccepted) -> Wave:
    wave = Wave(gateway.system, receipt["positions"])
    gateway.followed[receipt["id"]] = receipt, wave
    if len(gateway.followed) > MAX_FOLLOWED:
        gateway.followed.popitem(last=False)
    return wave


def _shown(receipt: SubmissionAccepted, zone: str) -> Receipt:
    return {
        "id": receipt["id"],
        "sender": receipt["sender"],
        "participant": receipt["participant"],
        "file": receipt["file"],
        "rows": receipt["rows"],
        "warnings": receipt["warnings"],
        "received_at": iso_time(receipt["at"] or 0, zone),
        "accepted_rows": sum(receipt["rows"].values()),
    }
