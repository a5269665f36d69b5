"""The manager's page says what the commands say."""

import re
from html import escape
from html.parser import HTMLParser

import pandas as pd
import pytest

from firmwatt.errors import FirmwattError
from firmwatt.reports.planning.brief_page import headline, render
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.briefing.brief import brief, gather
from tests.support.briefs import HOSTILE, crowded_brief
from tests.support.folders import as_json, hours, write
from tests.support.seasons import posted, series

YEAR = ("--planning-year", 2022)
SEASONS = ("summer", "fall", "winter", "spring")
SETTINGS = "[seasons]\nfrom_year = 2021\ndlol_from_year = 2023\ntier2_weight = 0.8\n"


def company_folder(folder, first_day="2017-09-01", years=(2021, 2022), **changes):
    """ACME's unit A is out in July 2021's RA hours, B is derated, and NEW has no past. C is BOLT's."""
    times = hours(first_day, "2021-08-31")
    tight = times[(times.month % 3 == 1) & (times.day >= 10) & (times.day <= 12)]
    out = (times >= "2021-07-10") & (times < "2021-07-13")
    resources = """
        resource,type,unit_class,rmax_mw,xeford,participant,zone,region,in_service,effective_from
        A,thermal,gas,100,0.1,ACME,Z1,North,,
        B,thermal,gas,50,0.1,ACME,Z1,North,,
        B,thermal,gas,45,0.1,ACME,Z1,North,,2022-06-01
        NEW,demand,,3,,ACME,Z1,North,2022-06-01,
        C,demand,,20,,BOLT,Z1,North,,
        """
    rows = [f"{year},{season},,1,100" for year in years for season in SEASONS]
    rows += [f"2023,{season},gas,0.9," for season in SEASONS]
    tables = {
        "resources": resources,
        "availability": series(times, A=100.0 * ~out, B=50.0),
        "ra_hours": posted(tight, tight),
        "market_parameters": "\n".join(["planning_year,season,unit_class,ucap_isac_ratio,price", *rows]),
        "gads_events": "resource,event,type,start,end\nA,7,U1,2021-07-10,2021-07-13\n",
        "official_credits": "resource,planning_year,season,zrc\nA,2022,fall,98.5\nB,2022,fall,45\n",
        "peak_forecasts": "lse,lba,zone,peak_mw,prm,planning_year\nACME,L,Z1,140,0,2022\nBOLT,L,Z1,25,0,2022\n",
    }
    return write(folder, SETTINGS, **tables | changes)


def gathered(folder, participant="ACME", year=2022):
    return gather(Facts.read(folder, inputs.PLANNING), year, participant, 1)


def words(page):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL).split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return company_folder(tmp_path_factory.mktemp("company"))


@pytest.fixture(scope="module")
def acme(folder):
    return gathered(folder)


@pytest.fixture
def no_outlook(monkeypatch):
    monkeypatch.setattr("firmwatt_engine.planning.briefing.prospect.MAX_RESOURCES_TOGETHER", 0)


def test_the_position_and_the_official_differences_are_those_of_the_commands(folder, acme):
    credits = [it for it in as_json("accredit", folder, *YEAR)["credits"] if it["participant"] == "ACME"]
    positions = {it["season"]: it for it in as_json("position", folder, *YEAR)["positions"] if it["lse"] == "ACME"}
    assert [each.season for each in acme.seasons] == list(SEASONS)
    for each in acme.seasons:
        need, position = each.need, positions[each.season]
        assert each.zrc == pytest.approx(sum(it["zrc"] for it in credits if it["season"] == each.season))
        figures = (need.required_mw, need.held_mw, need.short_mw, need.short_cost)
        assert figures == tuple(position[name] for name in ("prmr_mw", "held_mw", "short_mw", "short_cost"))
    short_mw, cost = positions["summer"]["short_mw"], positions["summer"]["short_cost"]
    assert headline(acme) == f"We are {short_mw:.1f} MW short in summer, which would cost ${cost:,.0f} to buy."
    text = words(render(acme))
    assert "at the published price" in text
    assert "A fall 100.0 98.5 +1.5 Of the 2 on record, 1 agree with ours." in text


def test_the_outages_and_the_outlook_are_those_of_the_commands(folder, acme):
    assert acme.outages == [("A", *as_json("explain", folder, "A", *YEAR)["year_outage_costs"])]
    positions = as_json("forecast", folder, *YEAR, "--through", 2024)["positions"]
    positions = [each for each in positions if each["participant"] == "ACME"]
    assert len(positions) == 12
    for each, position in zip(acme.prospect.seasons, positions, strict=True):
        assert each.zrc == {name: position[name] for name in ("low", "middle", "high")}
        assert (each.earlier_rule, each.required_mw) == (position["earlier_rule"], position["required_mw"])
        assert each.chance_short == pytest.approx(position["chance_short"], abs=1e-3)
    assert "In 2023 the new rule moves the middle estimate by \N{MINUS SIGN}" in words(render(acme))


def test_each_change_since_last_year_has_its_cause(folder, acme):
    before, after = (
        {
            (it["resource"], it["season"]): it["zrc"]
            for it in as_json("accredit", folder, "--planning-year", year)["credits"]
        }
        for year in (2021, 2022)
    )
    for change in acme.changes.resources:
        for season, zrc in change.zrc.items():
            key = change.resource, season
            assert zrc == pytest.approx(after[key] - before.get(key, 0))
    assert {each.resource: each.why for each in acme.changes.resources} == {
        "A": "Weighted availability went from 100.0% to 73.3% in summer",
        "B": "Its capacity went from 50.0 MW to 45.0 MW in fall",
        "NEW": "It is new",
    }
    assert acme.changes.notes == []


@pytest.mark.usefixtures("no_outlook")
def test_last_year_without_its_parameters_or_its_first_data_is_compared_like_with_like(tmp_path):
    parameters = "planning_year,season,ucap_isac_ratio\n" + "".join(f"2022,{season},1.2\n" for season in SEASONS)
    changes = gathered(company_folder(tmp_path, "2018-09-01", market_parameters=parameters), None).changes
    assert "fall" not in next(each.zrc for each in changes.resources if each.resource == "A"), "1.2 is no change"
    assert "on 2022's market parameters" in changes.notes[0] and "missing for 2 of the resources" in changes.notes[0]


@pytest.mark.usefixtures("no_outlook")
def test_a_credit_that_had_no_evidence_last_year_is_not_shown_as_a_change(tmp_path):
    changes = gathered(company_folder(tmp_path, "2020-09-01"), None).changes
    assert [each.resource for each in changes.resources] == ["NEW"]
    assert "8 of the credits, of 2 resources" in changes.notes[-1]


@pytest.mark.usefixtures("no_outlook")
def test_with_no_participant_named_the_shortfalls_of_all_are_added_up(folder, acme):
    everyone = gathered(folder, None)
    assert [each.need.short_mw for each in everyone.seasons] == [each.need.short_mw + 5 for each in acme.seasons]
    assert headline(everyone).startswith("The participants are up to")
    assert "Name a participant." in words(render(everyone))


def test_an_annual_year_with_no_requirement_says_what_it_cannot_show(tmp_path):
    resources = pd.DataFrame({"resource": ["U", "V"], "type": "thermal", "rmax_mw": 10, "xeford": [0.1, None]})
    facts = Facts.read(write(tmp_path, resources=resources.assign(participant="ACME")), inputs.PLANNING)
    text = words(brief(facts, 2026))
    assert "With 1 of 2 credits blocked and counted as 0, we earn 9.0 MW of credits, and have no requirement" in text
    assert "There is no outlook, as firmwatt.toml has no [seasons]" in text
    assert "which MISO replaced with four seasons in 2023" in text
    with pytest.raises(FirmwattError, match=r"'acme' has no credit and no load in planning year 2026.*: ACME"):
        brief(facts, 2026, "acme")


def test_names_stay_text_and_the_page_needs_no_other_file():
    page, tags = render(crowded_brief()), set()

    class Parser(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.update([tag, *(name for name, _ in attributes)])

    Parser().feed(page)
    assert tags.isdisjoint({"script", "img", "link", "src", "href", "onerror"}) and "svg" in tags
    assert escape(HOSTILE, quote=False) in page and HOSTILE not in page
    assert "url(" not in page and "@import" not in page
    assert all(more in words(page) for more in ("With 996 more that changed", "997 more differ", "997 more cost less"))
