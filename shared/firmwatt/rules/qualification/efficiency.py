"""Rules for energy efficiency: its performance hours, its four-year limit and its yearly report (BPM 4.2.10)."""

import math
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from firmwatt.errors import InvalidValueError
from firmwatt.rules.calendar import add_days, first_day, planning_year_of
from firmwatt.rules.qualification.notes import Notes
from firmwatt.rules.registration import Registration

SOURCE = "BPM 4.2.10"
YEARS = 4
HOURS_ENDING, MONTHS = range(13, 20), (6, 7, 8)
FIRST_JUNETEENTH = 2021


def nominated_efficiency_mw(reductions: Iterable[tuple[datetime, float]]) -> float:
    """Computes the MW that an energy efficiency resource may register: its mean reduction in the performance hours.

    The performance hours are HE 13-19 Eastern prevailing time, on June-August weekdays that are not federal holidays.

    Args:
        reductions: Pairs of an interval's start, with its time zone, and the reduction in load, in MW.
            `Series.items()` gives such pairs. Each interval has the same weight, and a NaN is ignored.

    Returns:
        The mean reduction, in MW. Register it as the resource's RMax.

    Raises:
        InvalidValueError: A start has no time zone, or no performance hour has a value.

    Source:
        MISO BPM-011 r24, section 4.2.10.
    """
    counted = [mw for start, mw in reductions if _is_performance_hour(start) and not math.isnan(mw)]
    if not counted:
        raise InvalidValueError("there is no reduction in any performance hour")
    return math.fsum(counted) / len(counted)


def after_years_and_report(row: Registration, planning_year: int, notes: Notes) -> Registration:
    """Returns the registration, rated at 0 MW if an efficiency resource no longer qualifies.

    It stops qualifying after the fourth planning year from `in_service`, or if `last_report` is late or out of date.
    """
    if row.type != "efficiency":
        if row.last_report:
            notes.disregard("Efficiency report", "it is not an efficiency resource", row.capability_mw, "MW", SOURCE)
        return row
    first_year = planning_year_of(add_days(row.in_service, -1)) + 1 if row.in_service else None
    if first_year is not None and planning_year >= first_year + YEARS:
        formula = f"0, as its {YEARS} planning years were {first_year} to {first_year + YEARS - 1}"
        return row.rated_at(notes.step("Efficiency", formula, 0.0, "MW", SOURCE))
    if row.last_report is None:
        return row
    if row.last_report >= first_day(planning_year):
        formula = f"as registered: its last_report is for a later year, so {planning_year}'s is taken as in time"
        notes.step("Efficiency", formula, row.capability_mw, "MW", SOURCE)
        return row
    opens, due = f"{planning_year - 1}-03-02", f"{planning_year}-03-01"
    if not opens <= row.last_report <= due:
        why = f"its last_report of {row.last_report} is not from {opens} to {due}"
        notes.doubt(f"It has no credit for {planning_year}, as {why}.")
        return row.rated_at(notes.step("Efficiency", f"0, as {why}", 0.0, "MW", SOURCE))
    if first_year is None:
        notes.assumptions.append(f"With no in_service, it is taken to be within its {YEARS} planning years.")
    formula = f"its mean reduction in the performance hours, as registered; its report was in by {due}"
    notes.step("Efficiency", formula, row.capability_mw, "MW", SOURCE)
    return row


def _is_performance_hour(start: datetime) -> bool:
    if start.tzinfo is None:
        raise InvalidValueError(f"{start} has no time zone")
    time = start.astimezone(ZoneInfo("America/New_York"))
    is_working_day = time.weekday() < 5 and time.date() not in _summer_holidays(time.year)
    return is_working_day and time.month in MONTHS and time.hour + 1 in HOURS_ENDING


def _summer_holidays(year: int) -> list[date]:
    """Returns the days on which the June-August federal holidays are observed.

    A holiday on a Saturday is observed on the Friday before, and one on a Sunday on the Monday after.
    """
    days = [date(year, 7, 4)]
    if year >= FIRST_JUNETEENTH:
        days.append(date(year, 6, 19))
    return [day + timedelta({5: -1, 6: 1}.get(day.weekday(), 0)) for day in days]
