"""Intermediate seasonal accredited capacity (ISAC): a resource's mean availability, weighted towards the RA hours.

Every array has a value for each hour of one data year.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.rules.registration import INTERMITTENT, Registration


def is_judged_on_availability(row: Registration, direct_loss_of_load: bool) -> bool:
    """Returns whether a resource may have an ISAC. Any other resource's SAC is its UCAP."""
    types = ("thermal", "storage", *INTERMITTENT) if direct_loss_of_load else ("thermal",)
    return row.type in types and not (row.use_limited or row.behind_meter)


def up_to_icap(readings_mw: Floats, icap_mw: Floats) -> Floats:
    """Returns the availability that counts: each reading, from 0 up to ICAP. No reading stays NaN."""
    return np.asarray(np.minimum(np.maximum(readings_mw, 0.0), icap_mw))


@dataclass(frozen=True)
class DataYear:
    """A resource's hourly availability in one data year, with the RA hours and its exemptions.

    `available_mw` is between 0 and ICAP, or NaN for no reading. `exempt_tier` is 0 for no exemption, 1 for an hour
    left out of Tier 1, and 2 for an hour left out of both tiers.
    """

    available_mw: Floats
    seasonal_ra: Flags
    annual_ra: Flags
    exempt_tier: Ints

    @cached_property
    def has_reading(self) -> Flags:
        return ~np.isnan(self.available_mw)

    @cached_property
    def in_tier1(self) -> Flags:
        return np.asarray(self.has_reading & ~self.seasonal_ra & (self.exempt_tier == 0))

    @cached_property
    def in_tier2(self) -> Flags:
        return np.asarray(self.has_reading & self.seasonal_ra & (self.exempt_tier < 2))

    @cached_property
    def in_aaoc(self) -> Flags:
        return np.asarray(self.has_reading & self.annual_ra & (self.exempt_tier < 2))

    @cached_property
    def aaoc_mw(self) -> float | None:
        """The annual average offered capacity: mean availability in the annual RA hours of all seasons, or None."""
        return float(self.available_mw[self.in_aaoc].mean()) if self.in_aaoc.any() else None


class SeasonShare:
    """One data year's contribution to a season's tiers. `hours` selects the season from the year's arrays."""

    def __init__(self, year: DataYear, hours: slice, ra_hours: int) -> None:
        self.year, self.hours = year, hours
        self.tier1_mw = year.available_mw[hours][year.in_tier1[hours]]
        self.tier2_mw = year.available_mw[hours][year.in_tier2[hours]]
        has_aaoc = year.has_reading[hours].any() and year.aaoc_mw is not None
        self.aaoc_entries = max(0, ra_hours - len(self.tier2_mw)) if has_aaoc else 0

    def holds(self, at: Ints) -> Flags:
        """Returns which of these positions in the data year fall in the season."""
        return np.asarray((self.hours.start <= at) & (at < self.hours.stop))


class Tiers:
    """One season's two tiers, with its data years pooled. A tier's mean cannot be read while the tier is empty."""

    def __init__(self, shares: Sequence[SeasonShare], tier2_weight: float) -> None:
        self.shares, self.tier2_weight = shares, tier2_weight
        self.tier1_hours = sum(len(share.tier1_mw) for share in shares)
        self.tier2_hours = sum(len(share.tier2_mw) for share in shares)
        self.tier2_entries = self.tier2_hours + sum(share.aaoc_entries for share in shares)

    @cached_property
    def tier1_mw(self) -> float:
        return sum(float(share.tier1_mw.sum()) for share in self.shares) / self.tier1_hours

    @cached_property
    def tier2_mw(self) -> float:
        in_ra_hours = sum(float(share.tier2_mw.sum()) for share in self.shares)
        filled = sum(share.aaoc_entries * (share.year.aaoc_mw or 0.0) for share in self.shares)
        return (in_ra_hours + filled) / self.tier2_entries

    @property
    def isac_mw(self) -> float:
        return (1 - self.tier2_weight) * self.tier1_mw + self.tier2_weight * self.tier2_mw

    @property
    def ra_hour_weight(self) -> float:
        return self.tier2_weight / self.tier2_entries

    def weights(self, share: SeasonShare, at: Ints) -> Floats:
        """Returns the ISAC that one MW earns in each of these hours. ISAC is the sum of weight x availability."""
        year, tier1_weight = share.year, (1 - self.tier2_weight) / self.tier1_hours
        weights = (year.in_tier1[at] * tier1_weight + year.in_tier2[at] * self.ra_hour_weight) * share.holds(at)
        if share.aaoc_entries:
            weights += year.in_aaoc[at] * (self.ra_hour_weight * share.aaoc_entries / np.count_nonzero(year.in_aaoc))
        return np.asarray(weights)
