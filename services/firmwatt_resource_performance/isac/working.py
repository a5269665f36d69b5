"""Works out one season's ISAC step by step, with the findings that cast doubt on it."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from firmwatt.errors import first_names
from firmwatt.records import Finding
from firmwatt.rules.calendar import Floats, hour_name
from firmwatt.rules.isac import SeasonShare, Tiers
from firmwatt.rules.plausible import (
    HIGHEST_SHARE,
    available_while_out,
    describe_available_while_out,
    is_daytime,
    shares_of_rmax,
    too_small,
    too_small_finding,
)
from firmwatt.rules.registration import INTERMITTENT, Registration
from firmwatt.rules.seasons import SOURCE, EvidencePeriod, PlanningPeriod
from firmwatt.rules.steps import Working, shown
from firmwatt.settings import Seasons
from firmwatt_resource_performance.isac.evidence import YearEvidence

ENOUGH_MARGINS = 0.8  # derived RA hours are relied on if days with margins reach this share of days with readings
WRONG_UNIT_FACTOR = 50  # readings are not in MW if the highest is this many times above or below ICAP


class SeasonWorking:
    """One resource's ISAC for one season: its tiers, its steps, its findings and the data that it awaits."""

    def __init__(
        self, period: PlanningPeriod, row: Registration, years: Sequence[YearEvidence], options: Seasons
    ) -> None:
        self.period, self.row, self.years, self._options = period, row, years, options
        shares = [SeasonShare(each.counted, each.slice_of(period.season), options.ra_hours) for each in years]
        self.tiers = Tiers(shares, options.tier2_weight_in(period.year))
        self.table = "meter" if row.type in INTERMITTENT else "availability"
        self._days = {each.year: each.days_with_readings(period.season) for each in years}
        self._read = [each for each in years if self._days[each.year]]

    @property
    def has_both_tiers(self) -> bool:
        return bool(self.tiers.tier1_hours and self.tiers.tier2_entries)

    @property
    def years_without_ra_hours(self) -> list[int]:
        """The data years that have readings in this season, and no RA hours for the resource's region."""
        return [each.year for each in self._read if each.ra_set.origin is None]

    def why_none(self, posted_regions: Sequence[str] = ()) -> str | None:
        """Returns why the resource has no ISAC, or None if it has one. RA hours are posted for `posted_regions`."""
        days, needed = sum(self._days.values()), self._options.min_history_days
        if days < needed:
            return f"it has {self.table} readings on {days} days of {self._seasons()}, and {needed} are needed"
        if len(self.years_without_ra_hours) == len(self._read):
            cause, fix = self._lack_of_ra_hours(posted_regions)
            return f"{cause}: {fix}"
        if not self.has_both_tiers:
            empty = "Tier 2 has no RA hour" if self.tiers.tier1_hours else "Tier 1 has no hour"
            return f"{empty} with a reading that is not exempt"
        return None

    def steps(self) -> Working:
        working, tiers, weight = Working(), self.tiers, self.tiers.tier2_weight
        what = "output at today's RMax" if self.row.type in INTERMITTENT else "availability"
        formula = f"mean {what}, up to ICAP, in {tiers.tier1_hours:,} other hours of {self._seasons()}"
        tier1_mw = working.step("Tier 1", formula, tiers.tier1_mw, "MW", SOURCE)
        entries = [f"{tiers.tier2_hours} seasonal RA hours"]
        for each, share in zip(self.years, tiers.shares, strict=True):
            if share.aaoc_entries:
                formula = f"mean in {np.count_nonzero(share.year.in_aaoc)} annual RA hours of data year {each.year}"
                working.step(f"AAOC {each.year}", formula, share.year.aaoc_mw or 0.0, "MW", SOURCE)
                entries.append(f"{share.aaoc_entries} x AAOC {each.year}")
        tier2_mw = working.step("Tier 2", f"mean of {', '.join(entries)}", tiers.tier2_mw, "MW", SOURCE)
        formula = f"{shown(1 - weight)} x {shown(tier1_mw)} + {shown(weight)} x {shown(tier2_mw)}"
        working.step("ISAC", formula, tiers.isac_mw, "MW", SOURCE)
        if derived := [str(each.year) for each in self._read if each.ra_set.origin == "derived"]:
            working.assumptions.append(
                f"It rests on derived RA hours for data year {' and '.join(derived)}, as none are posted for "
                f"{self._region()}. They are only indicative."
            )
        if exempt := sum(np.count_nonzero(share.year.exempt_tier[share.hours]) for share in tiers.shares):
            working.assumptions.append(f"Exemptions touch {exempt:,} hours of the season.")
        return working

    def awaits_ra_hours(self, posted_regions: Sequence[str] = ()) -> Iterator[str]:
        if posted_regions and self.years_without_ra_hours and (not self.row.region or self.row.has_implied_region):
            yield f"resources: its region, as RA hours are posted only for {first_names(posted_regions)}"
            return
        for each in self._read:
            days, margin_days = self._days[each.year], each.ra_set.margin_days.get(self.period.season, 0)
            in_season = np.count_nonzero(each.ra_set.seasonal[each.slice_of(self.period.season)])
            wanted = f"ra_hours: data year {each.year}, for {self._region()}"
            if each.ra_set.origin is None:
                yield wanted
            elif each.ra_set.origin == "posted" and in_season < self._options.ra_hours and not each.ra_set.annual.any():
                yield f"{wanted}, with its annual hours"
            elif each.ra_set.origin == "derived" and margin_days < ENOUGH_MARGINS * days:
                yield f"{wanted}; or load and supply_cushion for all of {self.period.evidence_period(each.year).name}"

    def no_ra_hours(self, posted_regions: list[str]) -> Iterator[Finding]:
        if lacking := [str(year) for year in self.years_without_ra_hours]:
            cause, fix = self._lack_of_ra_hours(posted_regions)
            message = f"Its readings in data year {' and '.join(lacking)} have no RA hours, as {cause}. "
            yield Finding(kind="no_ra_hours", message=f"{message}{fix[0].upper()}{fix[1:]}.")

    def _lack_of_ra_hours(self, posted_regions: Sequence[str]) -> tuple[str, str]:
        """Returns why the resource's readings have no RA hours, and what to do about it."""
        submit = "submit ra_hours, or load and supply_cushion"
        if not posted_regions:
            return "no RA hours are posted, and none can be derived", submit
        posted = f"RA hours are posted only for {first_names(posted_regions)}"
        if not self.row.region:
            return f"it has no region, and {posted}", "give it a region, or a zone from 1 to 10, in resources"
        if self.row.has_implied_region:
            cause = f"it has no region, and {posted}, of which its zone {self.row.zone} picks no single set"
            return cause, f"give it a region in resources, or {submit}"
        return f"its region is {self.row.region}, and {posted}", f"correct its region in resources, or {submit}"

    def missing_readings(self, is_finished: bool) -> Iterator[Finding]:
        """Yields a finding if any hours in service have no reading.

        Until the resource's data `is_finished`, the hours after its latest reading count as awaited, and not as
        missing.
        """
        if not (self._read and any(len(each.gaps) for each in self.years)):
            return
        last_read = next(each for each in reversed(self.years) if each.counted.has_reading.any())
        latest = last_read.hours[int(np.flatnonzero(last_read.counted.has_reading)[-1])]
        latest = self.years[-1].hours.stop if is_finished else latest
        gaps, in_ra_hours = [], 0
        for each, share in zip(self.years, self.tiers.shares, strict=True):
            at = each.gaps[share.holds(each.gaps) & (each.gaps < latest - each.hours.start)]
            gaps += (each.hours.start + at).tolist()
            in_ra_hours += int(np.count_nonzero(each.ra_set.seasonal[at]))
        if gaps:
            first, last = (hour_name(hour, last_read.timezone) for hour in (gaps[0], gaps[-1]))
            message = (
                f"{self.table.capitalize()} has no reading in {len(gaps):,} of its hours, {in_ra_hours} of them "
                f"seasonal RA hours, and ISAC leaves them out. The first is {first}, and the last {last}."
            )
            yield Finding(kind="missing_availability", message=message)

    def odd_readings(self) -> Iterator[Finding]:
        """Yields a finding if the readings do not fit the resource's size."""
        if self._too_small_in and not self._is_highest_far_from_icap:
            yield too_small_finding(self.table, self._too_small_in)
        elif (highest_mw := self._highest_offer_mw) is None:
            return
        elif highest_mw < self.row.icap_mw - 1e-6:
            message = f"Its ICAP is above every availability reading, the highest being {highest_mw:,.7g} MW. "
            yield Finding(kind="odd_availability", message=f"{message}Was it uprated, or are they not in MW?")
        elif highest_mw > HIGHEST_SHARE * self.row.rmax_mw:
            message = f"Its availability reaches {highest_mw:,.7g} MW, far above its RMax, and counts as ICAP. "
            yield Finding(kind="odd_availability", message=f"{message}That can hide derates; is it in kW?")

    def against_gads(self, outages: Floats) -> Iterator[Finding]:
        """Yields a finding if the unit has availability during any of its full outages, which are spans of hours."""
        if self.row.type in INTERMITTENT or not (len(outages) and self._read):
            return
        seasons = [(each, each.slice_of(self.period.season)) for each in self._read]
        hours = np.concatenate([each.hours.start + np.arange(at.start, at.stop) for each, at in seasons])
        available_mw = np.concatenate([each.readings_mw[at] for each, at in seasons])
        if len(found := available_while_out(hours, available_mw, outages)):
            described = describe_available_while_out(hours[found], available_mw[found], self.years[0].timezone)
            yield Finding(kind="accreditation", message=f"Its {described}.")

    @property
    def is_plainly_not_in_mw(self) -> bool:
        """Whether some readings must be in another unit, like kW or shares of capacity."""
        return self._is_highest_far_from_icap or bool(self._too_small_in)

    @cached_property
    def _too_small_in(self) -> list[str]:
        """The names of the season's evidence periods that have readings too small to be in MW."""
        names = []
        for each in self._read:
            evidence_period = self.period.evidence_period(each.year)
            shares = shares_of_rmax(each.readings_mw[each.slice_of(self.period.season)], self.row.rmax_mw)
            if self.row.type == "solar":
                shares = shares[is_daytime(evidence_period.calendar(each.timezone))]
            if len(too_small(shares)):
                names.append(evidence_period.name)
        return names

    @property
    def _is_highest_far_from_icap(self) -> bool:
        highest_mw = self._highest_offer_mw
        return bool(
            highest_mw
            and self.row.icap_mw
            and not 1 / WRONG_UNIT_FACTOR < highest_mw / self.row.icap_mw < WRONG_UNIT_FACTOR
        )

    @cached_property
    def _highest_offer_mw(self) -> float | None:
        if self.row.type in INTERMITTENT or not self._read:
            return None
        return float(max(np.fmax.reduce(each.readings_mw[each.slice_of(self.period.season)]) for each in self._read))

    def _seasons(self) -> str:
        first, last = (EvidencePeriod(each.year, self.period.season).name for each in (self.years[0], self.years[-1]))
        return f"{first} to {last}"

    def _region(self) -> str:
        return f"region {self.row.region}" if self.row.region else "all regions (it has no region)"
