"""compliance."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from firmwatt.errors import FirmwattError
from firmwatt.events import input_tables
from firmwatt.events.topic import Event
from firmwatt.reports.compliance import REPORT_COLUMNS, daily_report, summary
from firmwatt.reports.exports import to_csv
from firmwatt.rules.calendar import HOUR_MS, days_between, midnight, planning_year_of
from firmwatt.rules.must_offer import in_force
from firmwatt.stages.spans import days_span
from firmwatt_cli import oneshot
from firmwatt_cli.pipeline import CREDIT_PATH, MARKET, MUST_OFFER
from firmwatt_cli.terminal import mw, print_json, say, table, warn
from firmwatt_cli.tuning import release_memory
from firmwatt_must_offer.stage import MustOffer

TABLES = ("commitments", "offers", "forecasts", "outages", "load_forecast")
MOST_DAYS = 731


def compliance(args: Namespace) -> int:
    oneshot.check_out(args.out, ".csv")
    if not 0 < len(days_between(args.first, args.last)) <= MOST_DAYS:
        raise FirmwattError(f"--to must be on or after --from, and within {MOST_DAYS} days of it")
    tables = (*TABLES, *oneshot.market_tables_if(args.folder, "zrc_entries"))
    settings, submission = oneshot.read_for_credits(args.folder, tables, needs=["commitments"])
    after_every_close = (midnight(args.last, settings.timezone) + 48) * HOUR_MS
    stage = replace(MUST_OFFER, handler=partial(MustOffer, window=(args.first, args.last)))
    years = range(planning_year_of(args.first), planning_year_of(args.last) + 1)
    outcome = oneshot.run(CREDIT_PATH, settings, submission, years, after_every_close, unwanted=oneshot.READINGS)
    submission.events.clear()  # the readings, which may be most of the memory
    release_memory()
    outcome.go_on((MARKET, stage))
    verdicts = outcome.results.verdicts(args.first, args.last)
    found = summary(verdicts, settings.timezone)
    if args.out:
        args.out.write_bytes(to_csv(daily_report(verdicts, settings.timezone)["rows"], REPORT_COLUMNS))
    notes = [
        each["message"]
        for each in outcome.results.alerts()
        if each["status"] == "warning" and not each["day"] and each["planning_year"] in years
        if each["kind"] != "short_position"
    ]
    if args.json:
        print_json({"checked": found["checked"], "violations": found["violations"], "unchecked": found["unchecked"]})
    else:
        failing = f"{len(found['violations']):,} of {found['checked']:,} resource-market-hours fail"
        say(
            f"Must-offer, {args.first} to {args.last}: {failing if found['checked'] else 'nothing was checked'}", "bold"
        )
        violations = [each for each in verdicts if each.verdict["status"] == "violation"]
        rows = [
            (
                *(row["participant"], row["resource"], row["day"], row["market"]),
                mw(row["shortfall_mw"], 2),
                _hours(row["failing_hours_ending"]),
            )
            for row in daily_report(violations, settings.timezone)["rows"]
        ]
        rest = "--out report.csv or --json lists them all"
        table(
            "Violations",
            ("Participant", "Resource", "Day", "Market", ">Worst shortfall MW", "Hours ending"),
            rows,
            40,
            rest,
        )
        table(
            "Not checked",
            ("Resource", "Day", "Market", "Why"),
            [(each["resource"], each["day"], each["market"], each["reason"]) for each in found["unchecked"]],
            10,
            rest,
        )
    warn(notes + outcome.warnings)
    if verdicts and not found["checked"]:
        raise FirmwattError("nothing was checked: there is no load forecast for those days; add load_forecast")
    if not verdicts and not _any_in_force(outcome.published, args.first, args.last, settings.timezone):
        raise FirmwattError("nothing was checked: no commitment is in force on those days; are the dates right?")
    warn(["nothing was checked: no resource that is committed on those days must offer"] * (not verdicts))
    return 1 if found["violations"] else 0


def _any_in_force(published: Sequence[Event], first: str, last: str, timezone: str) -> bool:
    start, stop = (hour * HOUR_MS for hour in days_span(first, last, timezone))
    rows = [row for event in published if (each := event.on(input_tables.COMMITMENTS.facts)) for row in each["rows"]]
    return any(starts < stop and start < ends for starts, ends in (in_force(row, timezone) for row in rows))


def _hours(listed: str) -> str:
    return "1-24" if listed.split() == [str(hour) for hour in range(1, 25)] else listed
