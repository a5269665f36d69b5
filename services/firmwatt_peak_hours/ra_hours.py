"""Builds a data year's resource adequacy (RA) hours, both as the market posted them and from the margins so far."""

from collections.abc import Iterable, Sequence

import numpy as np

from firmwatt.records import Emergency, PostedHour, RaHour, RaHoursChosen
from firmwatt.rules.calendar import HOUR_MS, Flags, Floats, hours_touched, slice_within
from firmwatt.rules.ra_hours import Margins
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, data_year_hours
from firmwatt.settings import Seasons


def posted_sets(rows: Iterable[PostedHour], timezone: str) -> list[RaHoursChosen]:
    """Groups the posted hours into one set for each data year and region.

    A row that is neither seasonal nor annual adds no hour, but still shows that its year and region have been posted.
    """
    sets: dict[tuple[int, str], list[RaHour]] = {}
    for row in sorted(rows, key=lambda row: row["interval_start"]):
        year = EvidencePeriod.around(row["interval_start"] // HOUR_MS, timezone).year
        hours = sets.setdefault((year, row["region"] or ""), [])
        if row["seasonal"] or row["annual"]:
            hours.append(
                RaHour(interval_end=row["interval_start"] + HOUR_MS, seasonal=row["seasonal"], annual=row["annual"])
            )
    return [RaHoursChosen(year=year, origin="posted", region=name, hours=sets[year, name]) for year, name in sets]


class Tightness:
    """One data year's margins and emergencies."""

    def __init__(
        self, year: int, cushion_mw: Floats, load_mw: Floats, emergencies: Sequence[Emergency], timezone: str
    ) -> None:
        self._year, self._timezone, self._hours = year, timezone, data_year_hours(year, timezone)
        in_emergency = np.zeros(len(self._hours), bool)
        for emergency in emergencies:
            in_emergency[slice_within(hours_touched(emergency["start"], emergency["end"]), self._hours)] = True
        self.margins = Margins.of(cushion_mw, load_mw, in_emergency)

    def latest_hour(self) -> int | None:
        """Returns the last hour that has a margin or an emergency, or None if no hour has."""
        known = np.flatnonzero(~np.isnan(self.margins.margin) | self.margins.emergency)
        return self._hours[int(known[-1])] if len(known) else None

    def derived_set(self, options: Seasons) -> RaHoursChosen:
        """Returns the tightest hours of each season, and of the whole data year."""
        annual = self.margins.tightest(options.annual_ra_hours, options.max_margin)
        seasonal, margin_days = np.zeros(len(self._hours), bool), dict[str, int]()
        for season in SEASONS:
            period = EvidencePeriod(self._year, season)
            margins = self.margins.part(positions := slice_within(period.hours(self._timezone), self._hours))
            seasonal[positions] = margins.tightest(options.ra_hours, options.max_margin)
            margin_days[season] = len(np.unique(period.calendar(self._timezone).day[~np.isnan(margins.margin)]))
        hours = self._listed(seasonal, annual)
        return RaHoursChosen(year=self._year, origin="derived", region="", hours=hours, margin_days=margin_days)

    def _listed(self, seasonal: Flags, annual: Flags) -> list[RaHour]:
        return [
            RaHour(interval_end=(self._hours[at] + 1) * HOUR_MS, seasonal=bool(seasonal[at]), annual=bool(annual[at]))
            for at in np.flatnonzero(seasonal | annual).tolist()
        ]
