"""Readings that are deleted, and dates that cannot be meant."""

import pandas as pd
import pytest

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import HANDLERS
from tests.support.folders import credits_of, events, firmwatt, hourly, hours, peaky_load, refusal, small_system, write

PEAK = "2020-08-31 15:00"


@pytest.fixture
def system():
    system = InMemory(HANDLERS, Settings())
    system.feed(event for name, content in small_system().items() for event in events(name, content))
    return system


def metrics(system):
    found = [each for each in system.results(topics.CREDITS) if each["planning_year"] == 2021 and each["pk_metric"]]
    return {each["resource"]: round(each["pk_metric"], 6) for each in found}


@pytest.mark.parametrize(
    ("content", "b"),
    [
        (f"resource,interval_start,deleted\nA,{PEAK},yes\n", 0.1),
        (f"resource,interval_start,mw,deleted\nA,{PEAK},,yes\nB,{PEAK},20,no\n", 0.1),
        (f"interval_start,A,B,deleted\n{PEAK},40,,yes\n", 0.1),
        (f"interval_start,A,B,deleted\n{PEAK},,,yes\n", 0.0875),
    ],
)
def test_a_deleted_reading_is_missing_until_it_is_sent_again(system, content, b):
    system.feed(events("meter", content))
    assert metrics(system) == {"A": 0.35, "B": b}
    system.feed(events("meter", small_system()["meter"]))
    assert metrics(system) == {"A": 0.4, "B": 0.1}


def test_a_deletion_at_a_higher_revision_wins_in_a_folder_and_in_any_order(tmp_path, system):
    gone = f"resource,interval_start,deleted,revision\nA,{PEAK},yes,1\n"
    system.feed(events("meter", gone) + events("meter", small_system()["meter"]))
    (write(tmp_path, **small_system()) / "meter.txt").write_text(gone)
    assert metrics(system)["A"] == 0.35 == pytest.approx(credits_of(tmp_path)["A"]["pk_metric"])


def test_deleting_a_short_reading_leaves_the_mean_of_the_rest():
    rows = "".join(f"2020-07-01 00:{minute:02},{minute},0,\n" for minute in (0, 15, 30, 45))
    content = f"interval_start,mw,revision,deleted\n{rows}2020-07-01 00:45,,1,yes\n"
    assert hourly("load", content, interval_minutes=15) == {"07-01 05": 15}


@pytest.mark.parametrize(
    ("content", "options", "why"),
    [
        (f"interval_start,mw,deleted\n{PEAK},5,\n{PEAK},,yes\n", {}, "gives a deletion for"),
        (f"interval_start,other,deleted\n{PEAK},5,no\n", {}, "there is no column for mw"),
        (f"interval_start,mw,deleted\n{PEAK},5,perhaps\n", {}, "is not a flag"),
        (f"interval_start,area,mw,deleted\n{PEAK},N,5,yes\n", {"sum_over": "area"}, "cannot be deleted"),
    ],
)
def test_a_doubtful_deletion_is_refused(content, options, why):
    assert why in refusal("load", content, **options)


def years(system):
    return {each["planning_year"]: each["load_complete"] for each in system.results(topics.PLANNING_YEARS)[0]["years"]}


@pytest.mark.parametrize("day", ["2062-07-01", "2021-07-01", "2002-07-01"])
def test_a_stray_day_of_load_chooses_no_planning_year_and_completes_none(system, day):
    assert years(system) == {2020: True, 2021: True}
    changed = system.feed(events("load", peaky_load(hours(day, day))))
    assert years(system) == {2020: True, 2021: True}
    assert not [record for topic, record in changed if topic is topics.CREDITS]


def test_a_summer_that_has_truly_begun_moves_the_planning_years(system):
    system.feed(events("load", peaky_load(hours("2021-06-01", "2021-06-08"))))
    assert years(system) == {2021: True, 2022: False}


def test_in_a_folder_a_stray_row_is_warned_of_and_does_not_make_an_unfinished_summer_final(tmp_path):
    tables = small_system()
    stray = pd.DataFrame({"interval_start": [pd.Timestamp("2062-07-01")], "mw": 700})
    tables["load"] = pd.concat([tables["load"][:-240], stray])
    assert credits_of(write(tmp_path, **tables))["A"]["provisional"]
    assert "long after all the rest, from 2062-07-01 HE 1" in firmwatt("validate", tmp_path, "--json").out
