"""The `compliance` command: checks offers against the must-offer duty."""

from argparse import Namespace

from firmwatt.reports.compliance import REPORT_COLUMNS, daily_report
from firmwatt.reports.exports import to_csv
from firmwatt_cli import folders
from firmwatt_cli.terminal import mw, print_json, say, table, warn
from firmwatt_engine import inputs
from firmwatt_engine.compliance import Compliance, check_compliance, check_days


def compliance(args: Namespace) -> int:
    folders.check_out(args.out, ".csv")
    check_days(args.first, args.last)
    result = check_compliance(folders.read(args.folder, inputs.COMPLIANCE), args.first, args.last)
    found = result.summary
    if args.out:
        args.out.write_bytes(to_csv(daily_report(result.verdicts, result.timezone)["rows"], REPORT_COLUMNS))
    if args.json:
        print_json({"checked": found["checked"], "violations": found["violations"], "unchecked": found["unchecked"]})
    else:
        _show(result, args.first, args.last)
    warn(result.warnings)
    warn(result.require_checks())
    return 1 if found["violations"] else 0


def _show(result: Compliance, first: str, last: str) -> None:
    found, rest = result.summary, "--out report.csv or --json lists them all"
    failing = f"{len(found['violations']):,} of {found['checked']:,} resource-market-hours fail"
    say(f"Must-offer, {first} to {last}: {failing if found['checked'] else 'nothing was checked'}", "bold")
    violations = [each for each in result.verdicts if each.verdict["status"] == "violation"]
    report = daily_report(violations, result.timezone)["rows"]
    rows = [
        (
            *(row["participant"], row["resource"], row["day"], row["market"]),
            mw(row["shortfall_mw"], 2),
            _hours(row["failing_hours_ending"]),
        )
        for row in report
    ]
    headers = ("Participant", "Resource", "Day", "Market", ">Worst shortfall MW", "Hours ending")
    table("Violations", headers, rows, 40, rest)
    not_counted = [(row["resource"], row["day"], row["market"], row["reason"]) for row in report if row["reason"]]
    table("Offers that do not count", ("Resource", "Day", "Market", "Why"), not_counted, 5, "--out report.csv has all")
    unchecked = [(each["resource"], each["day"], each["market"], each["reason"]) for each in found["unchecked"]]
    table("Not checked", ("Resource", "Day", "Market", "Why"), unchecked, 10, rest)


def _hours(listed: str) -> str:
    return "1-24" if listed.split() == [str(hour) for hour in range(1, 25)] else listed
