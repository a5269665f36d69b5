"""The arguments, and the checks of their values, that several commands share. It imports nothing slow."""

import argparse
from collections.abc import Callable
from datetime import date
from pathlib import Path

Parser = argparse.ArgumentParser
Command = Callable[..., Parser]


def add_folder(parser: Parser, year: bool = False, metavar: str = "DIR") -> None:
    parser.add_argument("folder", type=Path, metavar=metavar, help="a data folder")
    if year:
        add_year(parser)
    parser.add_argument("--json", action="store_true", help="print only JSON")


def add_year(parser: Parser) -> None:
    parser.add_argument(
        "--planning-year", type=planning_year, required=True, metavar="Y", help="starts 1 June Y; 2026 or 2026-27"
    )


def between(least: int, most: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.strip().isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")
        return int(text)

    return whole_number


def planning_year(text: str) -> int:
    from firmwatt.rules.calendar import first_year  # it imports numpy, which --help need not wait for

    return between(1975, 2100)(first_year(text))


def day(text: str) -> str:
    try:
        given = date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-07-14") from None
    if not 1976 <= given.year <= 2099:
        raise argparse.ArgumentTypeError(f"{text!r} is outside the years 1976 to 2099")
    return given.isoformat()
