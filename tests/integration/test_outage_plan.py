"""What an outage would cost, by its start day."""

import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from firmwatt.errors import FirmwattError
from firmwatt_engine import inputs
from firmwatt_engine.credits import accredit
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.outages.plan import plan_outage
from tests.support.folders import hours, read, write
from tests.support.seasons import SEASONS, TIGHT, available, posted, series, unit_folder

THREE_YEARS = hours("2017-09-01", "2020-08-31")
PARAMETERS = "planning_year,season,ucap_isac_ratio,price\n2021,summer,1.1,400\n2021,fall,1,80\n2021,winter,0.9,30\n2021,spring,1.05,60\n"
PRICES = {"summer": 400 * 92, "fall": 80 * 91, "winter": 30 * 90, "spring": 60 * 92}


def facts_of(folder):
    return Facts.read(folder, inputs.PLANNING)


def window(facts, start, days=20, **options):
    return plan_outage(facts, "U", days, start, start, **options)["windows"][0]


class Company:
    """A unit with gaps, exemptions, ICAPs that differ by season, a deliverable share of 0.8, and clocks that change."""

    TIMEZONE = "America/Chicago"
    RESOURCES = "resource,type,rmax_mw,gvtc_mw,gvtc_winter_mw,nris_mw,eris_mw,xeford\nU,thermal,120,100,110,80,40,0.1\n"

    def __init__(self, folder, **tables):
        random = np.random.default_rng(7)
        self.times = pd.date_range("2017-09-01", "2020-09-01", freq="h", tz=self.TIMEZONE, inclusive="left")
        count, self.stamps = len(self.times), self.times.tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ")
        self.icap_mw = np.where(self.times.month.isin([12, 1, 2]), 110.0, 100.0)
        self.mw = random.choice([115.0, 100.0, 60.0, 0.0, np.nan], count // 48 + 1, p=[0.4, 0.3, 0.1, 0.1, 0.1])
        self.mw = self.mw.repeat(48)[:count]
        self.mw[-1] = 100.0
        self.tiers = random.choice([0, 1, 2], count // 72 + 1, p=[0.8, 0.1, 0.1]).repeat(72)[:count]
        seasonal, annual = random.random(count) < 0.028, random.random(count) < 0.02  # about 61 a season
        ra_hours = series(self.stamps, seasonal=seasonal, annual=annual)[seasonal | annual]
        tables = {"resources": self.RESOURCES, "ra_hours": ra_hours, "market_parameters": PARAMETERS} | tables
        settings = f'timezone = "{self.TIMEZONE}"\n{SEASONS}'
        self.facts = self.edited(facts_of(write(folder, settings, **tables)), self.mw, self.tiers)

    def edited(self, facts, mw, tiers):
        starts = np.flatnonzero(np.diff(tiers, prepend=-1))
        ends = [*self.stamps[starts[1:]], "2020-09-01T05:00Z"]
        spans = pd.DataFrame({"resource": "U", "start": self.stamps[starts], "end": ends, "tier": tiers[starts]})
        for name, table in {"availability": series(self.stamps, U=mw), "exemptions": spans[spans.tier > 0]}.items():
            facts = facts.with_table(name, read(name, table, self.TIMEZONE))
        return facts

    def rerun(self, first, days, out_mw, tier=0):
        """Each season's SAC x the deliverable share, by `accredit`, with the window written into the tables."""
        ring = pd.date_range("2017-09-01", "2020-08-31")
        chosen = ring[(ring.get_loc(pd.Timestamp(first)) + np.arange(days)) % len(ring)]
        inside = self.times.tz_localize(None).normalize().isin(chosen)
        mw = np.where(inside, np.maximum(self.icap_mw - out_mw, 0), self.mw)
        results = accredit(self.edited(self.facts, mw, np.where(inside, tier, self.tiers)), 2021).results
        return {it["season"]: it["sac_mw"] * it["convertible_ucap_mw"] / it["ucap_mw"] for it in results.credits(2021)}

    def cost(self, first, days, mw, tier=0):
        whole, out = self.rerun(first, days, 0), self.rerun(first, days, mw or math.inf, tier)
        return {season: whole[season] - out[season] for season in whole}


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    return Company(tmp_path_factory.mktemp("company"))


def seeded_windows():
    random = np.random.default_rng(28)
    for _ in range(3):
        start = date(2022, 1, 1) + timedelta(int(random.integers(365)))
        data_year = int(random.integers(2018, 2021))
        same_day = start.replace(year=data_year - (start.month >= 9))
        yield str(start), int(random.integers(1, 120)), float(random.uniform(1, 110)), data_year, str(same_day)


@pytest.mark.parametrize(
    ("start", "days", "mw", "data_year", "same_day"),
    [
        *seeded_windows(),
        pytest.param("2021-08-20", 30, None, 2020, "2020-08-20", id="wraps round"),
        pytest.param("2021-08-20", 30, 40.0, 2018, "2018-08-20", id="enters the next data year"),
        pytest.param("2021-10-25", 45, 105.0, 2019, "2018-10-25", id="the clocks change, and then ICAP"),
        pytest.param("2024-02-29", 3, None, 2019, "2019-02-28", id="no 29 February"),
        pytest.param("2024-02-29", 3, None, 2020, "2020-02-29", id="29 February"),
    ],
)
def test_a_cost_equals_two_reruns_of_accredit(company, start, days, mw, data_year, same_day):
    by_year = {each["data_year"]: each["zrc"] for each in window(company.facts, start, days, mw=mw)["by_year"]}
    assert list(by_year) == [2018, 2019, 2020]
    assert by_year[data_year] == pytest.approx(sum(company.cost(same_day, days, mw).values()), abs=1e-7)


def test_the_expected_and_worst_costs_are_over_a_week_either_way_even_across_the_ends(company):
    windows = plan_outage(company.facts, "U", 10, "2021-08-27", "2021-09-10")["windows"]
    nine = [each["zrc"] for at in (0, 7, 14) for each in windows[at]["by_year"]]
    assert (windows[7]["start"], windows[7]["last_day"]) == ("2021-09-03", "2021-09-12")
    assert (windows[7]["expected_zrc"], windows[7]["worst_zrc"]) == pytest.approx((np.mean(nine), max(nine)))


def test_a_qualified_icap_that_binds_caps_both_runs(tmp_path):
    test = "resource,unit_type,start,end,gross_mw,submitted\nU,CT,2020-07-01 12:00,2020-07-01 13:00,70,2020-08-01\n"
    tested = Company(tmp_path, gvtc_tests=test)
    plan = plan_outage(tested.facts, "U", 60, "2021-06-10", "2021-06-10")
    cost = sum(tested.cost("2019-06-10", 60, None).values())
    assert plan["windows"][0]["by_year"][1]["zrc"] == pytest.approx(cost)
    assert any("capped at a qualified ICAP" in each for each in plan["warnings"])


def july_folder(folder, last="2020-08-31", **tables):
    """A 560 MW unit that is always available. Each July has all 65 of the RA hours, on its 15th to 17th."""
    tight = THREE_YEARS[(THREE_YEARS.month == 7) & THREE_YEARS.day.isin([15, 16, 17])]
    tight = tight[(tight.day < 17) | (tight.hour < 17)]
    given = {
        "resources": "resource,type,rmax_mw,xeford\nU,thermal,560,0.1\nSUN,solar,50,\nDR,demand,5,\n",
        "availability": available(560, hours("2017-09-01", last)),
        "ra_hours": posted(tight, tight),
        "market_parameters": PARAMETERS,
    }
    return facts_of(unit_folder(folder, **given | tables))


@pytest.fixture(scope="module")
def july(tmp_path_factory):
    outages = "resource,start,end,planned\nU,2022-03-01,2022-03-21,yes\nU,2022-10-01,2022-10-21,no\n"
    commitments = "resource,planning_year,season,zrc\nU,2021,winter,200\n"
    return july_folder(tmp_path_factory.mktemp("july"), outages=outages, commitments=commitments)


def test_a_large_unit_out_for_july_is_not_free(july):
    """It loses a third of Tier 2 in summer and, through that year's AAOC, in every other season."""
    found, third = window(july, "2021-07-01", 31), 0.8 * 560 / 3
    tier1 = 0.2 * 560 * (744 - 65) / (3 * (2208 - 65))
    lost = {"summer": 1.1 * (third + tier1), "fall": third, "winter": 0.9 * third, "spring": 1.05 * third}
    assert found["expected_zrc"] == found["worst_zrc"] == pytest.approx(sum(lost.values()))
    assert found["expected_dollars"] == pytest.approx(3 * sum(lost[season] * PRICES[season] for season in lost))
    assert found["tier1_exempt_zrc"] == pytest.approx(found["expected_zrc"] - 1.1 * tier1)
    assert found["tier2_exempt_zrc"] == 0


def test_a_reference_year_with_no_figures_yet_takes_last_years_and_says_so(july, tmp_path):
    facts = july_folder(tmp_path, market_parameters=PARAMETERS.replace("2021,", "2020,"))
    plan, known = (plan_outage(each, "U", 31, "2021-07-01", "2021-07-01") for each in (facts, july))
    assert plan["planning_year"] == 2021 and plan["windows"] == known["windows"]
    assert any("those of 2020 are used: prices, the UCAP/ISAC ratio" in each for each in plan["assumptions"])


def test_the_31_days_count_the_planned_outages_on_record_against_the_commitment(july):
    def passes(start, days, mw=None):
        return window(july, start, days, mw=mw)["passes_31_days"]

    assert (passes("2022-04-01", 11), passes("2022-04-01", 12)) == (False, True)
    assert not passes("2022-03-05", 20), "days that overlap count once"
    assert not passes("2022-11-01", 20), "the outage in October is not planned"
    assert not passes("2021-08-10", 45), "each season has its own 31 days"
    assert (passes("2021-12-01", 40, 300), passes("2022-12-01", 40, 300)) == (False, True)
    assumptions = " ".join(plan_outage(july, "U", 5, "2022-02-27", "2022-02-27")["assumptions"])
    assert "no commitment is on record: spring of planning year 2021." in assumptions
    assert "from 2028 will use another ratio" in assumptions


def test_notice_is_due_120_days_before(july):
    windows = plan_outage(july, "U", 5, "2021-04-30", "2021-05-01", today="2021-01-01")["windows"]
    assert [(it["notice_by"], it["notice_passed"]) for it in windows] == [("2020-12-31", True), ("2021-01-01", False)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"resource": "u"}, "there is no resource 'u'; did you mean U?"),
        ({"resource": "SUN"}, "a solar resource has an ISAC only from planning year 2028"),
        ({"resource": "DR"}, "it is of type demand, so its SAC is its UCAP"),
        ({"days": 0}, "days must be a whole number from 1 to 366"),
        ({"days": 2.5}, "days must be a whole number"),
        *(({"mw": mw}, "mw must be a number above 0") for mw in (0, -5, math.nan, math.inf)),
        ({"mw": 561}, "U's ICAP is at most 560 MW"),
        ({"first": "2020-08-31"}, r"today is 2020-09-01 \(taken as the day after U's latest reading\)"),
        ({"today": "2021-07-02"}, "is in the past, as today is 2021-07-02; choose"),
        ({"first": "1 July"}, "is not a date"),
        ({"last": "2021-06-30"}, "is before the first"),
        ({"last": "2023-07-02"}, "at most 731 start days can be tried at once; end by 2023-07-01"),
        ({"year": 2020}, "planning year 2020 is annual.*choose 2021 or later"),
        ({"year": 2022}, "not complete.*availability: U, through 2021-08-31"),
    ],
)
def test_what_cannot_be_priced_is_refused(july, changes, message):
    with pytest.raises(FirmwattError, match=message):
        plan_outage(july, **{"resource": "U", "days": 5, "first": "2021-07-01", "last": "2021-07-01"} | changes)


def test_the_default_year_is_the_latest_whose_ra_hours_are_known_too(tmp_path):
    facts = july_folder(tmp_path, last="2021-09-30")
    assert plan_outage(facts, "U", 5, "2022-07-01", "2022-07-01")["planning_year"] == 2021
    with pytest.raises(FirmwattError, match="It needs ra_hours: data year 2021"):
        window(facts, "2022-07-01", year=2022)


def test_a_data_year_with_no_readings_is_left_out_and_not_priced_at_nothing(tmp_path):
    facts = facts_of(unit_folder(tmp_path, market_parameters=None))
    plan = plan_outage(facts, "U", 31, "2021-01-01", "2021-01-01")
    found, warnings = plan["windows"][0], " ".join(plan["warnings"])
    assert [each["data_year"] for each in found["by_year"]] == [2020]
    assert found["expected_zrc"] > 4 * 80
    assert (found["expected_dollars"], found["tier2_exempt_zrc"]) == (None, None)
    assert "data year 2018 has no availability readings" in warnings
    assert "no price in 2021" in warnings and "await market_parameters: ucap_isac_ratio" in warnings
    with pytest.raises(FirmwattError, match="from 2021-08-25 cannot be priced: data year 2018 has no availability"):
        window(facts, "2021-08-25")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"settings": ""}, r"no \[seasons\]"),
        ({"ra_hours": None}, "It needs ra_hours: data year 2020"),
        ({"availability": None}, "readings on 0 days.*It needs availability: U"),
        ({"availability": available(100_000)}, "not complete.*MW"),
        ({"availability": available(times=hours("2019-12-01", "2020-08-31"))}, "its fall credit does not rest on"),
        (
            {"resources": "resource,type,rmax_mw,xeford,retired\nU,thermal,100,0.1,2022-10-10\n"},
            "retires on 2022-10-10",
        ),
    ],
)
def test_data_that_cannot_price_an_outage_says_what_is_needed(tmp_path, tables, message):
    with pytest.raises(FirmwattError, match=message):
        window(facts_of(unit_folder(tmp_path, **tables)), "2022-10-01")


def test_a_site_limit_that_binds_leaves_the_units_own_cost_and_gets_a_warning(tmp_path):
    resources = "resource,type,rmax_mw,xeford,site,site_limit_mw\nU,thermal,100,0.1,S,{}\n"
    cut, uncut = (
        plan_outage(facts_of(unit_folder(tmp_path, resources=resources.format(mw))), "U", 9, "2021-01-09", "2021-01-09")
        for mw in (90, 200)
    )
    assert cut["windows"] == uncut["windows"] and cut["windows"][0]["expected_zrc"] > 0
    assert [any("site is above its limit" in each for each in it["warnings"]) for it in (cut, uncut)] == [True, False]


def test_a_unit_that_retires_before_it_bears_the_whole_cost_gets_a_warning(tmp_path):
    resources = "resource,type,rmax_mw,xeford,retired\nU,thermal,100,0.1,2023-06-01\n"
    start = str(TIGHT[0].date().replace(year=2021))
    plan = plan_outage(facts_of(unit_folder(tmp_path, resources=resources)), "U", 2, start, start)
    assert any("retires on 2023-06-01, so it will not bear all three years" in each for each in plan["warnings"])
