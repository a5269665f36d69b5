"""Studies each planning year: its wind years, their curves, and the fleet credit (wind report section 2)."""

from firmwatt.events import topics
from firmwatt.records import ExcludedYear, OutageRateCalculated, PlanningYear, WindStudyCompleted, WindYear
from firmwatt.rules.loss_of_load import LARGEST_SYSTEM_MW
from firmwatt.settings import Settings
from firmwatt.stages.facts import ByPeriod, Shared
from firmwatt.stages.handlers import FleetHandler, Outbox, remembered
from firmwatt.stages.holdings import Blocks, Registry, modelled_eford
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_elcc.curves import Units, solve_year
from firmwatt_elcc.fleet import WindFleet
from firmwatt_elcc.inherited import InheritedCredits
from firmwatt_elcc.survey import Excluded, Surveyed, survey_year


class Elcc(FleetHandler):
    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._load = Blocks(state, "load")
        self._fleet = WindFleet(state, self._registry, self.zone)
        self._efords = ByPeriod[int, float](state, "efords")  # by planning year
        self._planning_years = Shared[list[PlanningYear]](state, "planning_years")
        self._inherited = InheritedCredits(state)
        self.on(topics.RESOURCES, self._registry.keep)
        self.on(topics.LOAD, self._load.keep)
        self.on(topics.FLEET_OUTPUT, self._fleet.keep)
        self.on(topics.OUTAGE_RATES, self._keep_eford)
        self.on(topics.PLANNING_YEARS, lambda chosen: self._planning_years.put(chosen["years"]))

    def _keep_eford(self, rate: OutageRateCalculated) -> None:
        self._efords.put(rate["resource"], rate["planning_year"], modelled_eford(rate))

    def derive(self, out: Outbox) -> None:
        out.replace_all(topics.WIND_STUDIES, [self._study(each, out) for each in self._planning_years.get() or ()])

    def _study(self, chosen: PlanningYear, out: Outbox) -> WindStudyCompleted:
        planning_year = chosen["planning_year"]
        surveys = [self._survey(year) for year in self._load.years(self.zone) if year < planning_year]
        wind_years = [each for each in surveys if isinstance(each, Surveyed)]
        excluded = [ExcludedYear(year=each.year, reason=each.reason) for each in surveys if isinstance(each, Excluded)]
        has_last_summer = any(each.year == planning_year - 1 for each in wind_years)
        awaits_wind = not has_last_summer and bool(self._fleet.members(planning_year - 1))
        units = self._model(planning_year)
        study: WindStudyCompleted = {
            "planning_year": planning_year,
            "provisional": awaits_wind or not chosen["load_complete"],
            "modelled_units": len(units),
            "modelled_mw": float(sum(mw for mw, _ in units)),
            "excluded_years": excluded,
        }
        if not wind_years:
            return {**study, "reason": f"no year before {planning_year} has both summer load and enough wind readings"}
        if not units:
            return {**study, "reason": "no thermal or external resource with an outage rate is in service to model"}
        if study["modelled_mw"] > LARGEST_SYSTEM_MW:
            return {**study, "reason": f"the modelled units add up to over {LARGEST_SYSTEM_MW:,} MW; are they in kW?"}

        last = wind_years[-1]
        years = [self._solve(units, each, last.penetration) for each in wind_years]
        mean = sum(year["at_current_penetration"] for year in years) / len(years)
        credit = self._inherited.settle(planning_year, mean, last.installed_mw, out)
        return {
            **study,
            "installed_mw": last.installed_mw,
            "penetration": last.penetration,
            "credit": credit,
            "elcc_mw": credit * last.installed_mw,
            "years": years,
        }

    @remembered
    def _survey(self, year: int) -> Surveyed | Excluded | None:
        return survey_year(year, self._load.year(year, self.zone), self._fleet, self.settings)

    @remembered
    def _model(self, planning_year: int) -> Units:
        return tuple(self._registry.modelled_units(planning_year, self._efords.at(planning_year)))

    @remembered
    def _solve(self, units: Units, survey: Surveyed, current_penetration: float) -> WindYear:
        load_mw, output_mw = self._load.year(survey.year, self.zone), self._fleet.output_mw(survey.year)
        return solve_year(units, survey, load_mw, output_mw, current_penetration, self.settings)


STAGE = Stage(
    service="elcc",
    handler=Elcc,
    writes=(topics.WIND_STUDIES,),
    partitioned=False,
    settings=("timezone", "elcc"),
    patience=2.0,
)
