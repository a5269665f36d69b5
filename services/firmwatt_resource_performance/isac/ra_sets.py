"""Stores the sets of RA hours, and selects those that apply to a region."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple, TypedDict

import numpy as np

from firmwatt.records import RaHoursChosen, RaOrigin, Season
from firmwatt.rules.calendar import HOUR_MS, Flags
from firmwatt.rules.seasons import EvidencePeriod, data_year_hours
from firmwatt.stages.changes import Change
from firmwatt.stages.facts import SystemWide
from firmwatt.stages.spans import SYSTEM, Scope, Span
from firmwatt.stages.state import State
from firmwatt.tables.validation import plain

Key = tuple[int, RaOrigin, str]  # data year, origin, and region ("" for all regions)
KINDS: tuple[Literal["seasonal", "annual"], ...] = ("seasonal", "annual")


class StoredRaSet(TypedDict):
    """A set of RA hours as it is stored. Each hour is given by its index in the data year."""

    seasonal: list[int]
    annual: list[int]
    margin_days: dict[str, int]
    forming: Season | None


class RaSet(NamedTuple):
    """One data year's RA hours, as masks over all of the year's hours."""

    origin: RaOrigin | None  # None if there are no RA hours
    seasonal: Flags
    annual: Flags
    margin_days: dict[str, int]


class RaSets(SystemWide[Key, StoredRaSet]):
    def __init__(self, state: State, timezone: str) -> None:
        super().__init__(state, "ra_hour_sets", about=self._its_year)
        self._timezone = timezone

    def keep(self, chosen: RaHoursChosen) -> None:
        # An hour that was chosen in another time zone may lie outside the data year.
        year = data_year_hours(chosen["year"], self._timezone)
        starts = [(hour["interval_end"] // HOUR_MS - 1, hour) for hour in chosen["hours"]]
        indexed = [(start - year.start, hour) for start, hour in starts if start in year]
        stored = StoredRaSet(
            seasonal=[at for at, hour in indexed if hour["seasonal"]],
            annual=[at for at, hour in indexed if hour["annual"]],
            margin_days=chosen["margin_days"],
            forming=chosen["forming"],
        )
        self.put((chosen["year"], chosen["origin"], chosen["region"]), None if chosen["withdrawn"] else stored)

    def of(self, year: int, region: str | None, forming: EvidencePeriod | None = None) -> RaSet:
        """Returns the RA hours posted for this region or for all regions. If none are, returns the derived ones.

        The market also posts part of a year. For the season that is now `forming`, a posting counts only once it
        reaches that season.
        """
        sets = self.all()
        found = [stored for key, stored in sets.items() if key[:2] == (year, "posted") and _covers(key[2], region)]
        if self.is_ambiguous(year, region):
            found = []
        if forming and forming.year == year:
            first = forming.hours(self._timezone).start - data_year_hours(year, self._timezone).start
            found = found if any(at >= first for stored in found for at in stored["seasonal"]) else []
        origin: RaOrigin = "posted" if found else "derived"
        if not found and (derived := sets.get((year, "derived", ""))):
            found = [derived]
        seasonal, annual = np.zeros((2, len(data_year_hours(year, self._timezone))), bool)
        for stored in found:
            seasonal[stored["seasonal"]] = annual[stored["annual"]] = True
        margin_days = found[0]["margin_days"] if found else {}
        return RaSet(origin if seasonal.any() or annual.any() else None, seasonal, annual, margin_days)

    def is_ambiguous(self, year: int, region: str | None) -> bool:
        """Returns whether `region` names several regions that are posted apart, with different hours."""
        if len(parts := _parts(region or "")) <= 1:
            return False
        posted = [(_parts(key[2]), stored) for key, stored in self.all().items() if key[:2] == (year, "posted")]
        hours = [
            frozenset((kind, at) for names, stored in posted if part in names for kind in KINDS for at in stored[kind])
            for part in parts
        ]
        return len(set(filter(None, hours))) > 1

    def posted_regions(self, year: int) -> list[str]:
        return sorted(key[2] for key in self.all() if key[:2] == (year, "posted") and key[2])

    def forming(self) -> EvidencePeriod | None:
        """Returns the season whose RA hours are still being derived, if there is one."""
        return max(
            (EvidencePeriod(key[0], stored["forming"]) for key, stored in self.all().items() if stored["forming"]),
            default=None,
        )

    def _its_year(self, change: Change[Key, StoredRaSet]) -> Iterable[Scope]:
        hours = data_year_hours(change.key[0], self._timezone)
        return [Scope(SYSTEM, Span(hours.start, hours.stop))]


def _covers(posted: str, region: str | None) -> bool:
    """Returns whether a posting applies to `region`. Either may name several, as "Central + North" does."""
    return not posted or not _parts(posted).isdisjoint(_parts(region or ""))


@lru_cache(maxsize=1024)
def _parts(regions: str) -> frozenset[str]:
    """Returns the regions that a name stands for, spelt plainly."""
    if plain(regions) in ("northcentral", "centralnorth"):
        return frozenset(("north", "central"))
    return frozenset(filter(None, map(plain, [regions, *re.split(r"(?i)[+/&,]|\band\b", regions)])))
