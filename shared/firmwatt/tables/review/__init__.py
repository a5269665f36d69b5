"""Step 7: look over valid data for what is probably a mistake. The data is kept; the user is warned."""

from collections.abc import Callable, Iterable, Sequence

from firmwatt.errors import Problem
from firmwatt.events.topics import Event
from firmwatt.rules.registration import History
from firmwatt.settings import Settings
from firmwatt.tables.review import load, output, plants
from firmwatt.tables.review.evidence import Evidence

MAX_ALIKE = 20
CHECKS = (
    output.set_aside_hours,
    load.out_of_line,
    plants.unregistered,
    output.negative_throughout,
    output.solar_at_night,
    output.peak_gaps,
    plants.gads_hours,
    plants.no_reserve_margin,
)


def review(
    events: Sequence[Event],
    settings: Settings,
    peak_hours: Iterable[int],
    registered: Callable[[str], History] | None = None,
    peak_load_mw: float | None = None,
) -> list[Problem]:
    """`registered` and `peak_load_mw` give what a live system knows already. Without them, this is all the data."""
    evidence = Evidence(events, settings, peak_hours, registered, peak_load_mw)
    warnings = []
    for check in CHECKS:
        messages = list(check(evidence))
        warnings += messages[:MAX_ALIKE]
        if len(messages) > MAX_ALIKE:
            warnings.append(f"and {len(messages) - MAX_ALIKE:,} more like that")
    return [Problem(message) for message in warnings]
