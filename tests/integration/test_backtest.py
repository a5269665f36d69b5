"""The forecast, on the backtest's companies. `python -m benchmarks.backtest` runs far more of them."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import backtest
from benchmarks.backtest import CUTS, RULES, YEAR, Cut
from firmwatt.rules.calendar import MISO_TIME
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, PlanningPeriod, data_year_hours
from firmwatt_engine.credits import accredit
from firmwatt_engine.planning.drawing.fleet import FleetFutures
from firmwatt_engine.planning.drawing.readings import Readings, Source
from firmwatt_engine.planning.outlook import Outlook
from firmwatt_engine.planning.workbench import Workbench


def test_the_ranges_hold_70_to_90_percent_of_the_final_credits():
    rules = tuple(RULES)
    found = [
        each for seed, cut in enumerate(CUTS) for each in backtest.trials(seed, [cut], [rules[1 + seed % 2], rules[0]])
    ]
    assert len(found) > 150 and 0.7 <= backtest.held(found) <= 0.9


def times_of(hours):
    return pd.to_datetime(np.asarray(hours), unit="h", utc=True).tz_convert(MISO_TIME).tz_localize(None)


def one_future(bench, tables, draw, rule):
    """The folder as it would be if one draw came true."""
    fleet, year, tables = FleetFutures(bench, seed=1), YEAR - 1, dict(tables)
    hours = np.array(data_year_hours(year, MISO_TIME))
    seasonal, annual, placed = fleet.ra_hours("North").draws(year)[draw]
    peaks = {season: fleet.peaks.draws(EvidencePeriod(year, season))[draw] for season in SEASONS}
    new = {"availability": {}, "meter": {}}
    for name, kind in zip(tables["resources"].resource, tables["resources"].type, strict=True):
        source = Source(name, bench.results.registry[name], fleet.meters, outages=[], is_borrowed=False)
        readings = Readings(source, fleet.years, fleet.streams, is_output=kind != "thermal")
        shares = readings.draw(year, data_year_hours(year, MISO_TIME))[draw]
        for at, sources in (
            [placed] if rule == "dlol" and kind != "thermal" else peaks.values() if kind == "wind" else ()
        ):
            shares[at - hours[0]] = readings.shares[sources - readings.hours.start]
        new["availability" if kind == "thermal" else "meter"][name] = (
            shares * readings.size_mw[hours - readings.hours.start]
        )
    for table, columns in new.items():
        past = tables[table][tables[table].interval_start < f"{year - 1}-09-01"]
        tables[table] = pd.concat([past, pd.DataFrame({"interval_start": times_of(hours), **columns})])
    posted = pd.DataFrame(
        {"interval_start": times_of(hours), "region": "North", "seasonal": seasonal * 1, "annual": annual * 1}
    )
    tables["ra_hours"] = pd.concat([tables["ra_hours"], posted[seasonal | annual]])
    published = [
        pd.DataFrame({"interval_start": times_of(each.hours), "season": season}) for season, each in peaks.items()
    ]
    tables["published_peak_hours"] = pd.concat([tables["published_peak_hours"], *published])
    return backtest.facts_of(tables, RULES[rule])


@pytest.mark.parametrize(("rule", "draw"), [("seasonal", 3), ("dlol", 150)])
def test_each_draw_is_what_accredit_gives_if_that_future_comes_true(rule, draw):
    tables = backtest.cut_short(backtest.whole_folder(2), Cut("2026-10-15", has_load=False))
    del tables["curtailment"]
    if rule == "dlol":  # its deliverable share would rest on the peak hours' weather, which one meter cannot also keep
        tables["resources"] = tables["resources"].assign(nris_mw=tables["resources"].rmax_mw)
    bench = Workbench(backtest.facts_of(tables, RULES[rule]), range(YEAR, YEAR + 1))
    drawn = Outlook(bench, seed=1).credits
    assert not any(each.assumptions for each in drawn.values())
    final = accredit(one_future(bench, tables, draw, rule), YEAR).results.credits(YEAR)
    assert {(each["resource"], PlanningPeriod.of(each)): each["zrc"] for each in final} == {
        key: each.zrc[draw] for key, each in drawn.items()
    }
