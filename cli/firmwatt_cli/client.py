"""The HTTP client with which commands call a gateway."""

import os
import secrets
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import IO, Any, TypeVar, cast

import httpx

from firmwatt.errors import FirmwattError, InputError, Problem
from firmwatt.events import batches, input_tables
from firmwatt.events.schemas import Record
from firmwatt.events.topic import Event, resource_of
from firmwatt.events.topics import SUBMITTED
from firmwatt.events.wire import Wire
from firmwatt.reports.bodies import ABOUT_CREDITS, Me, Outcome, Preview, Receipt
from firmwatt.reports.planning.what_if import CreditMove
from firmwatt.reports.uploads import changes_anything

Body = TypeVar("Body")
T = TypeVar("T")
BATCH_BYTES = 4_000_000
READINGS_BATCH_BYTES = 12_000_000  # readings take far less work per byte than table rows
ONE_BATCH_BYTES = 16_000_000  # for what the gateway can only judge whole
BATCH_HEADERS = {"Content-Type": batches.MEDIA_TYPE}
RETRY_SECONDS = 60
SHORTEST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.05, 0.4  # between polls of a submission's status
LEADING_TABLES = [name for name, table in input_tables.TABLES.items() if table.is_context]

Batch = tuple[bytes, int]  # a request's body, and how many events have been sent by its end
Locate = Callable[[str, str, Record, str, str], Problem]  # takes table, resource, row, column and message
Step = tuple[Sequence[Event], Locate | None]  # events that were read and checked together, and their locator


class Client:
    """A connection to one gateway. The API key is read from FIRMWATT_API_KEY."""

    def __init__(self, url: str) -> None:
        key = os.environ.get("FIRMWATT_API_KEY", "").strip()
        try:
            address = httpx.URL(url)
            self._shown = str(address.copy_with(userinfo=b""))
            headers = {"Authorization": f"Bearer {key}"} if key else {}
            local = address.host in ("127.0.0.1", "localhost", "::1")  # a proxy cannot reach these
            self._http = httpx.Client(
                base_url=address, headers=headers, timeout=httpx.Timeout(300, connect=10), trust_env=not local
            )
        except (httpx.InvalidURL, UnicodeError):
            raise FirmwattError(
                "--url must be an address such as http://127.0.0.1:8000, and the key plain text"
            ) from None
        self._reached = False

    def ask(self, gives: type[Body], method: str, path: str, **options: Any) -> Body:
        """Sends a request and returns the JSON reply, whose type is `gives`.

        A 429, a 503 or a lost connection is retried for a minute. Every try has the same idempotency key, so one
        whose reply was lost is not taken twice.
        """
        if method != "GET":
            options["headers"] = {**options.get("headers", {}), "Idempotency-Key": secrets.token_hex(16)}
        deadline = time.monotonic() + RETRY_SECONDS
        while True:
            try:
                reply = self._http.request(method, path, **options)
                self._reached = True
                if reply.status_code not in (429, 503) or time.monotonic() > deadline:
                    return cast(Body, self._answer(reply))
            except httpx.HTTPError as error:
                if not self._reached or time.monotonic() > deadline:
                    raise self._unanswered(error) from None
            time.sleep(0.5)

    def send(
        self, events: Sequence[Event], name: str, on_progress: Callable[[int, int], None] = lambda *_: None
    ) -> list[Receipt]:
        """Sends these events as one submission or, if they are many, as several. Returns the receipts."""
        return self.send_all([(events, None)], name, on_progress)

    def send_all(
        self, steps: Iterable[Step], name: str, on_progress: Callable[[int, int], None], *, is_bulk: bool = False
    ) -> list[Receipt]:
        """Sends the events of each step in turn, and returns the receipts.

        The next step is prepared while the current one is sent. If either fails, the error says what had been accepted.
        With `is_bulk`, ledger entries are tested once the credits have settled, and not as they arrive.
        """
        receipts = list[Receipt]()
        try:
            for given, locate in _prefetch(iter(steps)):
                sent, events = 0, _in_sending_order(given)
                for body, done in _prefetch(self._batches(events)):
                    options = {"content": body, "params": {"filename": name, "bulk": is_bulk}, "headers": BATCH_HEADERS}
                    with _located(events[sent:done], locate):
                        receipts.append(self.ask(Receipt, "POST", "/v1/submissions", **options))
                    on_progress(sent := done, len(events))
        except FirmwattError as error:
            if not (kept := sum(receipt["accepted_rows"] for receipt in receipts)):
                raise
            ids = " ".join(receipt["id"] for receipt in receipts)
            fix = f"it is safe to send it all again, or to take them back with: firmwatt withdraw {ids}"
            raise FirmwattError(f"{error}\n{kept:,} rows had been accepted; {fix}") from None
        return receipts

    def preview(
        self,
        events: Sequence[Event],
        on_progress: Callable[[int, int], None],
        locate: Locate | None = None,
        *,
        is_bulk: bool = False,
    ) -> list[Preview]:
        """Returns what the events would change, with one preview for each batch.

        The gateway stores nothing from a preview, so every batch carries the registrations and zones. They are counted
        only in the first preview.
        """
        leading = [SUBMITTED[table] for table in LEADING_TABLES]
        leaders, others = [it for it in events if it.topic in leading], [it for it in events if it.topic not in leading]
        lead, previews, sent = b"".join(body for body, _ in self._batches(leaders)), list[Preview](), 0
        for body, done in self._batches(others, len(lead)) if others else [(b"", 0)]:
            options = {
                "content": lead + body,
                "params": {"follows_changes": any(map(_changes, previews)), "bulk": is_bulk},
            }
            with _located(others[sent:done], locate):
                preview = self.ask(Preview, "POST", "/v1/preview", headers=BATCH_HEADERS, **options)
            if previews:
                for table in LEADING_TABLES:
                    preview["rows"].pop(table, None)
                    preview["effects"].pop(table, None)
                preview["warnings"] = [each for each in preview["warnings"] if each not in previews[0]["warnings"]]
            previews.append(preview)
            on_progress(len(leaders) + (sent := done), len(events))
        return previews

    def credit_moves(
        self, events: Sequence[Event], tables: Collection[str], *, is_bulk: bool = False
    ) -> tuple[list[CreditMove] | None, list[str]]:
        """Returns the credits that these events would move, and warnings about them. `tables` are those that may.

        If that cannot be worked out, it returns None and a warning that says why.
        """
        if not tables:
            return [], []
        wanted = {SUBMITTED[name] for name in (*tables, *LEADING_TABLES)}
        try:
            options = {"content": self._one_batch([event for event in events if event.topic in wanted])}
            query = {"credits": True, "bulk": is_bulk}
            preview = self.ask(Preview, "POST", "/v1/preview", headers=BATCH_HEADERS, params=query, **options)
            if "credit_moves" not in preview:
                raise FirmwattError("the gateway is of an older release")
        except FirmwattError as error:
            return None, [f"{ABOUT_CREDITS}Which would move was not worked out: {error}."]
        return preview["credit_moves"], [each for each in preview["warnings"] if each.startswith(ABOUT_CREDITS)]

    def download(self, path: str, query: dict[str, str], file: IO[bytes]) -> None:
        try:
            with self._http.stream("GET", path, params=query, timeout=httpx.Timeout(None, connect=10)) as reply:
                if not reply.is_success:
                    reply.read()
                    self._answer(reply)
                file.writelines(reply.iter_bytes())
        except httpx.HTTPError as error:
            raise self._unanswered(error) from None

    def wait(
        self, receipts: Sequence[Receipt], on_stall: Callable[[list[str]], None] = lambda _: None
    ) -> list[Outcome]:
        """Waits until every service has processed these submissions, and returns their outcomes."""
        outcomes, began, pause = [], time.monotonic(), SHORTEST_PAUSE_SECONDS
        for receipt in reversed(receipts):
            while not (outcome := self.ask(Outcome, "GET", f"/v1/submissions/{receipt['id']}"))["processed"]:
                time.sleep(pause := min(pause * 1.1, LONGEST_PAUSE_SECONDS))
                if time.monotonic() - began > RETRY_SECONDS:
                    on_stall(outcome["waiting_for"])
                    began = time.monotonic()
            outcomes.append(outcome)
        return outcomes[::-1]

    def _batches(self, events: Sequence[Event], spare_bytes: int = 0) -> Iterator[Batch]:
        max_bytes = self.ask(Me, "GET", "/v1/me")["max_body_mb"] * 1_000_000 - spare_bytes
        return _batches(events, max_bytes)

    def _one_batch(self, events: Sequence[Event]) -> bytes:
        """Returns the events as one request's body. Raises FirmwattError if that would be too large."""
        max_bytes = min(ONE_BATCH_BYTES, self.ask(Me, "GET", "/v1/me")["max_body_mb"] * 1_000_000)
        wire, body = Wire(), bytearray()
        for event in events:
            body += batches.frame(event, wire)
            if len(body) > max_bytes:
                fix = "try fewer files, or `firmwatt what-if --with` on an export"
                raise FirmwattError(f"the tables that bear on them take over {max_bytes // 1_000_000} MB; {fix}")
        return bytes(body)

    def _unanswered(self, error: httpx.HTTPError) -> FirmwattError:
        return FirmwattError(f"no gateway answers at {self._shown} ({error}); is `firmwatt up` running?")

    def _answer(self, reply: httpx.Response) -> Record:
        try:
            body = dict(reply.json())
        except (ValueError, TypeError):
            raise FirmwattError(
                f"{self._shown} answered {reply.status_code}, and not as a Firmwatt gateway would"
            ) from None
        if body.get("problems"):
            raise InputError(Problem(**problem) for problem in body["problems"])
        if not reply.is_success:
            hint = "; set FIRMWATT_API_KEY" if reply.status_code == 401 else ""
            raise FirmwattError(f"the gateway answered {reply.status_code}: {body.get('detail')}{hint}")
        return body


def _in_sending_order(events: Sequence[Event]) -> list[Event]:
    """Returns the events grouped by topic, with GADS events ahead of GADS monthly performance, and the ledger last.

    A month counts as soon as it is stored, and without its events the outage rate would be too low. Ledger entries
    are tested on all the rest.
    """
    ranks = {topic: rank for rank, topic in enumerate(dict.fromkeys(event.topic for event in events))}
    months, outages = input_tables.GADS_PERFORMANCE.submitted, input_tables.GADS_EVENTS.submitted
    if months in ranks and outages in ranks:
        ranks[outages], ranks[months] = sorted((ranks[months], ranks[outages]))
    ranks[input_tables.ZRC_ENTRIES.submitted] = len(ranks)
    return sorted(events, key=lambda event: ranks[event.topic])


def _prefetch(items: Iterator[T]) -> Iterator[T]:
    """Yields the items, computing the next one on a thread while the caller uses the current one."""
    with ThreadPoolExecutor(1) as maker:
        coming = maker.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = maker.submit(next, items, None)
            yield item


def _changes(preview: Preview) -> bool:
    return any(map(changes_anything, preview["effects"].values()))


@contextmanager
def _located(events: Sequence[Event], locate: Locate | None) -> Iterator[None]:
    """Rewrites the problems that the gateway reports so that they point into the source files.

    The gateway sees no files. It names a row by its table and by its number among that table's rows in these events.
    """
    try:
        yield
    except InputError as error:
        if locate is None:
            raise
        raise InputError(_in_its_file(problem, events, locate) for problem in error.problems) from None


def _in_its_file(problem: Problem, events: Sequence[Event], locate: Locate) -> Problem:
    if not (problem.file in SUBMITTED and problem.row and problem.column):
        return problem
    records = [record for topic, record in events if topic is SUBMITTED[problem.file]]
    resource, row = [(resource_of(record), row) for record in records for row in record["rows"]][problem.row - 1]
    return locate(problem.file, resource, row, problem.column, problem.message)


def _batches(events: Sequence[Event], max_bytes: int) -> Iterator[Batch]:
    wire, body = Wire(), bytearray()
    for done, event in enumerate(events):
        framed = batches.frame(event, wire)
        usual_bytes = READINGS_BATCH_BYTES if "mw" in event.record else BATCH_BYTES
        if body and len(body) + len(framed) > min(usual_bytes, max_bytes):
            yield bytes(body), done
            body.clear()
        body += framed
    if body:
        yield bytes(body), len(events)
