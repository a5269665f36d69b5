"""A seeded synthetic fleet. Nothing in it is measured."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from firmwatt_cli.sample import gads, market, weather
from firmwatt_cli.sample.resources import CLASSES, registrations

LAST_YEAR = 2025
ABOUT = """\
# Synthetic data

Written by `firmwatt sample --size {size} --seed {seed}`. Every name and number is made up, and none is measured.
Some faults are there on purpose: a GADS gap, a missing peak-hour reading, a blocked unit and a few bad offers.

    firmwatt accredit . --planning-year {year}
    firmwatt compliance . --from {year}-07-14 --to {year}-07-16
"""


@dataclass(frozen=True)
class Size:
    wind: int
    thermal: int
    years: int
    owners: int
    other_types: bool


SIZES = {"small": Size(14, 40, 4, 6, True), "miso": Size(215, 1400, 14, 60, False)}


class Sample:
    """Hourly tables are made a year at a time. Each year has its own seed, so any one can be made alone."""

    def __init__(self, size: Size, seed: int, last_year: int = LAST_YEAR) -> None:
        self.seed, self.years = seed, range(last_year - size.years + 1, last_year + 1)
        self.resources = registrations(
            self._random("resources"), size.wind, size.thermal, size.owners, size.other_types, self.years
        )
        self.today = self.resources.drop_duplicates("resource", keep="last").set_index("resource")

    def standing_tables(self) -> dict[str, pd.DataFrame]:
        performance, events = gads.records(
            self._random("gads"), self.today, range(self.years[-1] - 4, self.years[-1] + 1)
        )
        classes = pd.DataFrame(
            [(name, kind.rate, round(kind.rate * 1.1, 4)) for name, kind in CLASSES.items()],
            columns=["unit_class", "xeford", "eford"],
        )
        return {
            "resources": self.resources,
            "class_averages": classes,
            "gads_performance": performance,
            "gads_events": events,
        }

    def hourly_tables(self, year: int) -> dict[str, pd.DataFrame]:
        thermal_mw = float(self.today.rmax_mw[self.today.type == "thermal"].sum())
        return weather.year_of(
            self._random(f"weather {year}"), year, self.resources, thermal_mw, year == self.years[-2]
        )

    def market_tables(self, planning_year: int, days: pd.DatetimeIndex) -> dict[str, pd.DataFrame]:
        return market.tables(self._random("market"), self.today, planning_year, days)

    def write(self, folder: Path) -> None:
        year = self.years[-1] + 1
        for name, frame in (
            self.standing_tables() | self.market_tables(year, pd.date_range(f"{year}-07-14", periods=3))
        ).items():
            write_csv(frame, folder / f"{name}.csv")
        for each in self.years:
            for name, frame in self.hourly_tables(each).items():
                write_csv(frame, folder / name / f"{each}.csv")
        (folder / "firmwatt.toml").write_text(f"# Synthetic data.\nplanning_years = [{year}]\nprm = 0.09\n")

    def _random(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *purpose.encode()])


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    if len(frame):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(as_csv(frame))


def as_csv(frame: pd.DataFrame) -> bytes:
    times = {name: "datetime64[s]" for name in frame if frame[name].dtype.kind == "M"}
    body = pa.BufferOutputStream()
    # Arrow writes NUL bytes for an empty chunk, so the chunks are combined first.
    table = pa.Table.from_pandas(frame.astype(times), preserve_index=False).combine_chunks()
    csv.write_csv(table, body, csv.WriteOptions(include_header=False, quoting_style="none"))
    return ",".join(frame.columns).encode() + b"\n" + bytes(body.getvalue())
