"""accredit, explain and diff."""

import difflib
from argparse import Namespace
from pathlib import Path

from firmwatt.errors import FirmwattError
from firmwatt.reports import exports
from firmwatt.reports.changes import Move, moved_credits
from firmwatt.reports.credits import ExplainedCredit, worked
from firmwatt.reports.results import Results
from firmwatt.reports.totals import by_type
from firmwatt_cli import oneshot
from firmwatt_cli.pipeline import CREDIT_PATH
from firmwatt_cli.terminal import hour_ending, mw, percent, print_json, quantity, say, table, warn

LISTED = 20


def _accredited(folder: Path, year: int) -> oneshot.Outcome:
    settings, submission = oneshot.read(folder, oneshot.CREDIT_TABLES, needs=["resources"])
    return oneshot.run(CREDIT_PATH, settings, submission, [year])


def accredit(args: Namespace) -> None:
    oneshot.check_out(args.out, ".xlsx", ".csv")
    outcome, year = _accredited(args.folder, args.planning_year), args.planning_year
    results = outcome.results
    if args.out:
        as_csv = args.out.suffix.lower() == ".csv"
        args.out.write_bytes(
            exports.credits_csv(results, year) if as_csv else exports.workbook(results, year, outcome.warnings)
        )
    if args.json:
        found = {"peak_hours": results.peak_hours(year), "credits": [worked(each) for each in results.credits(year)]}
        print_json({**results.wind(year), **found, "warnings": outcome.warnings})
    else:
        _summarise(results, year)
        say(
            f"\nWrote {args.out}."
            if args.out
            else "\nAll credits: --out credits.xlsx or --json. One, step by step: firmwatt explain."
        )
    warn(outcome.warnings)


def _summarise(results: Results, year: int) -> None:
    credits, study = results.credits(year), results.wind(year)
    status = f"provisional, as the evidence for summer {year - 1} is not complete" if study["provisional"] else "final"
    say(f"Planning year {year} (1 June {year} to 31 May {year + 1}): {status}", "bold")
    say(f"{len(credits):,} resources, {mw(sum(credit['zrc'] for credit in credits))} ZRCs")
    rows = [
        (each["type"], f"{each['resources']:,}", mw(each["icap_mw"]), mw(each["ucap_mw"]), mw(each["zrc"]))
        for each in by_type(credits)
    ]
    table("By type", ("Type", ">Resources", ">ICAP MW", ">UCAP MW", ">ZRCs"), rows)
    if wind := study["wind"]:
        title = f"Wind: fleet credit {percent(wind['credit'], 2)} of {mw(wind['installed_mw'], 0)} MW"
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
    if any(credit["type"] == "wind" for credit in credits):
        table(
            "Years left out of the wind study",
            ("Year", "Reason"),
            [(each["year"], each["reason"]) for each in study["excluded_years"]],
        )
    largest = [
        (each["resource"], each["type"], each["basis"], mw(each["icap_mw"]), mw(each["ucap_mw"]), mw(each["zrc"]))
        for each in sorted(credits, key=lambda credit: -credit["zrc"])
    ]
    table("Largest credits", ("Resource", "Type", "Basis", ">ICAP MW", ">UCAP MW", ">ZRCs"), largest[:10])
    notes = [(each["resource"], f"Blocked: {each['reason']}") for each in credits if each["reason"]]
    notes += [(each["resource"], finding["message"]) for each in credits for finding in each["findings"]]
    table("Needs attention", ("Resource", "Why"), notes, 10, "the workbook lists them all")


def explain(args: Namespace) -> None:
    outcome, year = _accredited(args.folder, args.planning_year), args.planning_year
    results = outcome.results
    credit = results.explanation(args.resource, year)
    if credit is None:
        if results.registry[args.resource].rows:
            raise FirmwattError(f"{args.resource} is not in service on 1 June {year}, so it has no credit")
        close = difflib.get_close_matches(args.resource.upper(), list(results.registry), n=1)
        raise FirmwattError(
            f"there is no resource {args.resource!r}" + (f"; did you mean {close[0]}?" if close else "")
        )
    if args.json:
        print_json(credit)
    else:
        _show_working(credit)
    warn(outcome.warnings)


def _show_working(credit: ExplainedCredit) -> None:
    say(f"{credit['resource']}: {mw(credit['zrc'])} ZRCs for planning year {credit['planning_year']}", "bold")
    facts = [
        credit["type"],
        f"basis {credit['basis']}",
        credit["participant"],
        credit["zone"],
        "provisional" if credit["provisional"] else "final",
    ]
    say(", ".join(filter(None, facts)))
    if credit["reason"]:
        say(f"Blocked: {credit['reason']}.")
    table(
        "Inputs",
        ("Input", ">Value"),
        [(each["name"], quantity(each["value"], each["unit"])) for each in credit["inputs"]],
    )
    steps = [
        (each["name"], each["formula"], quantity(each["value"], each["unit"]), each["source"])
        for each in credit["steps"]
    ]
    table("Steps", ("Step", "How", ">Result", "Source"), steps)
    notes = [*credit["assumptions"], *(finding["message"] for finding in credit["findings"])]
    if credit["firm_tsr_needed_mw"]:
        rest_mw = credit["ucap_mw"] - credit["convertible_ucap_mw"]
        notes.append(
            f"{mw(credit['firm_tsr_needed_mw'], 3)} MW more firm transmission would convert "
            f"the other {mw(rest_mw, 3)} MW of its UCAP."
        )
    table("", ("Assumptions and notes",), [(note,) for note in notes])
    hours = [
        (
            hour_ending(each["interval_end"]),
            "missing" if each["metered_mw"] is None else mw(each["metered_mw"], 2),
            mw(each["curtailed_mw"], 2),
            mw(each["rmax_mw"]),
        )
        for each in credit["peak_hours"]
    ]
    table("Peak hours used", ("Hour", ">Metered MW", ">Curtailed MW", ">RMax MW"), hours)
    events = [
        (
            each["event"],
            each["type"],
            *(each[edge][:16].replace("T", " ") for edge in ("start", "end")),
            each["cause_code"],
            mw(each["equivalent_hours"], 2),
            "no" if each["excluded"] else "yes",
        )
        for each in credit["gads_events"]
    ]
    table("Forced GADS events", ("Event", "Type", "Start", "End", "Cause", ">Equivalent hours", "In XEFORd"), events)


def diff(args: Namespace) -> None:
    year = args.planning_year
    outcomes = [_accredited(folder, year) for folder in (args.folder, args.other)]
    before, after = (outcome.results.credits(year) for outcome in outcomes)
    moves = moved_credits(before, after)
    total_a, total_b = (round(sum(credit["zrc"] for credit in credits), 1) for credits in (before, after))
    if args.json:
        print_json({"planning_year": year, "zrc_a": total_a, "zrc_b": total_b, "changes": moves})
    else:
        moved = sum(bool(move["zrc_change"]) for move in moves)
        say(f"Planning year {year}: {mw(total_a)} ZRCs in A, {mw(total_b)} in B ({total_b - total_a:+,.1f})", "bold")
        say(f"{moved:,} credits move; {len(moves) - moved:,} more differ only in their working.")
        rows = [
            (each["resource"], mw(each["zrc_a"]), mw(each["zrc_b"]), f"{each['zrc_change']:+,.1f}", _origin(each))
            for each in moves
        ]
        table(
            "",
            ("Resource", ">ZRCs in A", ">ZRCs in B", ">Change", "Where it starts"),
            rows,
            LISTED,
            "--json lists them all, with every step",
        )
    warn([f"{side}: {warning}" for side, outcome in zip("AB", outcomes, strict=True) for warning in outcome.warnings])


def _origin(move: Move) -> str:
    if not move["steps"]:
        return f"only in {'B' if move['zrc_a'] is None else 'A'}"
    first, *later = (step for step in move["steps"] if step["name"] != "provisional")
    text = f"{first['name']}: {quantity(first['before'], first['unit'])} to {quantity(first['after'], first['unit'])}"
    return text + (f"; then {', '.join(step['name'] for step in later[:3])}" if later else "")
