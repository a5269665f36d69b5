"""The `forecast` command: estimates the credits and positions of the coming years."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean

from firmwatt.errors import first_names
from firmwatt.reports.planning.forecast import CreditForecast, Forecast, PositionForecast
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.tables.findings import names_by_cause
from firmwatt_cli import folders
from firmwatt_cli.commands.planning_io import IN_JSON, LISTED, band, period_name, show_assumptions, years_name
from firmwatt_cli.terminal import money, mw, percent, print_json, say, table, warn
from firmwatt_engine import inputs
from firmwatt_engine.planning import forecast as engine

NAMED = 3


def forecast(args: Namespace) -> None:
    engine.planning_years(args.planning_year, args.through)
    found = engine.forecast(folders.read(args.folder, inputs.PLANNING), args.planning_year, args.through, args.seed)
    if args.json:
        print_json(found)
    else:
        _summarise(found)
    warn(found["warnings"])


def _summarise(found: Forecast) -> None:
    credits = found["credits"]
    say(f"Forecast for {years_name(found['planning_year'], found['through'])}", "bold")
    say("Each figure is the middle of the draws. The final one should fall in its range four times in five.")
    _show_positions(found["positions"])
    _show_both_rules(found["positions"])
    for year in range(found["planning_year"], found["through"] + 1):
        _show_credits(year, [each for each in credits if each["planning_year"] == year])
    _show_fixed(credits)
    unknown = _by_cause(credits, lambda credit: filter(None, [credit["reason"]]))
    table("Not estimated, and counted as 0", ("Resources", "Why"), unknown, LISTED, IN_JSON)
    own = _by_cause(
        credits, lambda credit: [each for each in credit["assumptions"] if each not in found["assumptions"]]
    )
    show_assumptions([*found["assumptions"], *(f"{resources}: {text}" for resources, text in own)])


def _show_positions(positions: Sequence[PositionForecast]) -> None:
    rows = [
        (
            each["participant"],
            period_name(each["planning_year"], each["season"]),
            mw(each["middle"]),
            "final" if each["final"] else band(each),
            *map(mw, (each["held_mw"]["middle"], each["required_mw"], each["short_mw"] and each["short_mw"]["middle"])),
            percent(each["chance_short"], 0),
            money(each["short_cost"] and each["short_cost"]["middle"]),
            money(each["short_cost"] and each["short_cost"]["high"]),
        )
        for each in positions
    ]
    headers = ("Participant", "Period", ">ZRCs", ">Range", ">Held", ">Required", ">Short", ">Chance short")
    table("Against the requirement", (*headers, ">Cost", ">High cost"), rows, LISTED, IN_JSON)
    if left_out := sorted({name for each in positions for name in each["left_out"]}):
        say(f"A shortfall may be overstated, since this counts {first_names(left_out, NAMED)} as 0. See why below.")


def _show_both_rules(positions: Sequence[PositionForecast]) -> None:
    rows = [
        (
            each["participant"],
            period_name(each["planning_year"], each["season"]),
            *(mw(earlier["middle"]), band(earlier), mw(each["middle"]), band(each)),
            first_names(each["without_class_figure"], NAMED),
        )
        for each in positions
        if (earlier := each["earlier_rule"])
    ]
    headers = ("Participant", "Period", ">Rule before", ">Range", ">Direct loss of load", ">Range")
    table("ZRCs under both rules", (*headers, "No class figure, so as before"), rows, LISTED, IN_JSON)


def _show_credits(year: int, credits: Sequence[CreditForecast]) -> None:
    seasons = list(dict.fromkeys(each["season"] for each in sorted(credits, key=_in_time)))
    cells, sizes = defaultdict[str, dict[str, str]](dict), defaultdict[str, float](float)
    for each in credits:
        low, high = each["low"], each["high"]
        cells[each["resource"]][each["season"]] = mw(each["middle"]) + (
            "" if low == high else f" ({mw(low)} to {mw(high)})"
        )
        sizes[each["resource"]] += each["middle"] or 0.0
    rows = [(name, *map(cells[name].get, seasons)) for name in sorted(cells, key=lambda name: -sizes[name])]
    headers = ("Resource", *(f">{season.capitalize()}" for season in seasons))
    table(f"ZRCs in {year}, the largest first", headers, rows, LISTED // 2, IN_JSON)


def _show_fixed(credits: Sequence[CreditForecast]) -> None:
    by_period = defaultdict[str, list[CreditForecast]](list)
    for each in sorted(credits, key=_in_time):
        by_period[period_name(each["planning_year"], each["season"])].append(each)
    rows = [
        (
            period,
            percent(fmean(each["readings_known"] for each in its), 0),
            percent(fmean(each["hours_known"] for each in its), 0),
            f"{sum(each['final'] for each in its):,} of {len(its):,}",
        )
        for period, its in by_period.items()
    ]
    headers = ("Period", ">Readings in", ">Hours known", ">Credits final")
    table("How much of the evidence is fixed, on average", headers, rows)


def _in_time(credit: CreditForecast) -> tuple[int, int]:
    return PlanningPeriod.of(credit).sort_key


def _by_cause(
    credits: Sequence[CreditForecast], causes: Callable[[CreditForecast], Iterable[str]]
) -> list[tuple[str, str]]:
    """Returns each cause once, after the names of the resources that share it."""
    pairs = ((credit["resource"], cause) for credit in credits for cause in causes(credit))
    return [(names, cause) for cause, names in names_by_cause(pairs, NAMED).items()]
