"""`firmwatt.open` gives what the commands give, from files or from frames, and fails as they do."""

import copy
import gc
import shutil
from dataclasses import replace
from datetime import date
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import firmwatt
from firmwatt import rules
from firmwatt.events.input_tables import TABLES
from firmwatt.events.wire import Wire
from firmwatt_engine import dataset, inputs
from firmwatt_engine.credits import accredit
from firmwatt_engine.facts import Facts
from tests.support import folders
from tests.support.folders import as_json, small_system, write

pytestmark = pytest.mark.filterwarnings("ignore::firmwatt.DataWarning")
UNITS = pd.DataFrame({"resource": ["A", "B"], "type": "thermal", "rmax_mw": [100, 50], "eford": [0.1, 0.2]})


@pytest.fixture(scope="module")
def market(sample):
    return firmwatt.open(sample)


@pytest.fixture(scope="module")
def owner(company):
    return firmwatt.open(str(company))


def assert_same(frame, rows):
    """The frame has these rows of a command's JSON, field for field."""

    def as_in_json(value):
        return None if pd.isna(value) is True else value.isoformat() if isinstance(value, pd.Timestamp) else value

    found = [{name: as_in_json(value) for name, value in row.items()} for row in frame.to_dict("records")]
    assert found == [{name: row[name] for name in frame.columns} for row in rows]


def zrcs(data, year=2021):
    return data.credits(year).set_index("resource").zrc.to_dict()


def test_credits_and_their_warnings_are_those_of_accredit(market, sample, owner, company):
    for data, folder in ((market, sample), (owner, company)):
        printed, credits = as_json("accredit", folder, "--planning-year", 2026), data.credits("2026-27")
        assert len(credits) > 10
        assert_same(credits, printed["credits"])
        assert set(printed["credits"][0]) - set(credits) == {"inputs", "steps", "assumptions"}
        assert credits.attrs["warnings"] == printed["warnings"]


def test_each_part_of_an_explanation_is_that_of_explain(owner, company):
    printed = as_json("explain", company, "GAS_2", "--planning-year", 2026, "--season", "winter")
    assert printed["steps"] and printed["ra_hours"]
    for part in get_args(dataset.ExplanationPart):
        frame = owner.explain("GAS_2", 2026, "Winter", part=part)
        assert_same(frame, printed[part])
        assert (frame.attrs["season"], frame.attrs["zrc"]) == ("winter", printed["zrc"])


def test_compliance_is_that_of_the_command(owner, company):
    printed = as_json("compliance", company, "--from", "2026-07-14", "--to", "2026-07-16", status=1)
    assert_same(owner.compliance("2026-07-14", date(2026, 7, 16), part="violations"), printed["violations"])
    days = owner.compliance(pd.Timestamp("2026-07-14"), "2026-07-16")
    assert (days.hours_checked.sum(), days.hours_failing.sum()) == (printed["checked"], len(printed["violations"]))


@pytest.mark.parametrize(
    ("command", "method", "parts"),
    [("position", "positions", ("positions", "entries", "calls")), ("auction", "auction", ("zones", "awards"))],
)
def test_the_market_is_that_of_the_commands(market, sample, command, method, parts):
    printed = as_json(command, sample, "--planning-year", 2026)
    assert printed[parts[0]]
    for part in parts:
        assert_same(getattr(market, method)(2026, part=part), printed[part])


@pytest.mark.slow
def test_every_table_given_back_as_a_frame_reads_as_its_files_did(market, sample, owner, company):
    def submitted(facts):
        return sorted(Wire().encode(*event) for event in facts.submission.events if "rows" in event.record)

    for data in (market, owner):
        tables = {name: frame for name in TABLES if len(frame := data.table(name))}
        again = data.with_tables(**tables)
        for name, frame in tables.items():
            pd.testing.assert_frame_equal(again.table(name), frame, obj=name)
        assert submitted(again._facts) == submitted(data._facts)
        pd.testing.assert_frame_equal(again.credits(2026), data.credits(2026))


def test_frames_alone_give_what_the_same_files_give(tmp_path):
    tables = small_system()
    from_files = firmwatt.open(write(tmp_path, **tables))
    frames = {
        "resources": pd.read_csv(tmp_path / "resources.csv").astype({"type": "category"}),
        "load": tables["load"].set_index("interval_start").tz_localize(folders.EST).tz_convert("Europe/Paris"),
        "meter": tables["meter"].set_index("interval_start").rename_axis(None),
    }
    assert zrcs(firmwatt.open(tables=frames)) == zrcs(from_files)
    assert zrcs(from_files)["A"] == 40


def test_a_changed_copy_runs_again_and_leaves_the_first_as_it_was(tmp_path):
    data = firmwatt.open(write(tmp_path / "data", resources=UNITS))
    shutil.rmtree(tmp_path / "data")  # it has been read, once
    resources = data.table("resources")
    resources.loc[resources.resource == "A", "rmax_mw"] = 200
    data.credits(2021).findings[0].append("changed by the caller")
    assert zrcs(data.with_tables(resources=resources)) == {"A": 180, "B": 40}
    assert zrcs(data) == zrcs(copy.deepcopy(data)) == {"A": 90, "B": 40}
    assert data.credits(2021).findings[0] == []
    assert gc.isenabled()


@pytest.mark.slow
def test_a_run_leaves_its_facts_unchanged(company):
    facts = Facts.read(company, inputs.CREDITS)
    before, copied = [Wire().encode(*event) for event in facts.submission.events], copy.deepcopy(facts)
    credits = accredit(facts, 2026).results.credits(2026)
    assert [Wire().encode(*event) for event in facts.submission.events] == before
    assert accredit(copied, 2026).results.credits(2026) == credits
    annual = replace(facts, settings=facts.settings.model_copy(update={"seasons": None}))
    assert {credit["season"] for credit in accredit(annual, 2026).results.credits(2026)} == {"annual"}


def test_settings_are_laid_over_the_folders(tmp_path):
    folder = write(tmp_path, "prm = 0.1\n[seasons]\nfrom_year = 2030", resources="resource,type,rmax_mw\nDR,demand,10")
    assert zrcs(firmwatt.open(folder)) == {"DR": 11}
    assert zrcs(firmwatt.open(folder, settings={"prm": 0.2})) == {"DR": 12}
    seasonal = firmwatt.open(folder, settings={"seasons": {"from_year": 2023}}).credits(2024)
    assert seasonal.zrc.tolist() == [11] * 4
    with pytest.raises(firmwatt.InputError, match="there is no setting pmr; did you mean prm"):
        firmwatt.open(folder, settings={"pmr": 0.2})


@pytest.mark.parametrize(
    ("tables", "arguments", "call"),
    [
        ({"resources": "resource,type,rmax_mw\nA,thermal,lots"}, ("accredit",), lambda data: data),
        ({"load": "interval_start,mw\n2020-07-01 00:00,1"}, ("accredit",), lambda data: data.credits(2021)),
        ({"resources": UNITS}, ("explain", "a"), lambda data: data.explain("a", 2021)),
        ({"resources": UNITS}, ("explain", "A", "--season", "fall"), lambda data: data.explain("A", 2021, "fall")),
        ({"resources": UNITS}, ("position",), lambda data: data.positions(2021)),
        ({"resources": UNITS}, ("auction",), lambda data: data.auction(2021)),
    ],
)
def test_an_error_has_the_commands_message(tmp_path, tables, arguments, call):
    ran = folders.firmwatt(arguments[0], write(tmp_path, **tables), *arguments[1:], "--planning-year", 2021)
    with pytest.raises(firmwatt.FirmwattError) as raised:
        call(firmwatt.open(tmp_path))
    assert ran.err == "".join(f"error: {line}\n" for line in str(raised.value).splitlines())


def test_a_fault_bars_only_what_needs_its_table_and_a_frame_can_stand_in(tmp_path):
    commitments = "resource,planning_year,zrc\nA,2021,90"
    write(
        tmp_path,
        '[[source]]\npath = "gone.csv"\ntable = "hedges"',
        resources=UNITS,
        commitments=commitments,
        offers="mw\n1",
    )
    data = firmwatt.open(tmp_path)
    assert zrcs(data) == {"A": 90, "B": 40}
    with pytest.raises(firmwatt.InputError, match=r"offers\.csv"):
        data.compliance("2021-07-01", "2021-07-01")
    with pytest.raises(firmwatt.InputError, match=r"no file matches 'gone\.csv'"):
        data.positions(2021)
    without_offers = firmwatt.open(tmp_path, tables={"offers": None})
    assert set(without_offers.compliance("2021-07-01", "2021-07-01").status) == {"violation"}
    with pytest.raises(firmwatt.FirmwattError, match="nothing was checked: no commitment is in force"):
        without_offers.compliance("2025-07-01", "2025-07-01")


def test_a_file_that_was_passed_over_is_a_warning_and_explains_a_missing_table(tmp_path):
    write(tmp_path, resources=UNITS, metre="mw\n1")
    with pytest.warns(firmwatt.DataWarning, match=r"metre\.csv: is not read") as caught:
        firmwatt.open(tmp_path).credits(2021)
    assert caught[0].filename == __file__
    with pytest.raises(firmwatt.InputError, match="has no resources data") as raised:
        firmwatt.open(tmp_path).with_tables(resources=None).credits(2021)
    assert "metre.csv: is not read" in raised.value.__notes__[0]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"resources": UNITS.assign(rmax_mw=[100, "lots"])}, "the resources frame, row 2, column 'rmax_mw': 'lots'"),
        ({"resources": UNITS.assign(eford=[5, 0.1])}, "the resources frame, row 1, column 'eford'"),
        ({"resources": UNITS.assign(rmax_mw=[np.inf, 1])}, "the resources frame, row 1, column 'rmax_mw'"),
        ({"resources": UNITS.assign(rmax_mw=[1, np.nan])}, "the resources frame, row 2, column 'rmax_mw'"),
        ({"resources": UNITS.drop(columns="type")}, "the resources frame.*type"),
        ({"resources": pd.concat([UNITS, UNITS.assign(rmax_mw=1)])}, "the resources frame, row 3"),
        ({"resources": pd.concat([UNITS, UNITS.eford], axis=1)}, "column 'eford': two columns have this name"),
        ({"resources": pd.DataFrame()}, "the resources frame"),
        ({"resources": UNITS.eford}, "resources must be a pandas DataFrame, and is a Series"),
        ({"resource": UNITS}, "there is no table 'resource'; did you mean resources"),
        ({}, "give a data folder, or tables as frames"),
    ],
)
def test_a_bad_frame_is_refused_by_its_row_and_column(tables, message):
    with pytest.raises(firmwatt.FirmwattError, match=message):
        firmwatt.open(tables=tables)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"folder": UNITS}, "folder must be a path, and is a DataFrame; give frames as tables="),
        ({"folder": {"resources": UNITS}}, "folder must be a path, and is a dict"),
        ({"tables": UNITS}, "tables must be a dict such as .*, and is a DataFrame"),
        ({"tables": {"resources": UNITS}, "settings": "firmwatt.toml"}, "settings must be a dict .*, and is a str"),
    ],
)
def test_open_names_an_argument_of_the_wrong_kind(given, message):
    with pytest.raises(firmwatt.FirmwattError, match=message):
        firmwatt.open(**given)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: data.credits(26), "26 is not a planning year"),
        (lambda data: data.credits("2026-28"), "is not a planning year"),
        (lambda data: data.explain("A", 2021, "autumn"), "there is no season 'autumn'"),
        (lambda data: data.explain("A", 2021, part="step"), "there is no part 'step'; the parts are steps, "),
        (lambda data: data.compliance("07/01/2021", "2021-07-02"), "'07/01/2021' is not a date"),
        (lambda data: data.compliance(pd.Timestamp("2021-07-01 15:00"), "2021-07-02"), "is not a date"),
        (lambda data: data.compliance("2021-07-02", "2021-07-01"), "must be on or after"),
        (lambda data: data.table("meters"), "did you mean meter"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(firmwatt.FirmwattError, match=message):
        call(firmwatt.open(tables={"resources": UNITS}))


def test_an_empty_result_keeps_its_columns_and_their_types():
    data = firmwatt.open(tables={"resources": UNITS.assign(in_service=pd.Timestamp("2030-01-01"))})
    credits = data.credits(2021)
    assert (len(credits), credits.zrc.dtype, credits.provisional.dtype) == (0, float, bool)


def test_gads_files_with_their_own_headers_are_refused_by_the_rules_and_read_by_open(tmp_path):
    months = pd.period_range("2019-01", "2020-12", freq="M")
    performance = pd.DataFrame({"Unit": "A", "Year": months.year, "Month": months.month, "NDC": 100})
    performance = performance.assign(SH=months.days_in_month * 24 - 24 * (months == "2020-03"), RSH=0)
    performance = performance.assign(**{"Attempted Starts": 0, "Actual Starts": 0})
    events = pd.DataFrame(
        [("A", 1, "U1", "2020-03-02", "2020-03-03 00:00")],
        columns=["Unit", "Event Number", "Event Type", "Start", "End"],
    )
    with pytest.raises(firmwatt.InputError, match=r"no column for resource, year, month; .*firmwatt\.open") as raised:
        rules.outage_rates(performance, events, 2021)
    assert isinstance(raised.value, KeyError) and str(raised.value).startswith("the performance frame: ")
    data = firmwatt.open(write(tmp_path, resources=UNITS, gads_performance=performance, gads_events=events))
    assert data.outage_rates(2021).set_index("resource").xeford["A"] == pytest.approx(1 / 609)
