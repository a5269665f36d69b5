"""explain."""

import difflib
from argparse import Namespace

from firmwatt.errors import FirmwattError
from firmwatt.reports.costs import Worth
from firmwatt.reports.credits import ExplainedCredit
from firmwatt.reports.results import Results
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt_cli import oneshot
from firmwatt_cli.terminal import hour_ending, money, mw, print_json, quantity, say, signed, table, warn

LISTED = 15
IN_JSON = "--json lists them all"


def explain(args: Namespace) -> None:
    outcome = oneshot.accredited(args.folder, args.planning_year)
    period = outcome.results.period_of(args.resource, args.planning_year, args.season)
    credit = outcome.results.explanation(args.resource, period)
    if credit is None:
        raise FirmwattError(_why_none(outcome.results, args.resource, period))
    if args.json:
        print_json(credit)
    else:
        _show_heading(credit)
        _show_working(credit)
        _show_costs(credit)
        _show_evidence(credit)
        if credit["seasons"] and not args.season:
            say(f"\nThat is {period.season}. For another season, add --season.")
    warn(outcome.warnings)


def _why_none(results: Results, resource: str, period: PlanningPeriod) -> str:
    if not results.registry[resource].rows:
        close = difflib.get_close_matches(resource.upper(), list(results.registry), n=1)
        return f"there is no resource {resource!r}" + (f"; did you mean {close[0]}?" if close else "")
    if period not in results.planning_periods(period.year):
        fix = "see [seasons] in firmwatt.toml"
        return f"planning year {period.year} is annual, so it has no {period.season} credit; {fix}"
    day = period.first_day if period.is_seasonal else f"1 June {period.year}"
    return f"{resource} is not in service on {day}, so it has no credit"


def _show_heading(credit: ExplainedCredit) -> None:
    say(f"{credit['resource']}: {mw(credit['zrc'])} ZRCs for {PlanningPeriod.of(credit).full_name}", "bold")
    status = "provisional" if credit["provisional"] else "final"
    say(
        ", ".join(
            filter(None, [credit["type"], f"basis {credit['basis']}", credit["participant"], credit["zone"], status])
        )
    )
    if credit["official_zrc"] is not None:
        say(f"The official credit is {mw(credit['official_zrc'])}; ours differs by {signed(credit['zrc_difference'])}.")
    if credit["price"] is not None:
        say(f"At ${credit['price']:,.2f} a MW-day, ours is worth {money(credit['dollars'])}.")
    if credit["reason"]:
        say(f"Blocked: {credit['reason']}.")
    for rows in credit["awaits"]:
        say(f"It awaits {rows}.")
    seasons = [
        (
            each["season"],
            *map(mw, (each["icap_mw"], each["ucap_mw"], each["isac_mw"], each["sac_mw"], each["zrc"])),
            *(mw(each["official_zrc"]), signed(each["zrc_difference"])),
            "blocked" if each["reason"] else "provisional" if each["provisional"] else "final",
        )
        for each in credit["seasons"]
    ]
    headers = ("Season", ">ICAP MW", ">UCAP MW", ">ISAC MW", ">SAC MW", ">ZRCs", ">Official", ">Difference", "Status")
    table("Its seasons", headers, seasons)


def _show_working(credit: ExplainedCredit) -> None:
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


def _show_costs(credit: ExplainedCredit) -> None:
    has_price = credit["price"] is not None
    costs = (">Cost in ZRCs", *[">In dollars"] * has_price)

    def cost(worth: Worth) -> tuple[str, ...]:
        return (mw(worth["zrc"], 3), *[money(worth["dollars"])] * has_price)

    if worth := credit["extra_mw_worth"]:
        in_dollars = f" ({money(worth['dollars'])})" * has_price
        say(f"\nOne more MW in one seasonal RA hour is worth {mw(worth['zrc'], 4)} ZRCs{in_dollars}.", "bold")
    outages = [
        (each["event"], each["type"], _minute(each["start"]), _minute(each["end"]), *cost(each))
        for each in credit["outage_costs"]
    ]
    table("What each forced outage cost", ("Event", "Type", "Start", "End", *costs), outages, LISTED, IN_JSON)
    missed = sorted((each for each in credit["ra_hours"] if each["zrc"]), key=lambda each: -each["zrc"])
    hours = [
        (
            hour_ending(each["interval_end"]),
            "seasonal" if each["seasonal"] else "annual",
            *(mw(each["available_mw"]), mw(each["short_mw"]), *cost(each)),
        )
        for each in missed
    ]
    title = f"What each missed RA hour cost: {len(missed):,} hours, {mw(sum(each['zrc'] for each in missed), 3)} ZRCs"
    table(title, ("Hour", "Set", ">Available MW", ">Below ICAP MW", *costs), hours, LISTED, IN_JSON)


def _show_evidence(credit: ExplainedCredit) -> None:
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
            _minute(each["start"]),
            _minute(each["end"]),
            each["cause_code"],
            mw(each["equivalent_hours"], 2),
            "no" if each["excluded"] else "yes",
        )
        for each in credit["gads_events"]
    ]
    table("Forced GADS events", ("Event", "Type", "Start", "End", "Cause", ">Equivalent hours", "In XEFORd"), events)


def _minute(iso: str) -> str:
    return iso[:16].replace("T", " ")
