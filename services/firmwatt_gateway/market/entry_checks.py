"""Tests an upload's ledger entries as it arrives, and refuses the upload if any of them fails."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple, cast

from firmwatt.errors import UnavailableError
from firmwatt.events import input_tables
from firmwatt.events.schemas import Record
from firmwatt.events.topic import Event
from firmwatt.merging.rows import says_the_same
from firmwatt.records import ZrcEntry
from firmwatt.rules.market.bidding import Bidding
from firmwatt.rules.market.buyers import unknown_buyers
from firmwatt.rules.market.entry_tests import is_reduction, run_tests, undone, version_of
from firmwatt.rules.market.facts import EntryVersion, MarketFacts
from firmwatt.rules.market.ledger.results import Verdict
from firmwatt.rules.market.model import MarketModel
from firmwatt.rules.market.rows import EVERY_YEAR, for_period
from firmwatt.rules.seasons import EVERY_SEASON, SEASONS, PlanningPeriod
from firmwatt.stages.market import MarketHoldings
from firmwatt.tables.reader import Submission
from firmwatt.tables.review import first_few
from firmwatt_gateway.access.keys import LOCAL, Caller
from firmwatt_gateway.gateway import Gateway
from firmwatt_gateway.market.bulk_entries import events_of
from firmwatt_gateway.market.sent_rows import RowFault, SentRow, refuse_rows, sent_to
from firmwatt_gateway.submissions import catching_up
from firmwatt_gateway.submissions.ingestion_snapshot import IngestionSnapshot, Part

ENTRIES, TESTS = input_tables.ZRC_ENTRIES, input_tables.ENTRY_TESTS


class Checked(NamedTuple):
    """The events that record the entries' tests, and warnings for the receipt."""

    events: list[Event]
    warnings: list[str]


def can_test_now(gateway: Gateway, caller: Caller, upload: Submission, is_bulk: bool) -> bool:
    """Waits for the credits to settle, and returns whether the upload's entries are to be tested as it arrives.

    An operator's are left for later if they come with other tables, or cannot wait. A participant's get a 503 then.
    """
    tables = {event.topic for event in upload.events}
    if ENTRIES.submitted not in tables or (not caller.participant and (is_bulk or len(tables) > 1)):
        return False
    has_settled = catching_up.wait_for_ledger(gateway)
    if caller.participant and not has_settled:
        raise UnavailableError("the credits on which the entries must be tested are still being worked out")
    return has_settled


class EntryCheck:
    """The ledger entries of one upload. Call `mark` before they are merged into the snapshot, and `run` after."""

    def __init__(self, gateway: Gateway, caller: Caller, upload: Submission, years: Sequence[int]) -> None:
        self._gateway, self._caller, self._upload = gateway, caller, upload
        self._sent = sent_to(ENTRIES, upload.events)
        self._resources = sorted({each.resource for each in self._sent})
        self._years = sorted({year for each in self._sent for year in _years_of(each.row, years)})
        self._new: dict[EntryVersion, list[SentRow]] = {}  # the rows that need a test
        self._retested = 0

    def parts(self) -> list[Part]:
        """Returns the parts of ingestion's state that the check needs, beyond those of the entries' own table."""
        return [(TESTS.name, resource, number) for resource in self._resources for number in self._test_periods()]

    def mark(self, held: IngestionSnapshot, submission: str) -> None:
        """Gives each row its `test_id`: that of the test which still holds for it, or else this submission's id."""
        tests = [(each.resource, each.row) for each in sent_to(TESTS, self._upload.events)]
        tests += [
            (name, row) for _, name, number in self.parts() for row in held.rows(TESTS.name).current(name, number)
        ]
        known = {EntryVersion(resource, row["entry"], row["test_id"]) for resource, row in tests}
        failed = {EntryVersion(resource, row["entry"], row["test_id"]) for resource, row in tests if row["failed"]}
        for sent in self._sent:
            resource, row, _ = sent
            if row["deleted"]:
                continue
            rows = held.rows(ENTRIES.name).current(resource, ENTRIES.period(row))
            was = next((each for each in rows if ENTRIES.key(each) == ENTRIES.key(row)), None)
            is_repeat, last_id = says_the_same(was, row), was["test_id"] if was else None
            is_given = not self._caller.participant and EntryVersion(resource, row["entry"], row["test_id"]) in known
            if is_given and (is_repeat or row["test_id"] != last_id):
                continue  # as in an export, it comes with its test
            has_failed = EntryVersion(resource, row["entry"], last_id) in failed
            if last_id and not has_failed and (is_repeat or is_reduction(cast(ZrcEntry, was), cast(ZrcEntry, row))):
                row["test_id"] = last_id
            else:
                row["test_id"] = submission
                self._new.setdefault(EntryVersion(resource, row["entry"], submission), []).append(sent)
                self._retested += has_failed and is_repeat

    def put_off(self) -> list[str]:
        """Returns the warnings for entries that are left to be tested later."""
        if not self._new:
            return []
        again = f" ({self._retested:,} of them had been refused, and may pass now)" if self._retested else ""
        return [
            f"{len(self._new):,} ledger entries are tested once the credits have settled{again}; any that fails is "
            "listed as refused, with an alert, and stays so until it is sent again"
        ]

    def run(self, held: IngestionSnapshot) -> Checked:
        """Tests the entries in each period that they are for. Raises InputError if any fails."""
        catching_up.require_market_rows(self._gateway.system)
        market, found, faults = self._gateway.results(LOCAL).market, Checked([], []), list[RowFault]()
        parties: set[str | None] = set(self._gateway.keys.participants())
        for before in map(market.facts, self._periods(market)):
            after = self._with_upload(before, held)
            tests, ledger = run_tests(after)
            faults += self._failures(ledger.verdicts, after.period)
            for verdict in undone(MarketModel(before).ledger, ledger):
                self._note_undone(verdict, after.period, found.warnings, faults)
            found.warnings.extend(self._doubts(before, replace(after, tests={**after.tests, **tests}, untested=())))
            found.events.extend(events_of({it: test for it, test in tests.items() if it.resource in self._resources}))
            parties |= after.parties()
        refuse_rows(self._upload, ENTRIES, faults)
        new_rows = [cast(ZrcEntry, each.row) for rows in self._new.values() for each in rows]
        warnings = [*unknown_buyers(new_rows, parties), *found.warnings] if self._years else self.put_off()
        return Checked(found.events, first_few(dict.fromkeys(warnings)))

    def _test_periods(self) -> list[int]:
        periods = [PlanningPeriod(year, season) for year in self._years for season in EVERY_SEASON]
        return list(map(input_tables.period_number, periods))

    def _periods(self, market: MarketHoldings) -> Iterator[PlanningPeriod]:
        """Yields the periods that the entries are for. An entry that names a season makes its year seasonal."""
        for year in self._years:
            seasons = {each.row["season"] for each in self._sent if each.row["planning_year"] in (None, year)}
            if seasons == {"annual"}:
                yield from market.planning_periods(year)
            else:
                yield from (PlanningPeriod(year, each) for each in SEASONS if seasons & {"annual", each})

    def _with_upload(self, facts: MarketFacts, held: IngestionSnapshot) -> MarketFacts:
        """Returns a period's facts with the entries as they would be after the upload."""
        entries = dict(facts.entries)
        for resource in self._resources:
            periods = (EVERY_YEAR, facts.period.year)
            rows: list[Any] = [row for each in periods for row in held.rows(ENTRIES.name).current(resource, each)]
            entries[resource] = for_period(rows, facts.period, itemgetter("entry"))
        return replace(facts, entries=entries, untested={*facts.untested, *self._new})

    def _failures(self, verdicts: Sequence[Verdict], period: PlanningPeriod) -> Iterator[RowFault]:
        for verdict in verdicts:
            row = verdict.entry.row
            for sent in self._new.get(version_of(verdict), ()) if verdict.test else ():
                if ENTRIES.key(sent.row) != ENTRIES.key(dict(row)):
                    continue
                if self._is_own(row):
                    why = verdict.message
                else:
                    why = "The seller does not hold that many. The transfer stays pending, for the seller to correct."
                if row["planning_year"] is None and len(self._years) > 1:
                    why += " It names no planning_year, so it is for every year."
                yield RowFault(sent, "zrc", f"entry {row['entry']} is refused for {period.name}: {why.rstrip('.')}")

    def _note_undone(
        self, verdict: Verdict, period: PlanningPeriod, warnings: list[str], faults: list[RowFault]
    ) -> None:
        """Refuses a participant's change that would undo an accepted entry. An operator's only gets a warning."""
        row = verdict.entry.row
        named = f"entry {row['entry']}" if self._is_own(row) else "another participant's entry"
        message = f"this undoes {named}, which had been accepted for {period.name}"
        if self._caller.participant:
            sent = next((each for each in self._sent if each.resource == verdict.entry.resource), self._sent[0])
            faults.append(RowFault(sent, "zrc", f"{message}; leave enough for it"))
        else:
            warnings.append(f"{message}: {verdict.message}")

    def _doubts(self, before: MarketFacts, after: MarketFacts) -> Iterator[str]:
        """Yields warnings about the sender's over-conversions, and about offers that its ZRCs no longer cover."""
        model = MarketModel(after)
        for resource, over in model.ledger.over_converted.items():
            if resource in self._resources and self._caller.participant in (None, *model.ledger.converters(resource)):
                yield f"{over / 10:,.1f} more ZRCs of {resource} are converted for {after.period.name} than its credit"
        if after.zones and not after.is_committed and not after.offers.keys().isdisjoint(self._resources):
            already = {each.offer for each in Bidding(MarketModel(before)).refused}
            for _, offer, _, message in Bidding(model).refused:
                if offer not in already and self._caller.participant in (None, offer.participant):
                    yield f"an offer for {after.period.name} is now refused, and is left out of the auction: {message}"

    def _is_own(self, row: ZrcEntry) -> bool:
        return self._caller.participant in (None, row["participant"])


def _years_of(row: Record, years: Sequence[int]) -> Sequence[int]:
    return [row["planning_year"]] if row["planning_year"] else years
