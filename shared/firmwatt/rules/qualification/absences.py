"""Suspension and retirement (BPM 4.2.1.1, 6.3)."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from firmwatt.records import Suspension
from firmwatt.rules.calendar import HOUR_MS, first_day
from firmwatt.rules.qualification.notes import Notes, day_at, start_ms
from firmwatt.rules.registration import History, Registration
from firmwatt.rules.seasons import PlanningPeriod

SOURCE = "BPM 4.2.1.1"
MUST_REPLACE = "any ZRCs that it has committed must be replaced from that day"


class Absence(NamedTuple):
    """A suspension or a catastrophic outage, after which a unit must be tested again."""

    kind: str
    start: int
    end: int


def returns(suspensions: Iterable[Suspension]) -> list[Absence]:
    """Returns an Absence for each suspension that has an end."""
    return [Absence("suspension", row["start"], row["end"]) for row in suspensions if row["end"]]


def after_suspensions(
    row: Registration, suspensions: Sequence[Suspension], period: PlanningPeriod, timezone: str, notes: Notes
) -> Registration:
    """Returns the registration, rated at 0 MW if the resource is suspended on the period's first day."""
    hours = period.hours(timezone)
    for each in sorted(_for_year(suspensions, period), key=lambda each: each["start"]):
        name = f"Suspension from {day_at(each['start'], timezone)}"
        if _is_in_force(each, hours.start * HOUR_MS):
            notes.step(name, f"0, as it is suspended on {period.first_day}", 0.0, "MW", SOURCE)
            row = row.rated_at(0.0)
        elif each["start"] // HOUR_MS in hours:
            notes.step(name, f"unchanged, but {MUST_REPLACE}", row.capability_mw, "MW", SOURCE)
        elif each["end"] and start_ms(first_day(period.year - 1), timezone) < each["end"] <= hours.start * HOUR_MS:
            notes.step(
                name, f"unchanged, as it ended on {day_at(each['end'], timezone)}", row.capability_mw, "MW", SOURCE
            )
    return row


def is_suspended_anew(suspensions: Sequence[Suspension], period: PlanningPeriod, timezone: str) -> bool:
    """Returns whether a season starts during a suspension that began after 1 June. No deferral covers that case."""
    year_start, period_start = start_ms(first_day(period.year), timezone), start_ms(period.first_day, timezone)
    return any(
        each["start"] > year_start and _is_in_force(each, period_start) for each in _for_year(suspensions, period)
    )


def note_retirement(row: Registration, history: History, period: PlanningPeriod, notes: Notes) -> None:
    if any(each.retired for each in history.rows):
        retired = history.on(period.last_day).retired
        if retired and period.first_day < retired <= period.last_day:
            notes.step(f"Retirement on {retired}", f"unchanged, but {MUST_REPLACE}", row.capability_mw, "MW", SOURCE)


def _for_year(suspensions: Iterable[Suspension], period: PlanningPeriod) -> list[Suspension]:
    return [each for each in suspensions if each["planning_year"] in (None, period.year)]


def _is_in_force(suspension: Suspension, time: int) -> bool:
    return suspension["start"] <= time and (suspension["end"] is None or time < suspension["end"])
