"""Studies each planning period: its wind years, their ELCC curves, and the fleet credit (wind report section 2)."""

import math

from firmwatt import records
from firmwatt.events import input_tables, topics
from firmwatt.records import ExcludedYear, FleetRatioCalculated, PlanningYear, WindStudyCompleted, WindYear
from firmwatt.rules.loss_of_load import LARGEST_SYSTEM_MW, why_not_a_market
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.rules.published import missing_cell_name
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt.settings import Settings
from firmwatt.stages.common_facts import Blocks, Parameters, Registry, modelled_eford
from firmwatt.stages.facts import ByPeriod, Shared
from firmwatt.stages.handlers import FleetHandler, Outbox, memoized
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_elcc.curves import Units, solve_year
from firmwatt_elcc.fleet import WindFleet
from firmwatt_elcc.inherited import InheritedCredits
from firmwatt_elcc.survey import Excluded, Surveyed, study_peak_mw, survey_year


class Elcc(FleetHandler):
    """Publishes each planning period's wind study, and the fleet's UCAP/ISAC ratio where one is needed."""

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._load = Blocks(state, "load")
        self._fleet = WindFleet(state, self._registry, self.timezone)
        self._efords = ByPeriod[PlanningPeriod, float](state, "efords")
        self._xefords = ByPeriod[PlanningPeriod, float](state, "xefords")
        self._isacs = ByPeriod[PlanningPeriod, float](state, "isacs")
        self._planning_years = Shared[list[PlanningYear]](state, "planning_years")
        self._parameters = Parameters(state, self.timezone)
        self._inherited = InheritedCredits(state)
        self.on(input_tables.RESOURCES.facts, self._registry.keep)
        self.on(input_tables.LOAD.facts, self._load.keep)
        self.on(topics.FLEET_OUTPUT, self._fleet.keep)
        self.on(topics.OUTAGE_RATES, self._keep_rates)
        self.on(topics.ISAC, lambda new: self._isacs.put(new["resource"], PlanningPeriod.of(new), new["isac_mw"]))
        self.on(input_tables.MARKET_PARAMETERS.facts, self._parameters.keep)
        self.on(topics.PLANNING_YEARS, lambda chosen: self._planning_years.put(chosen["years"]))

    def _keep_rates(self, rate: records.OutageRateCalculated) -> None:
        self._efords.put(rate["resource"], period := PlanningPeriod.of(rate), modelled_eford(rate))
        if period.is_seasonal:
            self._xefords.put(rate["resource"], period, rate["xeford"])

    def derive(self, out: Outbox) -> None:
        studies = [self._study(each, out) for each in self._planning_years.get() or ()]
        whole = [PlanningPeriod.of(study) for study in studies if not study["partial_fleet"]]
        out.replace_all(topics.WIND_STUDIES, studies)
        out.replace_all(topics.FLEET_RATIOS, [self._ratio(period) for period in whole if self._needs_ratio(period)])

    def _study(self, chosen: PlanningYear, out: Outbox) -> WindStudyCompleted:
        period = PlanningPeriod.of(chosen)
        has_load = bool(self._load.evidence_periods(self.timezone, ["annual"]))
        evidence_periods = [
            evidence_period
            for evidence_period in self._load.evidence_periods(self.timezone, [period.season])
            if evidence_period.year < period.year
        ]
        peaks_mw = {
            evidence_period: peak_mw
            for evidence_period in evidence_periods
            if (peak_mw := self._peak_mw(evidence_period)) is not None
        }
        units = self._model(period)
        modelled_mw = float(sum(mw for mw, _ in units))
        why_partial = _why_partial(period, has_load, peaks_mw, modelled_mw)
        study: WindStudyCompleted = {
            "planning_year": period.year,
            "season": period.season,
            "provisional": has_load and not chosen["load_complete"],
            "modelled_units": len(units),
            "modelled_mw": modelled_mw,
            "partial_fleet": bool(why_partial),
        }
        if published := self._published(chosen, [evidence_period.year for evidence_period in peaks_mw]):
            return {**study, "published": published, "reason": "the market's published K is used, so no study is run"}
        surveys = [self._survey(evidence_period) for evidence_period in evidence_periods]
        study["excluded_years"] = [
            ExcludedYear(year=each.year, reason=each.reason) for each in surveys if isinstance(each, Excluded)
        ]
        if why_partial:
            wanted = f"{missing_cell_name('k', period)}, and published_peak_hours"
            return {**study, "reason": f"{why_partial}. In place of a study, give {wanted}"}
        return self._solved(study, units, [each for each in surveys if isinstance(each, Surveyed)], out)

    def _published(self, chosen: PlanningYear, study_years: list[int]) -> records.PublishedWind | None:
        figures = self._parameters.of(PlanningPeriod.of(chosen))
        if (k := figures.wind("k")) is None:
            return None
        return {
            "k": k,
            "k_without_curtailment": figures.wind("k_without_curtailment"),
            "wind_credit": figures.wind("wind_credit"),
            "peak_years": chosen["published_peak_years"] or study_years,
            "peaks_from_load": not chosen["published_peak_years"],
        }

    def _solved(
        self, study: WindStudyCompleted, units: Units, wind_years: list[Surveyed], out: Outbox
    ) -> WindStudyCompleted:
        period = PlanningPeriod.of(study)
        if period.last_evidence_period not in [each.evidence_period for each in wind_years] and self._fleet.members(
            period.last_evidence_period
        ):
            study = {**study, "provisional": True}
        if not wind_years:
            load = f"{period.season if period.is_seasonal else 'summer'} load"
            return {**study, "reason": f"no year before {period.year} has both {load} and enough wind readings"}
        if not units:
            return {**study, "reason": "no thermal or external resource with an outage rate is in service to model"}
        if study["modelled_mw"] > LARGEST_SYSTEM_MW:
            return {**study, "reason": f"the modelled units add up to over {LARGEST_SYSTEM_MW:,} MW; are they in kW?"}

        last = wind_years[-1]
        years = [self._solve(units, each, last.penetration) for each in wind_years]
        mean = sum(year["at_current_penetration"] for year in years) / len(years)
        credit = self._inherited.settle(period, mean, last.installed_mw, out)
        return {
            **study,
            "installed_mw": last.installed_mw,
            "penetration": last.penetration,
            "credit": credit,
            "elcc_mw": credit * last.installed_mw,
            "years": years,
        }

    def _needs_ratio(self, period: PlanningPeriod) -> bool:
        seasons = self.settings.seasons
        if not (seasons and period.is_seasonal) or seasons.is_dlol(period.year):
            return False
        return self._parameters.of(period).of_class("ucap_isac_ratio", None) is None

    @memoized
    def _ratio(self, period: PlanningPeriod) -> FleetRatioCalculated:
        isacs, ucaps = self._isacs.at(period), self._ucaps(period)
        return {
            "planning_year": period.year,
            "season": period.season,
            "resources": len(isacs),
            "without_ucap": len(isacs.keys() - ucaps.keys()),
            "ucap_mw": math.fsum(ucaps.get(resource, 0.0) for resource in isacs),
            "isac_mw": math.fsum(isacs.values()),
        }

    @memoized
    def _ucaps(self, period: PlanningPeriod) -> dict[str, float]:
        """Returns each rated resource's UCAP, as ICAP x (1 - XEFORd).

        That formula is right for every resource that may have an ISAC, since none is use-limited or behind the meter.
        """
        rates = self._xefords.at(period)
        rows = {resource: self._registry[resource].accredited(period) for resource in rates}
        return {resource: row.icap_mw * (1 - rates[resource]) for resource, row in rows.items() if row}

    @memoized
    def _peak_mw(self, evidence_period: EvidencePeriod) -> float | None:
        return study_peak_mw(evidence_period, self._load.during(evidence_period, self.timezone), self.timezone)

    @memoized
    def _survey(self, evidence_period: EvidencePeriod) -> Surveyed | Excluded | None:
        return survey_year(
            evidence_period, self._load.during(evidence_period, self.timezone), self._fleet, self.settings
        )

    @memoized
    def _model(self, period: PlanningPeriod) -> Units:
        return tuple(self._registry.modelled_units(period, self._efords.at(period)))

    @memoized
    def _solve(self, units: Units, survey: Surveyed, current_penetration: float) -> WindYear:
        load_mw, output_mw = (
            self._load.during(survey.evidence_period, self.timezone),
            self._fleet.output_mw(survey.evidence_period),
        )
        return solve_year(units, survey, load_mw, output_mw, current_penetration, self.settings)


def _why_partial(
    period: PlanningPeriod, has_load: bool, peaks_mw: dict[EvidencePeriod, float], modelled_mw: float
) -> str | None:
    """Returns why the data does not cover a whole market, or None if it does.

    `peaks_mw` has the peak load of each study year.
    """
    if not has_load:
        return "there is no load"
    if not peaks_mw:
        season = period.season if period.is_seasonal else "summer"
        return f"no year before {period.year} has {season} load on {PEAK_DAYS} days"
    last = max(peaks_mw)
    return why_not_a_market(modelled_mw, peaks_mw[last], last.name)


STAGE = Stage(
    service="elcc",
    handler=Elcc,
    writes=(topics.WIND_STUDIES, topics.FLEET_RATIOS),
    partitioned=False,
    settings=("timezone", "elcc", "seasons"),
    state_version=2,
    max_hold_seconds=2.0,
)
