"""What the runtime takes to be out of date."""

import math
import random

import numpy as np
import pytest

from firmwatt.rules.wind import exact_sums
from firmwatt.settings import Settings
from firmwatt.stages.changes import nothing
from firmwatt.stages.facts import ByPeriod, ByResource, Shared
from firmwatt.stages.handlers import FleetHandler, memoized
from firmwatt.stages.spans import ALWAYS, NO_HOURS, Scope, Span, Spans
from firmwatt.stages.staleness import StaleHours
from firmwatt.stages.state import State


def stale(state):
    StaleHours(state).note_changes()
    state.forget_changes()
    named, others = StaleHours(state).by_resource(lambda: ["A", "B"])
    for resource in named | others:
        StaleHours(state).settle(resource)
    return {resource: list(spans.within(ALWAYS)) for resource, spans in (named | others).items()}


def test_a_fact_makes_stale_what_it_is_about_and_only_when_its_value_changes():
    state = State()
    daily = ByPeriod(state, "daily", about=lambda day: [Scope(day.resource, Span(day.key * 24, day.key * 24 + 24))])
    own, shared, idle = ByResource(state, "own"), Shared(state, "shared"), Shared(state, "idle", about=nothing)
    for day in (0, 1, 5):
        daily.put("A", day, 1.0)
    own.put("C", 2020, 1.0)
    assert stale(state) == {"A": [(0, 48), (120, 144)], "C": [ALWAYS]}
    daily.put("A", 0, 1.0)
    own.put("C", 2021, None)
    idle.put(7)
    assert stale(state) == {}
    daily.put("A", 5, None)
    assert stale(state) == {"A": [(120, 144)]}
    shared.put(False)
    assert stale(state) == {"A": [ALWAYS], "B": [ALWAYS]}


def test_a_change_runs_from_the_value_last_derived_to_the_latest():
    state = State()
    facts = ByResource(state, "own")
    facts.put("A", 1, "first")
    state.forget_changes()
    facts.put("A", 1, "second")
    facts.put("A", 1, "third")
    assert facts.changes() == [("A", 1, "first", "third")]


@pytest.mark.parametrize("seed", range(20))
def test_spans_are_a_set_of_hours(seed):
    dice = random.Random(seed)
    given = [Span(start := dice.randrange(60), start + dice.randrange(9)) for _ in range(dice.randrange(8))]
    spans, hours = Spans([*given, NO_HOURS]), {hour for span in given for hour in range(*span)}
    assert bool(spans) == bool(hours)
    for start in range(70):
        probe = Span(start, start + dice.randint(1, 9))
        inside = hours & set(range(*probe))
        assert spans.touch(probe) == bool(inside)
        assert [hour for span in spans.within(probe, ALWAYS) for hour in range(*span)] == sorted(inside)


class Totals(FleetHandler):
    def __init__(self):
        super().__init__(State(), Settings())
        self.mw, self.worked = ByPeriod(self.state, "mw"), []

    def derive(self, out):
        out.append(self.total())

    @memoized
    def total(self):
        self.worked.append("total")
        return sum(self.year(year) for year in self.mw.periods())

    @memoized
    def year(self, year):
        self.worked.append(year)
        return sum(self.mw.at(year).values())

    def round(self):
        self.worked, out = [], []
        self.publish(out)
        self.state.forget_changes()
        return *out, self.worked


def test_a_remembered_step_is_redone_only_when_something_that_it_read_has_changed():
    totals = Totals()
    totals.mw.put("A", 2019, 1)
    totals.mw.put("A", 2020, 2)
    assert totals.round() == (3, ["total", 2019, 2020])
    totals.mw.put("B", 2020, 4)
    assert totals.round() == (7, ["total", 2020])
    totals.mw.put("B", 2019, 8)  # it was read only by a step that the last round recalled
    assert totals.round() == (15, ["total", 2019])
    totals.mw.put("B", 2021, 16)  # a bucket that did not exist
    assert totals.round() == (31, ["total", 2021])
    assert totals.round() == (31, [])


@pytest.mark.parametrize("seed", range(5))
def test_the_fleets_output_is_the_same_to_the_last_bit_however_it_is_partitioned(seed):
    dice = np.random.default_rng(seed)
    output_mw = dice.uniform(-0.5, 1.5, (300, 24)) * 10.0 ** dice.integers(-6, 7, (300, 1))
    totals = set()
    for partitions in (1, 2, 12):
        home = dice.integers(partitions, size=len(output_mw))
        coarse, fine = zip(
            *(exact_sums(dice.permutation(output_mw[home == n])) for n in range(partitions)), strict=True
        )
        totals.add(tuple(sum(coarse) + sum(fine)))
    (total,) = totals
    assert total == pytest.approx([math.fsum(hour) for hour in output_mw.T], rel=3e-16)
