"""Routes that take data in, or show what it would do."""

from enum import StrEnum
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool

from firmwatt.errors import InputError, Problem
from firmwatt.events import batches
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.topic import Event
from firmwatt.events.wire import InvalidEventError, Wire
from firmwatt.reports.bodies import Preview, Receipt
from firmwatt.reports.uploads import show_file
from firmwatt.tables.reader import Submission
from firmwatt.tables.validation import check_submitted
from firmwatt_gateway.access import permissions
from firmwatt_gateway.access.callers import allow
from firmwatt_gateway.access.keys import Caller
from firmwatt_gateway.gateway import Gateway, TheCaller, TheGateway
from firmwatt_gateway.routes.replies import FILE
from firmwatt_gateway.routes.upload_options import UploadOptions, source_notice, sources_of
from firmwatt_gateway.submissions import admission
from firmwatt_gateway.submissions.naming import with_own_names
from firmwatt_gateway.submissions.upload_reading import read_if_small, read_in_child

router = APIRouter(tags=["Submissions"])
BODIES = {"text/csv": FILE, "application/octet-stream": FILE}
ROWS = {"application/json": {"schema": {"type": "array", "items": {"type": "object"}}}}
A_FILE = {"requestBody": {"content": BODIES | ROWS}}
TableName = StrEnum("TableName", list(TABLES))  # type: ignore[misc]
Options = Annotated[UploadOptions, Query()]
_built_in_wire = lru_cache(Wire)


@router.post("/v1/data/{table}", dependencies=[allow("operator", "participant")], status_code=202, openapi_extra=A_FILE)
async def upload(
    table: TableName, options: Options, request: Request, gateway: TheGateway, caller: TheCaller
) -> Receipt:
    """Takes a file in any form that the reader knows, or JSON rows. 202 means that the log holds all of it.

    A 422 lists each problem by row, and nothing has changed. After a 503, send it again: a repeat does no harm.
    """
    read, name = await _read_file(table.value, options, request, gateway, caller)
    return await run_in_threadpool(admission.accept, gateway, caller, read, name)


@router.post("/v1/preview/{table}", dependencies=[allow("operator", "participant")], openapi_extra=A_FILE)
async def preview(
    table: TableName, options: Options, request: Request, gateway: TheGateway, caller: TheCaller
) -> Preview:
    """How an upload would be read, and what it would add, change or lose. It is refused as the upload would be."""
    read, _ = await _read_file(table.value, options, request, gateway, caller)
    return await run_in_threadpool(_preview, gateway, caller, read)


@router.post(
    "/v1/submissions", dependencies=[allow("operator", "participant")], status_code=202, include_in_schema=False
)
async def batch(request: Request, gateway: TheGateway, caller: TheCaller, filename: str | None = None) -> Receipt:
    """Takes what `firmwatt submit` has already read, and checks it again."""
    events = await _read_batch(request)
    return await run_in_threadpool(admission.accept, gateway, caller, Submission(events), filename and filename[:200])


@router.post("/v1/preview", dependencies=[allow("operator", "participant")], include_in_schema=False)
async def preview_batch(
    request: Request, gateway: TheGateway, caller: TheCaller, follows_changes: bool = False
) -> Preview:
    read = Submission(await _read_batch(request))
    return await run_in_threadpool(_preview, gateway, caller, read, follows_changes)


def _preview(gateway: Gateway, caller: Caller, read: Submission, follows_changes: bool = False) -> Preview:
    read = with_own_names(gateway, caller, read)
    receipt, _ = admission.assess(gateway, caller, read, gateway.now(), follows_changes=follows_changes)
    files = [show_file(file, gateway.timezone) for file in read.files]
    return {"files": files, "rows": receipt["rows"], "effects": receipt["effects"], "warnings": receipt["warnings"]}


async def _read_file(
    table: str, options: UploadOptions, request: Request, gateway: Gateway, caller: Caller
) -> tuple[Submission, str]:
    if caller.participant:
        permissions.check_table(TABLES[table])
    data, name = await _file(request, options.filename)
    sources = sources_of(name, table, options, gateway.settings.source)
    read = await run_in_threadpool(read_if_small, data, sources, gateway.timezone)
    read = read or await read_in_child(data, sources, gateway.timezone)
    if notice := source_notice(name, table, gateway.settings.source):
        read.other_warnings.append(Problem(notice, name))
    return read.accepted(), name


async def _file(request: Request, name: str) -> tuple[bytes, str]:
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        return await request.body(), name
    async with request.form(max_files=1, max_fields=0) as form:
        for file in form.values():
            if not isinstance(file, str):
                return await file.read(), (file.filename or name)[:200]
    raise InputError([Problem("the form has no file")])


async def _read_batch(request: Request) -> list[Event]:
    return await run_in_threadpool(_unframed, await request.body())


def _unframed(body: bytes) -> list[Event]:
    try:
        events = list(batches.unframe(body, _built_in_wire()))
        for topic, record in events:
            check_submitted(table_of(topic), record)
    except InvalidEventError as error:
        raise InputError([Problem(str(error))]) from None
    return events
