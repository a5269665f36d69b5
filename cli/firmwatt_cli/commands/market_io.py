"""What `position` and `auction` share. The services are imported only for a folder, which alone needs them."""

from argparse import Namespace
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from firmwatt.errors import FirmwattError
from firmwatt.records import Season
from firmwatt.reports.market.bodies import AuctionReport, PositionReport
from firmwatt_cli import terminal
from firmwatt_cli.client import Client

if TYPE_CHECKING:
    from firmwatt.tables.reader import Submission
    from firmwatt_cli.oneshot import Outcome

R = TypeVar("R", PositionReport, AuctionReport)


def run_folder(
    folder: Path, year: int, season: Season | None, needs: Collection[str] = (), with_calls: bool = False
) -> tuple["Outcome", "Submission"]:
    from firmwatt_cli import oneshot
    from firmwatt_cli.pipeline import CREDIT_PATH

    tables = (*oneshot.MARKET_TABLES, *["lmr_calls"] * with_calls)
    settings, submission = oneshot.read_for_credits(folder, tables, needs, needs_resources=False)
    outcome = oneshot.run(CREDIT_PATH, settings, submission, [year])
    if season and not outcome.results.market.planning_periods(year)[0].is_seasonal:
        raise FirmwattError(f"--season {season}: planning year {year} is annual, and none of its rows names a season")
    return outcome, submission


def query(args: Namespace) -> dict[str, str]:
    return {"planning_year": str(args.planning_year)} | ({"season": args.season} if args.season else {})


def ask(report: type[R], route: str, args: Namespace) -> R:
    return Client(args.url).ask(report, "GET", route, params=query(args))


def check_out(path: Path | None) -> None:
    if path:
        from firmwatt_cli import oneshot

        oneshot.check_out(path, ".xlsx")


def write_workbook(path: Path, position: PositionReport | None, auction: AuctionReport | None) -> None:
    from firmwatt.reports.market.workbook import market_workbook

    path.write_bytes(market_workbook(position, auction))


def seasonal_table(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[object]], most: int | None = None, rest: str = ""
) -> None:
    """Each row starts with its season, which is left out in an annual year."""
    skip = all(row[0] == "annual" for row in rows)
    terminal.table(title, ("Season", *headers)[skip:], [row[skip:] for row in rows], most, rest)
