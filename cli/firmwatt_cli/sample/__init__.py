"""Generates a synthetic fleet and its market from a seed. None of the data is measured."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from firmwatt.rules.seasons import FIRST_SEASONAL_YEAR, SEASONS, PlanningPeriod
from firmwatt_cli.sample import availability, capacity, estimates, gads, grid, market, weather
from firmwatt_cli.sample.files import write_csv
from firmwatt_cli.sample.resources import class_averages, registrations

LAST_YEAR = 2025
PRM = 0.09
CALLED = "DEMAND_001"
SEASONS_ON = f"\n[seasons]\nfrom_year = {FIRST_SEASONAL_YEAR}\n"
ABOUT = """\
# Synthetic data

Written by `firmwatt sample {options}`. Every name and number is made up, and none is measured.
Some faults are there on purpose: a GADS gap, a missing peak-hour reading, a blocked unit and a few bad offers.

    firmwatt accredit . --planning-year {year}
    firmwatt compliance . --from {year}-07-14 --to {year}-07-16
    firmwatt position . --planning-year {year}
    firmwatt auction . --planning-year {year}
    firmwatt simulate .

In its market one entity is short, one zone is held to its local clearing requirement, and wind is offered so
cautiously that a screen may flag its owner. commitments.csv is there for the offers to be checked against; delete it
to try `firmwatt auction --commit`. Where there is a demand resource, it falls short in one hour of a call.
At MISO's size it has so much to spare that `simulate` sees no lost load without an option such as `--add-load 1300`.
"""


@dataclass(frozen=True)
class Size:
    """The numbers of resources, years and owners in a sample."""

    wind: int
    thermal: int
    years: int
    owners: int
    other_types: bool
    stores: int = 0  # besides the one among the other types


SIZES = {"small": Size(14, 40, 4, 6, True), "miso": Size(215, 1400, 14, 60, False, 100)}


class Sample:
    """A synthetic market, which generates its own input tables.

    Hourly tables are generated a year at a time. Each year has its own seed, so any year can be generated alone.
    """

    def __init__(self, size: Size, seed: int, last_year: int = LAST_YEAR, *, seasons: bool = False) -> None:
        self.seasons = seasons
        self.seed, self.years = seed, range(last_year - size.years + 1, last_year + 1)
        self.resources = registrations(
            seeded(self.seed, "resources"), size.wind, size.thermal, size.owners, size.other_types, self.years
        )
        self.resources = grid.stores(seeded(self.seed, "stores"), size.stores, self.resources)
        if seasons:
            self.resources = availability.with_winter_gvtc(self.resources)
        self.today = self.resources.drop_duplicates("resource", keep="last").set_index("resource")

    def standing_tables(self) -> dict[str, pd.DataFrame]:
        """Returns the registrations, the class averages and five years of GADS records."""
        performance, events = gads.records(
            seeded(self.seed, "gads"), self.today, range(self.years[-1] - 4, self.years[-1] + 1)
        )
        return {
            "resources": self.resources,
            "class_averages": class_averages(),
            "gads_performance": performance,
            "gads_events": events,
        }

    def hourly_tables(self, year: int) -> dict[str, pd.DataFrame]:
        thermal_mw = float(self.today.rmax_mw[self.today.type == "thermal"].sum())
        return weather.year_of(
            seeded(self.seed, f"weather {year}"), year, self.resources, thermal_mw, year == self.years[-2]
        )

    def market_tables(self, planning_year: int, days: pd.DatetimeIndex) -> dict[str, pd.DataFrame]:
        return market.tables(seeded(self.seed, "market"), self.today, planning_year, days)

    def capacity_tables(
        self, standing: dict[str, pd.DataFrame], day: pd.Timestamp, isac: estimates.Isac | None = None
    ) -> dict[str, pd.DataFrame]:
        """Returns the capacity market's tables for the planning year after the data; by season if `isac` is given."""
        year = self.years[-1] + 1
        periods = [PlanningPeriod(year, season) for season in SEASONS] if isac else [PlanningPeriod(year)]
        zrcs = estimates.sure_zrcs(self.today, standing, periods, isac)
        return capacity.tables(seeded(self.seed, "capacity"), self.today, zrcs, PRM, day)

    def write(self, folder: Path) -> None:
        year = self.years[-1] + 1
        days = pd.date_range(f"{year}-07-14", periods=3)
        tables = self.standing_tables() | self.market_tables(year, days) | {"ties": grid.ties(self.today)}
        system = []
        for each in self.years:
            hourly = self.hourly_tables(each)
            hourly["zone_load"] = grid.zone_load(seeded(self.seed, f"zones {each}"), hourly, self.today)
            for name, frame in hourly.items():
                write_csv(frame, folder / name / f"{each}.csv")
            system.append(weather.system_hours(hourly))
        isac = None
        if self.seasons:
            isac = estimates.Isac(pd.concat(system), year)
            self._write_availability(folder, tables["gads_events"], PlanningPeriod(year).data_years, isac)
        tables |= self.capacity_tables(tables, pd.Timestamp(f"{year}-{capacity.LEDGER_DAY}"), isac)
        if CALLED in self.today.index:
            tables["lmr_calls"], readings = capacity.short_call(CALLED, self.today.rmax_mw[CALLED], days[1])
            write_csv(readings, folder / "meter" / "call.csv")
        for name, frame in tables.items():
            write_csv(frame, folder / f"{name}.csv")
        settings = f"# Synthetic data.\nplanning_years = [{year}]\nprm = {PRM}\n"
        (folder / "firmwatt.toml").write_text(settings + (SEASONS_ON if self.seasons else ""))

    def _write_availability(self, folder: Path, events: pd.DataFrame, data_years: range, isac: estimates.Isac) -> None:
        units = self.today[self.today.index.isin(events.resource)]
        for year in data_years:
            times = pd.date_range(f"{year - 1}-09-01", f"{year}-08-31 23:00", freq="h")
            available = availability.hourly(units, events, times)
            write_csv(available, folder / "availability" / f"{year}.csv")
            isac.add(year, available[units.index], units.rmax_mw)


def seeded(seed: int, purpose: str) -> np.random.Generator:
    """Returns a random generator with a separate stream for each purpose."""
    return np.random.default_rng([seed, *purpose.encode()])
