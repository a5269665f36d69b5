"""Tests the ledger entries of an operator's bulk load, once the credits that came with them have settled."""

import time
from collections.abc import Iterable, Iterator, Mapping

from firmwatt.events import input_tables, topics
from firmwatt.events.sizes import cut_to_fit
from firmwatt.events.topic import Event
from firmwatt.records import EntryTest
from firmwatt.rules.market.buyers import unknown_buyers
from firmwatt.rules.market.entry_tests import run_tests
from firmwatt.rules.market.facts import EntryVersion
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.runtime.log import Positions
from firmwatt.runtime.system import PipelineProgress
from firmwatt.stages.market import MarketHoldings
from firmwatt.tables.review import first_few
from firmwatt_gateway.access.keys import LOCAL
from firmwatt_gateway.gateway import Gateway
from firmwatt_gateway.submissions import catching_up

TESTS = input_tables.ENTRY_TESTS
PAUSE_SECONDS = 1  # after the last entries, for the rest of their load to arrive
LOOK_SECONDS = 60  # between looks while no entry comes, since a year may gain its market meanwhile


class BulkTester:
    """Waits for untested entries, then for the services to process all that came with them, and records their tests."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._entries_read: Positions = {}
        self._look_at = 0.0
        self._progress: PipelineProgress | None = None

    def step(self) -> None:
        gateway, session = self._gateway, self._gateway.views.session
        if session is None:
            return
        prefix = f"{input_tables.ZRC_ENTRIES.name}/"
        read = {name: offset for name, offset in session.claim.progress.read.items() if name.startswith(prefix)}
        if read != self._entries_read:
            self._entries_read, self._look_at, self._progress = read, time.monotonic() + PAUSE_SECONDS, None
        if time.monotonic() < self._look_at:
            return
        if self._progress is None and gateway.results(LOCAL).market.untested():
            self._progress = catching_up.progress_of(gateway.system, topics.SUBMITTED.values())
        if self._progress and not (self._progress.advance() and self._record()):
            return
        self._look_at, self._progress = time.monotonic() + LOOK_SECONDS, None

    def _record(self) -> bool:
        """Tests the entries and writes their tests, unless more entries have come meanwhile. Returns whether it did."""
        gateway = self._gateway
        with gateway.market_lock:
            catching_up.require_market_rows(gateway.system)
            read = gateway.session().claim.progress.read
            if any(read[name] != offset for name, offset in self._entries_read.items()):
                return False
            market = gateway.results(LOCAL).market
            all_facts = [facts for facts in map(market.facts, market.all_periods()) if facts.untested]
            events = [event for facts in all_facts for event in events_of(run_tests(facts).tests)]
            for event in events:
                event.record["at"] = gateway.clock.now()
            gateway.snapshots.note_sent(events, gateway.journal.write_records(events))
        return True


def events_of(tests: Mapping[EntryVersion, EntryTest]) -> Iterator[Event]:
    """Yields an event for each resource that has some of one period's tests."""
    by_resource: dict[str, list[EntryTest]] = {}
    for version, test in tests.items():
        reason = test["reason"] and cut_to_fit(test["reason"], TESTS.columns["reason"])
        by_resource.setdefault(version.resource, []).append({**test, "reason": reason})
    for resource, rows in by_resource.items():
        yield TESTS.submitted.event({"resource": resource, "rows": rows})


def unknown_buyers_of(submission: str, market: MarketHoldings, key_holders: Iterable[str]) -> list[str]:
    """Returns a warning for each of a bulk load's transfers to a buyer that the market does not know."""
    parties: set[str | None] = set(key_holders)
    sent = []
    for facts in map(market.facts, market.all_periods()):
        parties |= facts.parties()
        sent += [row for rows in facts.entries.values() for row in rows if row["test_id"] == submission]
    return first_few(dict.fromkeys(unknown_buyers(sent, parties)))


def refusals_of(submission: str, market: MarketHoldings) -> list[str]:
    """Returns a warning for each of a bulk load's entries that failed its test."""
    return first_few(
        f"ledger entry {test['entry']} is refused for {PlanningPeriod.of(test).name}: {test['reason']}"
        for _, test in market.records.all_tests()
        if test["test_id"] == submission and test["failed"]
    )
