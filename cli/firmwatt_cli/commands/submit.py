"""submit."""

from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from firmwatt.errors import FirmwattError, InputError, Problem
from firmwatt.reports.bodies import Me, Outcome, Receipt
from firmwatt.settings import FILE_NAME, Settings, Source, folder_settings
from firmwatt.tables.files.discover import discover, table_hint, table_named
from firmwatt.tables.reader import Submission, read_files, read_folder
from firmwatt.tables.spec import TABLES
from firmwatt_cli.client import Client
from firmwatt_cli.terminal import complain, print_json, progress, say, table, warn


def submit(args: Namespace) -> None:
    if not args.path.exists():
        raise InputError([Problem("there is no such file or folder", str(args.path))])
    client = Client(args.url)
    submission, warnings = _read(args.path, args.table, client.ask(Me, "GET", "/v1/me"))
    if not submission.events:
        warn(warnings)
        raise InputError([Problem("holds no data to send", str(args.path))])
    with progress("Sending") as on_progress:
        receipts: Sequence[Receipt] = client.send(submission.events, args.path.resolve().name, on_progress)
    outcomes: list[Outcome] = []
    if args.wait:
        with progress("Processing"):
            receipts = outcomes = client.wait(
                receipts, lambda names: complain("warning", f"still waiting for {', '.join(names)}")
            )
    warnings += [warning for receipt in receipts for warning in receipt["warnings"]]
    if args.json:
        print_json({"submissions": receipts, "warnings": warnings})
    else:
        rows = sum((Counter(receipt["rows"]) for receipt in receipts), Counter[str]())
        which = f"submission {receipts[0]['id']}" if len(receipts) == 1 else f"{len(receipts)} submissions"
        say(f"{'Processed' if args.wait else 'Accepted'} {rows.total():,} rows, as {which}.")
        table("", ("Table", ">Rows"), [(name, f"{count:,}") for name, count in rows.items()])
    warn(warnings)
    if rejects := [reject for outcome in outcomes for reject in outcome["rejects"]]:
        raise InputError(Problem(f"{each['topic']} {each['resource'] or ''}: {each['reason']}") for each in rejects)


def _read(path: Path, table_name: str | None, gateway: Me) -> tuple[Submission, list[str]]:
    """Times without a zone are in the folder's timezone if it sets one, else in the gateway's."""
    folder = (
        path
        if path.is_dir()
        else next((each for each in path.resolve().parents[:3] if (each / FILE_NAME).exists()), None)
    )
    settings = folder_settings(folder) if folder else Settings()
    warnings = []
    if settings.model_fields_set - {"source", "method"} and settings.digest() != gateway["settings"]:
        warnings.append(
            f"the live system's settings differ from {FILE_NAME} here, so its results may differ from accredit's"
        )
    if "timezone" not in settings.model_fields_set:
        settings = settings.model_copy(update={"timezone": gateway["timezone"]})
    with progress("Reading") as on_progress:
        if path.is_dir():
            if table_name:
                raise FirmwattError("--table is for one file; in a folder, each file's name gives its table")
            submission = read_folder(path, settings, on_progress=on_progress)
        else:
            files = [(path, path.name, source) for source in _sources(path, table_name, folder, settings)]
            submission = read_files(files, settings.timezone, on_progress)
    return submission.accepted(), warnings + [str(warning) for warning in submission.warnings]


def _sources(path: Path, table_name: str | None, folder: Path | None, settings: Settings) -> list[Source]:
    """As its data folder would read it; failing that, by its own name or its folder's."""
    listed = discover(folder, settings.source, [table_name] if table_name else TABLES).files if folder else []
    if sources := [source for file, source in listed if file.resolve() == path.resolve()]:
        return sources
    name = table_name or table_named(path.name) or table_named(path.resolve().parent.name)
    if name not in TABLES:
        why = f"there is no table {name!r}" if name else "its name is not a table's, so give --table"
        raise InputError([Problem(f"{why}; {table_hint(name or path.name)}", str(path))])
    return [Source(path=path.name, table=name)]
