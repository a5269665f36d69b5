"""The job that works out which credits an upload would move. It runs in the child process."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from firmwatt.events import input_tables, topics
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.schemas import Record
from firmwatt.events.topic import Event
from firmwatt.reports.planning.what_if import CreditMove
from firmwatt.rules.calendar import first_day, last_day
from firmwatt.rules.registration import History
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.runtime.memory import run_once
from firmwatt.runtime.system import System
from firmwatt.tables.reader import Submission
from firmwatt_engine.facts import Facts
from firmwatt_engine.pipeline import INGESTION, PEAK_HOURS
from firmwatt_engine.planning.scenarios.what_if import credit_move, credits_moved
from firmwatt_gateway.planning.jobs import Basis
from firmwatt_gateway.planning.log_facts import LogFacts
from firmwatt_gateway.planning.own_view import accredited

# Where the settings name no planning years, they follow from these.
CHOOSE_THE_YEARS = [input_tables.LOAD, *(table for table in TABLES.values() if table.accredits_its_years)]


def credit_moves(system: System, basis: Basis, upload: Sequence[tuple[str, Record]]) -> bytes:
    """Returns, as JSON, the credits that would move and the notes on them. `upload` has each event's table and record.

    The credits of a year that would start or cease to be accredited count as moving, from nothing or to nothing.
    """
    sent = [Event(TABLES[name].submitted, record) for name, record in upload]
    log = LogFacts(system, basis.ends, basis.participant)
    facts, changes = log.read(sent)
    held: list[str] = []
    if basis.view:
        facts, held = basis.view.complete(facts, books={})
        before = after = set(basis.view.years)  # a participant can send nothing that changes them
    else:
        before, after = (_years(facts, each) for each in ((), changes))
    has_resources = input_tables.RESOURCES.name in facts.given
    kept = sorted(before & after) if has_resources else []
    moves, notes = credits_moved(facts, kept, changes) if kept else ([], [])
    changed = replace(facts, submission=Submission([*facts.submission.events, *changes]))
    for name, period, zrc in _credits(facts, before.difference(kept)):
        moves.append(credit_move((name, period), zrc, None))
    for name, period, zrc in _credits(changed, after.difference(kept)):
        moves.append(credit_move((name, period), None, zrc))
    if not after:
        notes.append("No planning year would be accredited yet, so there would be no credits.")
    elif later := sorted(year for year in _years_named(sent) if year > max(after)):
        notes.append(
            f"It has rows for {', '.join(map(str, later))}, for which there are no credits yet. They count in a "
            "forecast, once they are submitted."
        )
    if basis.participant:
        moves = [move for move in moves if _is_own(move, basis.participant, log.registry)]
    return json.dumps(
        [sorted(moves, key=lambda move: (move["resource"], move["planning_year"])), notes + held]
    ).encode()


def _years(facts: Facts, changes: Sequence[Event]) -> set[int]:
    """Returns the planning years that a live system would accredit on the facts with these changes."""
    events = [event for event in (*facts.submission.events, *changes) if table_of(event.topic) in CHOOSE_THE_YEARS]
    published = run_once((INGESTION, PEAK_HOURS), facts.settings, events)
    chosen = (record for event in published if (record := event.on(topics.PLANNING_YEARS)))
    return {each["planning_year"] for record in chosen for each in record["years"]}


def _years_named(events: Sequence[Event]) -> set[int]:
    return {row["planning_year"] for _, record in events for row in record.get("rows", ()) if row.get("planning_year")}


def _credits(facts: Facts, years: Collection[int]) -> Iterator[tuple[str, PlanningPeriod, float]]:
    if years:
        results = accredited(facts, sorted(years))
        for credit in (credit for year in sorted(years) for credit in results.credits(year)):
            yield credit["resource"], PlanningPeriod.of(credit), credit["zrc"]


def _is_own(move: CreditMove, participant: str, registry: Mapping[str, History]) -> bool:
    """Returns whether the participant owns the resource for some of the year, and so is shown its credit."""
    year = move["planning_year"]
    return participant in registry[move["resource"]].owners(first_day(year), last_day(year))
