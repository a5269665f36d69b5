"""A resource's registrations over time, and the limits of its interconnection (BPM Appendix H)."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from firmwatt import records
from firmwatt.records import ResourceType, Season
from firmwatt.rules.calendar import Floats, Ints, day_of, midnight
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod

DISPATCHABLE: tuple[ResourceType, ...] = ("thermal", "storage", "external")
MODELLED: tuple[ResourceType, ...] = ("thermal", "external")
INTERMITTENT: tuple[ResourceType, ...] = ("wind", "solar", "other_intermittent", "run_of_river")
LOAD_SIDE: tuple[ResourceType, ...] = ("demand", "efficiency")
BY_SUMMER_HOURS: tuple[ResourceType, ...] = ("solar", "other_intermittent", "run_of_river")
NORTH_AND_CENTRAL, SOUTH = "North and Central", "South"
_NUMBERED_ZONE = re.compile(r"(?:z|lrz|zone)?[ _-]?0?([1-9]|10)", re.IGNORECASE)


@lru_cache(maxsize=1024)
def region_of_zone(zone: str) -> str | None:
    """Returns the region of a zone with a name like 1, Z10 or LRZ 8. Zones 1 to 7 are North and Central."""
    found = _NUMBERED_ZONE.fullmatch(zone)
    if found is None:
        return None
    return NORTH_AND_CENTRAL if int(found[1]) <= 7 else SOUTH


@dataclass(frozen=True)
class Registration:
    """One row of the resources table. Dates are YYYY-MM-DD."""

    type: ResourceType
    rmax_mw: float
    participant: str | None = None
    zone: str | None = None
    region: str | None = None
    in_service: str | None = None
    retired: str | None = None
    effective_from: str | None = None
    gvtc_mw: float | None = None
    gvtc_fall_mw: float | None = None
    gvtc_winter_mw: float | None = None
    gvtc_spring_mw: float | None = None
    nris_mw: float | None = None
    eris_mw: float | None = None
    firm_tsr_mw: float | None = None
    unit_class: str | None = None
    eford: float | None = None
    xeford: float | None = None
    loss_factor: float | None = None
    energy_mwh: float | None = None
    contract_hours: float | None = None
    history_years: int | None = None
    behind_meter: bool = False
    provisional: bool = False
    use_limited: bool = False
    lba: str | None = None
    fleet: str | None = None
    contract: records.ContractKind | None = None
    notice_hours: float | None = None
    duration_hours: float | None = None
    max_calls: int | None = None
    firm_service_mw: float | None = None
    test_mw: float | None = None
    test_adjustment_mw: float | None = None
    untested: bool = False
    penalty_waived: bool = False
    no_generator: bool = False
    drr: str | None = None
    found_deliverable: bool = False
    last_report: str | None = None
    has_seasonal_rating: bool = False  # not a column: `in_season` sets it on a demand or efficiency resource
    site: str | None = None
    site_limit_mw: float | None = None
    has_implied_region: bool = False  # not a column: `region` was empty, and was taken from `zone`
    mttr_hours: float | None = None
    charge_mw: float | None = None
    round_trip_efficiency: float | None = None

    def serves_on(self, day: str) -> bool:
        return (self.in_service or "") <= day and (self.retired is None or day < self.retired)

    def own_gvtc_mw(self, season: Season) -> float | None:
        """Returns the season's own GVTC, or None if the season uses `gvtc_mw`."""
        return {"fall": self.gvtc_fall_mw, "winter": self.gvtc_winter_mw, "spring": self.gvtc_spring_mw}.get(season)

    def in_season(self, season: Season) -> "Registration":
        """Returns the registration with `gvtc_mw` set to the season's own GVTC, if it has one.

        A demand or efficiency resource is rated at a GVTC only in a season, and only if one is given.
        """
        own_mw = self.own_gvtc_mw(season)
        row = self if own_mw is None else replace(self, gvtc_mw=own_mw)
        if row.type in LOAD_SIDE and season != "annual" and row.gvtc_mw is not None:
            return replace(row, has_seasonal_rating=True)
        return row

    def rated_at(self, mw: float) -> "Registration":
        """Returns a copy with this GVTC or, if the resource is not rated by GVTC, with this RMax."""
        return replace(self, gvtc_mw=mw) if self.is_rated_by_gvtc else replace(self, rmax_mw=mw)

    @property
    def is_rated_by_gvtc(self) -> bool:
        return self.type in DISPATCHABLE or self.has_seasonal_rating

    @property
    def is_load_modifying(self) -> bool:
        """Whether the resource is an LMR: a demand resource, or a generator behind the meter (BPM 4.2.7)."""
        return self.type == "demand" or self.is_btmg

    @property
    def is_btmg(self) -> bool:
        """Whether the resource is generation behind the meter (BTMG)."""
        return self.behind_meter and self.type not in LOAD_SIDE

    def service_span(self, timezone: str) -> tuple[float, float]:
        """Returns the hours at which the resource enters and leaves service. A date that is not given is infinite."""
        first = midnight(self.in_service, timezone) if self.in_service else -np.inf
        return first, midnight(self.retired, timezone) if self.retired else np.inf

    @property
    def fully_deliverable(self) -> bool:
        """Whether no service limit applies, because the resource is behind the meter or has no service given."""
        given = (self.nris_mw, self.firm_tsr_mw, None if self.type == "external" else self.eris_mw)
        return self.behind_meter or all(value is None for value in given)

    @property
    def service_mw(self) -> float:
        """The limit on ICAP: NRIS + ERIS. It is 0 for provisional service, and infinite if no limit applies."""
        if self.provisional:
            return 0.0
        if self.fully_deliverable or self.type == "external":
            return np.inf
        return (self.nris_mw or 0.0) + (self.eris_mw or 0.0)

    @property
    def deliverable_mw(self) -> float:
        if self.fully_deliverable:
            return np.inf
        firm = self.firm_tsr_mw or 0.0
        return (self.nris_mw or 0.0) + (firm if self.type == "external" else min(self.eris_mw or 0.0, firm))

    @property
    def capability_mw(self) -> float:
        """GVTC (over four hours, for storage) for a resource that is rated by it; RMax for any other."""
        tested = self.gvtc_mw if self.is_rated_by_gvtc and self.gvtc_mw is not None else self.rmax_mw
        return min(tested, self.energy_mwh / 4) if self.type == "storage" and self.energy_mwh is not None else tested

    @property
    def icap_mw(self) -> float:
        return (
            self.capability_mw
            if self.type in LOAD_SIDE and not self.provisional
            else min(self.capability_mw, self.service_mw)
        )


_COLUMNS = [column.name for column in fields(Registration)]


def _registration(row: Mapping[str, Any]) -> Registration:
    """Builds a Registration without calling its constructor, as `copy` does. An empty region is that of the zone.

    A frozen dataclass's constructor is slow, and every stage reads every row.
    """
    made = object.__new__(Registration)
    vars(made).update({name: row[name] for name in _COLUMNS if name in row})
    if not made.region and made.zone and (region := region_of_zone(made.zone)):
        vars(made).update(region=region, has_implied_region=True)
    return made


class History:
    """A resource's registrations. The earliest also covers all time before it."""

    def __init__(self, rows: Iterable[records.Registration]) -> None:
        self.rows = sorted(map(_registration, rows), key=lambda row: row.effective_from or "")
        self._changes = [row.effective_from or "" for row in self.rows[1:]]

    def on(self, day: str) -> Registration:
        return self.rows[bisect_right(self._changes, day)]

    def latest_on(self, day: str) -> Registration | None:
        """Returns the row in effect on a day, in service or not. Returns None if the resource is not registered."""
        return self.on(day) if self.rows else None

    def serving_on(self, day: str) -> Registration | None:
        """Returns the row in effect on a day, or None if the resource is not in service that day."""
        row = self.latest_on(day)
        return row if row and row.serves_on(day) else None

    def between(self, first: str, last: str) -> list[Registration]:
        """Returns the rows in effect on any day from `first` to `last`."""
        return self.rows[bisect_right(self._changes, first) : bisect_right(self._changes, last) + 1]

    def owners(self, first: str, last: str) -> set[str | None]:
        """Returns the participants that own the resource on any day from `first` to `last`."""
        return {row.participant for row in self.between(first, last)}

    def accredited(self, period: PlanningPeriod) -> Registration | None:
        """Returns the row on which the period's credit is based, or None if the resource gets no credit."""
        row = self.serving_on(period.first_day)
        return row.in_season(period.season) if row else None

    def ever(self, *types: ResourceType) -> bool:
        return any(row.type in types for row in self.rows)

    @property
    def least_rmax_mw(self) -> float:
        return min(row.rmax_mw for row in self.rows)

    def rmax_mw(self, hours: Ints, timezone: str) -> Floats:
        """Returns RMax in each hour, with NaN while the resource is out of service."""
        rmax = np.full(len(hours), np.nan)
        for index, row in enumerate(self.rows):
            rows_hours = hours >= midnight(self._changes[index - 1], timezone) if index else slice(None)
            rmax[rows_hours] = row.rmax_mw
            if row.in_service:
                rmax[rows_hours] = np.where(hours < midnight(row.in_service, timezone), np.nan, rmax)[rows_hours]
            if row.retired:
                rmax[rows_hours] = np.where(hours >= midnight(row.retired, timezone), np.nan, rmax)[rows_hours]
        return rmax

    def registered_rmax_mw(self, hours: Ints, timezone: str) -> Floats:
        """Returns the RMax of the row in effect in each hour, whether or not the resource is in service."""
        changes = np.array([midnight(day, timezone) for day in self._changes], np.int64)
        return np.array([row.rmax_mw for row in self.rows], float)[changes.searchsorted(hours, "right")]

    def rmax_between(self, start: int, stop: int, timezone: str) -> Floats | float:
        """Returns `rmax_mw` for a run of hours, or a single number if one row is in service for all of them."""
        row = self.serving_throughout(start, stop - 1, timezone)
        return row.rmax_mw if row else self.rmax_mw(np.arange(start, stop), timezone)

    def serving_throughout(self, first_hour: int, last_hour: int, timezone: str) -> Registration | None:
        """Returns the one row that is in effect and in service for this whole span, or None if there is no such row."""
        first, last = day_of(first_hour, timezone), day_of(last_hour, timezone)
        row = self.on(first)
        return row if row is self.on(last) and row.serves_on(first) and row.serves_on(last) else None

    def wind_fleet_row(self, evidence_period: EvidencePeriod) -> Registration | None:
        """Returns the row in effect on the period's `fleet_day`, or None if the resource is not in its wind fleet."""
        row = self.serving_on(evidence_period.fleet_day)
        return row if row and row.type == "wind" and not row.behind_meter else None
