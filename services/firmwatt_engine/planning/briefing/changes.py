"""Compares a participant's credits with last year's, like with like, and gives each change its main cause."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from firmwatt.events import input_tables
from firmwatt.events.series import unpack
from firmwatt.records import CreditChanged, Season
from firmwatt.reports.changes import Move, moved_credits
from firmwatt.reports.planning.brief import Changes, ResourceChange
from firmwatt.reports.results import Selection
from firmwatt.rules.calendar import HOUR_MS, add_days, day_of
from firmwatt.rules.qualification.sites import SITE_STEP
from firmwatt.rules.seasons import DATA_YEARS, PlanningPeriod
from firmwatt_engine.planning.workbench import Workbench

Credits = Mapping[tuple[str, Season], CreditChanged]
FIGURES = ("wind_credit", "k", "k_without_curtailment", "ucap_isac_ratio", "sac_icap_ratio", "prm")
BASES = {"class_average": "its class's average", "declared": "a declared figure", "fleet_average": "its fleet's rate"}


def own_credits(bench: Workbench, year: int, participant: str | None) -> list[CreditChanged]:
    """Returns a participant's credits or, for None, all of them."""
    return bench.results.credits(year, Selection(participant))


def changes_since_last_year(bench: Workbench, year: int, participant: str | None) -> Changes:
    """Returns the changes in the credits that can be compared. The bench needs both years, and is left as it was."""
    settings = bench.settings
    if settings.is_seasonal(year) and not settings.is_seasonal(year - 1):
        return Changes((), {}, [f"{year} is the first seasonal year, so it cannot be compared with {year - 1}."])
    now, as_given = (_by_key(own_credits(bench, each, participant)) for each in (year, year - 1))
    before = _by_key(_on_this_years_figures(bench, year, participant, as_given.values()))
    thin = _on_less_data(bench, year - 1, before, now)
    unlike = {key for key in {*before, *now} if not _are_alike(before.get(key), now.get(key), key in thin)}
    compared = {*before, *now} - unlike
    moves = moved_credits(*([credits[key] for key in compared if key in credits] for credits in (before, now)))
    by_resource: dict[str, list[Move]] = {}
    for move in moves:
        if move["zrc_change"]:
            by_resource.setdefault(move["resource"], []).append(move)
    resources = [
        ResourceChange(name, {it["season"]: it["zrc_change"] for it in its}, _why(bench, year, its[0], before, now))
        for name, its in by_resource.items()
    ]
    totals = {season: round(sum(it.zrc.get(season, 0.0) for it in resources), 1) for _, season in compared}
    is_refigured = any(_state(before[key]) != _state(as_given[key]) for key in compared.intersection(before))
    notes = _notes(year, is_refigured, len({name for name, _ in thin & compared}), unlike, bool(compared))
    return Changes(sorted(resources, key=lambda it: -sum(map(abs, it.zrc.values()))), totals, list(notes))


def _by_key(credits: Sequence[CreditChanged]) -> Credits:
    return {(credit["resource"], credit["season"]): credit for credit in credits}


def _state(credit: CreditChanged) -> tuple[float, bool]:
    return credit["zrc"], credit["provisional"]


def _on_this_years_figures(
    bench: Workbench, year: int, participant: str | None, as_given: Collection[CreditChanged]
) -> list[CreditChanged]:
    """Returns last year's credits, with this year's published figures wherever last year's are wanted and missing."""
    table = input_tables.MARKET_PARAMETERS
    is_wanted = any(table.name in text for credit in as_given for text in (*credit["awaits"], credit["reason"] or ""))
    rows = {(row["planning_year"], row["season"], row["unit_class"]): row for row in bench.rows(table)}
    filled = []
    for (its_year, season, unit_class), row in rows.items():
        if its_year == year:
            old = rows.get((year - 1, season, unit_class)) or {
                **row,
                **dict.fromkeys((*FIGURES, "price")),
                "planning_year": year - 1,
            }
            lacking = [name for name in (FIGURES if is_wanted else ("prm",)) if old[name] is None]
            if cells := {name: row[name] for name in lacking if row[name] is not None}:
                filled.append({**old, **cells})
    if not filled:
        return list(as_given)
    bench.lay_over([table.submitted.event({"rows": filled})])
    credits = own_credits(bench, year - 1, participant)
    bench.lay_over(())
    return credits


def _on_less_data(bench: Workbench, year: int, before: Credits, now: Credits) -> set[tuple[str, Season]]:
    """Returns those of that year's credits whose evidence starts before the data does, though the resource is older."""
    starts, found = _first_readings(bench), set()
    for key, credit in before.items():
        period = PlanningPeriod.of(credit)
        row = bench.results.registry[key[0]].on(period.first_day)
        wanted = max(period.evidence_period(year - DATA_YEARS).first_peak_day, row.in_service or "")
        later = now.get(key, credit)
        if credit["xeford"] is None or credit["isac_mw"] is not None or later["isac_mw"] is not None:
            is_thin = starts.get(key[0], "") > add_days(wanted, 31)
        else:
            months, later_months = (_steps(each).get("GADS months", 0) for each in (credit, later))
            is_thin = (months < later_months or credit["basis"] != later["basis"]) and (row.in_service or "") < wanted
        if is_thin:
            found.add(key)
    return found


def _first_readings(bench: Workbench) -> dict[str, str]:
    """Returns the day of each resource's first availability or meter reading."""
    first: dict[str, int] = {}
    for topic, run in bench.facts.submission.events:
        if topic in (input_tables.AVAILABILITY.submitted, input_tables.METER.submitted):
            resource, start = run["resource"], int(run["interval_start"])
            if start < first.get(resource, math.inf) and len(known := np.flatnonzero(~np.isnan(unpack(run["mw"])))):
                start += int(known[0]) * int(run["interval_minutes"]) * 60_000
                first[resource] = min(start, first.get(resource, start))
    return {resource: day_of(time // HOUR_MS, bench.settings.timezone) for resource, time in first.items()}


def _are_alike(before: CreditChanged | None, now: CreditChanged | None, is_thin: bool) -> bool:
    """Returns False if either credit is not final, or if want of older data put last year's on another basis."""
    if any(credit["provisional"] or credit["basis"] == "blocked" for credit in (before, now) if credit):
        return False
    if not (is_thin and before and now):
        return True
    return before["basis"] == now["basis"] and (before["isac_mw"] is None) == (now["isac_mw"] is None)


def _notes(
    year: int, is_refigured: bool, thin: int, unlike: Collection[tuple[str, Season]], any_compared: bool
) -> Iterator[str]:
    if not any_compared:
        why = "each credit is provisional or blocked in one year or the other, or lacks last year's data"
        yield f"Nothing can be compared with {year - 1}, as {why}."
        return
    grounds = []
    if is_refigured:
        grounds.append(f"on {year}'s market parameters, where its own are not on record")
    if thin:
        grounds.append(f"without its earliest data, which is missing for {thin:,} of the resources")
    if grounds:
        yield (
            f"{year - 1} is worked out again {', and '.join(grounds)}. So this is not the change from the "
            "credits that were issued."
        )
    if unlike:
        names = sorted({name for name, _ in unlike})
        whose = names[0] if len(names) == 1 else f"{len(names):,} resources"
        yield f"Left out, as provisional or short of data in one year: {len(unlike):,} of the credits, of {whose}."


class _Factor(NamedTuple):
    """One of the things that a credit is the product of. `figure` is its `value` as a manager would see it."""

    value: float
    figure: str


def _why(bench: Workbench, year: int, move: Move, before: Credits, now: Credits) -> str:
    """Returns the cause of a move. Where several factors moved, it is the one that did most in that direction."""
    resource, season, seasons = move["resource"], move["season"], bench.settings.seasons
    old, new = before.get((resource, season)), now.get((resource, season))
    if not (old and new):
        if bench.results.registry[resource].accredited(PlanningPeriod(year if old else year - 1, season)):
            return "It has another owner now" if old else "It had another owner"
        return "It has retired" if old else "It is new"
    if seasons and year == seasons.dlol_from_year and new["isac_mw"] is not None:
        return "The rule changed to direct loss of load"
    if old["basis"] != new["basis"]:
        was, is_now = (BASES.get(credit["basis"], "its own record") for credit in (old, new))
        return f"It now rests on {is_now}, in place of {was}"
    a, b, sign = _factors(old), _factors(new), math.copysign(1, move["zrc_change"])
    pulls = {name: sign * _relative(a[name].value, b[name].value) for name in a if name in b}
    name = max(pulls, key=pulls.__getitem__)
    if pulls[name] <= 1e-9:
        return "Another step of its working; see firmwatt explain"
    moved = "moved a little" if a[name].figure == b[name].figure else f"went from {a[name].figure} to {b[name].figure}"
    return f"{name} {moved}" + ("" if season == "annual" else f" in {season}")


def _relative(before: float, after: float) -> float:
    return (after - before) / (after + before or 1)


def _factors(credit: CreditChanged) -> dict[str, _Factor]:
    steps, icap_mw, factors = _steps(credit), credit["icap_mw"], {}

    def share(name: str, value: float | None) -> None:
        if value is not None:
            factors[name] = _Factor(value, f"{value:.1%}")

    factors["Its capacity"] = _Factor(icap_mw, f"{icap_mw:,.1f} MW")
    if credit["zrc_per_isac_mw"] is not None and icap_mw:
        share("Weighted availability", (credit["isac_mw"] or 0.0) / icap_mw)
    elif credit["pk_metric"] is not None:
        share("Output in peak hours", credit["pk_metric"])
    elif credit["xeford"] is not None:
        factors["Its forced outage rate"] = _Factor(1 - credit["xeford"], f"{credit['xeford']:.1%}")
    elif icap_mw and credit["basis"] == "history":
        share("Output in peak hours", credit["ucap_mw"] / icap_mw)
    for step, name in (("UCAP/ISAC ratio", "The market's ratio"), ("K", "The market's wind factor")):
        if step in steps:
            factors[name] = _Factor(steps[step], f"{steps[step]:.3f}")
    if "prm" in steps:
        factors["The reserve margin"] = _Factor(1 + steps["prm"], f"{steps['prm']:.1%}")
    within_site = steps.get(SITE_STEP, 1.0)
    share("Its share of its site's limit", within_site)
    if credit["ucap_mw"] and within_site:
        share("Its deliverable share", credit["convertible_ucap_mw"] / credit["ucap_mw"] / within_site)
    return factors


def _steps(credit: CreditChanged) -> dict[str, float]:
    """Returns the values of a credit's inputs and steps, by name."""
    return {
        **{each["name"]: each["value"] for each in credit["inputs"]},
        **{each["name"]: each["value"] for each in credit["steps"]},
    }
