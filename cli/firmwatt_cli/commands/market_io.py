"""The requests, workbook and tables that the `position` and `auction` commands share."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from firmwatt.reports.market.bodies import AuctionReport, PositionReport
from firmwatt_cli import terminal


def query(args: Namespace) -> dict[str, str]:
    return {"planning_year": str(args.planning_year)} | ({"season": args.season} if args.season else {})


def write_workbook(path: Path, position: PositionReport | None, auction: AuctionReport | None) -> None:
    from firmwatt.reports.market.workbook import market_workbook

    path.write_bytes(market_workbook(position, auction))


def seasonal_table(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[object]], most: int | None = None, rest: str = ""
) -> None:
    """Prints a table whose rows start with their season. The season column is left out in an annual year."""
    skip = 1 if all(row[0] == "annual" for row in rows) else 0
    terminal.table(title, ("Season", *headers)[skip:], [row[skip:] for row in rows], most, rest)
