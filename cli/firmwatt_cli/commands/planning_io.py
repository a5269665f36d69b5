"""The wording that the `forecast`, `plan-outage` and `what-if` commands share."""

from collections.abc import Sequence

from firmwatt.reports.planning.forecast import Percentiles
from firmwatt_cli.terminal import money, mw, say

LISTED = 40
IN_JSON = "--json lists them all"


def years_name(first: int, last: int) -> str:
    return f"planning year {first}" if first == last else f"planning years {first} to {last}"


def period_name(year: int, season: str) -> str:
    return str(year) if season == "annual" else f"{year} {season}"


def band(figure: Percentiles) -> str:
    """Returns the low and the high of a range, or nothing if they are the same."""
    return "" if figure["low"] == figure["high"] else f"{mw(figure['low'])} to {mw(figure['high'])}"


def signed_money(dollars: float | None) -> str:
    if not dollars:
        return "-" if dollars is None else "$0"
    return ("+" if dollars > 0 else "") + money(dollars)


def show_assumptions(assumptions: Sequence[str]) -> None:
    if assumptions:
        say("\nAssumed", "bold")
    for assumption in assumptions[:LISTED]:
        say(f"- {assumption}")
    if len(assumptions) > LISTED:
        say(f"and {len(assumptions) - LISTED:,} more; {IN_JSON}")
