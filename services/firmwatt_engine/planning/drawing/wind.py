"""Works out a wind node's share in each future, by the allocation service's rules, on drawn peak hours."""

import math
from collections.abc import Sequence

import numpy as np

from firmwatt.events import topics
from firmwatt.records import OutputAssessed, PeakOutput, PeakOutputSampled, PublishedWind
from firmwatt.rules.allocation import PeakHoursUsed
from firmwatt.rules.calendar import HOUR_MS, Ints
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt_allocation.nodes import measure_node
from firmwatt_allocation.wind import PublishedSharing
from firmwatt_engine.planning.drawing.futures import DRAWS, Drawn, by_draw, if_too_few, share_before
from firmwatt_engine.planning.drawing.hours import Peaks, Placed
from firmwatt_engine.planning.drawing.readings import Readings
from firmwatt_resource_performance.samples import peak_output


class DrawnWind:
    """Draws one wind node's shares. Its planning years share the same futures."""

    def __init__(self, readings: Readings, peaks: Peaks) -> None:
        self._readings, self._peaks = readings, peaks
        self._samples: dict[EvidencePeriod, list[PeakOutputSampled]] = {}

    def of(self, period: PlanningPeriod, figures: PublishedWind) -> Drawn[OutputAssessed] | None:
        """Returns the node's share in each future, or None if it has no reading in a past peak hour of that season."""
        readings, past = self._readings, self._peaks.past(period.season)
        if not (past and figures["peak_years"]):
            season = period.season if period.is_seasonal else "summer"
            return Drawn([], lacks=f"no past {season} has its peak hours: submit published_peak_hours for at least one")
        if not (with_readings := [hours for each in past if len(hours := each.hours[readings.has(each.hours)])]):
            return None
        years = [*figures["peak_years"], *range(max(figures["peak_years"]) + 1, period.year)]
        periods = tuple(map(period.evidence_period, years))
        for each in periods:
            if each not in self._samples:
                self._samples[each] = self._sample(each, np.concatenate(with_readings))

        def assess(samples: Sequence[PeakOutputSampled]) -> OutputAssessed:
            used, sampled = PeakHoursUsed(periods, False, True), dict(zip(periods, samples, strict=True))
            node = measure_node(readings.history, period, used, sampled, readings.timezone)
            sharing = PublishedSharing(period, {readings.resource: node}, {**figures, "peak_years": years})
            return topics.ALLOCATIONS.whole({**sharing.assess(readings.resource), "awaits": []})

        known = [self._peaks.of(each) for each in periods]
        return Drawn(
            by_draw(assess, [self._samples[each] for each in periods]),
            readings_known=share_before(readings.stop, [each.period for each in known]),
            hours_known=float(np.mean([share_before(each.known_until, [each.period]) for each in known])),
            assumptions=if_too_few(len(with_readings)),
        )

    def _sample(self, period: EvidencePeriod, past: Ints) -> list[PeakOutputSampled]:
        """Returns the node's output in a period's peak hours: one sample if that is settled, or one for each draw.

        A drawn hour keeps its own weather. Where the node has no reading of that, one of its `past` hours stands in.
        """
        readings, known = self._readings, self._peaks.of(period)
        key = topics.PEAK_OUTPUT.whole({"resource": readings.resource, "year": period.year, "season": period.season})
        if known.is_known and max(known.hours, default=0) < readings.stop:
            hours = peak_output(readings.meters, readings.resource, readings.history, sorted(known.hours))
            return [{**key, "hours": hours}]
        posted = Placed(np.array(known.hours), np.array(known.hours))
        random, samples = readings.streams.of("weather at peak", *period), list[PeakOutputSampled]()
        for at, sources in [posted] * DRAWS if known.is_known else self._peaks.draws(period):
            is_read = (at == sources) & (at < readings.stop)  # if that reading is missing, it stays so
            stand_ins = past[random.integers(len(past), size=len(at))]
            samples.append(
                {**key, "hours": self._output(at, np.where(is_read | readings.has(sources), sources, stand_ins))}
            )
        return samples

    def _output(self, hours: Ints, sources: Ints) -> list[PeakOutput]:
        """Returns the output in those of `hours` in which the node is in service, in the weather of `sources`."""
        readings = self._readings
        at, source = hours - readings.hours.start, sources - readings.hours.start
        working_mw = readings.size_mw[at] * readings.share_left[at]
        curtailed_mw = readings.curtailed_shares[source] * working_mw
        columns = (hours, readings.shares[source] * working_mw - curtailed_mw, curtailed_mw, readings.size_mw[at])
        return [
            {
                "interval_end": (hour + 1) * HOUR_MS,
                "metered_mw": None if math.isnan(metered) else metered,
                "curtailed_mw": curtailed,
                "rmax_mw": rmax,
            }
            for hour, metered, curtailed, rmax in zip(
                *(each[readings.in_service[at]].tolist() for each in columns), strict=True
            )
        ]
