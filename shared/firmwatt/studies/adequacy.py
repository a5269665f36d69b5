"""Each year's loss-of-load risk, and the planning reserve margin that would meet the target (BPM 3.5.2)."""

from typing import TypedDict

import numpy as np

from firmwatt.records import ExcludedYear
from firmwatt.rules.calendar import year_hours
from firmwatt.rules.loss_of_load import Study
from firmwatt.rules.registration import MODELLED
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.studies.facts import MissingDataError, StudyFacts

NETTED = ("wind", "solar", "run_of_river")
NOT_HELD = {"storage": "storage", "demand": "demand response", "other_intermittent": "other intermittent resources"}


class YearAdequacy(TypedDict):
    year: int
    lole_days: float
    lolh_hours: float
    eue_mwh: float
    prm_icap: float | None
    prm_ucap: float | None
    hours: int
    peak_load_mw: float
    modelled_mw: float
    units_without_a_rate: int


class AdequacyStudy(TypedDict):
    years: list[YearAdequacy]
    excluded_years: list[ExcludedYear]
    leaves_out: list[str]


def adequacy_by_year(facts: StudyFacts) -> AdequacyStudy:
    """Studies each calendar year that has load. A year that lacks other data is listed as excluded, with the reason."""
    years, excluded = [], list[ExcludedYear]()
    for year in facts.load_years():
        try:
            years.append(_study(facts, year))
        except MissingDataError as error:
            excluded.append({"year": year, "reason": str(error)})
    return {"years": years, "excluded_years": excluded, "leaves_out": _left_out(facts)}


def _left_out(facts: StudyFacts) -> list[str]:
    """Returns what a convolution of one area cannot hold, with the size of what is registered of it."""
    latest = [history.rows[-1] for history in facts.registry.values()]
    found = []
    for kind, name in NOT_HELD.items():
        sizes_mw = [row.rmax_mw for row in latest if row.type == kind]
        found.append(f"{name} ({sum(sizes_mw):,.0f} MW registered)" if sizes_mw else name)
    return [*found, "limits between zones", "planned and weather outages"]


def _study(facts: StudyFacts, year: int) -> YearAdequacy:
    options, calendar = facts.settings.elcc, year_hours(year, facts.timezone)
    load_mw = facts.values("load", calendar.hour)
    known = ~np.isnan(load_mw)
    study = Study(facts.outage_table(year), load_mw[known], calendar.day[known], uncertainty=options.load_uncertainty)
    units, peak_mw = facts.units(year, "xeford"), float(load_mw[known].max())
    rated = [
        name
        for name in facts.outage_rates.get(PlanningPeriod(year), {})
        if facts.history(name).on(f"{year}-06-01").type in MODELLED
    ]
    icap_mw, ucap_mw = float(study.table.capacity_mw), sum(unit.icap_mw * (1 - unit.outage_rate) for unit in units)
    # Intermittent resources count at their ELCC. That equals the extra load they carry, so they cancel in the margin.
    enough = peak_mw > 0 and len(np.unique(calendar.day[known])) > options.target_lole
    spare_mw = study.shift_mw(options.target_lole) if enough else None
    risk = study.adequacy(facts.total_output(calendar.hour[known], NETTED))
    return {
        "year": year,
        "lole_days": risk.lole_days,
        "lolh_hours": risk.lolh_hours,
        "eue_mwh": risk.eue_mwh,
        "prm_icap": None if spare_mw is None else (icap_mw - spare_mw) / peak_mw - 1,
        "prm_ucap": None if spare_mw is None else (ucap_mw - spare_mw) / peak_mw - 1,
        "hours": int(known.sum()),
        "peak_load_mw": peak_mw,
        "modelled_mw": icap_mw,
        "units_without_a_rate": len(rated) - len(units),
    }
