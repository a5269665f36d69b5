"""The commands that look ahead, and the methods of a dataset, which must give the same."""

import pandas as pd
import pytest

import firmwatt
from firmwatt_engine.planning.scenarios import what_if as engine
from tests.support import folders
from tests.support.company import part_of
from tests.support.folders import as_json, write

pytestmark = pytest.mark.filterwarnings("ignore::firmwatt.DataWarning")
UNITS = 'resource,type,rmax_mw,xeford\n"A,1",thermal,100,0.1\nB@X,thermal,50,0.2\n'


@pytest.fixture(scope="module")
def folder(company, tmp_path_factory):
    return part_of(company, tmp_path_factory.mktemp("one"), "GAS_1")


@pytest.fixture(scope="module")
def owner(folder):
    return firmwatt.open(folder)


@pytest.fixture
def units(tmp_path):
    return write(tmp_path / "units", resources=UNITS)


def assert_same(frame, rows):
    """The frame has these rows of a command's JSON, with each range as three columns."""
    expected = pd.json_normalize(rows, sep="_").reindex(columns=frame.columns)
    assert len(rows) and frame.astype(object).where(frame.notna(), None).to_dict("list") == (
        expected.astype(object).where(expected.notna(), None).to_dict("list")
    )


def shown(*arguments):
    ran = folders.firmwatt(*arguments)
    assert ran.status == 0, ran.err
    return ran.out


def test_forecast(owner, folder):
    arguments = ("forecast", folder, "--planning-year", 2028, "--seed", 2)
    found = as_json(*arguments)
    for part in ("credits", "positions"):
        assert_same(frame := owner.forecast("2028-29", part=part, seed=2), found[part])
        assert frame.attrs["assumptions"] == found["assumptions"]
    assert {"short_mw_high", "earlier_rule_middle"} < set(frame)
    out = shown(*arguments)
    titles = ("Against the requirement", "ZRCs under both rules", "ZRCs in 2028", "evidence is fixed", "Assumed")
    assert sorted(titles, key=out.index) == list(titles) and f"{found['positions'][0]['middle']:,.1f}" in out


def test_a_forecast_says_beside_its_totals_what_they_leave_out(tmp_path):
    out = shown("forecast", write(tmp_path, resources=f"{UNITS}NO_RATE,thermal,50,\n"), "--planning-year", 2021)
    assert out.index("Against the requirement") < out.index("counts NO_RATE as 0") < out.index("ZRCs in 2021")


def test_plan_outage(owner, folder):
    arguments = (
        "plan-outage",
        folder,
        "GAS_1",
        "--days",
        10,
        "--mw",
        50,
        "--from",
        "2027-05-20",
        "--to",
        "2027-06-10",
    )
    found, frame = as_json(*arguments), owner.plan_outage("GAS_1", 10, "2027-05-20", "2027-06-10", mw=50)
    rows = [{**it, **{f"zrc_{each['data_year']}": each["zrc"] for each in it["by_year"]}} for it in found["windows"]]
    assert_same(frame.astype(dict.fromkeys(("start", "last_day", "notice_by"), str)), rows)
    assert "zrc_2025" in frame and frame.attrs["assumptions"] == found["assumptions"]
    cheapest, _, rest = shown(*arguments).partition("The dearest starts")
    assert f"\n{min(rows, key=lambda row: row['expected_dollars'])['start']}" in cheapest and "By week" in rest


def test_what_if(owner, folder, tmp_path):
    classes = pd.DataFrame({"unit_class": ["flywheel"], "xeford": 0.5})
    overlay, files = write(tmp_path, class_averages=classes), {path: path.stat().st_mtime for path in folder.iterdir()}
    arguments = (
        *("what-if", folder, "--planning-year", 2026, "--with", overlay, "--retire", "GAS_1@2026-12-01", "--price", 9),
        *("--add", "F,mw=20,type=storage,unit_class=flywheel", "--uprate", "F,to_mw=30"),
        *("--outage", "GAS_1,start=2025-07-01,days=9"),
    )
    forms = {
        "add": {"resource": "F", "mw": 20, "type": "storage", "unit_class": "flywheel"},
        "uprate": [{"resource": "F", "to_mw": 30}],
        "retire": {"resource": "GAS_1", "on": pd.Timestamp("2026-12-01")},
        "outages": {"resource": "GAS_1", "start": "2025-07-01", "days": 9},
        "prices": 9,
    }
    found = as_json(*arguments)
    assert {each["resource"] for each in found["changes"]} == {"F", "GAS_1"}
    assert_same(owner.what_if(2026, paths=overlay, **forms), found["changes"])
    assert_same(frame := owner.what_if(2026, paths=[overlay], part="positions", **forms), found["positions"])
    assert frame.attrs == {"assumptions": found["assumptions"], "warnings": found["warnings"]}
    priced = [{**each, **each["at_prices"][0]} for each in found["positions"]]
    assert_same(owner.what_if(2026, tables={"class_averages": classes}, part="prices", **forms), priced)
    out = shown(*arguments)
    assert (
        out.startswith(f"{len(found['changes'])} credits move")
        and f"${abs(found['positions'][0]['dollars']):,.0f}" in out
    )
    assert files == {path: path.stat().st_mtime for path in folder.iterdir()}


def test_report(owner, folder, tmp_path):
    assert "Wrote" in shown("report", folder, "--planning-year", 2026, "--out", tmp_path / "brief.html")
    assert (tmp_path / "brief.html").read_text() == owner.report(2026)


def test_a_dataset_runs_the_stages_once_for_scenarios_of_the_same_years(units, monkeypatch):
    data = firmwatt.open(units)
    assert data.what_if(2021, retire="B@X").resource.tolist() == ["B@X"]
    monkeypatch.setattr(engine, "Workbench", None)
    with pytest.raises(firmwatt.InputError, match="there is no resource 'Z'"):
        data.what_if(2021, retire="Z")
    assert data.what_if(2021, retire=["A,1"]).change_middle.tolist() == [-90]
    assert data.what_if(2021, prices=[5]).change_middle.dtype == float


def test_a_name_in_a_short_form_may_have_a_comma_or_an_at_sign(units):
    found = as_json("what-if", units, "--planning-year", 2021, "--uprate", "A,1, by-mw=10", "--retire", "B@X")
    assert [each["after_zrc"] for each in found["changes"]] == [99, None]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("what-if",), "the scenario is empty"),
        (("what-if", "--add", "C"), "is not a name and then KEY=VALUE pairs"),
        (("what-if", "--add", "C,mw=1,mw=2"), "gives mw twice"),
        (("what-if", "--add", "C,mw=100MW,type=solar"), "add C, mw: input should be a valid number"),
        (("what-if", "--retire", "B@X@2021-13-01"), "is not a date"),
        (("what-if", "--price", "-1"), "prices number 1: input should be greater"),
        (("what-if", "--price", "1", "--through", 2020), "2020"),
        (("report", "--out", "brief.pdf"), "must end in .html"),
    ],
)
def test_bad_use_exits_with_2_and_a_message(units, arguments, cause):
    ran = folders.firmwatt(arguments[0], units, "--planning-year", 2021, *arguments[1:])
    assert (ran.status, ran.out) == (2, "") and cause in ran.err


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: data.forecast(2021, seed=-1), "seed must be from 0"),
        (lambda data: data.plan_outage("B@X", "ten", "2027-01-01", "2027-01-02"), "days must be a whole number"),
        (lambda data: data.what_if(2021, paths=[3]), "is not a path"),
        (lambda data: data.what_if(2021, add="C"), "add number 1: input should be a valid dict"),
        (lambda data: data.what_if(2021, tables={"resources": None}), "must be a pandas DataFrame"),
    ],
)
def test_a_bad_argument_is_named(units, call, message):
    with pytest.raises(firmwatt.FirmwattError, match=message):
        call(firmwatt.open(units))
