"""The `plan-outage` command: prices an outage for each day on which it could start."""

from argparse import Namespace
from collections.abc import Sequence
from itertools import groupby
from statistics import fmean

from firmwatt.reports.planning.outage_plan import OutagePlan, OutageWindow
from firmwatt_cli import folders
from firmwatt_cli.commands.planning_io import show_assumptions
from firmwatt_cli.terminal import money, mw, print_json, say, table, warn
from firmwatt_engine import inputs
from firmwatt_engine.planning.outages import plan as engine

RANKED = 5
MOST_BY_WEEK = 92  # start days; more are summarised by month


def plan_outage(args: Namespace) -> None:
    facts = folders.read(args.folder, inputs.PLANNING)
    plan = engine.plan_outage(facts, args.resource, args.days, args.first, args.last, args.mw, args.planning_year)
    if args.json:
        print_json(plan)
    else:
        _summarise(plan)
    warn(plan["warnings"])


def _summarise(plan: OutagePlan) -> None:
    windows, size = plan["windows"], "all of it" if plan["mw"] is None else f"{mw(plan['mw'])} MW"
    say(
        f"{plan['resource']} out for {plan['days']:,} days ({size}), on the evidence of {plan['planning_year']}", "bold"
    )
    say(
        "ZRCs are those lost in a planning year, over its four seasons. Dollars are for the three years that it counts."
    )
    if len(windows) <= 2 * RANKED:
        _show_starts("Each start", windows)
    else:
        ranked = sorted(windows, key=_cost)
        _show_starts("The cheapest starts", ranked[:RANKED])
        _show_starts("The dearest starts", ranked[: -RANKED - 1 : -1])
        _show_calendar(windows)
    show_assumptions(plan["assumptions"])


def _cost(window: OutageWindow) -> tuple[float, float, float]:
    """Ranks windows by dollars, since the seasons' prices differ widely; and by ZRCs where there is no price."""
    return window["expected_dollars"] or 0.0, window["expected_zrc"], window["worst_zrc"]


def _show_starts(title: str, windows: Sequence[OutageWindow]) -> None:
    rows = [
        (
            *(each["start"], each["last_day"], mw(each["expected_zrc"]), mw(each["worst_zrc"])),
            *(money(each["expected_dollars"]), money(each["worst_dollars"])),
            *(mw(each["tier1_exempt_zrc"]), mw(each["tier2_exempt_zrc"])),
            each["notice_by"] + (", passed" if each["notice_passed"] else ""),
            "yes" if each["passes_31_days"] else "no",
        )
        for each in windows
    ]
    costs = (">Expected ZRCs", ">Worst", ">Expected cost", ">Worst", ">Tier 1 exempt", ">Tier 2 exempt")
    table(title, ("Start", "Last day", *costs, "Notice by", "Over 31 days"), rows)


def _show_calendar(windows: Sequence[OutageWindow]) -> None:
    if by_week := len(windows) <= MOST_BY_WEEK:
        groups = {windows[at]["start"]: windows[at : at + 7] for at in range(0, len(windows), 7)}
    else:
        groups = {month: list(its) for month, its in groupby(windows, lambda each: each["start"][:7])}
    rows = []
    for name, its in groups.items():
        dollars = [cost for each in its if (cost := each["expected_dollars"]) is not None]
        best = min(its, key=_cost)
        rows.append(
            (
                *(name, mw(fmean(each["expected_zrc"] for each in its)), mw(max(each["worst_zrc"] for each in its))),
                money(fmean(dollars) if len(dollars) == len(its) else None),
                *(best["start"], mw(best["expected_zrc"]), money(best["expected_dollars"])),
            )
        )
    headers = (">Mean ZRCs", ">Worst", ">Mean cost", "Cheapest start", ">Its ZRCs", ">Its cost")
    table("By week" if by_week else "By month", ("Week from" if by_week else "Month", *headers), rows)
