"""Lays out the two charts of the manager's page. Coordinates are the SVG's own, with y downwards."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from firmwatt.records import Season
from firmwatt.reports.planning.brief import SeasonFigures, SeasonProspect
from firmwatt.reports.planning.forecast import Percentiles
from firmwatt.rules.seasons import SEASONS


class Scale(NamedTuple):
    """Maps MW to y. The lowest and highest `ticks` are at `bottom` and `top`."""

    ticks: Sequence[float]
    top: float
    bottom: float

    @classmethod
    def over(cls, values: Sequence[float], top: float, bottom: float) -> "Scale":
        """Returns a scale with round ticks that covers these values."""
        low, high = min(values), max(*values, min(values) + 4)
        power = 10 ** math.floor(math.log10((high - low) / 4))
        step = next(each * power for each in (1, 2, 5, 10) if each * power >= (high - low) / 4)
        return cls([step * at for at in range(math.floor(low / step), math.ceil(high / step) + 1)], top, bottom)

    def y(self, mw: float) -> float:
        share = (mw - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.bottom - share * (self.bottom - self.top), 1)


class Band(NamedTuple):
    """One year's forecast under one rule. `side` is -1 or 1 where two rules stand side by side, and otherwise 0."""

    zrc: Percentiles
    is_dlol: bool
    side: int


class OutlookYear(NamedTuple):
    at: int  # its place among the chart's years
    bands: Sequence[Band]
    required_mw: float | None


class OutlookChart(NamedTuple):
    """A panel for each season, all on one scale."""

    years: Sequence[int]
    scale: Scale
    panels: dict[Season, list[OutlookYear]]


def season_scale(seasons: Sequence[SeasonFigures], top: float, bottom: float) -> Scale:
    needs = [mw for each in seasons if each.need for mw in (each.need.required_mw, each.need.held_mw)]
    return Scale.over([0.0, *(each.zrc for each in seasons), *needs], top, bottom)


def outlook_chart(seasons: Sequence[SeasonProspect], top: float, bottom: float) -> OutlookChart:
    years = range(seasons[0].year, seasons[-1].year + 1)
    panels: dict[Season, list[OutlookYear]] = {season: [] for season in SEASONS}
    values = [each.required_mw for each in seasons if each.required_mw is not None]
    for each in seasons:
        bands = [Band(each.zrc, is_dlol=False, side=0)]
        if each.earlier_rule:
            bands = [Band(each.earlier_rule, is_dlol=False, side=-1), Band(each.zrc, is_dlol=True, side=1)]
        panels[each.season].append(OutlookYear(years.index(each.year), bands, each.required_mw))
        values += [mw for band in bands for mw in (band.zrc["low"], band.zrc["high"])]
    return OutlookChart(years, Scale.over(values, top, bottom), panels)
