"""The `accredit` and `diff` commands, which compute a folder's credits and compare those of two folders."""

from argparse import Namespace
from collections.abc import Sequence

from firmwatt.errors import first_names
from firmwatt.records import CreditChanged
from firmwatt.reports import exports
from firmwatt.reports.attention import causes
from firmwatt.reports.changes import Move, moved_credits
from firmwatt.reports.credits import worked
from firmwatt.reports.results import Results
from firmwatt.reports.studies import WindStudy
from firmwatt.reports.totals import by_season, by_type
from firmwatt.rules.seasons import EVERY_SEASON, SEASONS, PlanningPeriod
from firmwatt_cli import folders
from firmwatt_cli.terminal import mw, percent, print_json, quantity, say, signed, table, warn
from firmwatt_engine import credits as engine
from firmwatt_engine import inputs

LISTED, NAMED = 20, 3
IN_WORKBOOK = "the workbook lists them all"


def accredit(args: Namespace) -> None:
    folders.check_out(args.out, ".xlsx", ".csv")
    year = args.planning_year
    run = engine.accredit(folders.read(args.folder, inputs.CREDITS), year)
    results = run.results
    if args.out:
        as_csv = args.out.suffix.lower() == ".csv"
        args.out.write_bytes(
            exports.credits_csv(results, year) if as_csv else exports.workbook(results, year, run.warnings)
        )
    if args.json:
        credits = [{**worked(each), **results.reconciled(each)} for each in results.credits(year)]
        found = {"peak_hours": results.peak_hours(year), "credits": credits, "warnings": run.warnings}
        print_json({**_studies(results, year), **found})
    else:
        _summarise(results, year)
        say(
            f"\nWrote {args.out}."
            if args.out
            else "\nAll credits: --out credits.xlsx or --json. One, step by step: firmwatt explain."
        )
    warn(run.warnings)


def _studies(results: Results, year: int) -> dict[str, object]:
    """Returns the wind studies for the JSON output. A seasonal year has one for each season, and no annual study."""
    found = {**results.wind(PlanningPeriod(year)), "provisional": results.provisional(year), "seasons": []}
    if results.settings.is_seasonal(year):
        found["seasons"] = [results.wind(period) for period in results.planning_periods(year)]
        found["wind_reason"] = "the year is seasonal: see seasons"
    return found


def _summarise(results: Results, year: int) -> None:
    credits, status = results.credits(year), "final"
    if any(credit["awaits"] for credit in credits) or len({credit["provisional"] for credit in credits}) > 1:
        status = "provisional, as some credits await data"
    elif results.provisional(year):
        status = f"provisional, as the evidence for summer {year - 1} is not complete"
    say(f"Planning year {year} (1 June {year} to 31 May {year + 1}): {status}", "bold")
    if results.settings.is_seasonal(year):
        _show_seasons(credits)
    else:
        _show_year(credits)
    for period in results.planning_periods(year):
        _show_wind(results.wind(period), any(credit["type"] == "wind" for credit in credits))
    _show_largest(credits)
    _show_official(results, credits)
    _show_notes(credits)


def _show_year(credits: Sequence[CreditChanged]) -> None:
    say(f"{len(credits):,} resources, {mw(sum(credit['zrc'] for credit in credits))} ZRCs")
    rows = [
        (each["type"], f"{each['resources']:,}", mw(each["icap_mw"]), mw(each["ucap_mw"]), mw(each["zrc"]))
        for each in by_type(credits)
    ]
    table("By type", ("Type", ">Resources", ">ICAP MW", ">UCAP MW", ">ZRCs"), rows)


def _show_seasons(credits: Sequence[CreditChanged]) -> None:
    say(f"{len({credit['resource'] for credit in credits}):,} resources, in four seasons")
    rows = [
        (
            each["season"],
            f"{each['resources']:,}",
            *map(mw, (each["icap_mw"], each["ucap_mw"], each["sac_mw"], each["zrc"])),
        )
        for each in by_season(credits)
    ]
    table("By season", ("Season", ">Resources", ">ICAP MW", ">UCAP MW", ">SAC MW", ">ZRCs"), rows)


def _show_wind(study: WindStudy, has_wind: bool) -> None:
    name = "Wind" if study["season"] == "annual" else f"Wind in {study['season']}"
    if wind := study["wind"]:
        title = f"{name}: fleet credit {percent(wind['credit'], 2)} of {mw(wind['installed_mw'], 0)} MW"
        title += f" = {mw(wind['elcc_mw'])} MW, K = {mw(wind['k'], 4)}"
        years = [
            (
                each["year"],
                percent(each["penetration"]),
                mw(each["elcc_mw"]),
                percent(each["elcc"]),
                percent(each["at_current_penetration"]),
            )
            for each in wind["years"]
        ]
        table(title, ("Year", ">Penetration", ">ELCC MW", ">ELCC", ">At current penetration"), years)
    if has_wind:
        left_out = [(each["year"], each["reason"]) for each in study["excluded_years"]]
        table(f"Years left out of the {name.lower()} study", ("Year", "Reason"), left_out)


def _show_largest(credits: Sequence[CreditChanged]) -> None:
    ordered = sorted(credits, key=lambda credit: -credit["zrc"])
    if all(credit["season"] == "annual" for credit in credits):
        rows = [
            (each["resource"], each["type"], each["basis"], mw(each["icap_mw"]), mw(each["ucap_mw"]), mw(each["zrc"]))
            for each in ordered
        ]
        table("Largest credits", ("Resource", "Type", "Basis", ">ICAP MW", ">UCAP MW", ">ZRCs"), rows[:10])
        return
    zrcs = {(each["resource"], each["season"]): each["zrc"] for each in credits}
    types = {each["resource"]: each["type"] for each in ordered}
    side_by_side = [(name, kind, *(mw(zrcs.get((name, each))) for each in SEASONS)) for name, kind in types.items()]
    headers = ("Resource", "Type", *(f">{season.capitalize()}" for season in SEASONS))
    table("ZRCs, the largest first", headers, side_by_side, LISTED, IN_WORKBOOK)


def _show_official(results: Results, credits: Sequence[CreditChanged]) -> None:
    with_official = [each for each in map(results.listed, credits) if each["official_zrc"] is not None]
    differing = sorted(
        (each for each in with_official if each["zrc_difference"]), key=lambda each: -abs(each["zrc_difference"] or 0)
    )
    title = f"Official credits: {len(with_official) - len(differing):,} of {len(with_official):,} equal ours"
    if len(with_official) < len(credits):
        title += f", and {len(credits) - len(with_official):,} of ours have none"
    rows = [
        (each["resource"], each["season"], mw(each["zrc"]), mw(each["official_zrc"]), signed(each["zrc_difference"]))
        for each in differing
    ]
    table(title, ("Resource", "Season", ">Our ZRCs", ">Official", ">Difference"), rows, LISTED, IN_WORKBOOK)
    if with_official and not differing:
        say(f"\n{title}", "bold")


def _show_notes(credits: Sequence[CreditChanged]) -> None:
    """Prints what needs attention, with a row for each cause."""
    rows = [(f"{each.credits:,}", first_names(each.resources, NAMED), each.why) for each in causes(credits)]
    table("Needs attention", (">Credits", "Resources", "Why"), rows, LISTED, IN_WORKBOOK)


def _named(name: str, season: str) -> str:
    return name if season == "annual" else f"{name}, {season}"


def diff(args: Namespace) -> None:
    year = args.planning_year
    runs = [engine.accredit(folders.read(folder, inputs.CREDITS), year) for folder in (args.folder, args.other)]
    before, after = (run.results.credits(year) for run in runs)
    moves = moved_credits(before, after)
    given = {credit["season"] for credit in (*before, *after)} or {"annual"}
    totals = {season: (_total(before, season), _total(after, season)) for season in EVERY_SEASON if season in given}
    if args.json:
        total_a, total_b = totals.pop("annual", (None, None))
        seasons = [{"season": season, "zrc_a": a, "zrc_b": b} for season, (a, b) in totals.items()]
        print_json({"planning_year": year, "zrc_a": total_a, "zrc_b": total_b, "seasons": seasons, "changes": moves})
    else:
        for season, (a, b) in totals.items():
            say(f"Planning year {_named(str(year), season)}: {mw(a)} ZRCs in A, {mw(b)} in B ({b - a:+,.1f})", "bold")
        _show_moves(moves)
    sides: dict[str, list[str]] = {}
    for side, run in zip("AB", runs, strict=True):
        for warning in dict.fromkeys(run.warnings):
            sides.setdefault(warning, []).append(side)
    warn([f"{' and '.join(its_sides)}: {warning}" for warning, its_sides in sides.items()])


def _total(credits: Sequence[CreditChanged], season: str) -> float:
    return round(sum(credit["zrc"] for credit in credits if credit["season"] == season), 1)


def _show_moves(moves: Sequence[Move]) -> None:
    moved = sum(bool(move["zrc_change"]) for move in moves)
    say(f"{moved:,} credits move; {len(moves) - moved:,} more differ only in their working.")
    rows = [
        (
            _named(each["resource"], each["season"]),
            *(mw(each["zrc_a"]), mw(each["zrc_b"]), f"{each['zrc_change']:+,.1f}", _origin(each)),
        )
        for each in moves
    ]
    headers = ("Resource", ">ZRCs in A", ">ZRCs in B", ">Change", "Where it starts")
    table("", headers, rows, LISTED, "--json lists them all, with every step")


def _origin(move: Move) -> str:
    if not move["steps"]:
        return f"only in {'B' if move['zrc_a'] is None else 'A'}"
    first, *later = (step for step in move["steps"] if step["name"] != "provisional")
    text = f"{first['name']}: {quantity(first['before'], first['unit'])} to {quantity(first['after'], first['unit'])}"
    return text + (f"; then {', '.join(step['name'] for step in later[:3])}" if later else "")
