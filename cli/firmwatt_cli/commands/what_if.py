"""The `what-if` command: shows what a scenario would change."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Sequence

from firmwatt.reports.planning.what_if import PositionChange, ScenarioChange, WhatIf
from firmwatt_cli import folders
from firmwatt_cli.commands.planning_io import (
    IN_JSON,
    LISTED,
    band,
    period_name,
    show_assumptions,
    signed_money,
    years_name,
)
from firmwatt_cli.terminal import money, mw, print_json, say, signed, table, warn
from firmwatt_engine import inputs
from firmwatt_engine.planning.scenarios import what_if as engine
from firmwatt_engine.planning.scenarios.overlays import read_overlay
from firmwatt_engine.planning.scenarios.scenario import Scenario, as_scenario


def what_if(args: Namespace) -> None:
    scenario = as_scenario({name: getattr(args, name) for name in Scenario.model_fields})
    facts = folders.read(args.folder, inputs.PLANNING)
    overlays = [read_overlay(path, facts.settings) for path in args.overlays]
    found = engine.what_if(facts, args.planning_year, args.through, scenario, overlays, args.seed)
    if args.json:
        print_json(found)
    else:
        _summarise(found)
    warn(found["warnings"], IN_JSON)


def _summarise(found: WhatIf) -> None:
    changes, years = found["changes"], years_name(found["planning_year"], found["through"])
    moved = "1 credit moves" if len(changes) == 1 else f"{len(changes):,} credits move"
    say(f"{moved} in {years}", "bold")
    positions = [each for each in found["positions"] if _moves(each)] or found["positions"]
    if any(each["estimated"] for each in positions):
        say("~ is not final, so forecasts are compared on the same draws: MW are their middle, dollars their mean.")
    _show_positions(positions)
    _show_totals(positions)
    _show_changes(changes)
    show_assumptions(found["assumptions"])


def _moves(position: PositionChange) -> bool:
    return bool(
        any(position["change"].values())
        or position["before_required_mw"] != position["after_required_mw"]
        or position["before_short_cost"] != position["after_short_cost"]
    )


def _period(row: PositionChange | ScenarioChange) -> str:
    return period_name(row["planning_year"], row["season"]) + (" ~" if row["estimated"] else "")


def _show_positions(positions: Sequence[PositionChange]) -> None:
    rows = [
        (
            *(each["participant"], _period(each), mw(each["before_zrc"]), mw(each["after_zrc"])),
            *(signed(each["change"]["middle"]), band(each["change"]), money(each["price"])),
            signed_money(each["dollars"]),
        )
        for each in positions
    ]
    headers = ("Participant", "Period", ">Before", ">After", ">Change", ">Range", ">$/MW-day", ">Worth")
    table("ZRCs in all", headers, rows, LISTED, IN_JSON)
    rows = [
        (
            *(each["participant"], _period(each), mw(each["before_required_mw"]), mw(each["after_required_mw"])),
            *(mw(each["before_short_mw"]), mw(each["after_short_mw"])),
            *(money(each["before_short_cost"]), money(each["after_short_cost"])),
        )
        for each in positions
        if each["before_required_mw"] is not None or each["after_required_mw"] is not None
    ]
    headers = (
        "Participant",
        "Period",
        ">Required before",
        ">After",
        ">Short before",
        ">After",
        ">Cost before",
        ">After",
    )
    table("Against the requirement", headers, rows, LISTED, IN_JSON)


def _show_totals(positions: Sequence[PositionChange]) -> None:
    """Prints each participant's dollars over all the periods: at their own prices, and at each that was asked for."""
    parts = defaultdict[tuple[str | None, str], list[tuple[float | None, ...]]](list)
    for each in positions:
        for priced in (each, *each["at_prices"]):
            name = "each period's own" if priced is each else money(priced["price"])
            parts[each["participant"], name].append(
                (priced["dollars"], priced["before_short_cost"], priced["after_short_cost"])
            )
    rows = []
    for (participant, price), its in parts.items():
        worth, before, after = (None if None in column else sum(column) for column in zip(*its, strict=True))
        rows.append((participant, price, signed_money(worth), money(before), money(after)))
    headers = ("Participant", "Price", ">Worth of the change", ">Cost of being short, before", ">After")
    table("Dollars over the periods above", headers, rows, LISTED, IN_JSON)


def _show_changes(changes: Sequence[ScenarioChange]) -> None:
    sizes = defaultdict[str, float](float)
    for each in changes:
        sizes[each["resource"]] = max(sizes[each["resource"]], abs(each["change"]["middle"]))
    rows = [
        (
            *(each["resource"], _period(each), mw(each["before_zrc"])),
            "blocked" if each["reason"] else mw(each["after_zrc"]),
            *(signed(each["change"]["middle"]), band(each["change"]), signed_money(each["dollars"])),
        )
        for each in sorted(changes, key=lambda each: -sizes[each["resource"]])
    ]
    headers = ("Resource", "Period", ">Before", ">After", ">Change", ">Range", ">Worth")
    table("Credits that move, the largest mover first", headers, rows, LISTED, IN_JSON)
