"""What an outage cost and what an exemption is worth, against credits worked out again without it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import firmwatt as api
from tests.support.folders import as_json, firmwatt, hours, write
from tests.support.seasons import DATA_YEAR, SEASONS, TIGHT, YEAR, available, explained, posted, series, unit_folder

PRICES = {"summer": 400, "fall": 90, "winter": 30, "spring": 60}
DAYS = {"summer": 92, "fall": 91, "winter": 90, "spring": 92}
PARAMETERS = "planning_year,season,ucap_isac_ratio,price\n" + "".join(f"2021,{s},1.1,{p}\n" for s, p in PRICES.items())
EVENTS = "resource,event,type,start,end,available_mw\n"
# Three days across the end of winter, and three in July, whose annual RA hours count in every season
BUSY = (pd.Timestamp("2020-02-28 12:00"), pd.Timestamp("2020-07-01"))
SLOTS = pd.date_range(DATA_YEAR[0], periods=3 * len(DATA_YEAR), freq="20min")


def months(names, ndc_mw):
    columns = {"ndc_mw": ndc_mw, "service_hours": 300, "reserve_shutdown_hours": 300}
    rows = [{"resource": name, "year": n // 12, "month": n % 12 + 1} for name in names for n in range(24224, 24248)]
    return pd.DataFrame(rows).assign(**columns, attempted_starts=5, actual_starts=4)


def random_span(random):
    start = BUSY[random.integers(2)] + pd.Timedelta(minutes=20 * random.integers(150))
    return {"start": start, "end": start + pd.Timedelta(minutes=20 * random.integers(1, 90))}


def random_events(random, ndc_mw):
    """Overlapping events, each derating with its true `size`, which it reports in one of GADS's three ways."""
    kinds = ["U1", "U2", "SF", "MO", "D1", "D1", "D1", "D2", "D3", "PD", "PD", "dominant", "dominant"]
    drawn = sorted(({"type": kind, **random_span(random)} for kind in kinds), key=lambda each: each["start"])
    for number, event in enumerate(drawn):
        is_dominant = event["type"] == "dominant"
        event.update(event=str(number), dominant=is_dominant, size=None, cause_code=1000)
        if is_dominant:
            event.update(type="D1", size=70, available_mw=ndc_mw - 70)
        elif "D" in event["type"]:
            running = [each for each in drawn[:number] if each["end"] > event["start"] and not each["dominant"]]
            size = event["size"] = int(random.integers(2, 10))
            left_mw = ndc_mw - size - sum(each["size"] or 0 for each in running)
            event.update(
                [("available_mw", left_mw), ("lost_mw", size), ("lost_share", size / ndc_mw)][number % 3 :][:1]
            )
    return drawn


def hourly_mw(events, ndc_mw):
    """The unit's mean MW in each hour: none in an outage, and otherwise what its deratings leave."""
    ordinary, dominant, out = np.zeros((3, len(SLOTS)))
    for event in events:
        during = slice(*SLOTS.searchsorted([event["start"], event["end"]]))
        if event["size"] is None:
            out[during] = 1
        elif event["dominant"]:
            dominant[during] = event["size"]
        else:
            ordinary[during] += event["size"]
    return ((ndc_mw - np.where(dominant, dominant, ordinary)) * (1 - out)).reshape(-1, 3).mean(axis=1)


def stacked(rows_by_unit):
    rows = [{"resource": name, **row} for name, rows in rows_by_unit.items() for row in rows]
    return pd.DataFrame(rows).drop(columns="size", errors="ignore")


def assert_is_the_difference(listed, higher, lower):
    """Checks a year's figure, and each season's, against two credits' unrounded ZRCs by season."""
    expected = {season: higher[season] - lower[season] for season in PRICES}
    by_season = listed["by_season"] if listed else {}
    assert {season: by_season.get(season, {"zrc": 0})["zrc"] for season in PRICES} == approx(expected, abs=1e-7)
    if listed:
        assert listed["zrc"] == approx(sum(expected.values()), abs=1e-7)
        assert listed["dollars"] == approx(sum(zrc * PRICES[s] * DAYS[s] for s, zrc in expected.items()), abs=0.01)


def unrounded(folder):
    found = {}
    for each in as_json("accredit", folder, *YEAR)["credits"]:
        share = each["convertible_ucap_mw"] / each["ucap_mw"]
        found.setdefault(each["resource"], {})[each["season"]] = each["sac_mw"] * share
    return found


@pytest.mark.parametrize(("seed", "ndc_mw", "has_months"), [(1, 100, True), (2, 106, True), (3, 100, False)])
def test_a_cost_or_a_worth_equals_a_rerun_without_that_event_or_exemption(tmp_path, seed, ndc_mw, has_months):
    random = np.random.default_rng(seed)
    events = random_events(random, ndc_mw)
    exemptions = [{**random_span(random), "tier": 1 + number % 2} for number in range(4)]
    forced = [each for each in events if each["type"] not in ("MO", "PD")]
    units = {"U": (events, exemptions)}  # and a twin without each
    units |= {f"NO_{gone['event']}": ([each for each in events if each is not gone], exemptions) for gone in forced}
    units |= {f"NOT_{n}": (events, exemptions[:n] + exemptions[n + 1 :]) for n in range(len(exemptions))}
    tight = pd.DatetimeIndex([start + pd.Timedelta(hours=n) for start in BUSY for n in range(0, 72, 2)])
    folder = unit_folder(
        tmp_path,
        resources=pd.DataFrame({"resource": list(units), "type": "thermal", "rmax_mw": 100, "xeford": 0.1}),
        availability=series(**{name: hourly_mw(its, ndc_mw) for name, (its, _) in units.items()}),
        gads_events=stacked({name: its for name, (its, _) in units.items()}),
        gads_performance=months(units, ndc_mw) if has_months else None,
        exemptions=stacked({name: its for name, (_, its) in units.items()}),
        ra_hours=posted(tight[::2], tight[::3]),
        market_parameters=PARAMETERS,
    )
    zrcs, credit = unrounded(folder), explained(folder)
    costs = {each["event"]: each for each in credit["year_outage_costs"]}
    assert len(costs) >= 5 and any(len(each["by_season"]) == 4 for each in costs.values())
    for event in forced:
        assert_is_the_difference(costs.get(event["event"]), zrcs[f"NO_{event['event']}"], zrcs["U"])
    worths = {(pd.Timestamp(each["start"][:19]), each["tier"]): each for each in credit["year_exemption_worths"]}
    for number, row in enumerate(exemptions):
        assert_is_the_difference(worths[row["start"], row["tier"]], zrcs["U"], zrcs[f"NOT_{number}"])
    in_winter = {
        name: each["by_season"]["winter"]["zrc"] for name, each in costs.items() if "winter" in each["by_season"]
    }
    assert {each["event"]: each["zrc"] for each in credit["outage_costs"]} == in_winter
    assert [each["dollars"] for each in costs.values()] == sorted(each["dollars"] for each in costs.values())[::-1]


def test_by_xeford_a_years_cost_equals_a_rerun_with_that_event_left_out(tmp_path):
    events = random_events(np.random.default_rng(4), 100)
    forced = [each for each in events if each["type"] not in ("MO", "PD")]
    units = {"U": events}
    for gone in forced:
        units[f"NO_{gone['event']}"] = [{**each, "cause_code": 9130} if each is gone else each for each in events]
    resources = pd.DataFrame({"resource": list(units), "type": "storage", "rmax_mw": 100, "nris_mw": 70, "eris_mw": 30})
    tables = {"gads_events": stacked(units), "gads_performance": months(units, 100), "market_parameters": PARAMETERS}
    folder = write(tmp_path, SEASONS, resources=resources, **tables)
    zrcs, costs = unrounded(folder), explained(folder)["year_outage_costs"]
    assert len(costs) == len(forced) and any(len(each["by_season"]) == 2 for each in costs)
    for cost in costs:
        assert_is_the_difference(cost, zrcs[f"NO_{cost['event']}"], zrcs["U"])


@pytest.mark.parametrize("kind", ["thermal", "storage"])
def test_events_are_told_apart_across_years_and_seasons_and_joined_at_new_year(tmp_path, kind):
    gads_events = EVENTS + (
        "U,1,U1,2018-11-30,2018-12-02,\nU,1,U1,2019-11-30,2019-12-02,\n"
        "U,2,D1,2019-12-31,2020-01-01,80\nU,1,D1,2020-01-01,2020-01-02,80\n"
    )
    times = hours("2018-09-01", "2020-08-31")
    out = hours("2018-11-30", "2018-12-01").union(hours("2019-11-30", "2019-12-01"))
    folder = unit_folder(
        tmp_path,
        resources=f"resource,type,rmax_mw\nU,{kind},100\n",
        availability=available(times=times, out=(out, 0), derated=(hours("2019-12-31", "2020-01-01"), 80)),
        gads_events=gads_events,
        gads_performance=months("U", 100),
        market_parameters="planning_year,season,ucap_isac_ratio,price\n2021,fall,1,\n2021,winter,1,30\n",
    )
    found = [
        (each["event"], each["start"][:10], each["end"][:10], list(each["by_season"]), each["dollars"] is not None)
        for each in as_json("explain", folder, "U", *YEAR)["year_outage_costs"]
    ]
    assert sorted(found) == [
        ("1", "2018-11-30", "2018-12-02", ["fall", "winter"], False),
        ("1", "2019-11-30", "2019-12-02", ["fall", "winter"], False),
        ("2", "2019-12-31", "2020-01-02", ["winter"], True),
    ]


def test_a_derating_is_charged_its_own_mw_or_the_shortfall_and_nothing_under_an_outage(tmp_path):
    gads_events = EVENTS + (
        "U,1,D1,2020-01-10 00:00,2020-01-10 10:00,98\nU,2,U1,2020-01-10 01:00,2020-01-10 10:00,\n"
        "U,3,D1,2020-01-10 02:00,2020-01-10 05:00,50\nU,4,D1,2020-01-11 00:00,2020-01-11 01:00,50\n"
    )
    availability = available(derated=(TIGHT[:1], 98), out=(TIGHT[1:10], 0), less_than_said=(TIGHT[24:25], 95))
    credit = explained(unit_folder(tmp_path, gads_events=gads_events, availability=availability))
    in_mwh = {each["event"]: each["zrc"] / credit["extra_mw_worth"]["zrc"] for each in credit["outage_costs"]}
    assert in_mwh == approx({"2": 6 * 98 + 3 * 50, "4": 5, "1": 2})


def test_an_exemption_of_good_hours_is_worth_less_than_nothing_in_every_form(tmp_path):
    exemptions = "resource,start,end,tier\nU,2020-01-11,2020-01-12,2\nU,2010-01-11,2010-01-12,2\n"
    folder = unit_folder(tmp_path, availability=available(out=(TIGHT[:10], 0)), exemptions=exemptions)
    (worth,) = explained(folder)["exemption_worths"]
    assert worth["zrc"] == approx(0.8 * 100 * (31 / 41 - 55 / 65))
    shown = firmwatt("explain", folder, "U", *YEAR).out
    assert "What each exemption is worth" in shown and "-$26,2" in shown
    frame = api.open(folder).explain("U", 2021, part="year_exemption_worths")
    assert frame.zrc.tolist() == approx([4 * worth["zrc"]])


def test_solar_misses_no_hours_at_night(tmp_path):
    folder = unit_folder(
        tmp_path,
        f"{SEASONS}dlol_from_year = 2021\n",
        resources="resource,type,rmax_mw,unit_class\nU,solar,100,solar\n",
        meter=series(U=np.where((DATA_YEAR.hour > 7) & (DATA_YEAR.hour < 17), 60, 0)),
        availability=None,
        gads_events=f"{EVENTS}U,1,U1,2020-01-10 00:00,2020-01-10 05:00,\n",
        market_parameters="planning_year,season,unit_class,ucap_isac_ratio,price\n2021,winter,solar,1,10\n",
    )
    credit = explained(folder)
    assert len(credit["ra_hours"]) == 65 and {each["zrc"] for each in credit["ra_hours"]} == {0}
    assert (credit["can_miss_ra_hours"], credit["year_outage_costs"]) == (False, [])
    shown = firmwatt("explain", folder, "U", *YEAR, "--season", "winter").out
    assert "missed" not in shown and f"Its output averaged {60 * 27 / 65:.1f} MW in the 65" in shown
