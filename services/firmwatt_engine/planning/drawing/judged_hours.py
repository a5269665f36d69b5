"""Assesses solar and the like in each future, by the allocation service's rule, on drawn output in the judged hours."""

from collections.abc import Mapping, Sequence

import numpy as np

from firmwatt.events import topics
from firmwatt.events.series import pack
from firmwatt.records import OutputAssessed, SummerOutputSampled
from firmwatt.rules.allocation import history_years, judged_hours, judged_period, longest_run
from firmwatt.rules.outage_treatments import ADJUSTING
from firmwatt.rules.registration import Registration
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt_allocation.summers import assess_summers
from firmwatt_engine.planning.drawing.futures import Drawn, by_draw, if_too_few, share_before
from firmwatt_engine.planning.drawing.readings import Readings


class DrawnJudgedHours:
    """Draws one resource's assessments. `today` has its samples so far. Its planning years share the same futures."""

    def __init__(self, readings: Readings, today: Mapping[EvidencePeriod, SummerOutputSampled]) -> None:
        self._readings, self._today = readings, today
        self._share_left = readings.left_by([row for row in readings.outages if row["treatment"] not in ADJUSTING])
        self._samples: dict[EvidencePeriod, list[SummerOutputSampled]] = {}

    def of(self, period: PlanningPeriod, row: Registration) -> Drawn[OutputAssessed] | None:
        """Returns the assessment in each future, or None if the resource has no readings of that season to draw."""
        readings = self._readings
        if not (past_years := readings.years_with(judged_period(period.last_evidence_period).season)):
            return None
        periods = [period.evidence_period(year) for year in history_years(row, period.year)]
        for each in periods:
            if each not in self._samples:
                self._samples[each] = self._sample(each)

        def assess(samples: Sequence[SummerOutputSampled]) -> OutputAssessed:
            return topics.ALLOCATIONS.whole({**assess_summers(readings.resource, row, period, samples), "awaits": []})

        return Drawn(
            by_draw(assess, [self._samples[each] for each in periods]),
            readings_known=share_before(
                readings.stop, [judged_period(each).hours(readings.timezone) for each in periods]
            ),
            assumptions=if_too_few(past_years),
        )

    def _sample(self, period: EvidencePeriod) -> list[SummerOutputSampled]:
        """Returns the output in a period's judged hours: one sample if that is settled, or one for each draw.

        An outage whose treatment would undo it is not applied.
        """
        readings, season = self._readings, judged_period(period)
        key = SummerOutputSampled(resource=readings.resource, year=period.year, season=period.season)
        so_far, hours = self._today.get(period) or topics.SUMMER_OUTPUT.whole(key), season.hours(readings.timezone)
        if hours.stop <= readings.stop or hours.start < readings.hours.start:
            return [so_far]
        calendar, at = season.calendar(readings.timezone), readings.slice_of(hours)
        is_judged = judged_hours(calendar, period.season) & readings.in_service[at]
        days, is_to_come = calendar.day[is_judged], calendar.hour[is_judged] >= readings.stop
        samples: list[SummerOutputSampled] = []
        for shares in readings.draw(period.year, hours)[:, is_judged] * self._share_left[at][is_judged]:
            has_reading = ~np.isnan(shares)
            joined = so_far["shares"] + pack(shares[has_reading & is_to_come])
            samples.append({**so_far, "shares": joined, "longest_run": longest_run(days[has_reading], period.season)})
        return samples
