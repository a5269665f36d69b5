"""Tests new ledger entries once, so that what was accepted or refused then does not depend on later credits."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from firmwatt.records import EntryTest, ZrcEntry
from firmwatt.rules.market.facts import EntryVersion, MarketFacts
from firmwatt.rules.market.ledger.results import Ledger, Verdict
from firmwatt.rules.market.model import MarketModel


class Tested(NamedTuple):
    """The tests that are due to be recorded, and the ledger as it is once they have been."""

    tests: dict[EntryVersion, EntryTest]
    ledger: Ledger


def run_tests(facts: MarketFacts) -> Tested:
    """Tests the entries that await it, in one planning period.

    A new entry fails too if an accepted one could not stand beside it. A conversion that was tested before this period
    had a market is given its credit here as well.
    """
    ledger = _ledger_of(facts)
    refusals = dict(_refusals_to_keep_others(facts, ledger))
    if refusals:
        ledger = _ledger_of(replace(facts, tests={**facts.tests, **refusals}))
    tests: dict[EntryVersion, EntryTest] = {}
    for verdict in ledger.verdicts:
        row, version = verdict.entry.row, version_of(verdict)
        is_converted = row["kind"] == "convert" and verdict.status == "accepted"
        if verdict.entry.awaits_test or (is_converted and row["test_id"] and not verdict.entry.test):
            credit = facts.credits.get(version.resource)
            credit_zrc = (credit.zrc if credit else 0.0) if is_converted else None
            tests[version] = {**_test_of(verdict, facts), "credit_zrc": credit_zrc}
    return Tested(tests, ledger)


def undone(before: Ledger, after: Ledger) -> list[Verdict]:
    """Returns the verdicts of the entries that were accepted before some change, and are refused after it."""
    accepted = {version_of(each) for each in before.verdicts if each.status == "accepted"}
    return [each for each in after.verdicts if each.status == "refused" and version_of(each) in accepted]


def is_reduction(held: ZrcEntry, row: ZrcEntry) -> bool:
    """Returns whether a row only lowers a conversion. That keeps its place in the ledger, and its test."""
    is_same = all(held[name] == row[name] for name in ("kind", "participant", "time"))
    return is_same and row["kind"] == "convert" and row["zrc"] < held["zrc"]


def version_of(verdict: Verdict) -> EntryVersion:
    return EntryVersion.of(verdict.entry.resource, verdict.entry.row)


def _ledger_of(facts: MarketFacts) -> Ledger:
    return MarketModel(facts, for_participants=True).ledger


def _refusals_to_keep_others(facts: MarketFacts, ledger: Ledger) -> Iterator[tuple[EntryVersion, EntryTest]]:
    """Yields a refusal for each new entry that would undo an older one of the same resource or the same id."""
    if not any(each.status == "refused" and not each.entry.has_failed for each in ledger.verdicts):
        return
    older = {
        resource: [row for row in rows if EntryVersion.of(resource, row) not in facts.untested]
        for resource, rows in facts.entries.items()
    }
    lost = set(map(version_of, undone(_ledger_of(replace(facts, entries=older)), ledger)))
    resources, ids = set[str](), {each.entry for each in lost}
    for verdict in reversed(ledger.verdicts):
        version = version_of(verdict)
        if version in lost:
            resources.add(version.resource)
        elif verdict.entry.awaits_test and version.entry in ids:
            yield version, _test_of(verdict, facts)
        elif verdict.entry.awaits_test and verdict.status == "accepted" and version.resource in resources:
            reason = f"At its time, it would undo a later entry of {version.resource} that has been accepted."
            yield version, {**_test_of(verdict, facts), "failed": "undoes", "reason": reason}


def _test_of(verdict: Verdict, facts: MarketFacts) -> EntryTest:
    row = verdict.entry.row
    return EntryTest(
        entry=row["entry"],
        test_id=row["test_id"] or "",
        credit_zrc=None,
        failed=verdict.test,
        short_mw=verdict.short_mw,
        reason=verdict.message if verdict.test else None,
        planning_year=facts.period.year,
        season=facts.period.season,
        revision=0,
        deleted=False,
    )
