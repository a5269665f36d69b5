"""Calculates one wind year's ELCC curve on one planning year's loss-of-load model."""

from functools import lru_cache

import numpy as np

from firmwatt import records
from firmwatt.rules.calendar import Floats
from firmwatt.rules.loss_of_load import OutageTable, Study
from firmwatt.rules.wind import WindYear, read_curve
from firmwatt.settings import Settings
from firmwatt_elcc.survey import Surveyed

Units = tuple[tuple[float, float], ...]  # the ICAP and EFORd of each modelled unit


def solve_year(
    units: Units, survey: Surveyed, load_mw: Floats, output_mw: Floats, current_penetration: float, settings: Settings
) -> records.WindYear:
    """Returns one wind year's ELCC curve, with its ELCC at that year's penetration and at the current one."""
    options, known = settings.elcc, ~np.isnan(load_mw)
    days = survey.evidence_period.calendar(settings.timezone).day[known]
    study = Study(_outage_table(units), load_mw[known], days, uncertainty=options.load_uncertainty)
    wind = WindYear(study, output_mw[known], survey.installed_mw, survey.peak_load_mw, options.target_lole)
    curve = wind.curve(options.penetration_points)
    fitted, r_squared = read_curve(curve, current_penetration)
    fitted = None if options.averaging == "direct" or survey.evidence_period.season != "annual" else fitted
    return {
        "year": survey.evidence_period.year,
        "installed_mw": survey.installed_mw,
        "peak_load_mw": survey.peak_load_mw,
        "penetration": survey.penetration,
        "elcc_mw": round(curve[wind.penetration] * wind.installed_mw, 9),
        "elcc": curve[wind.penetration],
        "at_current_penetration": wind.elcc_at(current_penetration) if fitted is None else fitted,
        "method": "direct" if fitted is None else "fit",
        "r_squared": r_squared,
        "curve": [{"penetration": penetration, "elcc": elcc} for penetration, elcc in curve.items()],
    }


@lru_cache(maxsize=8)
def _outage_table(units: Units) -> OutageTable:
    return OutageTable(*zip(*units, strict=True))
