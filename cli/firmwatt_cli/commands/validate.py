"""The `validate` command: shows how each file is read, and what is wrong or doubtful in it."""

from argparse import Namespace
from dataclasses import asdict

from firmwatt.events.input_tables import TABLES
from firmwatt.events.schemas import iso_time
from firmwatt.reports.uploads import show_file
from firmwatt.tables.findings import MAX_PROBLEMS, FileReport, refuse_if_any
from firmwatt_cli import folders
from firmwatt_cli.terminal import percent, print_json, say, table


def validate(args: Namespace) -> None:
    from firmwatt_engine import inputs, studies  # `submit` uses this module too, and needs no service

    facts = folders.read(args.folder, inputs.EVERY_TABLE).with_own_names()
    settings, submission = facts.settings, facts.submission
    errors, warnings = submission.errors, studies.review(facts)
    if not submission.files:
        warnings.append("no file in the folder holds a table")
    if args.json:
        files = [_described(file, settings.timezone) for file in submission.files]
        print_json({"files": files, "errors": [asdict(error) for error in errors[:MAX_PROBLEMS]], "warnings": warnings})
    else:
        say(
            f"{len(submission.files):,} files, {len(errors):,} errors, {len(warnings):,} warnings; "
            f"market time is {settings.timezone}",
            "bold",
        )
        for file in submission.files:
            describe_file(file, settings.timezone)
        table("", ("Warnings",), [(warning,) for warning in warnings])
    refuse_if_any(errors)


def _described(file: FileReport, timezone: str) -> dict[str, object]:
    shown: dict[str, object] = dict(show_file(file, timezone))
    span = {"from": shown.pop("first"), "to": shown.pop("last")}
    return {**shown, **span, "errors": len(file.errors)}


def describe_file(file: FileReport, timezone: str) -> None:
    """Prints which table a file was read as, what it holds, and which of its columns were renamed."""
    say(f"\n{file.file} -> {file.table}" + (" (refused)" if file.errors else ""), "bold")
    holds = [f"{file.rows:,} {'row' if file.coverage is None else 'reading'}{'s' if file.rows != 1 else ''}"]
    if file.resources:
        holds.append(f"{file.resources:,} {TABLES[file.table].name_column}{'s' if file.resources > 1 else ''}")
    if file.span:
        holds.append(" to ".join(iso_time(time, timezone)[:16].replace("T", " ") for time in file.span))
    if file.coverage is not None:
        holds.append(f"{percent(file.coverage)} covered")
    renamed = [f"{header!r} as {name}" for name, header in file.columns.items() if header != name]
    for label, parts in (("holds", [] if file.errors else holds), ("read as", file.notes), ("columns", renamed)):
        if parts:
            say(f"  {label:8} {', '.join(parts)}")
