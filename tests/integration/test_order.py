"""Promises 1 and 4, on the in-memory runner."""

import functools
import random
import shutil

import numpy as np
import pandas as pd
import pytest

from firmwatt.events import input_tables, topics
from firmwatt.events.series import pack, unpack
from firmwatt.events.topic import Event
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings, folder_settings
from firmwatt.tables.reader import read_folder
from firmwatt_elcc import stage as elcc
from firmwatt_engine.pipeline import HANDLERS
from tests.support.folders import events, peaky_load, small_system, write

COMPARED = (
    topics.CREDITS,
    topics.VERDICTS,
    topics.WIND_STUDIES,
    topics.PEAK_OUTPUT,
    topics.OUTAGE_RATES,
    topics.ALLOCATIONS,
    topics.FLEET_OUTPUT,
    topics.SUMMER_OUTPUT,
    topics.RA_HOUR_SETS,
    topics.ISAC,
    topics.RA_HOURS_MISSED,
    topics.FLEET_RATIOS,
)


def results(system):
    found = {
        topic.name: [topic.as_json(each, "UTC") | {"previous": None} for each in system.results(topic)]
        for topic in COMPARED
    }
    return found | {
        "alerts": [
            (each["id"], each["message"]) for each in system.results(topics.ALERTS) if each["status"] != "resolved"
        ]
    }


def split(event, dice):
    topic, record = event
    if "rows" in record:
        cut = dice.randint(0, len(record["rows"]))
        return [Event(topic, {**record, "rows": rows}) for rows in (record["rows"][:cut], record["rows"][cut:])]
    values = unpack(record["mw"])
    cut = dice.randint(0, len(values))
    later = {"interval_start": record["interval_start"] + cut * 3_600_000, "mw": pack(values[cut:])}
    if dice.random() < 0.1:
        later |= {"interval_minutes": 15, "mw": pack(values[cut:].repeat(4))}
    return [Event(topic, {**record, "mw": pack(values[:cut])}), Event(topic, {**record, **later})]


def superseded(event):
    """A wrong version of the same facts, at a lower revision."""
    topic, record = event
    if "mw" in record:
        return Event(topic, {**record, "revision": 0, "mw": pack(unpack(record["mw"]) * 1.3)})
    wrong = [
        {**row, "revision": 0} | ({"type": "wind", "behind_meter": False} if "rmax_mw" in row else {"deleted": True})
        for row in record["rows"]
    ]
    return Event(topic, {**record, "rows": wrong})


@functools.cache
def facts(folder):
    settings = folder_settings(folder).model_copy(update={"planning_years": ()})
    listed = read_folder(folder, settings).accepted().events
    for _, record in listed:
        record["at"] = 1783940400000
        record |= {"rows": [row | {"revision": 1} for row in record["rows"]]} if "rows" in record else {"revision": 1}
    listed.append(topics.TICKS.event({"now": 1784116800000}))
    system = InMemory(HANDLERS, settings)
    system.feed(listed)
    return settings, listed, results(system)


@pytest.fixture(scope="module")
def seasonal_market(company, tmp_path_factory):
    """The company with the rest of its market. It has studies and its own ratio, and one year by direct loss of load."""
    folder = shutil.copytree(company, tmp_path_factory.mktemp("market") / "data")
    resources = pd.read_csv(folder / "resources.csv").fillna({"unit_class": "renewable"})
    rest = pd.DataFrame({"resource": [f"T{n}" for n in range(70)], "type": "thermal", "rmax_mw": 1000, "xeford": 0.1})
    times = pd.date_range("2024-09-01", "2025-08-31 23:00", freq="h")
    (folder / "load").mkdir()
    peaky_load(times, 60_000).to_csv(folder / "load" / "earlier.csv", index=False)
    return write(
        folder,
        "[seasons]\nfrom_year = 2026\ndlol_from_year = 2027\n",
        resources=pd.concat([resources, rest]),
        market_parameters="planning_year,season,unit_class,ucap_isac_ratio\n2027,winter,renewable,0.5\n",
    )


@pytest.mark.parametrize(
    ("folder", "seed"),
    [*(("sample", seed) for seed in range(6)), ("company", 4), ("company", 5), ("seasonal_market", 6)],
)
def test_any_order_split_duplication_or_correction_of_the_same_facts_gives_the_same_results(folder, seed, request):
    (settings, (*listed, tick), expected), dice = facts(request.getfixturevalue(folder)), random.Random(seed)
    stream = [part for event in listed for part in split(event, dice)]
    stream += [tick, *dice.sample(listed, 300), *map(superseded, dice.sample(listed, 500))]
    dice.shuffle(stream)
    system, cuts = InMemory(HANDLERS, settings), sorted(dice.sample(range(len(stream)), 12))
    for start, stop in zip([0, *cuts], [*cuts, len(stream)], strict=True):
        system.feed(stream[start:stop])
    assert len(expected["credits"]) > 40 and bool(expected["isac"]) == bool(expected["ra_hours_missed"]) == (
        folder != "sample"
    )
    assert bool(expected["fleet_ratios"]) == (folder == "seasonal_market")
    assert results(system) == expected
    assert system.feed(listed) == []


@pytest.fixture
def system():
    system = InMemory(HANDLERS, Settings(planning_years=(2021,)))
    system.feed(event for name, content in small_system().items() for event in events(name, content))
    return system


def credits(published):
    return {record["resource"]: record for topic, record in published if topic is topics.CREDITS}


def test_a_credit_event_is_whole_and_names_what_it_was_and_why(system):
    (correction,) = events("meter", "resource,interval_end,mw\nA,2020-08-31 16:00,0\n")
    correction.record["cause"] = ["fix-1"]
    changed = credits(system.feed([correction]))
    assert set(changed) == {"A", "B"}
    assert (changed["A"]["revision"], changed["A"]["previous"]["zrc"], changed["A"]["cause"]) == (2, 40, ["fix-1"])
    assert changed["A"]["pk_metric"] == pytest.approx(0.35)


def test_a_credit_that_no_longer_exists_is_withdrawn_and_may_come_back(system):
    header = "resource,type,rmax_mw,eford,participant,retired\n"
    gone = credits(system.feed(events("resources", f"{header}T0,thermal,100,0.05,ACME,2021-01-01\n")))["T0"]
    assert (gone["withdrawn"], gone["revision"], gone["zrc"], gone["previous"]["zrc"], gone["participant"]) == (
        True,
        2,
        0,
        95,
        "ACME",
    )
    back = credits(system.feed(events("resources", f"{header}T0,thermal,100,0.05,ACME,\n")))["T0"]
    assert (back["withdrawn"], back["revision"], back["previous"]) == (False, 3, None)


def test_readings_count_once_their_resource_registers(system):
    system.feed(events("meter", small_system()["meter"][["interval_start"]].assign(LATE=30)))
    assert credits(system.feed(events("resources", "resource,type,rmax_mw\nLATE,solar,50\n")))["LATE"]["zrc"] == 30


def test_a_reading_costs_work_for_its_own_year_only(monkeypatch):
    system, solved, solve = InMemory(HANDLERS, Settings(planning_years=(2021,))), [], elcc.solve_year
    system.feed(event for name, content in small_system((2018, 2019, 2020)).items() for event in events(name, content))
    monkeypatch.setattr(
        elcc,
        "solve_year",
        lambda units, survey, *rest: solved.append(survey.evidence_period.year) or solve(units, survey, *rest),
    )
    system.feed(events("meter", "resource,interval_end,mw\nA,2019-08-31 16:00,0\n"))
    assert solved == [2019]


def test_a_reading_from_outside_the_wind_fleet_sends_no_sum_now_or_later(system):
    sent = system.feed(events("meter", "resource,interval_end,mw\nT0,2020-01-31 16:00,50\n"))
    sent += system.feed(events("resources", "resource,type,rmax_mw,participant\nA,wind,100,BOLT\n"))
    assert topics.FLEET_OUTPUT not in {topic for topic, _ in sent}


def test_by_default_the_planning_years_follow_the_latest_load_and_any_commitments():
    system = InMemory(HANDLERS, Settings())
    system.feed(
        events("resources", "resource,type,rmax_mw\nD,demand,5\n")
        + events("load", "interval_start,mw\n2020-05-31 23:00,1\n")
    )
    assert [each["planning_year"] for each in system.results(topics.CREDITS)] == [2019, 2020]
    system.feed(
        events("load", "interval_start,mw\n2020-06-01 00:00,1\n")
        + events("commitments", "resource,planning_year,zrc\nD,2017,1\n")
    )
    assert [each["planning_year"] for each in system.results(topics.CREDITS)] == [2017, 2020, 2021]


def test_an_hour_is_the_mean_of_the_five_minute_slots_that_have_readings():
    def hour(system):
        values = unpack(system.results(input_tables.LOAD.facts)[0]["mw"])
        return values[~np.isnan(values)].tolist()

    system = InMemory(HANDLERS[:1], Settings())
    system.feed(
        events("load", pd.DataFrame({"interval_start": ["2020-07-01 14:00", "2020-07-01 14:15"], "mw": [10, 20]}))
    )
    assert hour(system) == [15]
    system.feed(events("load", "interval_start,mw,revision\n2020-07-01 14:00,60,1\n"))
    assert hour(system) == [60]
    system.feed(events("load", "interval_start,mw,revision\n2020-07-01 14:05,0,2\n2020-07-01 14:10,0,0\n"))
    assert hour(system) == [55]
