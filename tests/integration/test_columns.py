"""Rows that travel in columns give what the same rows give one by one."""

import random

import pytest

from firmwatt.events import topics
from firmwatt.events.columns import RowColumns
from firmwatt.events.input_tables import TABLES
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings, folder_settings
from firmwatt.tables.merge import rows as merging
from firmwatt.tables.reader import read_folder
from firmwatt.tables.review import review
from firmwatt_engine.pipeline import HANDLERS, INGESTION
from tests.support.folders import read
from tests.support.wire import as_off_the_wire

HEADERS = {
    "offers": "resource,market,interval_start,mw,submitted_at",
    "gads_events": "resource,event,type,start,end",
    "gads_performance": "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts",
}


def line(table, dice):
    if table == "offers":
        hour, sent = f"2021-07-15 {dice.randint(16, 21)}:00", dice.choice(["", "2021-07-13 07:00", "2021-07-14 07:00"])
        return f"{dice.choice(['DA', 'FRAC'])},{hour},{dice.choice([1, 1, 1, 2])},{sent}"
    if table == "gads_events":
        return f"{dice.choice([1, 2, 10, 11, '002', 'a'])},U1,{dice.choice([2020, 2021])}-03-01 00:00,"
    return f"{dice.choice([2020, 2021])},{dice.randint(1, 12)},100,{dice.choice([1, 1, 1, 2])},0,1,1"


def test_the_whole_sample_gives_the_same_events_and_warnings(sample):
    settings = folder_settings(sample)
    events = read_folder(sample, settings).accepted().events
    in_columns = {topic.name for topic, record in events if isinstance(record.get("rows"), RowColumns)}
    assert in_columns == {f"submitted.{name}" for name in (*HEADERS, "forecasts")}
    tick, listed = topics.TICKS.event({"now": 1784116800000}), as_off_the_wire(events)
    assert InMemory(HANDLERS, settings).feed([*events, tick]) == InMemory(HANDLERS, settings).feed([*listed, tick])
    assert review(events, settings, []) == review(listed, settings, [])


@pytest.mark.parametrize("table", HEADERS)
def test_any_repeats_revisions_and_deletions_are_merged_alike(table, monkeypatch):
    dice, kinds = random.Random(1), set()
    for _ in range(60):
        ranks = ["0,no"] * 10 + ["1,no", "0,yes"]
        lines = [f"{dice.choice('ABCD')},{line(table, dice)},{dice.choice(ranks)}\n" for _ in range(12)]
        content = f"{HEADERS[table]},revision,deleted\n{''.join(lines)}"
        found = read(table, content)
        with monkeypatch.context() as patch:
            patch.setitem(vars(TABLES[table]), "columnar", None)
            patch.delattr(merging, "Groups")
            one_by_one = read(table, content)
        assert found.files == one_by_one.files
        if not found.errors:
            kinds |= {type(record["rows"]) for _, record in found.events}
            facts = [InMemory([INGESTION], Settings()).feed(each.events * 2) for each in (found, one_by_one)]
            assert facts[0] == facts[1]
    assert kinds == {list, RowColumns}
