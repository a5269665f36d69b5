"""A seeded synthetic company under the seasonal rules: its own plants' data, and what the market has published."""

from pathlib import Path

import pandas as pd

from firmwatt.reports.credits import sac_mw
from firmwatt.rules.calendar import MISO_TIME, midnight, planning_year_of
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt_cli.sample import LAST_YEAR, SEASONS_ON, availability, gads, market, postings, seeded, utility, weather
from firmwatt_cli.sample.capacity import LEDGER_DAY
from firmwatt_cli.sample.files import write_csv
from firmwatt_cli.sample.resources import class_averages
from firmwatt_engine import inputs
from firmwatt_engine.credits import accredit
from firmwatt_engine.facts import Facts

TODAY = pd.Timestamp(f"{LAST_YEAR + 1}-07-14")
REGION, SYSTEM_MW = "North", 110_000
SPARE = 0.1  # of the system; what a month could spare beyond this is taken out for maintenance
DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
PLANTS = pd.DataFrame(
    [
        ("GAS_1", "thermal", "combined_cycle", 320, 304.0, 320, None),
        ("GAS_2", "thermal", "gas_turbine", 110, 101.5, 110, None),
        ("GAS_3", "thermal", "gas_turbine", 80, 74.2, 80, None),
        ("SOLAR_1", "solar", "solar", 60, None, 60, None),
        ("WIND_EAST", "wind", "wind", 150, None, 150, None),
        ("WIND_WEST", "wind", "wind", 100, None, 40, 60),
    ],
    columns=["resource", "type", "unit_class", "rmax_mw", "gvtc_mw", "nris_mw", "eris_mw"],
).assign(participant=utility.COMPANY, zone=utility.HOME, region=REGION)
STORAGE_CLASS = pd.DataFrame({"unit_class": ["storage"], "xeford": 0.05, "eford": 0.055})  # for scenarios that add some
ABOUT = """\
# Synthetic data

Written by `firmwatt sample {options}`. Every name and number is made up, the "published" and "official" ones too.
Load and the supply cushion cover only the data year now running, from which its RA hours are derived.
market_parameters.csv also has each class's figures under direct loss of load, so that a forecast can show both rules.

Some things are amiss on purpose. GAS_2 claims an exemption that its official credits do not allow. GAS_1 was out in
an emergency on the last day. GAS_3 plans a long outage, and one of GAS_2's offers is short. The company
serves more load in summer than it has ZRCs for. The OTHERS in zrc_offers.csv stand in for the rest of the market.

    firmwatt accredit . --planning-year {year}
    firmwatt explain . GAS_2 --planning-year {year} --season winter
    firmwatt position . --planning-year {year}
    firmwatt auction . --planning-year {year}
    firmwatt forecast . --planning-year {year} --through {year_after_next}
    firmwatt plan-outage . GAS_1 --days 21 --from {next_year}-03-01 --to {next_year}-11-30
    firmwatt what-if . --planning-year {year} --retire GAS_3 --add BATTERY,mw=50,type=storage,hours=4
    firmwatt report . --planning-year {year} --out brief.html
"""


class Company:
    """A synthetic company. Its hourly data runs up to `today`, and its offers start the day before.

    Its data starts with the data year `first_year`; by default, the first that today's planning year rests on.
    """

    def __init__(self, seed: int, today: pd.Timestamp = TODAY, first_year: int | None = None) -> None:
        self._seed, self._today = seed, today
        self.year = planning_year_of(f"{today:%Y-%m-%d}")
        self._first_year = first_year or PlanningPeriod(self.year).data_years[0]
        self._running_year = EvidencePeriod.around(midnight(f"{today - DAY:%Y-%m-%d}", MISO_TIME), MISO_TIME).year
        self._times = pd.date_range(f"{self._first_year - 1}-09-01", today - HOUR, freq="h")
        self._plants = availability.with_winter_gvtc(PLANTS).set_index("resource")

    def write(self, folder: Path) -> None:
        """Writes the data folder. The official credits are what the rules give before the exemption is claimed."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "firmwatt.toml").write_text(f"# Synthetic data.\nplanning_years = [{self.year}]\n{SEASONS_ON}")
        evidence = self.evidence()
        for name, frame in evidence.items():
            write_csv(frame, folder / f"{name}.csv")
        official = self._official_credits(folder)
        later = {"official_credits": official, "exemptions": self._exemption(evidence), **self._duties(official)}
        later |= utility.tables(seeded(self._seed, "capacity"), official, pd.Timestamp(f"{self.year}-{LEDGER_DAY}"))
        for name, frame in later.items():
            write_csv(frame, folder / f"{name}.csv")

    def evidence(self, *, whole_load: bool = False) -> dict[str, pd.DataFrame]:
        """Returns the tables that its credits rest on. Load and cushion are the running year's, or all years'."""
        calendar_years = range(self._first_year - 1, self._today.year + 1)
        performance, events = gads.records(seeded(self._seed, "gads"), self._plants, calendar_years)
        offered = availability.hourly(self._plants[self._plants.type == "thermal"], events, self._times)
        emergency = pd.DataFrame({"start": [self._today - 8 * HOUR], "end": [self._today - 5 * HOUR]})
        offered.loc[offered.interval_start >= self._today - 10 * HOUR, "GAS_1"] = 0.0

        years = [
            weather.year_of(seeded(self._seed, f"weather {year}"), year, PLANTS, SYSTEM_MW, False)
            for year in calendar_years
        ]
        meter, curtailment, load, cushion = (
            pd.concat([each[name] for each in years], ignore_index=True)
            for name in ("meter", "curtailment", "load", "supply_cushion")
        )
        spare_mw = cushion.mw.groupby(cushion.interval_start.dt.to_period("M")).transform("min") - SPARE * SYSTEM_MW
        cushion["mw"] -= spare_mw.clip(0)
        hours = pd.RangeIndex(len(load)) + midnight(f"{calendar_years[0]}-01-01", MISO_TIME)
        load_mw, cushion_mw = load.mw.set_axis(hours), cushion.mw.set_axis(hours)
        posted_years = range(self._first_year, self._running_year)
        since = self._first_year if whole_load else self._running_year
        is_given = cushion.interval_start.between(f"{since - 1}-09-01", self._times[-1])
        this_month = self._today.replace(day=1)
        return {
            "resources": self._plants.reset_index(),
            "class_averages": pd.concat([class_averages(), STORAGE_CLASS], ignore_index=True),
            "gads_performance": performance[
                performance.year * 12 + performance.month < this_month.year * 12 + this_month.month
            ],
            "gads_events": events[events.start < this_month],
            "availability": offered,
            "meter": meter[meter.interval_start.isin(self._times)],
            "curtailment": curtailment[curtailment.interval_start.isin(self._times)],
            "published_peak_hours": postings.peak_hours(load_mw, posted_years),
            "ra_hours": postings.ra_hours(load_mw, cushion_mw, posted_years, REGION),
            "market_parameters": postings.market_parameters(self.year),
            "load": load[is_given],
            "supply_cushion": cushion[is_given],
            "emergencies": emergency,
        }

    def _official_credits(self, folder: Path) -> pd.DataFrame:
        """Accredits the folder, and returns the results as official credits. The solar plant is left without any."""
        results = accredit(Facts.read(folder, inputs.CREDITS), self.year).results
        rows = [
            (each["resource"], self.year, each["season"], each["zrc"], each["icap_mw"], round(sac_mw(each), 1))
            for each in results.credits(self.year)
            if each["type"] != "solar"
        ]
        return pd.DataFrame(rows, columns=["resource", "planning_year", "season", "zrc", "icap_mw", "ucap_mw"])

    def _exemption(self, evidence: dict[str, pd.DataFrame]) -> pd.DataFrame:
        """Returns an exemption for the day, within the data years, on which GAS_2 missed most in winter RA hours."""
        posted, offered_mw = evidence["ra_hours"], evidence["availability"].set_index("interval_start").GAS_2
        hours = pd.DatetimeIndex(posted.interval_start[posted.seasonal == 1])
        hours = hours[hours.month.isin((12, 1, 2)) & (hours < pd.Timestamp(f"{self.year - 1}-09-01"))]
        short_mw = (offered_mw.max() - offered_mw[hours]).groupby(hours.normalize()).sum()
        day = short_mw.sort_values(kind="stable").index[-1]
        return pd.DataFrame([{"resource": "GAS_2", "start": day, "end": day + DAY, "tier": 2}])

    def _duties(self, official: pd.DataFrame) -> dict[str, pd.DataFrame]:
        days = pd.date_range(self._today - DAY, periods=4)
        offers, forecasts = market.full_offers(
            seeded(self._seed, "market"), self._plants.loc[official.resource.unique()], days
        )
        is_short = (
            (offers.resource == "GAS_2") & (offers.market == "DA") & (offers.interval_start >= days[-1] + 16 * HOUR)
        )
        offers.loc[is_short, "mw"] = 50.0
        start = pd.Timestamp(f"{self.year + 1}-03-20")
        overhaul = {"resource": "GAS_3", "outage": "T-2001", "start": start, "end": start + 36 * DAY, "planned": "yes"}
        committed = official[["resource", "planning_year", "season"]].assign(zrc=(official.zrc * 0.9).round(1))
        return {
            "commitments": committed,
            "offers": offers,
            "forecasts": forecasts,
            "outages": pd.DataFrame([{**overhaul, "approved_at": self._today - 30 * DAY}]),
        }
