"""Gathers one resource's availability in one data year, under a planning year's rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firmwatt.records import Exemption, Season
from firmwatt.rules.allocation import output_shares
from firmwatt.rules.calendar import Flags, Floats, Ints, hours_touched, slice_within
from firmwatt.rules.isac import DataYear, up_to_icap
from firmwatt.rules.registration import INTERMITTENT, History, Registration
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, PlanningPeriod, data_year_hours
from firmwatt_resource_performance.isac.ra_sets import RaSet
from firmwatt_resource_performance.meters import Meters
from firmwatt_resource_performance.samples import counted


@dataclass(frozen=True)
class YearEvidence:
    """One resource's availability in one data year. Each array has a value for each of `hours`."""

    year: int
    hours: range
    timezone: str
    ra_set: RaSet
    in_service: Flags
    readings_mw: Floats  # before they are capped at ICAP
    short_mw: Floats  # the shortfall below ICAP; 0 where there is no reading
    counted: DataYear

    @cached_property
    def notable(self) -> Ints:
        """The indexes of the hours that are below ICAP, or are seasonal RA hours."""
        return np.flatnonzero((self.short_mw > 0) | self.ra_set.seasonal)

    @cached_property
    def gaps(self) -> Ints:
        """The indexes of the hours in service that have no reading."""
        return np.flatnonzero(self.in_service & ~self.counted.has_reading)

    def slice_of(self, season: Season) -> slice:
        return slice_within(EvidencePeriod(self.year, season).hours(self.timezone), self.hours)

    def days_with_readings(self, season: Season) -> int:
        days = (
            EvidencePeriod(self.year, season)
            .calendar(self.timezone)
            .day[self.counted.has_reading[self.slice_of(season)]]
        )
        return int(np.count_nonzero(days[1:] != days[:-1])) + 1 if len(days) else 0


@dataclass(frozen=True)
class Gatherer:
    """Builds one resource's `YearEvidence` from its readings, registrations and exemptions."""

    meters: Meters
    resource: str
    history: History
    exemptions: Sequence[Exemption]

    def gather(self, year: int, planning_year: int, today: Registration, ra_set: RaSet) -> YearEvidence:
        timezone = self.meters.timezone
        hours = data_year_hours(year, timezone)
        in_service = np.broadcast_to(
            ~np.isnan(self.history.rmax_between(hours.start, hours.stop, timezone)), len(hours)
        )
        readings_mw = np.where(in_service, self._readings_mw(hours, today), np.nan)
        icap_mw = np.empty(len(hours))
        for season in SEASONS:
            at = slice_within(EvidencePeriod(year, season).hours(timezone), hours)
            icap_mw[at] = self.icap_mw(PlanningPeriod(planning_year, season))
        available_mw = up_to_icap(readings_mw, icap_mw)
        counts = DataYear(available_mw, ra_set.seasonal, ra_set.annual, exempt_tiers(self.exemptions, hours))
        short_mw = np.fmax(icap_mw - available_mw, 0.0)
        return YearEvidence(year, hours, timezone, ra_set, in_service, readings_mw, short_mw, counts)

    def icap_mw(self, period: PlanningPeriod) -> float:
        """Returns the registered ICAP, at which each hour of the period's evidence is capped."""
        return self.history.on(period.first_day).in_season(period.season).icap_mw

    def reaches(self, hour: int, today: Registration) -> bool:
        if today.type in INTERMITTENT:
            return self.meters.output_reaches(self.resource, hour)
        return self.meters.availability_reaches(self.resource, hour)

    def _readings_mw(self, hours: range, today: Registration) -> Floats:
        """Returns hourly availability. For an intermittent resource it is output plus curtailment at today's RMax."""
        if today.type not in INTERMITTENT:
            return self.meters.available_mw(self.resource, hours)
        metered, curtailed, rmax = counted(self.meters, self.resource, self.history, np.arange(hours.start, hours.stop))
        return np.where(np.isnan(metered), np.nan, output_shares(metered + curtailed, rmax) * today.rmax_mw)


def exempt_tiers(exemptions: Sequence[Exemption], hours: range) -> Ints:
    """Returns the highest tier of the exemptions that touch each hour, or 0 where none does."""
    tiers = np.zeros(len(hours), np.int64)
    for row in sorted(exemptions, key=lambda row: row["tier"]):
        tiers[slice_within(hours_touched(row["start"], row["end"]), hours)] = row["tier"]
    return tiers
