"""Assesses an intermittent resource in each future, by the allocation service's rules, on drawn output."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TypeVar

import numpy as np

from firmwatt.events import topics
from firmwatt.events.series import pack
from firmwatt.records import Outage, OutputAssessed, PeakOutput, PeakOutputSampled, PublishedWind, SummerOutputSampled
from firmwatt.rules.allocation import PeakHoursUsed, history_years, judged_hours, judged_period, longest_run
from firmwatt.rules.calendar import HOUR_MS, Ints
from firmwatt.rules.outage_treatments import ADJUSTING
from firmwatt.rules.registration import History, Registration
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod, data_year_hours
from firmwatt_allocation.nodes import measure_node
from firmwatt_allocation.summers import assess_summers
from firmwatt_allocation.wind import PublishedSharing
from firmwatt_engine.planning.drawing.futures import DRAWS, Drawn, Streams, share_before
from firmwatt_engine.planning.drawing.hours import Peaks, Placed
from firmwatt_engine.planning.drawing.readings import Readings
from firmwatt_resource_performance.meters import Meters
from firmwatt_resource_performance.samples import peak_output

T = TypeVar("T")


class DrawnOutput:
    """Draws the assessments of one intermittent resource. Its planning years share the same futures."""

    def __init__(
        self,
        streams: Streams,
        resource: str,
        history: History,
        meters: Meters,
        readings: Readings,
        outages: Sequence[Outage],
    ) -> None:
        self._streams, self._resource, self._history, self._meters = streams, resource, history, meters
        self._readings, self._outages, self._timezone = readings, outages, meters.timezone
        self._peak_samples, self._day_samples = (
            cache(self._sample_peaks),
            dict[EvidencePeriod, list[SummerOutputSampled]](),
        )
        self._shares = cache(lambda year: readings.draw(streams, year))

    def at_peak(self, period: PlanningPeriod, published: PublishedWind, peaks: Peaks) -> Drawn[OutputAssessed] | None:
        """Returns a wind node's share in each future, or None if it has no reading in a past peak hour of that season."""
        if not (peaks.past(period.season) and published["peak_years"]):
            season = period.season if period.is_seasonal else "summer"
            return Drawn([], lacks=f"no past {season} has its peak hours: submit published_peak_hours for at least one")
        if not len(self._past_peaks(peaks, period.last_evidence_period)):
            return None
        years = [*published["peak_years"], *range(max(published["peak_years"]) + 1, period.year)]
        used = PeakHoursUsed(tuple(map(period.evidence_period, years)), are_published=False, k_is_published=True)
        samples = [self._peak_samples(each, peaks) for each in used.evidence_periods]
        values: list[OutputAssessed] = []
        for sampled in _distinct(samples):
            node = measure_node(
                self._history, period, used, dict(zip(used.evidence_periods, sampled, strict=True)), self._timezone
            )
            sharing = PublishedSharing(period, {self._resource: node}, {**published, "peak_years": years})
            values.append(_settled(sharing.assess(self._resource)))
        known = [peaks.of(each) for each in used.evidence_periods]
        return Drawn(
            values * (DRAWS // len(values)),
            readings_known=share_before(self._readings.stop, [each.period for each in known]),
            hours_known=float(np.mean([share_before(each.known_until, [each.period]) for each in known])),
        )

    def by_day(
        self, period: PlanningPeriod, row: Registration, today: Mapping[EvidencePeriod, SummerOutputSampled]
    ) -> Drawn[OutputAssessed] | None:
        """Returns any other type's assessment in each future, or None if it has no readings of that season to draw."""
        if not self._readings.has_any_in(judged_period(period.last_evidence_period)):
            return None
        periods = [period.evidence_period(year) for year in history_years(row, period.year)]
        for each in periods:
            if each not in self._day_samples:
                self._day_samples[each] = self._sample_days(each, today.get(each))
        samples = [self._day_samples[each] for each in periods]
        values = [_settled(assess_summers(self._resource, row, period, each)) for each in _distinct(samples)]
        hours = [judged_period(each).hours(self._timezone) for each in periods]
        return Drawn(values * (DRAWS // len(values)), readings_known=share_before(self._readings.stop, hours))

    def _past_peaks(self, peaks: Peaks, period: EvidencePeriod) -> Ints:
        """Returns the past peak hours of that season in which the node has a reading."""
        hours = np.concatenate([each.hours for each in peaks.past(period.season)])
        return np.asarray(hours[~np.isnan(self._readings.shares[hours - self._readings.hours.start])])

    def _sample_peaks(self, period: EvidencePeriod, peaks: Peaks) -> list[PeakOutputSampled]:
        """Returns the node's output in a period's peak hours: one sample if that is settled, or else one for each draw.

        A drawn hour keeps its own weather. Where that has no reading, one of the node's past peak hours stands in.
        """
        readings, known = self._readings, peaks.of(period)
        sample = topics.PEAK_OUTPUT.whole({"resource": self._resource, "year": period.year, "season": period.season})
        if known.is_known and max(known.hours, default=0) < readings.stop:
            return [{**sample, "hours": peak_output(self._meters, self._resource, self._history, sorted(known.hours))}]
        draws = [Placed(*[np.array(known.hours)] * 2)] * DRAWS if known.is_known else peaks.draws(period)
        past, share_left = self._past_peaks(peaks, period), readings.share_left(self._outages)
        random, samples = self._streams.of("weather at peak", *period), []
        for hours, sources in draws:
            is_gap = (hours == sources) & (hours < readings.stop)  # a reading that is missing for good counts as 0
            has_weather = ~np.isnan(readings.shares[sources - readings.hours.start]) | is_gap
            source = (
                np.where(has_weather, sources, past[random.integers(len(past), size=len(hours))]) - readings.hours.start
            )
            at = hours - readings.hours.start
            size_mw = readings.size_mw[at] * share_left[at]
            curtailed_mw = readings.curtailed_shares[source] * size_mw
            columns = (hours, readings.shares[source] * size_mw - curtailed_mw, curtailed_mw, readings.size_mw[at])
            output = [
                PeakOutput(
                    interval_end=(hour + 1) * HOUR_MS,
                    metered_mw=None if metered != metered else metered,
                    curtailed_mw=curtailed,
                    rmax_mw=rmax,
                )
                for hour, metered, curtailed, rmax in zip(
                    *(each[readings.in_service[at]].tolist() for each in columns), strict=True
                )
            ]
            samples.append(PeakOutputSampled({**sample, "hours": output}))
        return samples

    def _sample_days(self, period: EvidencePeriod, today: SummerOutputSampled | None) -> list[SummerOutputSampled]:
        """Returns the output in a period's judged hours: one sample if that is settled, or else one for each draw.

        An outage whose treatment would undo it is not applied.
        """
        readings, calendar = self._readings, judged_period(period).calendar(self._timezone)
        sample = today or topics.SUMMER_OUTPUT.whole(
            {"resource": self._resource, "year": period.year, "season": period.season}
        )
        if calendar.hour[-1] < readings.stop:
            return [sample]
        at = calendar.hour - readings.hours.start
        is_judged = judged_hours(calendar, period.season) & readings.in_service[at]
        share_left = readings.share_left([row for row in self._outages if row["treatment"] not in ADJUSTING])
        in_year = calendar.hour[is_judged] - data_year_hours(period.year, self._timezone).start
        is_to_come, samples = calendar.hour[is_judged] >= readings.stop, []
        runs = cache(
            lambda has_reading: longest_run(calendar.day[is_judged][np.frombuffer(has_reading, bool)], period.season)
        )
        for shares in self._shares(period.year)[:, in_year] * share_left[at[is_judged]]:
            has_reading = ~np.isnan(shares)
            drawn = pack(shares[has_reading & is_to_come])
            run = runs(has_reading.tobytes())
            samples.append(SummerOutputSampled({**sample, "shares": sample["shares"] + drawn, "longest_run": run}))
        return samples


def _distinct(samples: Sequence[Sequence[T]]) -> list[list[T]]:
    """Returns each draw's samples, or just one set if every period's is settled."""
    return [[each[number % len(each)] for each in samples] for number in range(max(map(len, samples)))]


def _settled(assessed: OutputAssessed) -> OutputAssessed:
    return topics.ALLOCATIONS.whole({**assessed, "awaits": []})
