"""The ZRC ledger of one planning period: conversions, transfers, FRAPs and replacements (BPM 4.3, 4.4, 5.3, 6.3)."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from copy import deepcopy
from operator import itemgetter
from typing import cast

from firmwatt.records import ZrcEntry
from firmwatt.rules.calendar import HOUR_MS, first_day, midnight
from firmwatt.rules.market.amounts import is_whole, tenths
from firmwatt.rules.market.ledger.accounts import ResourceAccounts
from firmwatt.rules.market.ledger.committed import Committed
from firmwatt.rules.market.ledger.facts import Entry, LedgerFacts
from firmwatt.rules.market.ledger.frap import Plans, lateness_warnings, path_warnings
from firmwatt.rules.market.ledger.levels import Levels
from firmwatt.rules.market.ledger.replacement import (
    replacement_warnings,
    require_commitment,
    require_uncommitted,
    require_within_limits,
)
from firmwatt.rules.market.ledger.results import (
    Account,
    Ledger,
    LedgerTest,
    Refused,
    Replacement,
    Verdict,
    in_mw,
)
from firmwatt.rules.market.rows import for_period

ID_DIGITS = 20
AWAITS_TEST = "That is how it stands so far. It has no row in entry_tests, and is tested once the credits have settled."
STAYS_REFUSED = "That was so when it was tested. It stays refused unless it is sent again."


def run_ledger(entries: Iterable[Entry], facts: LedgerFacts) -> Ledger:
    """Applies the period's entries by time, then id, and returns the ledger. Other periods' entries get no verdict."""
    in_order = sorted(_of_period(entries, facts), key=_sort_key)
    uses = Counter(entry.row["entry"] for entry in in_order if not entry.has_failed)
    clears_at = _clears_at(facts)
    market = _Market(facts)
    verdicts = []
    for entry in in_order:
        if _counts_from(entry.row) > clears_at:
            market.clear()
        try:
            _require_passed(entry)
            _require_well_formed(entry, uses[entry.row["entry"]])
            verdicts.append(market.apply(entry))
        except Refused as refusal:
            verdicts.append(_failed(entry, refusal))
    market.clear()
    return market.ledger(verdicts)


def committed_spans(resource: str, facts: LedgerFacts, ledger: Ledger) -> list[tuple[int, int, float]]:
    """Returns the resource's committed ZRCs after replacements, as (start, end, MW).

    The spans cover the whole planning period, with 0 MW where nothing is committed.
    """
    levels = ledger.committed.get(resource, Levels())
    return [(start, end, amount / 10) for start, end, amount in levels.spans(*facts.span)]


def usual_clearing_time(planning_year: int, timezone: str) -> int:
    """Returns the default time of clearing: the start of 1 April, since offers close at the end of March."""
    return midnight(f"{planning_year}-04-01", timezone) * HOUR_MS


def _of_period(entries: Iterable[Entry], facts: LedgerFacts) -> list[Entry]:
    by_resource: defaultdict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        if not entry.row["deleted"]:
            by_resource[entry.resource].append(entry)
    return [
        entry
        for its_entries in by_resource.values()
        for entry in _most_specific(its_entries, facts)
        if entry.row["kind"] != "replace" or _touches_period(entry.row, facts)
    ]


def _most_specific(entries: list[Entry], facts: LedgerFacts) -> list[Entry]:
    chosen = set(map(id, for_period([entry.row for entry in entries], facts.period, itemgetter("entry"))))
    return [entry for entry in entries if id(entry.row) in chosen]


def _touches_period(row: ZrcEntry, facts: LedgerFacts) -> bool:
    """Returns whether a replacement applies to the planning period.

    A replacement with no year and no end applies to the year that it starts in. If it has no start either, it also
    applies to a year whose auction has just cleared.
    """
    period_start, period_end = facts.span
    if row["planning_year"] is None and row["end"] is None:
        year, timezone = facts.period.year, facts.timezone
        earliest = (
            usual_clearing_time(year, timezone)
            if row["start"] is None
            else midnight(first_day(year), timezone) * HOUR_MS
        )
        return earliest <= _start(row) < period_end
    ends = _start(row), period_end if row["end"] is None else row["end"]
    return min(ends) < period_end and max(ends) > period_start


def _start(row: ZrcEntry) -> int:
    return row["time"] if row["start"] is None else row["start"]


def _counts_from(row: ZrcEntry) -> int:
    if row["kind"] == "transfer" and row["confirmed_at"] is not None:
        return max(row["time"], row["confirmed_at"])
    return row["time"]


def _sort_key(entry: Entry) -> tuple[int, str, str, str]:
    """Returns an entry's sort key: time, then id. Numbers in ids compare as numbers, so that 9 comes before 10."""
    padded = re.sub("[0-9]+", lambda digits: digits[0].zfill(ID_DIGITS), entry.row["entry"])
    return _counts_from(entry.row), padded, entry.row["entry"], entry.resource


def _clears_at(facts: LedgerFacts) -> int:
    """Returns when clearing enters the ledger, unless an accepted replacement brings it forward."""
    return usual_clearing_time(facts.period.year, facts.timezone) if facts.cleared_at is None else facts.cleared_at


def _require_passed(entry: Entry) -> None:
    """Raises Refused if the entry failed when it was tested, whatever it would do now."""
    if entry.test and (failed := entry.test["failed"]):
        reason = entry.test["reason"] or f"It failed the {failed} test."
        raise Refused(cast(LedgerTest, failed), reason, entry.test["short_mw"])


def _failed(entry: Entry, refusal: Refused) -> Verdict:
    """Returns the verdict on an entry that fails a test. One that has yet to be tested is not refused until it is."""
    if entry.awaits_test:
        return Verdict(entry, "pending", refusal.test, refusal.short_mw, str(refusal), (AWAITS_TEST,))
    warnings = (STAYS_REFUSED,) if entry.has_failed else ()
    return Verdict(entry, "refused", refusal.test, refusal.short_mw, str(refusal), warnings)


def _require_well_formed(entry: Entry, uses_of_id: int) -> None:
    row = entry.row
    if uses_of_id > 1:
        raise Refused("id", f"{uses_of_id} entries have the id {row['entry']}, so none counts. Give each its own.")
    if not is_whole(row["zrc"], 10):
        raise Refused("amount", f"ZRCs come in tenths of a MW, which {row['zrc']} is not.")
    if row["zrc"] < 0.05:
        raise Refused("amount", "An entry is for at least 0.1 MW.")
    if row["kind"] == "transfer":
        if not row["counterparty"]:
            raise Refused("counterparty", "A transfer names its buyer as counterparty.")
        if row["counterparty"] == row["participant"]:
            raise Refused("counterparty", f"{row['participant']} cannot transfer ZRCs to itself.")
    if row["kind"] == "replace":
        if not row["replaces"]:
            raise Refused("replaces", "A replacement names the resource that it relieves as replaces.")
        if row["replaces"] == entry.resource:
            raise Refused("replaces", f"{entry.resource} cannot replace itself.")
        if row["end"] is not None and row["end"] <= _start(row):
            raise Refused("span", "A replacement ends after it starts. With no start, it starts at its time.")


class _Market:
    """The state of the ledger between two entries. Amounts are tenths of a MW."""

    def __init__(self, facts: LedgerFacts) -> None:
        self.facts = facts
        self.resources = {
            name: ResourceAccounts(name, source, facts.bids.get(name, ())) for name, source in facts.sources.items()
        }
        self.plans = Plans(facts)
        self.committed = Committed(facts)
        self.replacements: list[Replacement] = []
        self.has_cleared = False

    def clear(self) -> None:
        if not self.has_cleared:
            for resource_accounts in self.resources.values():
                resource_accounts.clear(self.committed.most_recorded(resource_accounts.resource))
            self.has_cleared = True

    def apply(self, entry: Entry) -> Verdict:
        """Applies a well-formed entry and returns its verdict. If this raises Refused, nothing has changed."""
        step = {"convert": self._convert, "transfer": self._transfer, "frap": self._frap, "replace": self._replace}
        return step[entry.row["kind"]](entry, round(entry.row["zrc"] * 10))

    def ledger(self, verdicts: list[Verdict]) -> Ledger:
        resources, empty, fraps = sorted(self.resources.items()), Account(), self.plans.fraps
        accounts = {
            (participant, resource): account
            for resource, resource_accounts in resources
            for participant, account in sorted(resource_accounts.accounts.items())
            if account != empty
        }
        return Ledger(
            verdicts,
            accounts,
            fraps,
            self.replacements,
            path_warnings(fraps, self.facts.hucs, self.facts.zones),
            over_committed={
                resource: resource_accounts.over_committed
                for resource, resource_accounts in resources
                if resource_accounts.over_committed
            },
            committed={name: each for name, each in sorted(self.committed.by_resource.items()) if each.changes},
            over_converted={name: each.over_converted for name, each in resources if each.over_converted},
        )

    def _convert(self, entry: Entry, amount: int) -> Verdict:
        credit_zrc = entry.test["credit_zrc"] if entry.test else None
        tested_on = None if credit_zrc is None else tenths(credit_zrc)
        self._accounts_of(entry.resource).convert(entry.row["participant"], amount, tested_on)
        return _accepted(entry, f"{in_mw(amount / 10)} of {entry.resource} are converted to ZRCs.")

    def _transfer(self, entry: Entry, amount: int) -> Verdict:
        seller, buyer = entry.row["participant"], entry.row["counterparty"] or ""
        if not entry.row["confirmed"] and entry.row["confirmed_at"] is None:
            if entry.awaits_test:
                self._accounts_of(entry.resource).require_for_sale(seller, amount)
            return Verdict(entry, "pending", None, None, f"It counts once {buyer} confirms it, and is tested then.")
        self._accounts_of(entry.resource).transfer(seller, buyer, amount, has_passed=bool(entry.test))
        return _accepted(entry, f"{in_mw(amount / 10)} of {entry.resource} pass from {seller} to {buyer}.")

    def _frap(self, entry: Entry, amount: int) -> Verdict:
        lse, resource_accounts = entry.row["participant"], self._accounts_of(entry.resource)
        resource_accounts.require_for_frap(lse, amount)
        load_zone = self.plans.add(lse, entry.resource, entry.row["load_zone"], amount)
        self.committed.add_frap(entry.resource, resource_accounts.in_fraps, amount)
        resource_accounts.accounts[lse].in_frap += amount
        warnings = lateness_warnings(entry.row["time"], self.facts)
        if self.has_cleared:
            resource_accounts.clear(self.committed.most_recorded(entry.resource))
            warnings.append(f"It follows the auction, so it is taken to be part of what {entry.resource} committed.")
        message = f"{in_mw(amount / 10)} of {entry.resource} are in the FRAP for zone {load_zone}."
        return _accepted(entry, message, warnings)

    def _replace(self, entry: Entry, amount: int) -> Verdict:
        row, (period_start, period_end) = entry.row, self.facts.span
        start, end = max(_start(row), period_start), period_end if row["end"] is None else min(row["end"], period_end)
        participant, old, new = row["participant"], row["replaces"] or "", entry.resource
        move = Replacement(row["entry"], participant, old, new, amount / 10, start, end)

        if not self._as_cleared(old).has_stake(participant):
            message = f"{participant} does not own {old}, and has no FRAP, cleared or replacing ZRCs of it."
            raise Refused("stake", message)
        require_commitment(move, self.committed, self.facts)
        self._as_cleared(new).require_for_span(participant, start, end, amount)
        credit = self.resources[new].highest_credit if entry.test else self.resources[new].credit
        require_uncommitted(move, credit, self.committed, self.facts)
        require_within_limits(move, self.committed, self.facts)

        self.clear()
        self.resources[new].use_for_span(participant, start, end, amount)
        self.committed.add(old, start, end, -amount)
        self.committed.add(new, start, end, amount)
        self.replacements.append(move)
        warnings = replacement_warnings(move, row["time"], self.committed, self.facts)
        if row["time"] < period_start and (row["planning_year"], row["start"], row["end"]) == (None, None, None):
            warnings.append("It names no year or dates, so it is taken to be for this one too; give its planning_year.")
        return _accepted(entry, f"{new} takes over {in_mw(move.mw)} of the commitment of {old}.", warnings)

    def _accounts_of(self, resource: str) -> ResourceAccounts:
        if resource not in self.resources:
            message = (
                f"{resource} has no credit for {self.facts.period.full_name}. "
                "Supply its row in resources, and the data that its credit rests on."
            )
            raise Refused("credit", message)
        return self.resources[resource]

    def _as_cleared(self, resource: str) -> ResourceAccounts:
        """Returns the resource's accounts as they are after clearing.

        Before the auction this clears a copy, so that a refused replacement does not bring clearing forward.
        """
        resource_accounts = self._accounts_of(resource)
        if not self.has_cleared:
            resource_accounts = deepcopy(resource_accounts)
            resource_accounts.clear(self.committed.most_recorded(resource))
        return resource_accounts


def _accepted(entry: Entry, message: str, warnings: Iterable[str] = ()) -> Verdict:
    return Verdict(entry, "accepted", None, None, message, tuple(warnings))
