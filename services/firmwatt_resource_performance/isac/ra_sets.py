"""The RA hours that apply to a region."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, TypedDict

import numpy as np

from firmwatt.records import RaHoursChosen, RaOrigin, Season
from firmwatt.rules.calendar import HOUR_MS, Flags
from firmwatt.rules.seasons import EvidencePeriod, data_year_hours
from firmwatt.stages.changes import Change
from firmwatt.stages.facts import SystemWide
from firmwatt.stages.spans import SYSTEM, Scope, Span
from firmwatt.stages.state import State
from firmwatt.tables.validation import plain

Key = tuple[int, RaOrigin, str]  # a data year, and a region or none


class Held(TypedDict):
    """Each hour is its place in the data year."""

    seasonal: list[int]
    annual: list[int]
    margin_days: dict[str, int]
    forming: Season | None


class RaSet(NamedTuple):
    """One data year's, with a flag for each of its hours."""

    origin: RaOrigin | None  # None if there are no RA hours
    seasonal: Flags
    annual: Flags
    margin_days: dict[str, int]


class RaSets(SystemWide[Key, Held]):
    def __init__(self, state: State, timezone: str) -> None:
        super().__init__(state, "ra_hour_sets", about=self._its_year)
        self._timezone = timezone

    def keep(self, chosen: RaHoursChosen) -> None:
        year = data_year_hours(chosen["year"], self._timezone)  # one chosen in another time zone may lie outside it
        starts = [(hour["interval_end"] // HOUR_MS - 1, hour) for hour in chosen["hours"]]
        places = [(start - year.start, hour) for start, hour in starts if start in year]
        held = Held(
            seasonal=[at for at, hour in places if hour["seasonal"]],
            annual=[at for at, hour in places if hour["annual"]],
            margin_days=chosen["margin_days"],
            forming=chosen["forming"],
        )
        self.put((chosen["year"], chosen["origin"], chosen["region"]), None if chosen["withdrawn"] else held)

    def of(self, year: int, region: str | None, forming: EvidencePeriod | None = None) -> RaSet:
        """Those posted for the region or for all; with none, those derived.

        The market also posts part of a year. For the season now `forming`, a posting counts only once it reaches it.
        """
        sets = self.all()
        found = [held for key, held in sets.items() if key[:2] == (year, "posted") and _covers(key[2], region)]
        if forming and forming.year == year:
            first = forming.hours(self._timezone).start - data_year_hours(year, self._timezone).start
            found = found if any(at >= first for held in found for at in held["seasonal"]) else []
        origin: RaOrigin = "posted" if found else "derived"
        if not found and (derived := sets.get((year, "derived", ""))):
            found = [derived]
        seasonal, annual = np.zeros((2, len(data_year_hours(year, self._timezone))), bool)
        for held in found:
            seasonal[held["seasonal"]] = annual[held["annual"]] = True
        margin_days = found[0]["margin_days"] if found else {}
        return RaSet(origin if seasonal.any() or annual.any() else None, seasonal, annual, margin_days)

    def posted_regions(self, year: int) -> list[str]:
        return sorted(key[2] for key in self.all() if key[:2] == (year, "posted") and key[2])

    def forming(self) -> EvidencePeriod | None:
        """The season whose hours are being derived now."""
        return max(
            (EvidencePeriod(key[0], held["forming"]) for key, held in self.all().items() if held["forming"]),
            default=None,
        )

    def _its_year(self, change: Change[Key, Held]) -> Iterable[Scope]:
        hours = data_year_hours(change.key[0], self._timezone)
        return [Scope(SYSTEM, Span(hours.start, hours.stop))]


@lru_cache(maxsize=1024)
def _covers(posted: str, region: str | None) -> bool:
    """One posting may be for several regions, as Central + North is."""
    return not posted or (bool(region) and plain(region or "") in map(plain, [posted, *re.split("[+/]", posted)]))
