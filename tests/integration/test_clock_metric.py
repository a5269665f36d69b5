from dataclasses import replace

import pytest
from prometheus_client import REGISTRY

from firmwatt.events import topics
from firmwatt.runtime import metrics
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import MUST_OFFER
from tests.integration.test_worker import recover, register, system  # noqa: F401  the last is a fixture

NOON = 1_626_264_000


@pytest.fixture
def whole(system):  # noqa: F811
    return replace(system, pipeline=[*system.pipeline, replace(MUST_OFFER, max_hold_seconds=0)])


def clock():
    return REGISTRY.get_sample_value("firmwatt_clock_seconds", {"service": "must-offer", "partition": "0"})


def tick(whole, seconds):
    whole.append([topics.TICKS.event({"now": seconds * 1000})])


def test_the_gauge_moves_only_with_a_tick_that_has_reached_must_offer_and_outlasts_a_restart(whole):
    recover(whole)
    assert clock() == 0
    tick(whole, NOON)
    recover(whole)
    assert clock() == NOON

    register(whole, 5)  # other events flow, but the gateway does not tick
    recover(whole)
    tick(whole, NOON + 60)  # the gateway ticks, but ingestion has stopped
    metrics.CLOCK.clear()
    recover(whole, whole.pipeline[-1])
    assert clock() == NOON
    recover(whole)
    assert clock() == NOON + 60


@pytest.mark.parametrize(("kind", "is_manual"), [("manual", 1), ("wall", 0)])
def test_a_manual_clock_says_so(whole, kind, is_manual):
    recover(replace(whole, settings=Settings(must_offer={"clock": kind})))
    assert REGISTRY.get_sample_value("firmwatt_clock_is_manual") == is_manual
