"""ELCC: the wind fleet's credit, from each year's load, wind output and loss-of-load model."""

from functools import lru_cache

import numpy as np

from firmwatt.events import series, topics
from firmwatt.events.schemas import Record
from firmwatt.events.topics import Event
from firmwatt.rules.calendar import PEAK_MONTHS, year_hours
from firmwatt.rules.loss_of_load import LARGEST_SYSTEM_MW, OutageTable, Study
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.rules.wind import WindYear, read_curve
from firmwatt.runtime.holdings import Blocks, Registry, modelled_eford
from firmwatt.runtime.service import Handler, Outbox, Service
from firmwatt.runtime.state import State
from firmwatt.settings import Settings
from firmwatt_elcc.fleet import WindFleet

Units = tuple[tuple[float, float], ...]


class Elcc(Handler):
    """`surveys` says whether each year is a wind year, and `curves/Y` holds its curve on planning year Y's model.
    An entry is dropped when its inputs change, and worked out again when next needed.
    """

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._load = Blocks(state, "load", self.zone)
        self._fleet = WindFleet(state, self._registry, self.zone)
        self._stale_years: set[int] = set()
        self._fleet_changed = False
        self._units: dict[int, Units] = {}

    def absorb(self, event: Event) -> None:
        topic, record = event
        if topic is topics.PLANNING_YEARS:
            self.state["shared"]["planning_years"] = record["years"]
        elif topic is topics.OUTAGE_RATES:
            self.state[f"efords/{record['planning_year']}"][record["resource"]] = modelled_eford(record)
            self._units.pop(record["planning_year"], None)
        elif topic is topics.RESOURCES:
            was_wind = self._registry[record["resource"]].ever("wind")
            self._registry.absorb(record)
            self._fleet_changed |= was_wind or self._registry[record["resource"]].ever("wind")
            self._units.clear()
        elif topic is topics.LOAD:
            self._load.absorb(record)
            self._stale_years |= series.years_of(record["block"], self.zone)
        else:
            self._stale_years |= self._fleet.absorb(topic.name, record)

    def derive(self, out: Outbox) -> None:
        chosen = self.state["shared"].get("planning_years", ())
        if self._fleet_changed:
            self._fleet.forget(self.state["surveys"])
            self._stale_years.update(self.state["surveys"])
        for year in self._stale_years:
            self.state["surveys"][year] = None
            for planning_year in self.state["models"]:
                self.state[f"curves/{planning_year}"].discard(year)
        self._stale_years, self._fleet_changed = set(), False
        out.replace(topics.WIND_STUDIES, "", [self._study(**each) for each in chosen])

    def _study(self, planning_year: int, load_complete: bool) -> Record:
        surveys = {year: self._survey(year) for year in sorted(self.state["surveys"]) if year < planning_year}
        wind_years = {year: survey for year, survey in surveys.items() if "penetration" in survey}
        awaits_wind = bool(self._fleet.members(planning_year - 1)) and planning_year - 1 not in wind_years
        units = self._model(planning_year)
        study = {
            "planning_year": planning_year,
            "provisional": awaits_wind or not load_complete,
            "modelled_units": len(units),
            "modelled_mw": float(sum(mw for mw, _ in units)),
            "excluded_years": [{"year": year, **survey} for year, survey in surveys.items() if "reason" in survey],
        }
        if not wind_years:
            return {**study, "reason": f"no year before {planning_year} has both summer load and enough wind readings"}
        if not units:
            return {**study, "reason": "no thermal or external resource with an outage rate is in service to model"}
        if sum(mw for mw, _ in units) > LARGEST_SYSTEM_MW:
            return {**study, "reason": f"the modelled units add up to over {LARGEST_SYSTEM_MW:,} MW; are they in kW?"}
        last = wind_years[max(wind_years)]
        years = [self._curve(planning_year, year, survey, last["penetration"]) for year, survey in wind_years.items()]
        credit = sum(year["at_current_penetration"] for year in years) / len(years)
        fleet = {"installed_mw": last["installed_mw"], "penetration": last["penetration"]}
        return {**study, **fleet, "credit": credit, "elcc_mw": credit * last["installed_mw"], "years": years}

    def _model(self, planning_year: int) -> Units:
        if planning_year not in self._units:
            units = self._registry.modelled_units(planning_year, self.state[f"efords/{planning_year}"])
            self._units[planning_year] = tuple(units)
            listed = [list(unit) for unit in units]
            if listed != self.state["models"].get(planning_year):
                self.state["models"][planning_year] = listed
                self.state[f"curves/{planning_year}"].clear()
        return self._units[planning_year]

    def _survey(self, year: int) -> Record:
        """The year's fleet if it is a wind year, else a `reason`; empty if it has no load at all."""
        if self.state["surveys"][year] is None:
            self.state["surveys"][year] = self._examine(year)
        return dict(self.state["surveys"][year])

    def _examine(self, year: int) -> Record:
        hours, load_mw = year_hours(year, self.zone), self._load.year(year)
        if np.isnan(load_mw).all():
            return {}
        summer = hours.within(PEAK_MONTHS) & ~np.isnan(load_mw)
        if (days := len(np.unique(hours.day[summer]))) < PEAK_DAYS:
            return {"reason": f"it has load on {days} days of June to September, and {PEAK_DAYS} are needed"}
        installed_mw, peak_load_mw = float(sum(self._fleet.members(year).values())), float(np.nanmax(load_mw))
        if installed_mw < 1e-6:
            return {"reason": "no wind capacity was in service on 30 June"}
        if load_mw[summer].max() < 1e-6:
            return {"reason": "its load is never above 0 in June to September"}
        due, given = (self._fleet.hourly(year, name)[summer].sum() for name in ("in_service_mw", "reporting_mw"))
        coverage, needed = float(given / due) if due else 0.0, self.settings.elcc.min_coverage
        if coverage < needed - 1e-12:
            shown = int(coverage * 100 + 1e-9)
            reason = f"wind readings cover {shown} % of its summer RMax-hours; {needed * 100:g} % are needed"
            if self._fleet.hourly(year, "set_aside")[summer].any():
                reason += ", and readings that cannot be right do not count"
            return {"reason": reason}
        return {"installed_mw": installed_mw, "peak_load_mw": peak_load_mw, "penetration": installed_mw / peak_load_mw}

    def _curve(self, planning_year: int, year: int, survey: Record, current: float) -> Record:
        held = self.state[f"curves/{planning_year}"].get(year)
        if held is None or held["current"] != current:
            held = {"current": current, "year": self._solve(self._model(planning_year), year, survey, current)}
            self.state[f"curves/{planning_year}"][year] = held
        return dict(held["year"])

    def _solve(self, units: Units, year: int, survey: Record, current: float) -> Record:
        options, load_mw = self.settings.elcc, self._load.year(year)
        known = ~np.isnan(load_mw)
        days = year_hours(year, self.zone).day[known]
        study = Study(_outage_table(units), load_mw[known], days, uncertainty=options.load_uncertainty)
        output_mw = self._fleet.hourly(year, "output_mw")[known]
        wind = WindYear(study, output_mw, survey["installed_mw"], survey["peak_load_mw"], options.target_lole)
        curve = wind.curve(options.penetration_points)
        fitted, r_squared = read_curve(curve, current)
        fitted = None if options.averaging == "direct" else fitted
        return {
            "year": year,
            **survey,
            "elcc_mw": round(curve[wind.penetration] * wind.installed_mw, 9),
            "elcc": curve[wind.penetration],
            "at_current_penetration": wind.elcc_at(current) if fitted is None else fitted,
            "method": "direct" if fitted is None else "fit",
            "r_squared": r_squared,
            "curve": [{"penetration": penetration, "elcc": elcc} for penetration, elcc in curve.items()],
        }


@lru_cache(maxsize=8)
def _outage_table(units: Units) -> OutageTable:
    return OutageTable(*zip(*units, strict=True))


SERVICE = Service(
    name="elcc",
    reads=(topics.RESOURCES, topics.LOAD, topics.METER, topics.CURTAILMENT, topics.OUTAGE_RATES, topics.PLANNING_YEARS),
    writes=(topics.WIND_STUDIES,),
    handler=Elcc,
    partitioned=False,
    settings=("timezone", "elcc"),
    state_version=2,
    patience=2.0,
)
