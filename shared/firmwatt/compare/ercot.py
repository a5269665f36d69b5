"""ERCOT's seasonal capacity estimate (Nodal Protocols 3.2.6.2.2, as revised by NPRR958)."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from firmwatt.compare.fleet import Fleet
from firmwatt.compare.hours import season_hours
from firmwatt.compare.statistic import Sample, SeasonRater
from firmwatt.reports.ratings import ErcotTotal, Rating
from firmwatt.rules.calendar import day_of
from firmwatt.settings import Method
from firmwatt.studies.facts import MissingDataError

MONTHS = {"summer": (6, 7, 8, 9), "winter": (12, 1, 2)}
COASTAL = {
    *("coastal", "cameron", "willacy", "kenedy", "kleberg", "nueces", "sanpatricio", "refugio", "aransas"),
    *("calhoun", "matagorda", "brazoria"),
}
FIRST_WIND_YEAR = 2009
TERMS = {
    **{
        "operating": "INSTCAP",
        "private_network": "PUNCAP",
        "wind": "WINDCAP",
        "hydro": "HYDROCAP",
        "solar": "SOLARCAP",
    },
    **{"rmr": "RMRCAP", "dc_tie": "DCTIECAP", "planned_dc_tie": "PLANDCTIECAP", "switchable": "SWITCHCAP"},
    **{"mothballed": "MOTHCAP", "planned": "PLANNON", "planned_wind": "PLANIRR", "planned_solar": "PLANIRR"},
    **{"unavailable_switchable": "UNSWITCH", "retiring": "RETCAP"},
}
SUBTRACTED = ("unavailable_switchable", "retiring")
BY_TYPE = {"wind": "wind", "solar": "solar", "run_of_river": "hydro", "external": "dc_tie"} | dict.fromkeys(
    ("thermal", "storage", "other_intermittent"), "operating"
)


class Entry(NamedTuple):
    """A resource's entry in one term of TOTCAP, with the values from its row of ercot_capacity."""

    resource: str
    category: str
    mw: float | None = None
    probability: float | None = None
    region: str | None = None


def is_coastal(region: str | None) -> bool:
    return re.sub(r"[^a-z]", "", (region or "").lower()).removesuffix("county") in COASTAL


class ErcotSeasonRater(SeasonRater):
    """Rates a season, in which a resource counts only if it was in service when the season began."""

    def counted(self, resources: list[str], year: int) -> list[str]:
        """Returns the resources that were in service on the first day of this year's season."""
        first_day = day_of(int(season_hours(self.method, year, self.fleet.timezone).hour[0]), self.fleet.timezone)
        return [name for name in resources if self.fleet.facts.history(name).serving_on(first_day)]


class Estimate:
    """One season's ratings and its total capacity (TOTCAP)."""

    def __init__(self, fleet: Fleet, season: str) -> None:
        self.fleet, self.season = fleet, season
        self._method = Method(name="ercot", season=season, months=MONTHS[season], top=20, weighting="installed")
        self._peaks = cache(lambda years: ErcotSeasonRater(self._method.model_copy(update={"years": years}), fleet))
        self._class_samples = cache(self._sample_class)
        self._entries = list(self._categorised())
        self.ratings: list[Rating] = []
        self.missing: list[str] = []
        terms: defaultdict[str, float] = defaultdict(float)
        for entry in self._entries:
            try:
                terms[TERMS[entry.category]] += self._capacity_mw(entry)
            except MissingDataError as error:
                self.missing.append(f"{season} {TERMS[entry.category]}: {error}")
        self.missing = list(dict.fromkeys(self.missing))
        total = sum(-mw if term in map(TERMS.get, SUBTRACTED) else mw for term, mw in terms.items())
        shown = {term: terms[term] for term in TERMS.values()}
        self.total: ErcotTotal = {"season": season, "totcap_mw": total, "complete": not self.missing, "terms_mw": shown}

    def _categorised(self) -> Iterator[Entry]:
        """Yields an entry for each resource in each of its categories.

        A resource with no row in ercot_capacity, or only rows that subtract, takes the category of its type.
        """
        listed = self.fleet.facts.ercot_capacity
        for resource in sorted({*self.fleet.today, *listed}):
            both_first = sorted(listed.get(resource, ()), key=lambda row: bool(row["season"]))
            entries: dict[str, Entry] = {
                row["category"]: Entry(resource, row["category"], row["mw"], row["probability"], row["region"])
                for row in both_first
                if row["season"] in (None, self.season)
            }
            today = self.fleet.today.get(resource)
            if today and not today.behind_meter and today.type in BY_TYPE and not entries.keys() - set(SUBTRACTED):
                entries[BY_TYPE[today.type]] = Entry(resource, BY_TYPE[today.type])
            yield from entries.values()

    def _capacity_mw(self, entry: Entry) -> float:
        resource, category = entry.resource, entry.category
        registered = self.fleet.facts.history(resource).latest_on(f"{self.fleet.planning_year}-06-01")
        if entry.mw is not None:
            size_mw = float(entry.mw)
        elif registered:
            size_mw = float(registered.capability_mw)
        else:
            raise MissingDataError(f"{resource} is not registered, and its row gives no mw")
        if category == "mothballed":
            if entry.probability is None:
                raise MissingDataError(f"{resource} needs its probability of return")
            return size_mw if entry.probability >= 0.5 else 0.0
        if category in ("hydro", "private_network"):
            season: SeasonRater = self._peaks(3)
            own = {year: (shares, 1.0) for year, (shares, _) in season.samples([resource]).items()}
            grows = category == "private_network" and entry.mw
            mw = registered.rmax_mw if registered else 0.0
            return self._keep(season.rating(resource, own, mw=mw)) + (grows or 0.0)
        kind = category.removeprefix("planned_")
        if kind not in ("wind", "solar", "dc_tie"):
            return size_mw
        season, samples = self._class_samples(
            kind, kind == "wind" and is_coastal(entry.region or (registered and registered.region) or None)
        )
        return self._keep(season.rating(resource, samples, mw=size_mw))

    def _keep(self, rating: Rating) -> float:
        self.ratings.append(rating)
        if rating["mw"] is None:
            raise MissingDataError(f"some resources lack meter readings: {rating['reason']}")
        return float(rating["mw"])

    def _sample_class(self, kind: str, coastal: bool) -> tuple[SeasonRater, dict[int, Sample]]:
        if kind == "dc_tie":
            choice = {"top": None, "emergencies": True, "years": 50}
            season: SeasonRater = ErcotSeasonRater(self._method.model_copy(update=choice), self.fleet)
            season.hours = {(latest := max(season.hours)): season.hours[latest]}
            return season, season.samples(each.resource for each in self._entries if each.category == "dc_tie")
        if kind == "solar":
            return self._peaks(3), self._peaks(3).samples(self.fleet.ever("solar"))
        history, today = self.fleet.facts.history, f"{self.fleet.planning_year}-06-01"
        region = [name for name in self.fleet.ever("wind") if is_coastal(history(name).on(today).region) == coastal]
        samples = self._peaks(10).samples(region)
        return self._peaks(10), {year: sample for year, sample in samples.items() if year >= FIRST_WIND_YEAR}
