"""A submission reaches a credit by several paths, and so in steps. Operators are told of the whole move."""

import pytest

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Seasons, Settings
from firmwatt_engine.pipeline import HANDLERS

(MUST_OFFER,) = (stage for stage in HANDLERS if topics.FLAGS in stage.reads)
FLAG = {"resource": "A", "submission": "s", "kind": "past_changed", "planning_year": 2021, "message": "It was sent."}


def step(before, after, cause="s", **period):
    figures = {"basis": "history", "icap_mw": 100.0, "ucap_mw": before, "convertible_ucap_mw": before}
    previous = {**figures, "isac_mw": None, "sac_mw": None, "zrc": before}
    credit = {"resource": "A", "planning_year": 2021, "zrc": after, "previous": previous, "cause": [cause]}
    return topics.CREDITS.event(credit | period)


def alerts_after(steps, flag_comes_first=True):
    system = InMemory([MUST_OFFER], Settings(planning_years=(2021, 2022), seasons=Seasons(from_year=2022)))
    flag = topics.FLAGS.event(FLAG)
    for event in [flag, *steps] if flag_comes_first else [*steps, flag]:
        system.feed([event])
    return system.results(topics.ALERTS)


@pytest.mark.parametrize("flag_comes_first", [True, False])
@pytest.mark.parametrize(
    ("steps", "said"),
    [
        ([step(40, 42.2), step(42.2, 42.3)], "2021 then rose from 40.0 to 42.3"),
        ([step(40, 45), step(45, 42.3)], "2021 then rose from 40.0 to 42.3"),
        ([step(40, 38), step(38, 42.3)], "2021 then rose from 40.0 to 42.3"),
        ([step(40, 42), step(42, 42), step(42, 43)], "2021 then rose from 40.0 to 43.0"),
        ([step(30, 40, "other"), step(40, 42), step(42, 50, "other")], "2021 then rose from 40.0 to 42.0"),
        ([step(40, 45), step(45, 30, "other"), step(30, 29.9)], "2021 then rose from 40.0 to 45.0"),
        ([step(40, 45), step(45, 46, "other"), step(46, 46.1)], "2021 then rose from 40.0 to 45.0"),
        ([step(40, 45), step(20, 20.1, planning_year=2020)], "2021 then rose from 40.0 to 45.0"),
    ],
)
def test_the_whole_rise_is_told(steps, said, flag_comes_first):
    (alert,) = alerts_after(steps, flag_comes_first)
    assert alert["status"] == "warning" and said in alert["message"]


def test_one_alert_tells_of_the_season_that_rose_most():
    rises = {"summer": 41, "fall": 45, "winter": 42}
    (alert,) = alerts_after([step(40, zrc, planning_year=2022, season=season) for season, zrc in rises.items()])
    assert (alert["status"], alert["season"]) == ("warning", "fall") and "from 40.0 to 45.0" in alert["message"]


@pytest.mark.parametrize("last", [39, 40])
def test_a_recovery_from_a_dip_is_no_rise(last):
    assert alerts_after([step(40, 38), step(38, last)]) == []


@pytest.mark.parametrize("last", [39, 40])
def test_a_rise_that_does_not_last_is_resolved(last):
    (alert,) = alerts_after([step(40, 45), step(45, last)])
    assert (alert["status"], alert["why"]) == ("resolved", "the credit settled no higher than it had been")
