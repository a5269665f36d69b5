"""A data folder's committed auction is a record, and a conversion there is judged on the credit that it records."""

import json

import pytest

from tests.support.folders import firmwatt, write
from tests.support.small_market import ENTRY, OFFERS, TABLES, auction, error, market, position

# N needs 330 MW and imports its limit of 100, so 40 MW of B1's offer at $40 clear.
AWARDS = {("A1", 0): 90, ("B1", 20): 100, ("B1", 40): 40, ("C1", 10): 210}
# ACME pays 220 x 40, earns 90 x 40, and has two thirds of the benefit of 100 x (40 - 10).
NET = {"ACME": -3200, "BOLT": 2200, "COAL": 2100, "DUNE": -1100}


def awards(report):
    return {(each["resource"], each["price"]): each["cleared_mw"] for each in report["awards"]}


def net(report):
    return {each["participant"]: each["net"] for each in report["statements"]}


@pytest.fixture
def committed(tmp_path):
    folder = market(tmp_path, zrc_offers=OFFERS)
    auction(folder, "--commit")
    return folder


def test_a_commit_is_read_back_as_it_cleared_and_is_undone_by_deleting_its_files(tmp_path):
    folder = market(tmp_path, zrc_offers=OFFERS)
    before, made, record = auction(folder), auction(folder, "--commit"), auction(folder)
    assert (awards(record), net(record)) == (AWARDS, NET)
    assert {**record, "totals": []} == {**before, "totals": []} and record["totals"][0]["committed_at"]
    assert "as it was committed" in firmwatt("auction", folder, "--planning-year", 2021).out
    assert "is committed already" in error("auction", folder, "--commit")

    files = sorted(folder.glob("*/auction-2021.json"))
    assert len(files) == 3 and all(str(each) in made["to_undo"] for each in files)
    for each in files:
        each.unlink()
    assert auction(folder) == before


def test_the_report_of_a_commit_says_that_it_is_committed(tmp_path):
    folder = market(tmp_path, zrc_offers=OFFERS)
    made = auction(folder, "--commit")
    assert {**made, "to_undo": None} == {**auction(folder), "to_undo": None}


def test_a_corrected_forecast_changes_only_the_what_if(committed):
    record = auction(committed)
    market(committed, peak_forecasts=TABLES["peak_forecasts"].replace("200", "205"))
    assert auction(committed) == record
    assert awards(auction(committed, "--what-if")) == AWARDS | {("B1", 40): 45.5}
    said = firmwatt("auction", committed, "--planning-year", 2021, "--what-if")
    assert "This is a what-if on today's facts" in said.err and "With --commit" not in said.out

    market(committed, peak_forecasts=TABLES["peak_forecasts"].replace("DUNE,LS,S", "DUNE,LS,W"))
    assert auction(committed) == record and "cannot be cleared" in error("auction", committed, "--what-if")


def test_a_record_needs_none_of_what_it_was_cleared_on(committed):
    market(committed, resources=TABLES["resources"].replace("0.1,ACME", "0.5,ACME"))
    assert awards(auction(committed)) == AWARDS and "beyond its balance" in error("auction", committed, "--what-if")
    for table in ("zrc_offers", "zones", "regional_limits", "peak_forecasts"):
        (committed / f"{table}.csv").unlink()
    assert (awards(auction(committed)), net(auction(committed))) == (AWARDS, NET)


@pytest.mark.parametrize("lost", [0, 4, -1])
def test_a_record_with_a_row_missing_is_not_shown(committed, lost):
    file = committed / "auction_results" / "auction-2021.json"
    lines = json.loads(file.read_text())
    del lines[lost]
    file.write_text(json.dumps(lines))
    said = error("auction", committed)
    assert "has only part of the committed auction" in said and "restore" in said
    assert awards(auction(committed, "--what-if")) == AWARDS


def test_a_commit_that_is_partly_undone_says_what_is_left(committed):
    (committed / "auction_prices" / "auction-2021.json").unlink()
    assert awards(auction(committed)) == AWARDS
    assert "auction_results shows that planning year 2021 is committed" in error("auction", committed, "--commit")


def test_prices_without_a_record_say_that_the_awards_are_todays(committed):
    (committed / "auction_results" / "auction-2021.json").unlink()
    assert "auction_results has no record of its awards" in " ".join(auction(committed)["warnings"])


def test_a_conversion_is_judged_on_its_recorded_credit_or_else_on_todays(tmp_path):
    entries = (
        f"test_id,{ENTRY}t,c,2021-02-01,convert,ACME,A1,90,,,,,,\nt,s,2021-02-02,transfer,ACME,A1,40,BOLT,yes,,,,\n"
    )
    tests = "resource,entry,test_id,credit_zrc,planning_year\nA1,c,t,90,2021\nA1,s,t,,2021\n"
    fallen = TABLES["resources"].replace("0.1,ACME", "0.136,ACME")
    report = position(market(tmp_path / "recorded", resources=fallen, zrc_entries=entries, entry_tests=tests))
    held = {
        it["participant"]: (it["balance_mw"], it["over_converted_mw"])
        for it in report["accounts"]
        if it["resource"] == "A1"
    }
    assert held == {"ACME": (50, 3.6), "BOLT": (40, 0)}

    plain = market(tmp_path / "plain", resources=fallen, zrc_entries=entries.replace("\nt,", "\n,"))
    assert [each["status"] for each in position(plain)["entries"]] == ["refused", "refused"]
    write(plain, "prm = 0.1\n", zrc_entries=entries.replace("\nt,", "\n,").replace("BOLT", "BLOT"))
    assert "Entry s sells to BLOT" in " ".join(position(plain)["warnings"])
