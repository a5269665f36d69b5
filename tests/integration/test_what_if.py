"""Scenarios: their short forms and overlays, and the comparison with the facts as they are."""

import gc
import random

import pandas as pd
import pytest

from firmwatt.errors import FirmwattError
from firmwatt.rules.seasons import SEASONS
from firmwatt.settings import Settings, Source
from firmwatt_engine import inputs
from firmwatt_engine.credits import accredit
from firmwatt_engine.facts import Facts
from firmwatt_engine.frames import read_frame
from firmwatt_engine.planning.scenarios import what_if as engine
from firmwatt_engine.planning.scenarios.overlays import read_overlay
from firmwatt_engine.planning.scenarios.scenario import as_scenario
from firmwatt_engine.planning.scenarios.what_if import Baseline, credits_moved
from tests.support.company import part_of
from tests.support.folders import EST, events, read, small_system, write

HYBRID = [
    {"resource": "SOLAR_2", "mw": 100, "like": "SOLAR_1"},
    {"resource": "BATTERY", "mw": 50, "type": "storage", "hours": 4, "beside": "SOLAR_2"},
]
JULY = {"resource": "GAS_1", "start": "2027-07-01", "days": 31}
UNITS = """
    resource,type,rmax_mw,nris_mw,xeford,participant,effective_from,revision
    A,thermal,100,100,0.1,ACME,2019-01-01,7
    A,thermal,200,200,0.1,ACME,2022-01-01,7
    B,thermal,50,,0.2,BOLT,,0
    """


@pytest.fixture(scope="module")
def facts(company):
    return Facts.read(company, inputs.PLANNING)


@pytest.fixture(scope="module")
def final(facts):
    return Baseline(facts, range(2026, 2027), 1)


@pytest.fixture(scope="module")
def ahead(company, tmp_path_factory):
    """One unit of the company, over a final year and two that are not."""
    folder = part_of(company, tmp_path_factory.mktemp("one"), "GAS_1")
    return Baseline(Facts.read(folder, inputs.PLANNING), range(2026, 2029), 1)


@pytest.fixture(scope="module")
def units(tmp_path_factory):
    """Two owners' units over three annual years. A has two registrations, at a high revision."""
    folder = write(tmp_path_factory.mktemp("units"), resources=UNITS, aliases="alias,resource\nUNIT-B,B\n")
    return Baseline(Facts.read(folder, inputs.PLANNING), range(2020, 2023), 1)


def ask(baseline, *overlays, **forms):
    return baseline.compared_with(as_scenario(forms), overlays)


def moves(changes):
    return {(it["resource"], it["planning_year"], it["season"]): (it["before_zrc"], it["after_zrc"]) for it in changes}


def after(found, resource):
    return [each["after_zrc"] for each in found["changes"] if each["resource"] == resource]


def said(found, words):
    return [text for text in (*found["assumptions"], *found["warnings"]) if words in text]


def zrcs(facts, year):
    return {(it["resource"], year, it["season"]): it["zrc"] for it in accredit(facts, year).results.credits(year)}


def random_edit(rng, tables, year):
    """Returns a random scenario and its overlay, and the tables as someone would edit them to the same effect."""
    resources, name = tables["resources"].copy(), rng.choice(sorted(tables.keys() - {"resources"}))
    retired, uprated = rng.sample(list(resources.resource), 2)
    day, gain = rng.choice([None, f"{year}-06-01", f"{year}-10-15"]), rng.choice([-5, 12.5, 40])
    resources.loc[resources.resource == retired, "retired"] = day or f"{year}-06-01"
    bigger = resources[resources.resource == uprated].assign(effective_from=f"{year}-06-01")
    sizes = ["rmax_mw", "gvtc_mw", "gvtc_winter_mw", *(["nris_mw"] if gain > 0 else [])]
    bigger[bigger.columns.intersection(sizes)] += gain
    readings = tables[name].copy()
    column, first = rng.choice(list(readings)[1:]), rng.randrange(len(readings) * 3 // 4)
    readings.loc[first : first + 900, column] *= rng.choice([0, 0.5])
    overlay = read_frame(name, readings.loc[first : first + 900, ["interval_start", column]], EST)
    forms = {"retire": [{"resource": retired, "on": day}], "uprate": [{"resource": uprated, "by_mw": gain}]}
    return forms, overlay, {"resources": pd.concat([resources, bigger], ignore_index=True), name: readings}


@pytest.mark.parametrize(("kind", "year", "rounds"), [("owner", 2026, 2), ("market", 2021, 6)])
def test_in_a_final_year_each_of_several_scenarios_in_turn_equals_accredit_on_the_edited_tables(
    kind, year, rounds, company, facts, final, tmp_path
):
    folder, baseline, rng = company, final, random.Random(1)
    if kind == "market":
        facts = Facts.read(folder := write(tmp_path, **small_system()), inputs.PLANNING)
        baseline = Baseline(facts, range(year, year + 1), 1)
    paths = [folder / f"{name}.csv" for name in ("resources", "meter", "availability")]
    tables, before = {path.stem: pd.read_csv(path) for path in paths if path.exists()}, zrcs(facts, year)
    for _ in range(rounds):
        forms, overlay, changed = random_edit(rng, tables, year)
        edited = facts
        for name, frame in changed.items():
            edited = edited.with_table(name, read_frame(name, frame, EST))
        now, found = zrcs(edited, year), ask(baseline, overlay, **forms)
        expected = {key: (before.get(key), now.get(key)) for key in before | now if before.get(key) != now.get(key)}
        assert expected and moves(found["changes"]) == expected, forms
        assert not any(each["estimated"] for each in found["changes"])
        assert sum(each["after_zrc"] for each in found["positions"]) == pytest.approx(sum(now.values()))
    assert ask(baseline, prices=[1])["changes"] == []


def test_solar_with_storage_and_a_retirement_get_credits_and_dollars_in_every_season_through_2028(company, tmp_path):
    facts = Facts.read(part_of(company, tmp_path, "GAS_3", "SOLAR_1"), inputs.PLANNING)
    found = ask(Baseline(facts, range(2026, 2029), 1), add=HYBRID, retire=[{"resource": "GAS_3"}], prices=[100])
    assert after(found, "GAS_3") == [None] * 12
    assert all(len(after(found, name)) == 12 and all(after(found, name)) for name in ("SOLAR_2", "BATTERY"))
    assert after(found, "SOLAR_2")[0] + after(found, "BATTERY")[0] == pytest.approx(100, abs=0.1)  # the site's limit
    assert {each["resource"] for each in found["changes"]} == {"GAS_3", "SOLAR_2", "BATTERY"}  # the draws are the same
    assert all(each["dollars"] for each in found["positions"]) and len(found["positions"]) == 12
    summer = found["positions"][0]
    assert summer["dollars"] == pytest.approx(summer["change"]["middle"] * summer["price"] * 92)
    assert summer["at_prices"][0]["dollars"] == pytest.approx(summer["change"]["middle"] * 100 * 92)
    assert said(found, "as if it had always been there") and said(found, "GAS_3 is committed in summer")
    assert not said(found, "bear on planning year")


def test_a_copy_earns_in_proportion_and_with_a_date_it_is_a_new_plant(facts, final, ahead):
    own = zrcs(facts, 2026)
    sizes = {"GAS_2": 110, "SOLAR_1": 60, "WIND_EAST": 150}
    found = ask(final, add=[{"resource": f"{name}_B", "mw": 2 * mw, "like": name} for name, mw in sizes.items()])
    for name in sizes:
        assert after(found, f"{name}_B") == pytest.approx([2 * own[name, 2026, each] for each in SEASONS], abs=0.11)
    new = ask(ahead, add=[{"resource": "NEW", "mw": 320, "like": "GAS_1", "in_service": "2026-06-01"}])
    assert after(new, "NEW")[0] == pytest.approx(304 * (1 - 0.05), abs=0.05)  # its class's rate
    assert all(each["change"]["low"] < each["change"]["high"] for each in new["changes"][8:])  # from the other's past


def test_an_official_credit_moves_as_ours_does_and_goes_with_its_resource(final):
    for forms in ({"retire": [{"resource": "GAS_3"}]}, {"uprate": [{"resource": "GAS_1", "by_mw": -100}]}):
        found = ask(final, **forms)
        summer = found["positions"][0]
        assert summer["change"]["middle"] < -50 and said(found, "official credits of GAS_")
        assert summer["after_short_mw"] - summer["before_short_mw"] == pytest.approx(-summer["change"]["middle"])


def test_an_outage_to_come_says_which_years_it_bears_on_and_costs_zrcs_there(facts, final, ahead):
    found = ask(final, outages=[JULY])
    assert found["changes"] == [] and "planning years 2028, 2029, 2030" in found["warnings"][0]
    cost = ask(ahead, outages=[JULY])
    assert moves(cost["changes"]).keys() >= {("GAS_1", 2028, "summer")} and said(cost, "years 2029, 2030")
    lost = sum(each["dollars"] for each in cost["positions"])
    exempt = ask(ahead, outages=[{**JULY, "exemption_tier": 2}])
    assert lost < -100_000 and abs(sum(each["dollars"] for each in exempt["positions"])) < -lost / 5
    ticket = events("outages", "resource,start,end,planned\nGAS_1,2027-07-01,2027-08-01,yes\n")
    assert credits_moved(facts, [2026], ticket) == ([], found["warnings"][:1])


def test_an_outage_of_a_unit_with_no_readings_is_not_passed_off_as_free(units, final):
    found = ask(units, outages=[{"resource": "B", "start": "2020-07-01", "days": 31}])
    assert found["changes"] == [] and said(found, "B has no availability readings, so its outage is not priced")
    assert not said(ask(final, outages=[JULY]), "not priced")


def test_a_past_outage_lowers_the_readings_that_are_in(final):
    times = pd.date_range("2025-07-01", "2025-07-20 23:00", freq="h")
    zeros = read("availability", pd.DataFrame({"interval_start": times, "GAS_1": 0}))
    outage = {"resource": "GAS_1", "start": "2025-07-01", "days": 20}
    whole, part = (ask(final, outages=[{**outage, "mw": mw}]) for mw in (None, 100))
    assert whole["changes"] == ask(final, zeros)["changes"]
    ticket = read("outages", "resource,start,end\nGAS_1,2025-07-01,2025-07-21\n")
    assert said(ask(final, ticket), "do not lower it")
    assert after(whole, "GAS_1")[0] < after(part, "GAS_1")[0] < part["changes"][0]["before_zrc"]


def test_an_uprate_reaches_an_isac_only_with_new_readings(ahead):
    found = ask(ahead, uprate=[{"resource": "GAS_1", "by_mw": 60}])
    gains = {each["planning_year"]: each["change"]["middle"] for each in found["changes"] if each["season"] == "summer"}
    assert gains.get(2026, 0) < gains[2027] < gains[2028] < 60 and said(found, "does not raise past availability")


@pytest.mark.parametrize(
    ("forms", "expected"),
    [
        ({"retire": [{"resource": "A", "on": "2021-06-01"}]}, {2021: None, 2022: None}),
        ({"uprate": [{"resource": "A", "by_mw": 10, "start": "2021-01-01"}]}, {2021: 99, 2022: 189}),
        ({"uprate": [{"resource": "A", "to_mw": 150, "start": "2018-01-01"}]}, {2020: 135, 2021: 135, 2022: 135}),
        ({"add": [{"resource": "C", "mw": 10, "like": "A"}]}, {2020: 9, 2021: 9, 2022: 9}),
        (
            {"add": [{"resource": "C", "mw": 40, "type": "storage", "hours": 2, "xeford": 0.5, "participant": "ACME"}]},
            {2020: 10, 2021: 10, 2022: 10},
        ),
    ],
)
def test_a_short_form_wins_over_held_revisions_and_reaches_every_registration(units, forms, expected):
    assert {each["planning_year"]: each["after_zrc"] for each in ask(units, **forms)["changes"]} == expected


@pytest.mark.parametrize(
    ("forms", "message"),
    [
        ({}, "the scenario is empty"),
        ({"retire": [{"resource": "a"}]}, "retire a: there is no resource 'a'; did you mean A?"),
        ({"add": [{"resource": "B", "mw": 1, "like": "A"}]}, "has that name already"),
        ({"add": [{"resource": "C", "mw": 1}]}, "add C: say how it performs"),
        ({"add": [{"resource": "C", "mw": "nan", "like": "A"}]}, "add C, mw: input should be a finite number"),
        ({"add": [{"resource": "C", "size": 1, "like": "A"}]}, "add C, size: there is no such field; the fields are"),
        ({"add": [{"resource": "C", "mw": 1, "type": "storage"}]}, "give its `participant`"),
        ({"add": [{"resource": "C", "mw": 1, "type": "storage", "beside": "A"}]}, "no rate for 'storage'. Give it an"),
        ({"add": [{"resource": "C", "mw": 1, "like": "A", "hours": 4}]}, "`hours` is for storage"),
        ({"add": [{"resource": "C", "mw": 1, "like": "A", "site": "X"}]}, "give `site_limit_mw`"),
        ({"add": [{"resource": "C", "mw": 1, "like": "A", "beside": "B"}]}, "a site has one owner"),
        ({"add": [{"resource": "C\n1", "mw": 1, "like": "A"}]}, "holds a control"),
        ({"uprate": [{"resource": "B", "by_mw": -50}]}, "it has only 50 MW"),
        ({"uprate": [{"resource": "B", "by_mw": 1_000_000}]}, "rmax_mw: must be between"),
        ({"outages": [{"resource": "B", "start": "2020-07-01", "days": 1, "mw": 5000}]}, "more than its 50 MW"),
    ],
)
def test_a_bad_scenario_says_what_is_needed_and_spoils_no_other(units, forms, message):
    with pytest.raises(FirmwattError) as refused:
        ask(units, **forms)
    assert message in str(refused.value)
    assert after(ask(units, retire=[{"resource": "B"}]), "B") == [None] * 3


def test_an_error_within_the_stages_spoils_no_later_scenario(units, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(TypeError):
        patch.setattr(engine, "Outlook", None)
        ask(units, retire=[{"resource": "A"}])
    assert {each["resource"] for each in ask(units, retire=[{"resource": "B"}])["changes"]} == {"B"}


@pytest.mark.parametrize(
    ("table", "rows", "warning"),
    [
        ("resources", "resource,type,rmax_mw,effective_from\nA,thermal,1,2019-01-01\n", "lose to a higher revision"),
        ("resources", UNITS, "resources rows change nothing"),
        ("resources", "resource,type,rmax_mw,xeford\nB,thermal,60,0.2\n", "empties participant in resources"),
        ("meter", "resource,interval_start,mw\nZ,2019-07-01 00:00,1\n", "has data for Z, not in resources"),
        ("offers", "resource,market,interval_start,mw\nA,DA,2020-07-01 00:00,1\n", "offers cannot move a credit"),
    ],
)
def test_an_overlay_that_does_not_do_what_it_seems_to_gets_a_warning(units, table, rows, warning):
    assert said(ask(units, read(table, rows)), warning)


def test_a_site_that_is_spelt_in_two_ways_gets_a_warning(units):
    rows = "resource,type,rmax_mw,xeford,participant,site,site_limit_mw\nC,thermal,90,0,ACME,Mesa,100\n"
    beside_it = {"resource": "D", "mw": 50, "like": "A", "site": "MESA", "site_limit_mw": 100}
    assert len(said(ask(units, read("resources", rows), add=[beside_it]), "are counted apart")) == 1
    assert not said(ask(units, read("resources", rows), add=[{**beside_it, "site": "Mesa"}]), "are counted apart")


def test_a_short_form_that_is_probably_a_slip_gets_a_warning(units):
    outage = {"resource": "B", "start": "2020-07-01", "days": 9}
    found = ask(
        units,
        add=[{"resource": "C", "mw": 10, "like": "A", "in_service": "2030-01-01"}],
        uprate=[{"resource": "A", "to_mw": 120_000}],
        outages=[outage, outage],
    )
    assert said(found, "no credit of C moves") and said(found, "is that in kW?") and said(found, "overlaps another")


def test_a_credit_that_counts_as_0_is_named_whether_or_not_the_scenario_touches_it(tmp_path):
    folder = write(tmp_path, resources="resource,type,rmax_mw,xeford\nA,thermal,100,0.1\nNO_RATE,thermal,50,\n")
    baseline = Baseline(Facts.read(folder, inputs.PLANNING), range(2021, 2022), 1)
    (untouched,) = said(ask(baseline, retire=[{"resource": "A"}]), "counts as 0")
    assert untouched.startswith("a shortfall may be overstated, as a credit of NO_RATE") and "GADS" in untouched
    (touched,) = said(ask(baseline, retire=[{"resource": "NO_RATE"}]), "counts as 0")
    assert touched.startswith("NO_RATE: a credit cannot be worked out")


def test_a_retirement_says_what_the_credits_that_go_and_those_that_stay_rest_on(company, tmp_path):
    folder = part_of(company, tmp_path, "GAS_1", "GAS_2")
    figures, readings = (pd.read_csv(folder / f"{name}.csv") for name in ("market_parameters", "availability"))
    figures[figures.planning_year < 2028].to_csv(folder / "market_parameters.csv", index=False)
    readings.loc[readings.interval_start.between("2025-06-01", "2025-08-20"), "GAS_1"] = None
    readings.to_csv(folder / "availability.csv", index=False)
    found = ask(Baseline(Facts.read(folder, inputs.PLANNING), range(2027, 2029), 1), retire=[{"resource": "GAS_1"}])
    assert [text.split(":")[0] for text in said(found, "may be far too high")] == ["GAS_1", "GAS_1, GAS_2"]
    assert any(text.startswith("GAS_1: Availability has no reading in 1,920 of") for text in found["warnings"])


def test_one_scenario_after_another_leaves_no_superseded_credit_in_memory(units):
    def credits_held(*sizes_mw):
        for mw in sizes_mw:
            ask(units, uprate=[{"resource": "B", "by_mw": mw}])
        gc.collect()
        return sum(type(each) is dict and {"resource", "zrc", "revision"} <= each.keys() for each in gc.get_objects())

    assert credits_held(1, 2) >= credits_held(3, 4, 5) > 0


def test_an_overlay_goes_by_the_datas_aliases(units):
    found = ask(units, read("suspensions", "resource,start\nUNIT-B,2021-01-01\n"))
    assert {each["resource"] for each in found["changes"]} == {"B"}


def test_an_overlay_is_read_by_its_own_sources_and_the_datas_but_may_not_change_the_rules(tmp_path):
    sources = (Source(path="plants*.csv", table="resources"), Source(path="absent.csv", table="load"))
    settings, toml = Settings(source=sources), '[[source]]\npath = "rates.csv"\ntable = "class_averages"\n'
    folder = write(tmp_path / "new", toml, plants2=UNITS, rates="unit_class,xeford\ncoal,0.1\n")
    for path, tables in (("", ["class_averages", "resources"]), ("rates.csv", ["class_averages"])):
        assert [file.table for file in read_overlay(folder / path, settings).files] == tables
    for path, message in (
        (write(tmp_path / "rules", "prm = 0.5", resources=UNITS), "sets prm otherwise"),
        (write(tmp_path / "empty"), "holds no data"),
        (write(tmp_path / "odd", resource=UNITS) / "resource.csv", "did you mean resources?"),
        (tmp_path / "none", "no such file or folder"),
    ):
        with pytest.raises(FirmwattError, match=message):
            read_overlay(path, settings)


def test_a_preview_lists_the_credits_that_move_in_just_the_years_named(tmp_path):
    facts = Facts.read(write(tmp_path, resources=UNITS), inputs.PLANNING)
    moved, notes = credits_moved(facts, [2020, 2022], events("resources", "resource,type,rmax_mw,deleted\nB,,,yes\n"))
    assert moves(moved) == {("B", 2020, "annual"): (40, None), ("B", 2022, "annual"): (40, None)} and not notes
