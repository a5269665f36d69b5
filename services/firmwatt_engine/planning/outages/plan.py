"""Prices an outage of one unit for each day on which it might start."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from firmwatt.errors import FirmwattError, InvalidValueError, first_names
from firmwatt.reports.planning.outage_plan import DataYearCost, OutagePlan, OutageWindow
from firmwatt.rules.calendar import Floats, add_days, day_of, days_between, midnight, month_of
from firmwatt.rules.published import dollars
from firmwatt.rules.qualification.sites import SITE_STEP
from firmwatt.rules.registration import INTERMITTENT
from firmwatt.rules.seasons import DATA_YEARS, PlanningPeriod, data_year_of
from firmwatt.rules.steps import shown
from firmwatt_engine.arguments import as_day
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.outages.days import PlannedDays
from firmwatt_engine.planning.outages.reference import Reference, latest_reading, reference
from firmwatt_engine.planning.outages.trials import Trials

MAX_DAYS, MAX_START_DAYS = 366, 731
NOTICE_DAYS = 120
SHIFTS = (-7, 0, 7)  # in days


def plan_outage(
    facts: Facts,
    resource: str,
    days: int,
    first: str,
    last: str,
    mw: float | None = None,
    year: int | None = None,
    today: str | None = None,
) -> OutagePlan:
    """Returns what an outage would cost in ZRCs and dollars, for each start day from `first` to `last`.

    Args:
        facts: The data, as read.
        resource: The unit's name.
        days: The outage's length, in whole days.
        first: The first start day to try, as YYYY-MM-DD.
        last: The last one.
        mw: How much is out, in MW; None for all of it.
        year: The reference year; None for the latest planning year whose evidence is complete.
        today: The first day that is not in the past; None for the day after the unit's latest reading.

    Raises:
        FirmwattError: An argument cannot be used, or the data cannot price this unit's outage.
    """
    _check_size(days, mw)
    days, mw = int(days), None if mw is None else float(mw)
    starts = _start_days(as_day(first), as_day(last))
    latest_hour = latest_reading(facts, resource)
    unit = reference(facts, resource, year, latest_hour)
    taken_from = "" if today else f" (taken as the day after {resource}'s latest reading)"
    today = as_day(today) if today else add_days(day_of(latest_hour or 0, facts.settings.timezone), 1)
    if starts[0] < today:
        raise InvalidValueError(
            f"the first start day, {starts[0]}, is in the past, as today is {today}{taken_from}; "
            "choose that day or a later one"
        )
    _check_unit(unit, starts, days, mw)
    calendar = _Calendar(unit, days, mw, today)
    windows = [calendar.window(start) for start in starts]
    return {
        "resource": resource,
        "days": days,
        "mw": mw,
        "planning_year": unit.year,
        "windows": windows,
        "assumptions": [*_assumptions(unit, starts, calendar), f"Today is {today}{taken_from}."],
        "warnings": [*_warnings(unit, windows[-1]["last_day"], calendar), *unit.bench.warnings],
    }


class _Calendar:
    """Builds the windows. `left_out` collects why any trial could not be made."""

    def __init__(self, unit: Reference, days: int, mw: float | None, today: str) -> None:
        self._unit, self._days, self._mw, self._today = unit, days, mw, today
        self._trials, self.planned = Trials(unit, days, mw), PlannedDays(unit)
        worth = [dollars(1.0, it.credit["price"], it.working.period) for it in unit.priced.values()]
        self._dollars_per_zrc = None if None in worth else np.array(worth, float) * DATA_YEARS
        self.left_out: dict[str, None] = {}

    def window(self, start: str) -> OutageWindow:
        trials, last_day, notice_by = self._trials, add_days(start, self._days - 1), add_days(start, -NOTICE_DAYS)
        days = {year: trials.same_day(start, year) for year in trials.data_years}
        obstacles = {day + shift: trials.obstacle(day + shift) for day in days.values() for shift in SHIFTS}
        if all(obstacles[day] for day in days.values()):
            why = "; ".join(dict.fromkeys(str(obstacles[day]) for day in days.values()))
            raise FirmwattError(f"an outage of {self._unit.resource} from {start} cannot be priced: {why}")
        self.left_out.update(dict.fromkeys(filter(None, obstacles.values())))
        plain, tier1, tier2 = np.array([trials.cost(day) for day, why in obstacles.items() if not why]).swapaxes(0, 1)
        paid = None if self._dollars_per_zrc is None else plain @ self._dollars_per_zrc
        return {
            "start": start,
            "last_day": last_day,
            "expected_zrc": _tidy(plain.sum(axis=1).mean()),
            "worst_zrc": _tidy(plain.sum(axis=1).max()),
            "expected_dollars": None if paid is None else round(float(paid.mean()), 2) + 0.0,
            "worst_dollars": None if paid is None else round(float(paid.max()), 2) + 0.0,
            "by_year": [
                DataYearCost(data_year=year, zrc=_tidy(trials.cost(day).zrc.sum()))
                for year, day in days.items()
                if not obstacles[day]
            ],
            "tier1_exempt_zrc": _expected(tier1),
            "tier2_exempt_zrc": _expected(tier2),
            "passes_31_days": self.planned.passes_limit(start, last_day, self._mw),
            "notice_by": notice_by,
            "notice_passed": notice_by < self._today,
        }


def _tidy(zrc: float) -> float:
    """Removes floating-point error, so that windows of equal cost compare as equal, and none is -0.0."""
    return round(float(zrc), 9) + 0.0


def _expected(costs: Floats) -> float | None:
    mean = costs.sum(axis=1).mean()
    return None if math.isnan(mean) else _tidy(mean)


def _check_size(days: int, mw: float | None) -> None:
    if isinstance(days, bool) or not isinstance(days, int | np.integer) or not 1 <= days <= MAX_DAYS:
        raise InvalidValueError(f"days must be a whole number from 1 to {MAX_DAYS}, and is {days!r}")
    if mw is not None and not (isinstance(mw, int | float | np.number) and 0 < mw < math.inf):
        raise InvalidValueError(f"mw must be a number above 0, and is {mw!r}; leave it out for a full outage")


def _start_days(first: str, last: str) -> list[str]:
    if last < first:
        raise InvalidValueError(f"the last start day, {last}, is before the first, {first}")
    if last >= add_days(first, MAX_START_DAYS):
        latest = add_days(first, MAX_START_DAYS - 1)
        raise InvalidValueError(f"at most {MAX_START_DAYS} start days can be tried at once; end by {latest}")
    return days_between(first, last)


def _check_unit(unit: Reference, starts: Sequence[str], days: int, mw: float | None) -> None:
    icap_mw = max(each.working.row.icap_mw for each in unit.priced.values())
    if mw is not None and mw > icap_mw + 1e-6:
        raise InvalidValueError(
            f"mw is {shown(mw)}, and {unit.resource}'s ICAP is at most {shown(icap_mw)} MW; "
            "give the MW that are out, or leave it out for a full outage"
        )
    history = unit.bench.results.registry[unit.resource]
    for day in days_between(starts[0], add_days(starts[-1], days - 1)):
        if not (row := history.on(day)).serves_on(day):
            when = f"retires on {row.retired}" if row.retired else f"enters service on {row.in_service}"
            raise InvalidValueError(
                f"{unit.resource} {when}, so it is not in service on {day}; choose windows in which it is"
            )


def _first_year_affected(day: str, timezone: str) -> int:
    """Returns the first planning year whose evidence has this day."""
    return data_year_of(month_of(midnight(day, timezone), timezone)) + 1


def _assumptions(unit: Reference, starts: Sequence[str], calendar: _Calendar) -> Iterator[str]:
    years, timezone = PlanningPeriod(unit.year).data_years, unit.bench.settings.timezone
    yield (
        f"The tight hours fall as they did in data years {years[0]} to {years[-1]}, on the same days or a week either "
        "way. The real ones may be worse than any of those."
    )
    yield (
        f"ICAP, the UCAP/ISAC ratio, the deliverable share, the tiers' weights and the prices stay as in planning year "
        f"{unit.year}. The outage does not move the market's ratio."
    )
    yield from unit.carried
    yield (
        "ZRCs are those lost in each planning year whose evidence has the outage, and dollars are for all three such "
        f"years. For the first window, they start with {_first_year_affected(starts[0], timezone)}."
    )
    if not unit.options.is_dlol(unit.year):
        yield (
            f"Planning years from {unit.options.dlol_from_year} will use another ratio, that of the unit's class under "
            "direct loss of load. The cost in those years will differ in proportion."
        )
    yield (
        "A cost with an exemption is measured against the same window at full ICAP, and so need not be 0. "
        f"Whether one is granted is the market's decision; {NOTICE_DAYS} days' notice is only one condition."
    )
    yield "The 31 days count this outage on top of the planned outages on record."
    if seasons := sorted(calendar.planned.uncommitted, key=lambda period: period.sort_key):
        names = first_names([period.name for period in seasons], 4)
        yield f"For the 31 days, the unit is taken as fully committed where no commitment is on record: {names}."
    if any(start.endswith("-02-29") for start in starts):
        yield "In a data year with no 29 February, that window starts on the 28th."


def _warnings(unit: Reference, last_day: str, calendar: _Calendar) -> Iterator[str]:
    seasons, resource = unit.priced.values(), unit.resource
    if calendar.left_out:
        yield (
            f"Some windows were tried on fewer than nine past dates: {'; '.join(calendar.left_out)}. "
            "With less evidence, each hour weighs more than in three full years, and the worst case is less sure."
        )
    if unpaid := [it.credit["season"] for it in seasons if it.credit["price"] is None]:
        yield f"There are no dollars, as market_parameters has no price in {unit.year} for {', '.join(unpaid)}."
    if awaited := list(dict.fromkeys(each for it in seasons for each in it.credit["awaits"])):
        yield f"These costs are provisional, as {resource}'s credits for {unit.year} await {'; '.join(awaited)}."
    if capped := [it.credit["season"] for it in seasons if it.credit["icap_mw"] < it.working.row.icap_mw]:
        yield (
            f"In {', '.join(capped)} of {unit.year}, {resource}'s ISAC is capped at a qualified ICAP below its "
            "registered one. A loss above that cap costs nothing here, but will cost once the cap is lifted."
        )
    if cut := [it.credit["season"] for it in seasons if any(step["name"] == SITE_STEP for step in it.credit["steps"])]:
        yield (
            f"In {', '.join(cut)} of {unit.year}, {resource}'s site is above its limit. These costs are before that "
            "cut: the site loses only what takes it below its limit."
        )
    if any(it.working.row.type in INTERMITTENT for it in seasons):
        yield f"{resource} is priced as if it would have produced its ICAP in every hour, so the true cost is lower."
    final_year = _first_year_affected(last_day, unit.bench.settings.timezone) + DATA_YEARS - 1
    row = unit.bench.results.registry[resource].on(end := PlanningPeriod(final_year, "spring").first_day)
    if not row.serves_on(end):
        yield f"{resource} retires on {row.retired}, so it will not bear all three years of the dollars shown."
    for kind in ("odd_availability", "missing_availability"):
        found = [
            (name, each) for name, it in unit.priced.items() for each in it.credit["findings"] if each["kind"] == kind
        ]
        if found:
            more = " Other seasons have a like doubt." if len({season for season, _ in found}) > 1 else ""
            yield f"{resource}, in {found[0][0]}: {found[0][1]['message']}{more}"
