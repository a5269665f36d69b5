"""Prints tables, messages and progress bars. Text from the data is never taken as markup."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from datetime import datetime, timedelta

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from firmwatt.reports.progress import progress_bar
from firmwatt.rules.calendar import hour_starting

MAX_WARNINGS = 12


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=None if stream.isatty() else 140)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def say(text: str = "", style: str | None = None) -> None:
    _console().print(Text(_printable(text), style or ""), soft_wrap=True)


def complain(kind: str, message: str) -> None:
    label = Text(f"{kind}: ", "bold red" if kind == "error" else "yellow")
    _console(stderr=True).print(label + Text(_printable(message)), soft_wrap=True)


def warn(warnings: Sequence[object], more: str = "`firmwatt validate` lists them all") -> None:
    for warning in warnings[:MAX_WARNINGS]:
        complain("warning", str(warning))
    if len(warnings) > MAX_WARNINGS:
        complain("warning", f"and {len(warnings) - MAX_WARNINGS:,} more; {more}")


def print_json(data: object) -> None:
    print(json.dumps(data, allow_nan=False))


def table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], most: int | None = None, rest: str = ""
) -> None:
    """Prints a table, or nothing if there are no rows.

    A column whose header starts with > is aligned right. Only the first `most` rows are shown, and `rest` tells the
    reader where to find the others.
    """
    rows = list(rows)
    if not rows:
        return
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        right = header.startswith(">")
        shown.add_column(header.removeprefix(">"), justify="right" if right else "left", overflow="fold")
    for row in rows[:most]:
        shown.add_row(*(Text("" if cell is None else _printable(str(cell))) for cell in row))
    say()
    if title:
        say(title, "bold")
    console = _console()
    with console.capture() as drawn:
        console.print(shown)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()))
    if most and len(rows) > most:
        say(f"and {len(rows) - most:,} more; {rest}")


def mw(value: float | None, places: int = 1) -> str:
    return "-" if value is None else f"{value:,.{places}f}"


def signed(value: float | None) -> str:
    return "-" if value is None else f"{value:+,.1f}" if value else "0.0"


def money(dollars: float | None) -> str:
    if dollars is None:
        return "-"
    return f"{'-' if dollars < 0 else ''}${abs(dollars):,.{0 if abs(dollars) >= 100 else 2}f}"


def percent(value: float | None, places: int = 1) -> str:
    return "-" if value is None else f"{value * 100:.{places}f} %"


def quantity(value: object, unit: str) -> str:
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    if unit == "fraction":
        return percent(value, 4)
    return f"{value:,.4f}".rstrip("0").rstrip(".") + (f" {unit}" if unit else "")


def hour_ending(iso: str) -> str:
    """Formats the end of an hour as a day and an hour ending: 2021-07-01T00:00:00-05:00 is 2021-06-30 HE 24."""
    return hour_starting(datetime.fromisoformat(iso) - timedelta(hours=1))


def progress(label: str) -> AbstractContextManager[Callable[[int, int], None]]:
    """Shows a progress bar if stderr is a terminal. Gives a callback that takes the work done and the total."""
    return progress_bar(label, _console(stderr=True), sys.stderr.isatty())
