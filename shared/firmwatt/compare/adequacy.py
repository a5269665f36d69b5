"""Each year's loss-of-load risk, and the planning reserve margin that would meet the target (BPM 3.5.2)."""

import numpy as np

from firmwatt.compare.facts import Facts, MissingDataError
from firmwatt.events import topics
from firmwatt.events.schemas import Record
from firmwatt.rules.calendar import year_hours
from firmwatt.rules.loss_of_load import Study
from firmwatt.rules.registration import MODELLED

NETTED = ("wind", "solar", "run_of_river")


def adequacy_by_year(facts: Facts) -> Record:
    years, excluded = [], []
    for year in facts.load_years():
        try:
            years.append(_study(facts, year))
        except MissingDataError as error:
            excluded.append({"year": year, "reason": str(error)})
    return {"years": years, "excluded_years": excluded}


def _study(facts: Facts, year: int) -> Record:
    options, calendar = facts.settings.elcc, year_hours(year, facts.zone)
    load_mw = facts.values("load", calendar.hour)
    known = ~np.isnan(load_mw)
    study = Study(facts.outage_table(year), load_mw[known], calendar.day[known], uncertainty=options.load_uncertainty)
    units, peak_mw = facts.units(year, "xeford"), float(load_mw[known].max())
    rated = [
        name
        for name in facts.results(topics.OUTAGE_RATES, year)
        if facts.registry[name].on(f"{year}-06-01").type in MODELLED
    ]
    capacity = {"icap": float(study.table.capacity_mw), "ucap": sum(mw * (1 - rate) for mw, rate in units)}
    # Intermittents count at their ELCC, which is just what they let load grow by: so it cancels out of the margin.
    enough = peak_mw > 0 and len(np.unique(calendar.day[known])) > options.target_lole
    spare_mw = study.shift_mw(options.target_lole) if enough else None
    return {
        "year": year,
        **vars(study.adequacy(facts.total_output(calendar.hour[known], NETTED))),
        **{f"prm_{name}": None if spare_mw is None else (mw - spare_mw) / peak_mw - 1 for name, mw in capacity.items()},
        "hours": int(known.sum()),
        "peak_load_mw": peak_mw,
        "modelled_mw": capacity["icap"],
        "units_without_a_rate": len(rated) - len(units),
    }
