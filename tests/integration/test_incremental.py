"""What each of must-offer's facts is said to be about: working out only that equals working out everything."""

import random

import pytest

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import HANDLERS
from tests.support.folders import events

START_MS = 1626091200000  # 12 July 2021, 07:00 market time
TYPES = ("thermal", "storage", "solar")


def change(dice):
    unit, day, hour = dice.choice("ABC"), f"2021-07-{dice.randint(12, 19)}", dice.choice([1, 12, 19, 20, 24])
    mw, deleted, market = dice.choice([0, 40, 200]), dice.choice(["", "", "yes"]), dice.choice(["DA", "FRAC"])
    tables = {
        "resources": f"resource,type,rmax_mw,eford\n{unit},{dice.choice(TYPES)},{dice.choice([50, 100])},0.1\n",
        "class_averages": f"unit_class,xeford\nX,0.{dice.randint(1, 9)}\n",
        "commitments": f"resource,planning_year,zrc\n{unit},2021,{dice.choice([0, 20, 60])}\n",
        "offers": f"resource,market,date,hour_ending,mw,deleted\n{unit},{market},{day},{hour},{mw},{deleted}\n",
        "forecasts": f"resource,date,hour_ending,mw,deleted\n{unit},{day},{hour},{mw},{deleted}\n",
        "outages": f"resource,outage,start,end,deleted\n{unit},1,{day} 03:00,2021-07-{dice.randint(20, 22)},{deleted}\n",
        "load_forecast": f"date,hour_ending,mw\n{day},{hour},{dice.randint(500, 900)}\n",
    }
    return events(*dice.choice(list(tables.items())))


def outcome(system):
    verdicts = [topics.VERDICTS.as_json(each, "UTC") for each in system.results(topics.VERDICTS)]
    alerts = [(each["id"], each["message"]) for each in system.results(topics.ALERTS) if each["status"] != "resolved"]
    return verdicts, alerts


@pytest.mark.parametrize("seed", range(6))
def test_verdicts_and_alerts_after_each_change_are_those_of_a_fresh_start(seed):
    dice, settings, now = random.Random(seed), Settings(planning_years=(2021,)), START_MS
    running, so_far, statuses = InMemory(HANDLERS, settings), [], set()
    for step in range(70):
        if not step or dice.random() < 0.25:
            now += dice.choice([1, 2, 5, 11]) * 3_600_000
            new = [topics.TICKS.event({"now": now})]
        else:
            new = change(dice)
        for event in new:
            event.record["at"] = now
        running.feed(new)
        so_far += new
        fresh = InMemory(HANDLERS, settings)
        fresh.feed(so_far)
        assert outcome(running) == outcome(fresh), (step, new)
        statuses |= {verdict["status"] for verdict in outcome(fresh)[0]}
    assert {"open", "violation"} <= statuses
