"""Estimates, on the low side, the ZRCs of the sample's resources. Accrediting the fleet would be slow.

A thermal unit's estimate is just under its credit, as the screens flag an owner that offers much less than it has.
Any other resource's estimate is a cautious share of its size.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np
import pandas as pd

from firmwatt.records import GadsMonth, Season
from firmwatt.rules import gads
from firmwatt.rules.calendar import MISO_TIME, Floats, midnight, slice_within
from firmwatt.rules.gads_months import Performance
from firmwatt.rules.isac import DataYear, SeasonShare, Tiers
from firmwatt.rules.outage_rate import eford
from firmwatt.rules.ra_hours import Margins
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, PlanningPeriod, data_year_hours, season_of
from firmwatt.settings import Seasons
from firmwatt_cli.sample.availability import HOUR

THERMAL_SHARE = 0.995  # of the estimate
SURE_SHARE = {  # of a resource's deliverable MW
    "wind": 0.04,
    "solar": 0.45,
    "run_of_river": 0.2,
    "other_intermittent": 0.6,
    "storage": 0.8,
    "external": 0.9,
    "demand": 1.0,
    "efficiency": 1.0,
}
SOLAR_OFF_SEASON = {"fall": 0.25, "winter": 0.0, "spring": 0.25}


class Isac:
    """Each unit's ISAC, summed a data year at a time. All units share the weights, as none lacks a reading."""

    def __init__(self, system: pd.DataFrame, planning_year: int) -> None:
        """Computes each hour's weight. `system` is indexed by hour start, and has load_mw, cushion_mw and emergency."""
        options = Seasons(from_year=planning_year)
        years = {year: _data_year(system, year, options) for year in PlanningPeriod(planning_year).data_years}
        self._weights: dict[tuple[int, Season], Floats] = {}
        for season in SEASONS:
            shares = {
                year: SeasonShare(each, _season_slice(year, season), options.ra_hours) for year, each in years.items()
            }
            tiers = Tiers(list(shares.values()), options.tier2_weight_in(planning_year))
            for year, share in shares.items():
                self._weights[year, season] = tiers.weights(share, np.arange(len(share.year.available_mw)))
        self.mw = pd.DataFrame(columns=list(SEASONS), dtype=float)

    def add(self, year: int, available_mw: pd.DataFrame, most_mw: "pd.Series[float]") -> None:
        """Adds one data year to the sums. `available_mw` has a column for each unit, and is capped at `most_mw`."""
        counted_mw = np.minimum(available_mw.to_numpy(), most_mw.to_numpy())
        weights = np.column_stack([self._weights[year, season] for season in SEASONS])
        part = pd.DataFrame(counted_mw.T @ weights, most_mw.index, self.mw.columns)
        self.mw = part.add(self.mw, fill_value=0)


def sure_zrcs(
    today: pd.DataFrame,
    standing: Mapping[str, pd.DataFrame],
    periods: Sequence[PlanningPeriod],
    isac: Isac | None = None,
) -> dict[PlanningPeriod, "pd.Series[float]"]:
    """Returns estimated ZRCs by planning period and resource. The periods share one year, and seasons need `isac`."""
    window = gads.xeford_window(periods[0].year)
    units = _units(standing["gads_performance"], standing["gads_events"], window)
    deliverable_mw = (today.nris_mw.fillna(0) + today.firm_tsr_mw.fillna(0)).replace(0, np.nan).fillna(today.rmax_mw)
    found = {}
    for period in periods:
        gvtc_mw = today.gvtc_winter_mw if period.season == "winter" else today.gvtc_mw
        icap_mw = gvtc_mw.clip(upper=today.rmax_mw)
        credit_mw = icap_mw * (1 - pd.Series({name: _xeford(unit, period) for name, unit in units.items()}))
        if isac:
            credit_mw = isac.mw[period.season] * credit_mw.sum() / isac.mw[period.season].sum()
        thermal = THERMAL_SHARE * credit_mw * (deliverable_mw / icap_mw).clip(upper=1)
        shares = SURE_SHARE | {"solar": SOLAR_OFF_SEASON.get(period.season, SURE_SHARE["solar"])}
        others = deliverable_mw * today.type.map(shares)
        found[period] = np.floor(10 * thermal.fillna(others).reindex(today.index).fillna(0)) / 10
    return found


def _units(performance: pd.DataFrame, events: pd.DataFrame, window: range) -> dict[str, gads.Unit]:
    """Returns each unit's GADS history. Only forced events are needed, as the sample's events never overlap."""
    months: dict[str, list[GadsMonth]] = defaultdict(list)
    reported = performance[(performance.year * 12 + performance.month - 1).isin(window)]
    columns = reported.assign(synchronous_hours=0.0, pumping_hours=0.0).to_dict("list")
    for values in zip(*columns.values(), strict=True):
        months[values[0]].append(cast(GadsMonth, dict(zip(columns, values, strict=True))))

    since = pd.Timestamp(gads.month_name(window.start))
    forced = events[events.type.isin(gads.FORCED) & (events.end > since)]
    starts, ends = (
        (forced[edge] - since) / HOUR + midnight(f"{since:%Y-%m-%d}", MISO_TIME) for edge in ("start", "end")
    )
    by_unit: dict[str, list[gads.Event]] = defaultdict(list)
    for name, number, kind, start, end, left_mw, cause in zip(
        forced.resource, forced.event, forced.type, starts, ends, forced.available_mw, forced.cause_code, strict=True
    ):
        by_unit[name].append(gads.Event(str(number), kind, start, end, left_mw, cause))
    return {name: gads.Unit(Performance.of_rows(rows), by_unit[name], MISO_TIME) for name, rows in months.items()}


def _xeford(unit: gads.Unit, period: PlanningPeriod) -> float:
    if period.is_seasonal:
        months = [month for month in unit.months if season_of(month) == period.season]
    else:
        months = list(unit.run(gads.xeford_window(period.year)))
    return eford(unit.totals(months, gads.OUTSIDE_MANAGEMENT_CONTROL))


def _data_year(system: pd.DataFrame, year: int, options: Seasons) -> DataYear:
    hours = system.loc[f"{year - 1}-09-01" : f"{year}-08-31"]
    margins = Margins.of(hours.cushion_mw.to_numpy(), hours.load_mw.to_numpy(), hours.emergency.to_numpy())
    seasonal = np.zeros(len(hours), bool)
    for season_hours in (_season_slice(year, season) for season in SEASONS):
        seasonal[season_hours] = margins.part(season_hours).tightest(options.ra_hours, options.max_margin)
    annual = margins.tightest(options.annual_ra_hours, options.max_margin)
    return DataYear(np.ones(len(hours)), seasonal, annual, np.zeros(len(hours), int))


def _season_slice(year: int, season: Season) -> slice:
    return slice_within(EvidencePeriod(year, season).hours(MISO_TIME), data_year_hours(year, MISO_TIME))
