"""Ratings that are a statistic of output over chosen hours, combined over years. Most methods are one of these."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from firmwatt.compare.fleet import Evidence, Fleet
from firmwatt.compare.hours import chosen_hours, describe
from firmwatt.reports.ratings import Rating
from firmwatt.rules.calendar import Floats
from firmwatt.rules.registration import INTERMITTENT
from firmwatt.settings import Method
from firmwatt.studies.facts import MissingDataError

Sample = tuple[Floats, float]  # one year's output over RMax in the hours that have readings, and the MW installed


class SeasonRater:
    """Rates one fleet for one season of one method."""

    def __init__(self, method: Method, fleet: Fleet) -> None:
        self.method, self.fleet, self.words = method, fleet, describe(method)
        self.years = range(max(1971, fleet.planning_year - method.years), fleet.planning_year)
        found = {year: chosen_hours(method, year, fleet.facts) for year in self.years}
        self.hours = {year: hours for year, hours in found.items() if len(hours)}
        if not self.hours:
            span = f"{self.years[0]}-{self.years[-1]}"
            needs = "supply cushion" if method.of == "cushion" else "load above 0"
            if method.emergencies:
                raise MissingDataError(f"no emergency falls in {span}")
            raise MissingDataError(f"it needs {needs} for at least half of a season in {span}")
        self._class_samples = cache(lambda kind: self.samples(fleet.ever(kind)))

    def ratings(self, types: Sequence[str] = INTERMITTENT) -> list[Rating]:
        ratings = []
        for resource, row in self.fleet.rated.items():
            if row.type in types:
                own = self._class_samples(row.type) if self.method.by == "class" else self.samples([resource])
                average = self._class_samples(row.type) if self.method.fill_with_class else {}
                filled = ", ".join(str(year) for year in average if year not in own)
                ratings.append(
                    self.rating(
                        resource, average | own, f"the class average stands in for {filled}" if filled else None
                    )
                )
        return ratings

    def samples(self, resources: Iterable[str]) -> dict[int, Sample]:
        """Returns these resources' combined output over RMax in the chosen hours, by year.

        A year counts if enough of its hours have readings. A missing reading is left out, never taken as 0.
        """
        resources, samples = list(resources), {}
        for year, hours in self.hours.items():
            shares, rmax_mw = self.fleet.shares(self.counted(resources, year), hours)
            known = ~np.isnan(shares)
            if known.mean() >= self.method.min_coverage:
                samples[year] = shares[known], float(rmax_mw.max())
        return samples

    def counted(self, resources: list[str], year: int) -> list[str]:
        """Returns the resources whose readings count in this year. Here all do; a subclass may leave some out."""
        return resources

    def credit(self, samples: dict[int, Sample]) -> float | None:
        """Combines the years' samples into one credit by the method's weighting. Returns None if there are none."""
        if not samples:
            return None
        if self.method.weighting == "pooled":
            return self._statistic(np.concatenate([shares for shares, _ in samples.values()]))
        yearly = [self._statistic(shares) for shares, _ in samples.values()]
        if self.method.weighting == "median":
            return float(np.median(yearly))
        return float(
            np.average(
                yearly, weights=[mw for _, mw in samples.values()] if self.method.weighting == "installed" else None
            )
        )

    def rating(
        self, resource: str, samples: dict[int, Sample], note: str | None = None, mw: float | None = None
    ) -> Rating:
        evidence = Evidence(self.words, {year: len(shares) for year, (shares, _) in samples.items()})
        lack = f"no year has readings in {self.method.min_coverage:.0%} of these hours"
        return self.fleet.rating(
            resource, self.method.season, self.credit(samples), evidence, note if samples else lack, mw
        )

    def _statistic(self, shares: Floats) -> float:
        statistic = self.method.statistic
        return float(
            shares.mean() if statistic == "mean" else np.percentile(shares, 50 if statistic == "median" else statistic)
        )
