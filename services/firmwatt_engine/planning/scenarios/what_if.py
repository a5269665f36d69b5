"""Compares the credits and positions of some planning years without a scenario and with it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from firmwatt.errors import InputError, Problem
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.topic import Event, resource_of
from firmwatt.reports.planning.what_if import CreditMove, ScenarioChange, WhatIf
from firmwatt.rules.calendar import first_day
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.tables.reader import Submission
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.estimate import DrawnCredit
from firmwatt_engine.planning.forecast import planning_years
from firmwatt_engine.planning.outlook import CreditKey, Outlook
from firmwatt_engine.planning.positions import percentiles
from firmwatt_engine.planning.scenarios import caveats
from firmwatt_engine.planning.scenarios.events import scenario_events
from firmwatt_engine.planning.scenarios.positions import PositionComparison, worth
from firmwatt_engine.planning.scenarios.reach import years_out_of_view
from firmwatt_engine.planning.scenarios.scenario import Addition, Scenario
from firmwatt_engine.planning.workbench import Workbench


def what_if(
    facts: Facts, first: int, last: int | None, scenario: Scenario, overlays: Sequence[Submission] = (), seed: int = 1
) -> WhatIf:
    """Returns what a scenario would change, from planning year `first` to `last`.

    The overlays are laid over the facts in order, and then the short forms. Raises FirmwattError if the scenario is
    empty, or does not fit the facts.
    """
    return Baseline(facts, planning_years(first, last), seed).compared_with(scenario, overlays)


def credits_moved(facts: Facts, years: Sequence[int], events: Sequence[Event]) -> tuple[list[CreditMove], list[str]]:
    """Returns the credits that these submitted events would move, on today's evidence, and notes on what that omits."""
    bench = Workbench(facts, range(min(years), max(years) + 1))
    read = inputs.PLANNING.tables(facts.settings, TABLES)
    events = [event for event in events if table_of(event.topic).name in read]

    def credits() -> dict[CreditKey, float]:
        found = (credit for year in years for credit in bench.results.credits(year))
        return {(credit["resource"], PlanningPeriod.of(credit)): credit["zrc"] for credit in found}

    before = credits()
    bench.lay_over(events)
    after = credits()
    moved = _in_order(key for key in before.keys() | after.keys() if before.get(key) != after.get(key))
    moves = [credit_move(key, before.get(key), after.get(key)) for key in moved]
    final_years = [year for year in years if year not in bench.open_years]
    return moves, years_out_of_view(events, final_years, facts.settings)


class Baseline:
    """The outlook of the facts as they are, with which one scenario after another can be compared.

    It is for one thread at a time. A scenario that is refused leaves it fit for the next.
    """

    def __init__(self, facts: Facts, years: range, seed: int) -> None:
        self.years, self.seed = years, seed
        self._bench: Workbench | None = Workbench(facts, years)
        self._facts, self._warnings = self._bench.facts, self._bench.warnings
        self._before = Outlook(self._bench, seed)

    def compared_with(self, scenario: Scenario, overlays: Sequence[Submission] = ()) -> WhatIf:
        """Returns what a scenario would change, as `what_if` does."""
        made = scenario_events(self._facts, first_day(self.years[0]), scenario, overlays)
        bench, self._bench = self._bench or Workbench(self._facts, self.years), None  # an error now would spoil it
        bench.lay_over(made.events)
        before, after = self._before, Outlook(bench, self.seed, frozenset(made.borrowed))
        self._bench = bench
        _require_credits(scenario.add, after)
        moved = _in_order(_moved(before.credits, after.credits))
        positions = PositionComparison(before, after, bench.open_years, scenario.prices)
        changes = [_change(key, before, after, key[1].year in bench.open_years) for key in moved]
        touched = {*(name for name, _ in moved), *(resource_of(record) for _, record in made.changes)}
        assumptions = [
            *made.assumptions,
            *positions.assumptions,
            *after.assumptions,
            *caveats.assumed_for(moved, before, after),
        ]
        warnings = [
            *years_out_of_view(made.changes, self.years, bench.settings),
            *made.warnings,
            *caveats.weak_credits(touched, before, after),
            *caveats.without_effect(scenario, moved),
            *caveats.still_committed(moved, after, bench),
            *after.warnings,
            *self._warnings,
        ]
        return {
            "planning_year": self.years[0],
            "through": self.years[-1],
            "changes": changes,
            "positions": positions.rows,
            "assumptions": list(dict.fromkeys(assumptions)),
            "warnings": list(dict.fromkeys(warnings)),
        }


def _in_order(keys: Iterable[CreditKey]) -> list[CreditKey]:
    return sorted(keys, key=lambda key: (key[0], key[1].sort_key))


def _moved(before: Mapping[CreditKey, DrawnCredit], after: Mapping[CreditKey, DrawnCredit]) -> Iterator[CreditKey]:
    """Yields the credits that come, go, or differ in any draw."""
    yield from before.keys() ^ after.keys()
    yield from (key for key in before.keys() & after.keys() if before[key].zrc.tobytes() != after[key].zrc.tobytes())


def credit_move(key: CreditKey, before_zrc: float | None, after_zrc: float | None) -> CreditMove:
    resource, period = key
    return {
        "resource": resource,
        "planning_year": period.year,
        "season": period.season,
        "before_zrc": before_zrc,
        "after_zrc": after_zrc,
    }


def _change(key: CreditKey, before: Outlook, after: Outlook, is_open: bool) -> ScenarioChange:
    old, new, period = before.credits.get(key), after.credits.get(key), key[1]
    outlook = after if new else before
    owner = outlook.credits[key].credit["participant"]
    change = np.asarray((new.zrc if new else 0.0) - (old.zrc if old else 0.0))
    standing = after.standings.get((owner, period)) or before.standings[owner, period]
    return {
        **credit_move(key, *(percentiles(each.zrc)["middle"] if each else None for each in (old, new))),
        "participant": owner,
        "estimated": is_open and not all(each.is_final for each in (old, new) if each),
        "change": percentiles(change),
        "dollars": worth(change, standing.price, period),
        "reason": new.reason if new else None,
    }


def _require_credits(additions: Sequence[Addition], after: Outlook) -> None:
    """Raises InputError, which says what to give, if an added plant would be blocked in every period."""
    for new in additions:
        reasons = [drawn.reason for (resource, _), drawn in after.credits.items() if resource == new.resource]
        if reasons and all(reasons):
            fix = "Give it an `xeford`, a `unit_class` that class_averages has, or a plant to be `like`"
            raise InputError([Problem(f"add {new.resource}: it cannot be credited, as {reasons[0]}. {fix}")])
