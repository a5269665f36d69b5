"""Makes the weather years: each zone's load, and the outages that the weather caused."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from firmwatt.errors import InputError, Problem
from firmwatt.events import input_tables
from firmwatt.rules.calendar import DAY_MS, HOUR_MS, Floats, Hours, hour_name, year_hours
from firmwatt.settings import Simulation
from firmwatt.simulation.doubts import WHOLE_YEAR_SHARE
from firmwatt.simulation.model import Notes, some_names
from firmwatt.simulation.system import WeatherYear
from firmwatt.studies.facts import StudyFacts
from firmwatt.studies.system.planning_year import positions_of
from firmwatt.studies.system.zones import Zones

PARTIAL = "a weather year is a calendar year, and needs load in 95 % of its hours"
LOAD_TOLERANCE = 0.05  # how far `load` may be from the sum of the zones' without a warning


def weather_years(facts: StudyFacts, zones: Zones, notes: Notes) -> list[WeatherYear]:
    """Returns the years of load that are used. Raises InputError if the zones' load covers different hours."""
    years = _whole_if_any([_year(facts, zones, year) for year in zones.load_years], facts.timezone, notes)
    if zones.are_given:
        _compare_with_system_load(facts, zones, years, notes)
    return _scaled(years, (facts.settings.simulation or Simulation()).peak_mw, notes)


def _whole_if_any(years: list[WeatherYear], timezone: str, notes: Notes) -> list[WeatherYear]:
    """Returns the years that have nearly all of their hours or, if none has, all the years."""
    hours = {each.year: len(year_hours(each.year, timezone).hour) for each in years}
    whole = {each.year: each for each in years if len(each.day) / hours[each.year] >= WHOLE_YEAR_SHARE}
    if not whole:
        return years
    if partial := [str(each.year) for each in years if each.year not in whole]:
        for year in partial:
            notes.leave_out(year, PARTIAL)
        notes.warnings.append(f"the load of {some_names(partial)} is left out: {PARTIAL}")
    if gaps := {str(year): gap for year, each in whole.items() if (gap := hours[year] - len(each.day))}:
        lacking = f"{sum(gaps.values()):,} hours of {some_names(list(gaps))}"
        notes.warnings.append(f"{lacking} have no load, so their risk is not counted")
    return list(whole.values())


def _year(facts: StudyFacts, zones: Zones, year: int) -> WeatherYear:
    hours = year_hours(year, facts.timezone).hour
    load_mw = zones.load_mw(hours)
    known = ~np.isnan(load_mw)
    has_load = known.any(axis=0)
    if lacking := [
        (zone, hours[has_load & ~its]) for zone, its in zip(zones.names, known, strict=True) if (has_load > its).any()
    ]:
        raise InputError(
            Problem(
                f"{zone} has no load in {len(missed):,} of the hours of {year} in which another zone has, from "
                f"{hour_name(int(missed[0]), facts.timezone)}; give every zone the same hours",
                input_tables.ZONE_LOAD.name,
            )
            for zone, missed in lacking
        )
    calendar = Hours.of(hours[has_load], facts.timezone)
    return WeatherYear(
        year=year,
        start_ms=calendar.hour * HOUR_MS,
        local_ms=calendar.day * DAY_MS + (calendar.hour_ending - 1) * HOUR_MS,
        position=np.maximum.accumulate(positions_of(calendar)),
        load_mw=np.ascontiguousarray(load_mw[:, has_load]),
    )


def _compare_with_system_load(facts: StudyFacts, zones: Zones, years: list[WeatherYear], notes: Notes) -> None:
    """Warns if `load`, which is not used, suggests that `zone_load` lacks a zone or a year."""
    for year in years:
        system_mw = facts.values("load", year.start_ms // HOUR_MS)
        known = ~np.isnan(system_mw)
        zones_mwh, system_mwh = year.load_mw[:, known].sum(), system_mw[known].sum()
        if system_mwh and abs(zones_mwh / system_mwh - 1) > LOAD_TOLERANCE:
            share = f"{zones_mwh / system_mwh * 100:,.0f} %"
            notes.warnings.append(f"zone_load, which is used, adds up to {share} of load in {year.year}; is it whole?")
            break
    for other in sorted(set(facts.load_years()) - set(zones.load_years)):
        notes.leave_out(str(other), "a weather year needs zone_load, where there is any")


def _scaled(years: list[WeatherYear], peak_mw: float | None, notes: Notes) -> list[WeatherYear]:
    if peak_mw is None:
        return years
    mean_mw = float(np.mean([year.peak_mw for year in years]))
    if not mean_mw:
        raise InputError([Problem("all load is 0 MW, so it cannot be scaled to simulation.peak_mw")])
    notes.assumptions.append(
        f"All load is multiplied by {peak_mw / mean_mw:,.6g}, so that the mean yearly peak is {peak_mw:,.7g} MW."
    )
    return [replace(year, load_mw=year.load_mw * (peak_mw / mean_mw)) for year in years]


class WeatherOutages:
    """The `weather_outages` table, as profiles: one for a class in all zones, and one for each zone that has rows."""

    def __init__(self, facts: StudyFacts) -> None:
        self._shares = defaultdict[tuple[str, str | None], dict[int, float]](dict)  # by hour
        self._used: dict[str, tuple[str, str | None]] = {}
        for row in facts.rows_of(input_tables.WEATHER_OUTAGES):
            self._shares[row["unit_class"], row["zone"]][row["interval_start"] // HOUR_MS] = row["share"]

    def profile_of(self, unit_class: str, zone: str | None) -> str | None:
        """Returns the name of the profile that a class follows in a zone, if it has one."""
        key = next((key for key in ((unit_class, zone), (unit_class, None)) if key in self._shares), None)
        if key is None:
            return None
        self._used[name := repr(key)] = key
        return name

    def profiles(self, year: WeatherYear) -> dict[str, Floats]:
        """Returns each profile that has been asked for, with its share in each step of a year."""
        hours, found = year.start_ms // HOUR_MS, {}
        for name, (unit_class, zone) in self._used.items():
            shares = self._shares.get((unit_class, None), {}) | self._shares[unit_class, zone]
            its_hours = np.fromiter(shares, np.int64)
            step = hours.searchsorted(its_hours).clip(max=len(hours) - 1)
            found[name], within = np.zeros(len(hours)), hours[step] == its_hours
            found[name][step[within]] = np.fromiter(shares.values(), float)[within]
        return found

    def doubts(self, years: list[WeatherYear]) -> list[str]:
        """Returns warnings about rows that count for nothing. Call it once every resource has its profile."""
        used = {*self._used.values(), *((unit_class, None) for unit_class, _ in self._used.values())}
        idle = [unit_class + (f" in {zone}" if zone else "") for unit_class, zone in self._shares.keys() - used]
        doubts = (
            [f"weather_outages has rows for {some_names(sorted(idle))}, of which the model has no resource"]
            if idle
            else []
        )
        hours = [hour for shares in self._shares.values() for hour in shares]
        if outside := int((~np.isin(hours, np.concatenate([year.start_ms // HOUR_MS for year in years]))).sum()):
            doubts.append(
                f"{outside:,} rows of weather_outages are for hours that no weather year has, and do not count"
            )
        return doubts
