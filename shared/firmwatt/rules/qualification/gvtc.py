"""Chooses the real power test that gives a unit its GVTC for a planning year (BPM Appendix J, 4.2.1.1)."""

import re
from collections.abc import Sequence
from math import fsum
from typing import NamedTuple

from firmwatt.records import GvtcTest
from firmwatt.rules.calendar import DAY_MS, HOUR_MS, first_day
from firmwatt.rules.capacity import net_corrected_gvtc
from firmwatt.rules.plausible import HIGHEST_SHARE
from firmwatt.rules.qualification.absences import Absence
from firmwatt.rules.qualification.notes import WRONG_UNIT_FACTOR, Notes, day_at, start_ms
from firmwatt.rules.registration import DISPATCHABLE, History, Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import shown

SOURCE = "BPM Appendix J"
DERATE_DAYS = 90
TESTS_SHOWN = 12  # only the latest tests are listed, though all are judged
# NERC's unit types, by their codes or by a word of their names
TWO_HOUR_TYPES = re.compile(r"^(st|fs|fb|nu|cc|ccgt)$|steam|fluidi[sz]ed|nuclear|combined")
DIESEL = re.compile(r"^ds$|diesel")
OTHER_TYPES = re.compile(r"^(ct|gt|hd|ps)$|turbine|hydro|storage|battery")


def least_hours(unit_type: str) -> int:
    """Returns how many hours a test of this type of unit must last (BPM J.5)."""
    return 2 if TWO_HOUR_TYPES.search(unit_type.lower()) else 1


class Tested(NamedTuple):
    """The result of judging a unit's tests.

    `row` has the GVTC that counts. If no test is valid, that GVTC is 0 and `lack` says why.
    """

    row: Registration
    has_passed: bool = False
    lack: str | None = None


class Testing:
    """Judges one resource's tests for one planning period. `absences` must be all that the resource has had."""

    def __init__(
        self,
        row: Registration,
        history: History,
        absences: Sequence[Absence],
        period: PlanningPeriod,
        timezone: str,
        notes: Notes,
    ) -> None:
        self._row, self._period, self._timezone, self._notes = row, period, timezone, notes
        self._opens = f"{period.year - 2}-09-01"
        self._year_start = start_ms(first_day(period.year), timezone)
        last_june = first_day(period.year - 1)
        ended = [each for each in absences if start_ms(self._opens, timezone) < each.end <= self._year_start]
        self._absence = max(ended, key=lambda each: each.start, default=None)
        is_returning = any(each.end > start_ms(last_june, timezone) for each in ended)
        is_new = (row.in_service or "") > last_june
        has_longer = is_new or is_returning or _is_uprated(history.on(last_june), history.on(first_day(period.year)))
        self._closes = f"{period.year}-03-01" if has_longer else f"{period.year - 1}-08-31"
        self._due = self._closes if has_longer else f"{period.year - 1}-10-31"

    def tested(self, tests: Sequence[GvtcTest]) -> Tested:
        """Returns the GVTC of the latest valid test. A unit with no tests for the year keeps its registered GVTC."""
        row, notes = self._row, self._notes
        its = sorted(filter(self._is_for_year, tests), key=lambda test: test["start"])
        if its and row.type not in DISPATCHABLE:
            notes.disregard("GVTC test", f"a {row.type} resource has no GVTC", its[-1]["gross_mw"], "MW", SOURCE)
        elif its:
            return self._by_latest_valid(its)
        elif row.type in DISPATCHABLE:
            if tests:
                formula = f"as registered, since its tests are for other years than {self._period.year}"
                notes.step("GVTC", formula, row.capability_mw, "MW", SOURCE)
            if self._absence:
                notes.assumptions.append(
                    f"Its registered GVTC is taken as the test due after its {self._absence.kind}."
                )
        return Tested(row)

    def _is_for_year(self, test: GvtcTest) -> bool:
        year = test["planning_year"]
        return test["start"] < self._year_start if year is None else year == self._period.year

    def _by_latest_valid(self, tests: Sequence[GvtcTest]) -> Tested:
        row, notes, season = self._row, self._notes, self._period.season
        counted = next((test for test in reversed(tests) if not self._fault(test)), None)
        recent = [test for test in tests if self._day(test["start"]) >= self._opens] or tests[-1:]
        for test in recent[-TESTS_SHOWN:]:
            if test is not counted:
                why = self._fault(test) or "a later test counts"
                notes.step(self._name(test), f"disregarded: {why}", _net_mw(test), "MW", SOURCE)
        if counted is None:
            lack = f"It has no valid GVTC test for {self._period.year}. The latest fails, as {self._fault(tests[-1])}."
            return Tested(row.rated_at(notes.step("GVTC", "0, as it has no valid test", 0.0, "MW", SOURCE)), lack=lack)
        tested_mw = self._result_mw(counted)
        if counted is not tests[-1] and self._day(tests[-1]["start"]) <= self._closes:
            notes.doubt(f"Its latest GVTC test is disregarded, and an earlier one counts: {self._fault(tests[-1])}.")
        if (own_mw := row.own_gvtc_mw(season)) is not None:
            tested_mw = notes.step("GVTC", f"gvtc_{season}_mw, as a test is corrected to summer", own_mw, "MW", SOURCE)
        return Tested(row.rated_at(tested_mw), has_passed=True)

    def _fault(self, test: GvtcTest) -> str | None:
        """Returns why a test is not valid, or None if it is."""
        began, ended, submitted = (self._day(time) for time in (test["start"], test["end"] - 1, test["submitted"]))
        hours, needed = (test["end"] - test["start"]) / HOUR_MS, least_hours(test["unit_type"])
        if began < self._opens or ended > self._closes:
            return f"it was run on {began}, outside {self._opens} to {self._closes}"
        if hours < needed:
            return f"it lasted {shown(hours)} h, and a unit of type {test['unit_type']} needs {needed} h"
        if submitted > self._due:
            return f"it was submitted on {submitted}, and was due by {self._due}"
        if submitted < ended:
            return f"it was submitted on {submitted}, before it was run"
        if self._absence and test["start"] < self._absence.start:
            return f"it was run before the {self._absence.kind} of {self._day(self._absence.start)}"
        result_mw = _net_mw(test) + _derate_mw(test)
        if not 0 <= result_mw <= HIGHEST_SHARE * self._row.rmax_mw:
            return f"{shown(result_mw)} MW cannot be right for an RMax of {shown(self._row.rmax_mw)} MW"
        return None

    def _result_mw(self, test: GvtcTest) -> float:
        notes, unit_type = self._notes, test["unit_type"]
        terms = (test["gross_mw"], test["station_mw"] or 0.0, test["process_mw"] or 0.0, _corrections_mw(test))
        formula = "gross - station service - process load + corrections = {} - {} - {} + {}".format(*map(shown, terms))
        if DIESEL.search(unit_type.lower()):
            formula += ", as a diesel has none"
        result_mw = notes.step(self._name(test), formula, _net_mw(test), "MW", SOURCE)
        if test["derate_mw"]:
            formula = f"{shown(result_mw)} + {shown(test['derate_mw'])}, as it had run {DERATE_DAYS} days"
            if not _derate_mw(test):
                formula = f"unchanged: derate_start does not show that it had run {DERATE_DAYS} days"
            result_mw = notes.step("GVTC with its derate", formula, result_mw + _derate_mw(test), "MW", "BPM J.4")
        if 0 < result_mw < self._row.rmax_mw / WRONG_UNIT_FACTOR:
            notes.doubt(f"Its GVTC test shows {shown(result_mw)} MW, under a tenth of its RMax. Is it in MW?")
        is_known = any(each.search(unit_type.lower()) for each in (TWO_HOUR_TYPES, DIESEL, OTHER_TYPES))
        if not is_known and test["end"] - test["start"] < 2 * HOUR_MS:
            notes.doubt(
                f"Its GVTC test counts, as the unknown unit_type {unit_type!r} is taken to need 1 h. "
                "Steam, fluidized bed, nuclear and combined cycle units need 2 h."
            )
        return result_mw

    def _name(self, test: GvtcTest) -> str:
        return f"GVTC test of {self._day(test['start'])}"

    def _day(self, ms: int) -> str:
        return day_at(ms, self._timezone)


def _is_uprated(before: Registration, now: Registration) -> bool:
    return now.rmax_mw > before.rmax_mw or now.capability_mw > before.capability_mw


def _corrections_mw(test: GvtcTest) -> float:
    given = (test["air_mw"], test["humidity_mw"], test["water_mw"])
    return 0.0 if DIESEL.search(test["unit_type"].lower()) else fsum(mw or 0.0 for mw in given)


def _net_mw(test: GvtcTest) -> float:
    station_mw, process_mw = test["station_mw"] or 0.0, test["process_mw"] or 0.0
    return round(net_corrected_gvtc(test["gross_mw"], station_mw, process_mw, _corrections_mw(test)), 9)


def _derate_mw(test: GvtcTest) -> float:
    """Returns the MW of a derate that are added to the result: all if it had lasted 90 days, and otherwise 0."""
    has_run = test["derate_start"] is not None and test["start"] - test["derate_start"] >= DERATE_DAYS * DAY_MS
    return (test["derate_mw"] or 0.0) if has_run else 0.0
