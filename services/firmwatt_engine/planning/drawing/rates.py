"""Works out a unit's XEFORd in each future, by the EFORd formula, with drawn GADS months for those still to come."""

from collections.abc import Collection, Sequence
from dataclasses import fields
from functools import cache
from itertools import groupby

import numpy as np

from firmwatt.records import OutageRateCalculated
from firmwatt.rules import gads
from firmwatt.rules.calendar import Floats, month_start
from firmwatt.rules.outage_rate import Totals, eford
from firmwatt.rules.registration import Registration
from firmwatt.rules.seasons import PlanningPeriod, data_year_of, season_of
from firmwatt_engine.planning.drawing.futures import DRAWS, Drawn, Streams, if_too_few
from firmwatt_outage_rates.rating import Window, why_never_out

FIELDS = [each.name for each in fields(Totals)]
SHIFT_MONTHS = 1  # the most by which a run moves from its own time of year


class DrawnRates:
    """Draws one unit's XEFORd. Its planning periods share the same futures."""

    def __init__(self, streams: Streams, resource: str, unit: gads.Unit, excluded_causes: Collection[int]) -> None:
        self._streams, self._resource, self._unit = streams, resource, unit
        self._totals = cache(lambda months: unit.totals(months, excluded_causes))
        self._runs: dict[tuple[int, ...], list[Totals]] = {}

    def of(
        self, period: PlanningPeriod, row: Registration, today: OutageRateCalculated
    ) -> Drawn[OutageRateCalculated] | None:
        """Returns the period's rate in each future, or None if the unit's rate does not and will not rest on GADS."""
        unit = self._unit
        if why_never_out(row) or not unit.months:
            return None
        window, (_, leaves) = Window(unit, period), row.service_span(unit.timezone)
        to_come = [
            month for month in window.months if month > max(unit.months) and month_start(month, unit.timezone) < leaves
        ]
        if len(window.counted) + len(to_come) < window.needed:
            return None
        known = len(window.counted) / (len(window.counted) + len(to_come))
        if not to_come:
            return Drawn([{**today, "awaits": []}] * DRAWS)
        seasons = [tuple(months) for _, months in groupby(to_come, lambda each: (data_year_of(each), season_of(each)))]
        self._runs |= {months: self._draw_run(months) for months in seasons if months not in self._runs}
        runs = [self._runs[months] for months in seasons]
        so_far = [self._totals(tuple(window.counted))] if window.counted else []
        rates = (eford(_added([*so_far, *drawn])) for drawn in zip(*runs, strict=True))
        rate: OutageRateCalculated = {**today, "basis": "gads", "reason": None, "awaits": []}
        return Drawn(
            [{**rate, "xeford": xeford} for xeford in rates],
            readings_known=known,
            assumptions=if_too_few(len(unit.months) // 12),
        )

    def _draw_run(self, months: Sequence[int]) -> list[Totals]:
        """Returns each draw's totals for some months of one season, from about the same months of a past year.

        A unit that has reported none of those takes any of its months.
        """
        reported, length = sorted(self._unit.months), len(months)
        firsts = [
            first
            for first in reported
            if (first - months[0] + SHIFT_MONTHS) % 12 <= 2 * SHIFT_MONTHS
            and all(first + n in self._unit.months for n in range(length))
        ]
        random = self._streams.of("GADS", self._resource, months[-1])
        if not firsts:
            return [
                _added([self._totals((month,)) for month in each])
                for each in random.choice(reported, (DRAWS, length)).tolist()
            ]
        weights = np.array([self._weights(data_year_of(first)) for first in firsts])
        chosen = (random.exponential(size=weights.shape) / weights).argmin(axis=0)
        return [self._totals(range(firsts[at], firsts[at] + length)) for at in chosen.tolist()]

    def _weights(self, year: int) -> Floats:
        """Returns how much each draw favours a past year, since so few years cannot show what is usual."""
        return self._streams.of("GADS years", self._resource, year).exponential(size=DRAWS)


def _added(parts: Sequence[Totals]) -> Totals:
    """Returns the totals of several runs of months together."""
    given = {name: [value for each in parts if (value := getattr(each, name)) is not None] for name in FIELDS}
    return Totals(**{name: sum(values) for name, values in given.items() if values})
