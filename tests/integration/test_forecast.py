"""The forecast, on tiny folders. Planning year 2022 rests on data years 2019 to 2021."""

import numpy as np
import pandas as pd
import pytest

from firmwatt.errors import FirmwattError
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.forecast import forecast
from tests.support.folders import hours, small_system, write
from tests.support.seasons import RATIO_OF_ONE, SEASONS, UNIT, available, posted, series

SEASON_NAMES = ("summer", "fall", "winter", "spring")
TWO_YEARS, TO_DECEMBER = hours("2018-09-01", "2020-08-31"), hours("2018-09-01", "2020-12-31")
DLOL = SEASONS + "dlol_from_year = 2022\n"
CLASS_ROWS = "planning_year,season,unit_class,{}\n" + "".join(f"2022,{each},gas,0.45\n" for each in SEASON_NAMES)


def spell(first):
    return pd.date_range(first, periods=65, freq="h")


def every_season(*years):
    days = [f"{year - 1}-10-10" for year in years] + [
        f"{year}-{month}-10" for year in years for month in ("01", "04", "07")
    ]
    return pd.DatetimeIndex(np.concatenate([spell(day) for day in days])).sort_values()


TIGHT = every_season(2019, 2020)


def company(folder, settings=SEASONS, **tables):
    given = {
        "resources": UNIT,
        "availability": available(100.0, TO_DECEMBER),
        "ra_hours": posted(TIGHT, TIGHT),
        "market_parameters": RATIO_OF_ONE,
    }
    return write(folder, settings, **{name: each for name, each in (given | tables).items() if each is not None})


def forecast_of(folder, first=2022, last=None, seed=1):
    return forecast(Facts.read(folder, inputs.PLANNING), first, last, seed)


def credit(found, season, resource="U", year=2022):
    [one] = [
        each
        for each in found["credits"]
        if (each["resource"], each["planning_year"], each["season"]) == (resource, year, season)
    ]
    return one


def band(each):
    return each["low"], each["middle"], each["high"]


def with_classes(folder, column):
    folder.joinpath("market_parameters").mkdir()
    folder.joinpath("market_parameters.csv").rename(folder / "market_parameters" / "old.csv")
    folder.joinpath("market_parameters", "new.csv").write_text(CLASS_ROWS.format(column))
    return folder


def test_a_final_credit_has_no_range_and_an_open_one_says_how_much_is_fixed_and_what_it_took(tmp_path):
    found = forecast_of(company(tmp_path), 2021, 2022)
    assert [(band(each), each["final"]) for each in found["credits"][:4]] == [((100, 100, 100), True)] * 4
    fall, summer = credit(found, "fall"), credit(found, "summer")
    assert not fall["final"] and (fall["readings_known"], fall["hours_known"]) == (1, pytest.approx(2 / 3, abs=0.01))
    assert band(summer) == (100, 100, 100) and summer["readings_known"] == pytest.approx(2 / 3, abs=0.01)
    assert (
        "For 2022, these are not on record, so those of 2021 are used: prices, the UCAP/ISAC ratio."
        in found["assumptions"]
    )


def test_an_outage_that_is_over_may_cost_little_or_much_until_its_hours_are_posted(tmp_path):
    out = available(100.0, TO_DECEMBER, outage=(hours("2020-10-01", "2020-10-20"), 0.0))
    fall = credit(forecast_of(company(tmp_path / "open", availability=out)), "fall")
    missed, hit = 100 - 0.2 * 100 * 480 / 6357, 100 - 0.2 * 100 * 415 / 6357 - 0.8 * 100 / 3
    assert (fall["low"], fall["high"]) == (round(hit, 1), round(missed, 1))

    known = TIGHT.union(spell("2020-10-05"))
    fall = credit(forecast_of(company(tmp_path / "posted", availability=out, ra_hours=posted(known, TIGHT))), "fall")
    assert band(fall) == (round(hit, 1),) * 3 and fall["hours_known"] == 1


def test_the_margins_so_far_settle_a_season_that_is_over(tmp_path):
    out, times = (
        available(100.0, TO_DECEMBER, outage=(hours("2020-10-01", "2020-10-20"), 0.0)),
        hours("2020-09-01", "2020-12-31"),
    )
    cushion = series(times, mw=np.where(times.isin(spell("2020-11-20")), 10.0, 900.0))
    found = forecast_of(company(tmp_path, availability=out, load=series(times, mw=1000.0), supply_cushion=cushion))
    assert band(credit(found, "fall")) == (98.5, 98.5, 98.5)
    assert 2 / 3 < credit(found, "winter")["hours_known"] < 0.8


@pytest.mark.parametrize(("mw", "tier", "middle"), [(None, None, 66.7), (30, None, 90.0), (None, 2, 100.0)])
def test_a_planned_outage_on_record_is_applied_with_its_exemption(tmp_path, mw, tier, middle):
    span = {"resource": ["U"], "start": "2021-06-01 00:00", "end": "2021-09-01 00:00"}
    tables = {
        "outages": pd.DataFrame({**span, "mw": mw, "planned": "yes"}),
        "exemptions": pd.DataFrame({**span, "tier": tier}) if tier else None,
    }
    assert credit(forecast_of(company(tmp_path, **tables)), "summer")["middle"] == middle


def test_a_unit_that_is_down_at_its_last_reading_is_not_taken_to_be_back_at_once(tmp_path):
    down = available(100.0, TO_DECEMBER, outage=(hours("2020-11-01", "2020-12-31"), 0.0))
    winter = credit(forecast_of(company(tmp_path / "down", availability=down)), "winter")
    assert winter["middle"] < 75 and "down at its last reading" in winter["assumptions"][0]

    ticket = "resource,start,end\nU,2020-11-01 00:00,2021-01-01 00:00\n"
    winter = credit(forecast_of(company(tmp_path / "back", availability=down, outages=ticket)), "winter")
    assert winter["middle"] > 90 and winter["assumptions"] == []


def test_one_stray_reading_in_the_future_does_not_pass_for_all_of_them(tmp_path):
    times = TO_DECEMBER.union(pd.DatetimeIndex(["2021-08-30"]))
    assert (
        credit(forecast_of(company(tmp_path, availability=available(100.0, times))), "spring")["readings_known"] < 0.7
    )


def test_readings_are_doubted_before_there_are_enough_of_them_for_an_isac(tmp_path):
    """Planning year 2024 has only its first fall so far, and 50 days of that are missing."""
    times = TO_DECEMBER.difference(hours("2020-09-11", "2020-10-30"))
    fall = credit(forecast_of(company(tmp_path, availability=available(100.0, times)), 2024), "fall", year=2024)
    assert fall["middle"] == 100 and fall["assumptions"][0].startswith("Availability has no reading in 1,200 of its")

    found = forecast_of(company(tmp_path, availability=available(100_000.0, times)), 2024)
    assert "do not seem to be in MW" in credit(found, "fall", year=2024)["reason"]


def test_wind_keeps_the_weather_of_the_hours_drawn(tmp_path):
    farm = UNIT.replace("thermal", "wind").replace("0.1,", ",")
    calm_when_tight = series(TO_DECEMBER, U=np.where(TO_DECEMBER.isin(TIGHT), 0.0, 50.0))
    folder = with_classes(
        company(tmp_path, DLOL, resources=farm, availability=None, meter=calm_when_tight), "ucap_isac_ratio"
    )
    for season in ("fall", "summer"):  # the one has its readings in, and the other not
        assert credit(forecast_of(folder), season)["high"] <= 0.2 * 50 * 0.45


def test_across_the_change_of_rule_both_are_shown_and_a_missing_class_figure_is_asked_for(tmp_path):
    found = forecast_of(company(tmp_path, DLOL))
    lacking = credit(found, "summer")
    assert (lacking["rule"], band(lacking), band(lacking["earlier_rule"])) == ("seasonal", (100,) * 3, (100,) * 3)
    assert "sac_icap_ratio" in lacking["assumptions"][0] and found["positions"][0]["without_class_figure"] == ["U"]

    found = forecast_of(with_classes(tmp_path, "sac_icap_ratio"), 2022, 2023)
    for year in (2022, 2023):
        given = credit(found, "summer", year=year)
        assert (given["rule"], band(given), band(given["earlier_rule"])) == ("dlol", (45,) * 3, (100,) * 3)
        assert "leaves out how it will itself perform" in given["assumptions"][0]


def test_totals_come_from_the_same_draws_and_are_set_against_the_latest_requirement(tmp_path):
    early, late = (
        TO_DECEMBER.isin(hours(*days)) for days in (("2020-09-01", "2020-10-10"), ("2020-10-11", "2020-11-30"))
    )
    tables = {
        "resources": UNIT + "V,thermal,100,0.1,North,gas,ACME\n",
        "availability": series(TO_DECEMBER, U=np.where(early, 0.0, 100.0), V=np.where(late, 0.0, 100.0)),
        "peak_forecasts": "lse,lba,zone,planning_year,peak_mw,prm\nACME,A,Z1,2021,180,0\n",
    }
    found = forecast_of(company(tmp_path, **tables))
    assert all(credit(found, "fall", name)["high"] - credit(found, "fall", name)["low"] > 20 for name in "UV")
    [fall] = [each for each in found["positions"] if each["season"] == "fall"]
    assert band(fall) == pytest.approx((200 - 100 / 3,) * 3, abs=0.1)  # in every hour, just one of them was out
    assert (fall["required_mw"], fall["chance_short"], fall["price"]) == (180, 1, 10)
    assert fall["short_cost"]["middle"] == pytest.approx(fall["short_mw"]["middle"] * 10 * 91)
    assert "the requirement" in found["assumptions"][-1]


def test_a_site_is_held_to_its_limit_in_every_draw(tmp_path):
    site = "resource,type,rmax_mw,xeford,region,participant,site,site_limit_mw\n" + "".join(
        f"{name},thermal,100,0.1,North,ACME,S,120\n" for name in "UV"
    )
    found = forecast_of(company(tmp_path, resources=site, availability=series(TO_DECEMBER, U=100.0, V=50.0)))
    assert (band(credit(found, "summer")), band(credit(found, "summer", "V"))) == ((80,) * 3, (40,) * 3)


def test_the_same_seed_gives_the_same_figures_whatever_else_is_asked(tmp_path):
    outages = np.repeat(np.random.default_rng(1).random(len(TO_DECEMBER) // 24) < 0.1, 24)
    folder = company(tmp_path, availability=series(TO_DECEMBER, U=np.where(outages, 0.0, 100.0)))
    alone = forecast_of(folder)["credits"]
    assert alone == forecast_of(folder, 2021, 2023)["credits"][4:8]
    assert alone != forecast_of(folder, seed=2)["credits"]


def test_a_whole_markets_wind_keeps_its_k(tmp_path):
    found = forecast_of(write(tmp_path, **small_system()), 2023)
    assert band(credit(found, "annual", "A", 2023)) == (40, 40, 40)
    assert credit(found, "annual", "A", 2023)["hours_known"] == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.parametrize(
    ("tables", "years", "message"),
    [
        (
            {"ra_hours": None},
            (2022,),
            "For U, no past summer has its RA hours: submit ra_hours for at least one, for region North",
        ),
        (
            {"availability": available(100_000.0, TO_DECEMBER)},
            (2022,),
            "its availability readings do not seem to be in MW",
        ),
        (
            {"resources": "resource,type,rmax_mw,retired\nU,thermal,100,2021-01-01\n"},
            (2022,),
            "no resource is in service in planning year 2022",
        ),
        (
            {"resources": UNIT.replace("0.1,", ","), "availability": None},
            (2022,),
            "it has no ISAC, as it has availability readings on 0 days",
        ),
        ({}, (2062,), "planning year 2062 is over 25 years after the latest data, of 2021"),
        ({}, (2022, 2021), "through is 2021, and must be a planning year from 2022 to 2031"),
    ],
)
def test_what_cannot_be_forecast_says_what_is_needed(tmp_path, tables, years, message):
    with pytest.raises(FirmwattError, match=message):
        forecast_of(company(tmp_path, **tables), *years)


def test_a_young_unit_draws_a_season_that_it_has_not_yet_seen_from_the_others(tmp_path):
    times = hours("2020-06-01", "2020-12-31")
    half_the_time = series(times, U=np.where(times.day_of_year % 10 < 5, 100.0, 20.0))
    spring = credit(forecast_of(company(tmp_path, availability=half_the_time)), "spring")
    assert spring["low"] < 60 < spring["high"] and "too narrow" in spring["assumptions"][-1]


def test_a_new_plant_does_not_pass_off_the_earlier_rule_as_the_new_one(tmp_path):
    new = "resource,type,rmax_mw,unit_class,in_service\nU,solar,100,gas,2022-01-01\n"
    folder = with_classes(company(tmp_path, DLOL, resources=new, availability=None), "ucap_isac_ratio")
    summer = credit(forecast_of(folder), "summer")
    assert (summer["rule"], summer["middle"]) == ("seasonal", 50)
    assert "far too high" in summer["assumptions"][0] and "a sac_icap_ratio" in summer["assumptions"][0]
