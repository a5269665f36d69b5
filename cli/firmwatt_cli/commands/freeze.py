"""The `freeze` command: records the current credits as the official ones."""

import json
from argparse import Namespace
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import TypedDict

from firmwatt.errors import FirmwattError, first_names
from firmwatt.records import Season
from firmwatt.reports.bodies import CreditList, Receipt
from firmwatt.reports.credits import ListedCredit
from firmwatt_cli import folders
from firmwatt_cli.client import Client
from firmwatt_cli.terminal import print_json, progress, say, warn

TABLE = "official_credits"


class Frozen(TypedDict):
    """One row of the official_credits table."""

    planning_year: int
    resource: str
    season: Season
    zrc: float
    icap_mw: float
    ucap_mw: float


def freeze(args: Namespace) -> None:
    """Records the year's credits as official, skipping those that are blocked or already have an official figure."""
    year, client = args.planning_year, None if args.folder else Client(args.url)
    credits = _live_credits(client, year) if client else _folder_credits(args.folder, year)
    if not credits:
        raise FirmwattError(f"there are no credits for planning year {year}, so nothing has been frozen")
    open_credits = [each for each in credits if each["official_zrc"] is None]
    chosen = [each for each in open_credits if each["basis"] != "blocked"]
    rows, record, undo = list(map(_frozen, chosen)), None, ""
    if rows and client:
        record = _send(client, rows, year)
        undo = f"firmwatt withdraw {record}"
    elif rows:
        record = str(_write(args.folder, rows, year))
        undo = f"delete {record}"
    warnings = _warn_of([each for each in open_credits if each["basis"] == "blocked"], "blocked, and not frozen")
    warnings += _warn_of([each for each in chosen if each["provisional"]], "frozen, though provisional")
    already = len(credits) - len(open_credits)
    if args.json:
        print_json(
            {
                "planning_year": year,
                "frozen": len(rows),
                "already_official": already,
                "in": record,
                "warnings": warnings,
            }
        )
    else:
        say(f"Froze {len(rows):,} credits of planning year {year}; {already:,} were already official, and stay.")
        if undo:
            say(f"Must-offer now uses them. To undo it: {undo}")
    warn(warnings)


def _live_credits(client: Client, year: int) -> list[ListedCredit]:
    found: list[ListedCredit] = []
    while True:
        page = client.ask(CreditList, "GET", "/v1/credits", params={"planning_year": year, "offset": len(found)})
        found += page["credits"]
        if not page["credits"] or len(found) >= page["total"]:
            return found


def _folder_credits(folder: Path, year: int) -> list[ListedCredit]:
    from firmwatt_engine import credits, inputs  # it imports every service, which the live command does not need

    run = credits.accredit(folders.read(folder, inputs.CREDITS), year)
    warn(run.warnings)
    return list(map(run.results.listed, run.results.credits(year)))


def _frozen(credit: ListedCredit) -> Frozen:
    return {
        "planning_year": credit["planning_year"],
        "resource": credit["resource"],
        "season": credit["season"],
        "zrc": credit["zrc"],
        "icap_mw": credit["icap_mw"],
        "ucap_mw": credit["sac_mw"],
    }


def _send(client: Client, rows: Sequence[Frozen], year: int) -> str:
    """Submits the rows, waits until they are processed, and returns the submission's id."""
    receipt = client.ask(Receipt, "POST", f"/v1/data/{TABLE}", json=rows, params={"filename": f"frozen-{year}.json"})
    with progress("Processing"):
        client.wait([receipt])
    return receipt["id"]


def _write(folder: Path, rows: Sequence[Frozen], year: int) -> Path:
    """Writes the rows to a new JSON file in the data folder, and returns its path. JSON preserves any name exactly."""
    paths = (folder / TABLE / f"frozen-{year}{f'-{number}' if number > 1 else ''}.json" for number in count(1))
    path = next(each for each in paths if not each.exists())
    path.parent.mkdir(exist_ok=True)
    path.write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
    return path


def _warn_of(credits: Sequence[ListedCredit], state: str) -> list[str]:
    names = list(dict.fromkeys(each["resource"] for each in credits))
    return [f"{len(credits):,} credits are {state}: {first_names(names)}"] if credits else []
