"""The snapshot that studies work on is the same from the log as from memory, and a copy of it can be changed."""

from dataclasses import replace

import pytest

from firmwatt.compare.run import compare
from firmwatt.studies.facts import STUDY_TOPICS, StudyFacts
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.pipeline import CREDIT_PATH
from firmwatt_engine.runs import run_stages
from tests.support.wire import as_off_the_wire


@pytest.fixture(scope="module")
def run(sample):
    return run_stages(CREDIT_PATH, Facts.read(sample, inputs.COMPARISON).select(inputs.COMPARISON), [2026])


def test_events_from_the_log_give_the_same_comparison(run):
    events = [event for event in run.published if event.topic in STUDY_TOPICS]
    in_memory, from_the_log = (StudyFacts.of(run.settings, each) for each in (events, as_off_the_wire(events)))
    assert len(from_the_log.emergencies) == len(in_memory.emergencies) > 0
    assert compare(from_the_log, 2026) == compare(in_memory, 2026)


def test_a_copy_without_a_named_unit_leaves_the_original_whole(run):
    facts = StudyFacts.of(run.settings, run.published)
    *others, largest = facts.units(2026)
    assert largest.zone == facts.history(largest.name).rows[-1].zone is not None
    without = replace(facts, registry={name: each for name, each in facts.registry.items() if name != largest.name})
    assert (without.units(2026), facts.units(2026)) == (others, [*others, largest])
