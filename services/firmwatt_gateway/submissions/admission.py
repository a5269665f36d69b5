"""Decides whether to accept a submission, and reports what it will do. A preview runs the same checks and stops."""

import threading
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress

from firmwatt.errors import Problem, UnavailableError
from firmwatt.events import input_tables
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.schemas import iso_time
from firmwatt.events.series import unpack
from firmwatt.events.sizes import count_rows
from firmwatt.events.topic import Event, resource_of
from firmwatt.merging.precedence import Tally, effect_of
from firmwatt.records import SubmissionAccepted
from firmwatt.reports.bodies import Receipt
from firmwatt.rules.calendar import DAY_MS, HOUR_MS, year_of
from firmwatt.runtime.log import now_ms
from firmwatt.stages.state import State
from firmwatt.tables.findings import MAX_ALIKE, refuse_if_any
from firmwatt.tables.reader import Submission
from firmwatt.tables.review import review
from firmwatt.tables.validation import reading_times
from firmwatt_gateway.access import permissions, trading
from firmwatt_gateway.access.keys import LOCAL, Caller
from firmwatt_gateway.gateway import Gateway
from firmwatt_gateway.submissions import catching_up, effects, flags, timing
from firmwatt_gateway.submissions.effects import Edit
from firmwatt_gateway.submissions.ingestion_snapshot import IngestionSnapshot, Part
from firmwatt_gateway.submissions.naming import with_own_names
from firmwatt_gateway.submissions.offer_checks import OfferCheck
from firmwatt_gateway.submissions.receipts import MAX_WARNINGS, new_receipt, track

MAX_DAYS_AHEAD = 183  # a rehearsal may run through the coming summer; a wrong year is further off than that
MAX_YEARS_AHEAD = 5
_limited_tables = threading.Lock()  # so that two submissions cannot together exceed a table's row limit


def accept(gateway: Gateway, caller: Caller, upload: Submission, file: str | None) -> Receipt:
    """Checks a submission, writes it to the log with any flags that it raises, and returns its receipt."""
    now = gateway.now()  # read before any wait, since that might run past a close
    upload = with_own_names(gateway, caller, upload)
    events, tables = upload.events, {table_of(event.topic) for event in upload.events}
    is_limited = any(each.max_rows and not (each.is_series or each.is_market) for each in tables)
    with market_lock_for(gateway, [table.name for table in tables]), _limited_tables if is_limited else nullcontext():
        receipt, edits = assess(gateway, caller, upload, now)
        flagged: list[Event] = []
        if caller.participant:
            flagged += flags.past_changes(receipt, events, edits, gateway.timezone)
            # If the stored outages cannot be read, the submitted ones are judged on their own.
            alone = IngestionSnapshot(State(), gateway.settings)
            flagged += flags.long_outages(receipt, edits or effects.try_out(events, alone), gateway.timezone)
        return track(gateway, {**receipt, "file": file}, [*flagged, *events])


def market_lock_for(gateway: Gateway, tables: Iterable[str]) -> AbstractContextManager[object]:
    """Returns the market lock if any of these tables is a market table, and otherwise a context that does nothing.

    Changes to the market's tables are made one at a time, since each is judged against those before it.
    """
    return gateway.market_lock if any(name in TABLES and TABLES[name].is_market for name in tables) else nullcontext()


def assess(
    gateway: Gateway, caller: Caller, upload: Submission, now: int, *, follows_changes: bool = False
) -> tuple[SubmissionAccepted, list[Edit] | None]:
    """Checks and stamps the events, and returns their receipt and their edits. It writes nothing to the log.

    The edits are None if the stored facts cannot be read. `follows_changes` says that the upload is a later part of a
    preview whose earlier parts would change something.
    """
    events = upload.events
    offers = _offer_check(gateway, upload)
    held = _snapshot(gateway, events, offers.parts() if offers else ())
    refuse_if_any(list(_far_ahead(events, max(now, now_ms()), gateway.timezone))[:MAX_ALIKE])
    warnings = []
    if caller.participant:
        permissions.check_owner(events, results := gateway.results(caller), held)
        permissions.check_treatments(events, results, held)
        warnings += permissions.stamp(events, now)
        warnings += trading.admit(gateway, caller.participant, events, now)
    rows = Counter[str]()
    for topic, record in events:
        record.update(sender=caller.name, sent_as="participant" if caller.participant else "operator", at=now)
        rows[table_of(topic).name] += count_rows(record)

    edits, tallies = None, dict[str, Tally]()
    if held:
        with suppress(UnavailableError):
            warnings += timing.warnings_of(events, held, gateway.settings, now)
            edits = effects.try_out(events, held)
            warnings += effects.warnings_of(edits, gateway.timezone)
            if offers:
                may_move = follows_changes or any(
                    each.changes and each.table is not input_tables.ZRC_OFFERS for each in edits
                )
                warnings += offers.run(held, lambda: not (may_move or catching_up.busy_services(gateway.system)))
    if edits is None:
        warnings.append("it was not compared with what is held, as the system is catching up")
    for edit in edits or ():
        tallies.setdefault(edit.table.name, Tally()).update(edit.tally)
    warnings += map(str, _review(gateway, caller, events) + upload.warnings)
    found = {name: effect_of(tally) for name, tally in tallies.items()}
    return {
        **new_receipt(caller, now),
        "rows": dict(rows),
        "effects": found,
        "warnings": warnings[:MAX_WARNINGS],
    }, edits


def _offer_check(gateway: Gateway, upload: Submission) -> OfferCheck | None:
    if any(topic is input_tables.ZRC_OFFERS.submitted for topic, _ in upload.events):
        with suppress(UnavailableError):
            return OfferCheck(upload, gateway.results(LOCAL).market, gateway.market_year())
    return None


def _snapshot(gateway: Gateway, events: Sequence[Event], beside: Collection[Part]) -> IngestionSnapshot | None:
    """Returns a snapshot of the stored facts that the events affect, or None if they cannot be read.

    It does not raise, because an operator's data is accepted even while Redis is down.
    """
    with suppress(UnavailableError):
        gateway.session()
        return gateway.snapshots.copy_for(events, beside)
    return None


def _far_ahead(events: Sequence[Event], now: int, timezone: str) -> Iterator[Problem]:
    """Yields a problem for readings and planning years so far in the future that the year is probably wrong."""
    horizon, last_year = now + MAX_DAYS_AHEAD * DAY_MS, year_of(now // HOUR_MS, timezone) + MAX_YEARS_AHEAD
    for topic, record in events:
        table = table_of(topic)
        where = f"{table.name} {resource_of(record)}".strip()
        if table.is_measured and not record["deleted"]:
            values, step = unpack(record["mw"]), record["interval_minutes"] * 60_000
            if record["interval_start"] + len(values) * step > horizon:
                times = reading_times(record)
                if len(late := times[times > horizon]):
                    when = iso_time(int(late[0]), timezone)
                    yield Problem(
                        f"{where} has a reading at {when}, which is over six months from now; is the year wrong?"
                    )
        elif table.accredits_its_years:
            for year in {row["planning_year"] for row in record["rows"] if not row["deleted"]}:
                if year > last_year:
                    yield Problem(f"{where} is for {year}, over {MAX_YEARS_AHEAD} years from now; is the year wrong?")


def _review(gateway: Gateway, caller: Caller, events: list[Event]) -> list[Problem]:
    if gateway.views.session is None:
        return []
    results = gateway.results(caller)
    return review(
        events, gateway.settings, results.peak_hour_starts(), results.registry.__getitem__, results.usual_peak_mw()
    )
