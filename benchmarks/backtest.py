"""Backtests the forecast: python -m benchmarks.backtest [COMPANIES]

Each seeded company has five whole data years. Its folder is cut short at several dates and forecast, and each range is
compared with the final credit that `accredit` gives on the whole folder.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from firmwatt.settings import Seasons, Settings
from firmwatt_cli.sample import postings
from firmwatt_cli.sample.owner import Company
from firmwatt_engine.credits import accredit
from firmwatt_engine.facts import Facts
from firmwatt_engine.frames import read_frame
from firmwatt_engine.planning.forecast import forecast

FIRST_DATA_YEAR, YEAR = 2023, 2028
RULES = {
    "annual": Settings(),
    "seasonal": Settings(seasons=Seasons(from_year=2023, dlol_from_year=YEAR + 1)),
    "dlol": Settings(seasons=Seasons(from_year=2023, dlol_from_year=YEAR)),
}

Tables = Mapping[str, pd.DataFrame]


class Cut(NamedTuple):
    """The day on which a folder's data stops, and whether it has the load and cushion of the hours not yet posted."""

    day: str
    has_load: bool


CUTS = (
    Cut("2025-11-01", False),
    Cut("2026-07-15", True),
    Cut("2026-10-15", False),
    Cut("2027-01-15", True),
    Cut("2027-04-15", False),
    Cut("2027-07-15", True),
    Cut("2027-09-15", False),
)


class Trial(NamedTuple):
    """One credit that was not final at the cut. `had_unknowns` is False if only other seasons' data kept it open."""

    rule: str
    cut: Cut
    type: str
    had_unknowns: bool
    is_below: bool
    is_above: bool


def whole_folder(seed: int) -> dict[str, pd.DataFrame]:
    """Returns a company's tables, with all that is published for YEAR. Its summers' peaks serve for annual years."""
    tables = Company(seed, pd.Timestamp(f"{YEAR - 1}-10-15"), FIRST_DATA_YEAR).evidence(whole_load=True)
    peaks, parameters = tables["published_peak_hours"], postings.market_parameters(YEAR)
    annual = parameters.head(1).assign(season="annual", ucap_isac_ratio=None)
    del tables["emergencies"]
    return tables | {
        "published_peak_hours": pd.concat([peaks, peaks[peaks.season == "summer"].assign(season="annual")]),
        "market_parameters": pd.concat([parameters, annual.dropna(axis=1)]),
    }


def cut_short(tables: Tables, cut: Cut) -> dict[str, pd.DataFrame]:
    """Returns the tables as they stood on that day. A data year's hours are posted on 1 October."""
    day = pd.Timestamp(cut.day)
    month, unposted = day.replace(day=1), pd.Timestamp(f"{day.year - (day.month < 10)}-09-01")
    short, months = dict(tables), tables["gads_performance"]
    for name in ("availability", "meter", "curtailment"):
        short[name] = tables[name][tables[name].interval_start < day]
    for name in ("ra_hours", "published_peak_hours"):
        short[name] = tables[name][tables[name].interval_start < unposted]
    short["gads_performance"] = months[months.year * 12 + months.month < month.year * 12 + month.month]
    short["gads_events"] = tables["gads_events"][tables["gads_events"].start < month]
    is_seen = tables["supply_cushion"].interval_start.between(unposted, day, inclusive="left")
    for name in ("load", "supply_cushion"):
        short[name] = tables[name][is_seen]
    return short if cut.has_load else without_load(short)


def without_load(tables: Tables) -> dict[str, pd.DataFrame]:
    return {name: frame for name, frame in tables.items() if name not in ("load", "supply_cushion")}


def facts_of(tables: Tables, settings: Settings = RULES["seasonal"]) -> Facts:
    facts = Facts(settings)
    for name, frame in tables.items():
        facts = facts.with_table(name, read_frame(name, frame.reset_index(drop=True), settings.timezone))
    return facts


def trials(seed: int, cuts: Sequence[Cut] = CUTS, rules: Sequence[str] = tuple(RULES)) -> Iterator[Trial]:
    """Yields a trial for each credit of one company that was open at each cut."""
    tables = whole_folder(seed)
    whole, finals = facts_of(without_load(tables)), {}
    for rule in rules:
        for credit in accredit(replace(whole, settings=RULES[rule]), YEAR).results.credits(YEAR):
            assert not credit["provisional"], credit["awaits"]
            finals[rule, credit["resource"], credit["season"]] = credit["zrc"]
    for cut in cuts:
        short = facts_of(cut_short(tables, cut))
        for rule in rules:
            for each in forecast(replace(short, settings=RULES[rule]), YEAR, seed=seed)["credits"]:
                assert each["low"] is not None and each["high"] is not None, each["reason"]
                final = finals[rule, each["resource"], each["season"]]
                if not each["final"]:
                    had_unknowns = min(each["readings_known"], each["hours_known"]) < 1
                    yield Trial(rule, cut, each["type"], had_unknowns, final < each["low"], final > each["high"])
                else:
                    assert each["low"] == each["high"] == final, (cut, each, final)


def held(found: Sequence[Trial]) -> float:
    """Returns the share of the final credits that fell within their ranges."""
    return sum(not (each.is_below or each.is_above) for each in found) / len(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("companies", type=int, nargs="?", default=20)
    parser.add_argument("--first-seed", type=int, default=101)
    args = parser.parse_args()
    every = [each for seed in range(args.first_seed, args.first_seed + args.companies) for each in trials(seed)]
    unknown = [each for each in every if each.had_unknowns]
    groups = {"all that were open": every, "those with evidence of their own to come": unknown}
    for each in sorted(unknown, key=lambda each: (each.rule, each.type)):
        groups.setdefault(f"{each.rule}, {each.type}", []).append(each)
    for each in unknown:
        groups.setdefault(f"cut on {each.cut.day}, {'with' if each.cut.has_load else 'no'} load", []).append(each)
    print("| credits | number | held | below | above |\n|---|---|---|---|---|")
    for name, found in groups.items():
        below, above = (
            sum(flags) / len(found) for flags in zip(*((each.is_below, each.is_above) for each in found), strict=True)
        )
        print(f"| {name} | {len(found):,} | {held(found):.0%} | {below:.0%} | {above:.0%} |")


if __name__ == "__main__":
    main()
