"""Chooses the hours of a season."""

import calendar
from itertools import groupby, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firmwatt.rules.calendar import HOUR_MS, Floats, Hours, Ints, month_start
from firmwatt.rules.peaks import highest
from firmwatt.settings import Method
from firmwatt.studies.facts import MissingDataError, StudyFacts

MEASURES = {"gross": "load", "net": "net load", "cushion": "supply cushion"}
LEAST_DATA = 0.5  # the fraction of a season's hours that must have data before its top hours are chosen


def season_hours(method: Method, year: int, timezone: str) -> Hours:
    """Returns a year's hours that fall in the method's months and hours of the day.

    A list of months that wraps into January starts in the year before.
    """
    wraps = next((at for at, (one, following) in enumerate(pairwise(method.months), 1) if following < one), 0)
    months = sorted({(year - (at < wraps)) * 12 + month - 1 for at, month in enumerate(method.months)})
    hours = Hours.of(
        np.concatenate([np.arange(month_start(n, timezone), month_start(n + 1, timezone)) for n in months]), timezone
    )
    return Hours.of(hours.hour[hours.within(method.months, method.hours_ending)], timezone)


def chosen_hours(method: Method, year: int, facts: StudyFacts) -> Ints:
    """Returns the hours that a method uses in a year, in order. There are none if the season has too little data."""
    season = season_hours(method, year, facts.timezone)
    hours, days = season.hour, season.day
    if method.emergencies:
        periods = facts.emergencies
        if not periods:
            raise MissingDataError("it needs the emergencies table")
        starts = np.array([[period["start"]] for period in periods]) / HOUR_MS
        ends = np.array([[period["end"]] for period in periods]) / HOUR_MS
        touched = ((hours < ends) & (hours + 1 > starts)).any(axis=0)
        hours, days = hours[touched], days[touched]
    if method.top is None or not len(hours):
        return hours
    values = -facts.values("supply_cushion", hours) if method.of == "cushion" else facts.values("load", hours)
    enough = np.isnan(values).mean() <= 1 - LEAST_DATA if method.of == "cushion" else has_load(values)
    if not enough:
        return hours[:0]
    if method.of == "net":
        values = values - facts.total_output(hours)
    if method.spread != "contiguous":
        return np.sort(hours[highest(values, method.top, days if method.spread == "one_a_day" else None)])
    if len(hours) < method.top:
        return hours[:0]
    unbroken = hours[method.top - 1 :] - hours[: len(hours) - method.top + 1] == method.top - 1
    first = highest(np.where(unbroken, sliding_window_view(values, method.top).sum(axis=1), np.nan), 1)
    return hours[first[0] : first[0] + method.top] if len(first) else hours[:0]


def has_load(load_mw: Floats) -> bool:
    """Returns whether a period has enough load data to find its top hours. A load of 0 counts as no reading."""
    return bool((load_mw > 0).mean() >= LEAST_DATA)


def describe(method: Method) -> str:
    """Returns a method's choice of hours, in words."""
    words = [] if len(set(method.months)) == 12 else [_ranges(method.months, list(calendar.month_abbr), 12)]
    if method.hours_ending:
        words.insert(0, f"HE {_ranges(method.hours_ending, [str(n) for n in range(25)], 24)}")
    if method.emergencies:
        words.insert(0, "hours with an emergency")
    if method.top:
        kind = {"any": "hours", "one_a_day": "daily peaks", "contiguous": "contiguous hours"}[method.spread]
        words.insert(
            0, f"the {method.top} {'tightest' if method.of == 'cushion' else 'top'} {kind} of {MEASURES[method.of]}"
        )
    return ", ".join(words) or "every hour"


def _ranges(numbers: tuple[int, ...], names: list[str], cycle: int) -> str:
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), lambda each: (each[1] - each[0]) % cycle)
    ]
    return " and ".join(f"{names[run[0]]}-{names[run[-1]]}" if len(run) > 1 else names[run[0]] for run in runs)
