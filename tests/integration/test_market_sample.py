"""The sample's market, and the workbook of its reports."""

import io
from copy import deepcopy

import openpyxl
import pytest

from firmwatt.reports.market.auction import auction_report
from firmwatt.reports.market.position import position_report
from firmwatt.reports.market.workbook import market_workbook
from firmwatt_cli.sample import Sample, Size
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.pipeline import CREDIT_PATH
from firmwatt_engine.runs import run_stages

YEAR = 2026


def reports(folder):
    results = run_stages(CREDIT_PATH, Facts.read(folder, inputs.EVERY_TABLE).select(inputs.POSITIONS), [YEAR]).results
    return position_report(results, YEAR), auction_report(results, YEAR)


@pytest.fixture(scope="module")
def annual(sample):
    return reports(sample)


@pytest.fixture(scope="module")
def seasonal(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seasonal")
    Sample(Size(wind=3, thermal=30, years=4, owners=6, other_types=False), 7, seasons=True).write(folder)
    return reports(folder)


def sheets(position, auction):
    """By name: its title, and its rows by header."""
    found = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(market_workbook(position, auction))):
        assert not [cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
        (title, *_), _, headers, *rows = sheet.values
        found[sheet.title] = title, [dict(zip(headers, row, strict=True)) for row in rows]
    return found


@pytest.mark.parametrize(("kind", "periods"), [("annual", 1), ("seasonal", 4)])
def test_the_samples_market_has_no_fault_one_short_entity_and_an_expensive_zone(kind, periods, request):
    position, auction = request.getfixturevalue(kind)
    assert position["faults"] == position["warnings"] == auction["warnings"] == auction["refused"] == []
    assert [each for each in auction["flags"] if "WIND" not in each["message"]] == []
    assert {(each["kind"], each["status"]) for each in position["entries"]} == {
        (kind, "accepted") for kind in ("convert", "transfer", "frap")
    }
    short = [each["lse"] for each in position["positions"] if each["short_mw"]]
    assert short == [short[0]] * periods
    assert sum(len(each["periods"]) == 2 for each in position["positions"]) == 2 * periods
    assert (
        sorted(each["set_by"] for each in auction["zones"])
        == [["local requirement"]] * periods + [["system"]] * 2 * periods
    )
    assert [each["payment"] > 0 for each in auction["hedges"]] == [True] * periods


def test_the_samples_demand_resource_falls_short_in_one_hour_of_its_call(annual):
    (judged,) = annual[0]["calls"]
    assert (judged["resource"], judged["shortfall_mwh"], judged["penalty"]) == ("DEMAND_001", 15, 15 * 655)


def test_the_sample_company_is_short_only_in_summer_among_offers_that_stand_in_for_others(company):
    position, auction = reports(company)
    assert [each["season"] for each in position["positions"] if each["short_mw"]] == ["summer"]
    assert position["faults"] == position["warnings"] == auction["refused"] == auction["flags"] == []
    assert auction["warnings"] == [
        "The offers of OTHERS_LRZ_1, OTHERS_LRZ_2, which are not registered, are taken as given."
    ]


def test_the_workbook_holds_the_reports_figures_as_numbers_and_calls_the_auction_a_what_if(annual):
    position, auction = annual
    found = sheets(position, auction)
    assert [(row["Entity"], row["Short on its worst day (MW)"]) for row in found["Positions"][1]] == [
        (each["lse"], each["short_mw"]) for each in position["positions"]
    ]
    title, prices = found["Prices"]
    assert title == "Prices: Planning year 2026, a what-if, not committed"
    assert [row["ACP ($/MW-day)"] for row in prices] == [each["acp"] for each in auction["zones"]]
    cleared_mw = sum(row["Cleared (MW)"] for row in found["Awards"][1]) + found["FRAPs"][1][0]["ZRCs (MW)"]
    assert cleared_mw == pytest.approx(sum(each["committed_mw"] for each in auction["zones"]))
    assert [row["Penalty ($)"] for row in found["Calls"][1]] == [9825]
    assert "Refused offers" not in found


def test_the_workbook_lists_faults_first_and_no_text_becomes_a_formula(annual):
    position = deepcopy(annual[0])
    position["positions"][0]["lse"] = "=1+1"
    position["warnings"].append("@doubt")
    position["entries"][0] |= {"entry": "X", "status": "refused", "message": "=HYPERLINK()"}
    found = sheets(position, None)
    assert found["Positions"][1][0]["Entity"] == "=1+1" and "Awards" not in found
    assert [tuple(row.values()) for row in found["Notes"][1][:2]] == [
        ("fault", "Entry X", "Refused: =HYPERLINK()"),
        ("warning", None, "@doubt"),
    ]


@pytest.mark.parametrize(
    ("committed", "sealed", "standing"),
    [
        ([True] * 4, False, "committed"),
        ([True, False, False, False], False, "committed for summer; otherwise a what-if"),
        ([True], True, "committed for summer; otherwise sealed"),
        ([], True, "sealed, not committed"),
    ],
)
def test_the_workbook_says_which_seasons_are_committed(seasonal, committed, sealed, standing):
    auction = seasonal[1]
    states = [{"committed": flag, "committed_at": "2026-04-01T09:00:00-05:00" if flag else None} for flag in committed]
    totals = [each | state for each, state in zip(auction["totals"], states, strict=False)]
    found = sheets(None, auction | {"totals": totals, "sealed": sealed, "awards": [], "statements": []})
    assert found["Awards"] == (f"Awards: Planning year 2026, {standing}", [])
