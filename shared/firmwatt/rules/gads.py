"""From GADS records to the totals that EFORd needs (BPM Appendix I; NERC's reporting instructions, Appendix G).

Times are hours since 1970, with fractions. A month is year x 12 + (month - 1).
"""

import copy
import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

from firmwatt.records import GadsEventType, GadsMonth
from firmwatt.rules.calendar import month_of, month_start
from firmwatt.rules.outage_rate import Totals, eford

FORCED_OUTAGES = frozenset({"U1", "U2", "U3", "SF"})
FULL_OUTAGES = FORCED_OUTAGES | {"MO", "ME", "PO", "PE", "SE"}
UNAVAILABLE = FULL_OUTAGES | {"IR", "MB", "RU"}  # with the inactive states
FORCED_DERATINGS = frozenset({"D1", "D2", "D3"})
FORCED = FORCED_OUTAGES | FORCED_DERATINGS
DERATINGS = FORCED_DERATINGS | {"D4", "DM", "PD", "DP"}
MINIMUM_MONTHS, SEASONAL_MINIMUM_MONTHS = 12, 3
AVAILABLE_HOURS = itemgetter("service_hours", "reserve_shutdown_hours", "synchronous_hours", "pumping_hours")
HOURS_SLACK = 1.01  # a month with a change of the clocks may be reported an hour long or short
OUTSIDE_MANAGEMENT_CONTROL = (  # BPM Appendix B
    *(3600, 3611, 3612, 3619, 3710, 3720, 3730, 9000, 9001, 9010, 9015, 9020, 9025, 9030, 9031, 9035, 9036, 9040),
    *(9130, 9150, 9200, 9210, 9220, 9230, 9240, 9250, 9260, 9270, 9280, 9290, 9300, 9320),
    *(9500, 9502, 9504, 9506, 9510, 9520, 9590),
)

Span = tuple[float, float]


@dataclass(slots=True)
class Event:
    event: str
    type: GadsEventType
    start: float
    end: float = math.inf
    available_mw: float | None = None
    cause_code: int | None = None
    dominant: bool = False


@dataclass(slots=True)
class Loss:
    """What one event takes away: `share` of the unit's NDC, during `spans`."""

    event: Event
    share: float
    spans: list[Span]

    def equivalent_hours(self, within: Iterable[Span] = ((-math.inf, math.inf),)) -> float:
        hours = 0.0
        for a, b in within:
            for start, end in self.spans:
                if start < b and end > a:
                    hours += (end if end < b else b) - (start if start > a else a)
        return self.share * hours


def xeford_window(planning_year: int) -> range:
    """The 36 months ending August of the year before."""
    stop = (planning_year - 1) * 12 + 8
    return range(stop - 36, stop)


def eford_window(planning_year: int) -> range:
    """The 60 months ending December two years before (BPM 3.5.4)."""
    stop = (planning_year - 1) * 12
    return range(stop - 60, stop)


def month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


def unbroken_runs(months: Sequence[int]) -> list[range]:
    """Of months that are in order."""
    runs: list[range] = []
    for month in months:
        start = runs.pop().start if runs and runs[-1].stop == month else month
        runs.append(range(start, month + 1))
    return runs


def months_in_words(months: Sequence[int]) -> str:
    runs = unbroken_runs(months)
    return ", ".join(month_name(run[0]) + f" to {month_name(run[-1])}" * (len(run) > 1) for run in runs)


def unaccounted_hours(
    performance: Mapping[int, GadsMonth], unavailable: Iterable[Span], in_service: Span, zone: str
) -> dict[int, float]:
    """The months whose hours do not add up, from each month's record and the spans of the unit's outages.

    Above 0 are hours in service that are neither available nor in an outage. Below 0 are hours counted twice.
    """
    found: dict[int, float] = {}
    outages = _merged(unavailable)
    outage_ends = [end for _, end in outages]
    for month, record in sorted(performance.items()):
        start, end = month_start(month, zone), month_start(month + 1, zone)
        spare: float = end - start - sum(AVAILABLE_HOURS(record))
        at = bisect_right(outage_ends, start)
        while at < len(outages) and outages[at][0] < end:
            spare -= min(end, outages[at][1]) - max(start, outages[at][0])
            at += 1
        if spare > HOURS_SLACK:
            serving = max(0.0, min(end, in_service[1]) - max(start, in_service[0]))
            spare = max(0.0, spare - (end - start - serving))
        if abs(spare) > HOURS_SLACK:
            found[month] = spare
    return found


def describe_unexplained(unaccounted: Mapping[int, float]) -> str | None:
    """Names the months with unavailable hours that no event explains, if there are any."""
    months = {month: hours for month, hours in unaccounted.items() if hours > 0}
    if not months:
        return None
    named = ", ".join(f"{hours:,.1f} in {month_name(month)}" for month, hours in list(months.items())[:6])
    return (
        f"It has {sum(months.values()):,.1f} unavailable hours that no event explains ({named}"
        f"{' and others' * (len(months) > 6)}). None counts as forced, so its outage rate may be too low. "
        "Submit the events, or correct the hours."
    )


class Unit:
    """One unit's GADS records."""

    def __init__(self, performance: Iterable[GadsMonth], events: Iterable[Event], zone: str) -> None:
        self.zone = zone
        self.months = {row["year"] * 12 + row["month"] - 1: row for row in performance}
        ordered = sorted(events, key=lambda event: (event.start, len(event.event), event.event))
        ordered = self._joined_at_new_year(ordered)
        self._reserve = _merged((event.start, event.end) for event in ordered if event.type == "RS")
        self._unavailable = [(event.start, event.end) for event in ordered if event.type in UNAVAILABLE]
        self.losses = self._losses(ordered) if self.months else []
        self._efords: dict[int, float | None] = {}
        self._forced = [loss for loss in self.losses if loss.event.type in FORCED]

    def since(self, first_month: int) -> "Unit":
        """As if no earlier month had been reported."""
        unit = copy.copy(self)
        unit.months, unit._efords = {month: row for month, row in self.months.items() if month >= first_month}, {}
        return unit

    def run(self, window: range) -> range:
        """The unbroken run of reported months that ends with the last one reported in the window."""
        last = next((month for month in reversed(window) if month in self.months), None)
        if last is None:
            return range(window.stop, window.stop)
        first = last
        while first > window.start and first - 1 in self.months:
            first -= 1
        return range(first, last + 1)

    def eford(self, planning_year: int) -> float | None:
        """None with too few months. It is the same in each of the year's seasons."""
        if planning_year not in self._efords:
            run = self.run(eford_window(planning_year))
            self._efords[planning_year] = eford(self.totals(run)) if len(run) >= MINIMUM_MONTHS else None
        return self._efords[planning_year]

    def discarded(self, window: range) -> list[int]:
        """Months reported in the window that a gap cuts off from the run."""
        return [month for month in range(window.start, self.run(window).start) if month in self.months]

    def unaccounted_hours(self, months: Sequence[int], in_service: Span) -> dict[int, float]:
        reported = {month: self.months[month] for month in months}
        return unaccounted_hours(reported, self._unavailable, in_service, self.zone)

    def spans(self, months: Sequence[int]) -> list[Span]:
        """One for each unbroken run of these months, which are in order."""
        return [(month_start(run.start, self.zone), month_start(run.stop, self.zone)) for run in unbroken_runs(months)]

    def reserve_spans(self, spans: Sequence[Span]) -> list[Span]:
        """The parts of these that are in reserve shutdown events."""
        return [(max(a, start), min(b, end)) for start, end in spans for a, b in self._reserve if a < end and b > start]

    def forced_losses(self, spans: Sequence[Span]) -> list[Loss]:
        """Each once, however many of the spans it overlaps."""
        found = {id(x): x for start, end in spans for x in self._forced if x.event.start < end and x.event.end > start}
        return list(found.values())

    def totals(self, months: Sequence[int], excluded_causes: Collection[int] = ()) -> Totals:
        """Over these months, which are all reported."""
        spans = self.spans(months)
        counted = [loss for loss in self.forced_losses(spans) if loss.event.cause_code not in excluded_causes]
        outages = [loss for loss in counted if loss.event.type in FORCED_OUTAGES]
        deratings = [loss for loss in counted if loss.event.type in FORCED_DERATINGS]
        reserve, rows = self.reserve_spans(spans), [self.months[month] for month in months]
        return Totals(
            service_hours=sum([row["service_hours"] for row in rows]),
            reserve_shutdown_hours=sum([row["reserve_shutdown_hours"] for row in rows]),
            synchronous_hours=sum([row["synchronous_hours"] for row in rows]),
            pumping_hours=sum([row["pumping_hours"] for row in rows]),
            attempted_starts=sum([row["attempted_starts"] for row in rows]),
            actual_starts=sum([row["actual_starts"] for row in rows]),
            forced_outage_hours=sum(loss.equivalent_hours(spans) for loss in outages),
            forced_outages=len(outages),
            efdh=sum(loss.equivalent_hours(spans) for loss in deratings),
            efdh_reserve=sum(loss.equivalent_hours(reserve) for loss in deratings) if reserve else None,
            months=len(months),
        )

    def _joined_at_new_year(self, events: Sequence[Event]) -> list[Event]:
        """GADS closes an event at the year's end and opens it again under a new number. That is one event."""
        joined: list[Event] = []
        endings: dict[tuple[object, ...], int] = {}
        for event in events:
            likeness = (event.type, event.cause_code, event.available_mw, event.dominant)
            index = endings.pop((event.start, *likeness), None)
            if index is not None and event.start == month_start(month_of(event.start, self.zone) // 12 * 12, self.zone):
                joined[index] = replace(joined[index], end=event.end)
            else:
                index = len(joined)
                joined.append(event)
            at_2359 = 0 < -event.end % 1 < 1.5 / 60  # some write that for 24:00
            endings[(math.ceil(event.end) if at_2359 else event.end, *likeness)] = index
        return joined

    def _ndc_mw(self, time: float) -> float:
        """NDC in that month, or in the nearest one reported."""
        month = month_of(time, self.zone)
        if month not in self.months:
            month = min(self.months, key=lambda other: (abs(other - month), other))
        return float(self.months[month]["ndc_mw"])

    def _losses(self, events: Sequence[Event]) -> list[Loss]:
        outages = [(event.start, event.end) for event in events if event.type in FULL_OUTAGES]
        dominants = [(event.start, event.end) for event in events if event.type in DERATINGS and event.dominant]
        hides_ordinary = _merged(outages + dominants)
        dominants_so_far = 0
        running: list[tuple[float, float]] = []  # the end and the size of each ordinary derating
        losses = []
        for event in events:
            if event.type in FULL_OUTAGES:
                losses.append(Loss(event, 1.0, [(event.start, event.end)]))
            elif event.type in DERATINGS:
                ndc_mw = self._ndc_mw(event.start)
                size_mw = max(0.0, ndc_mw - (event.available_mw or 0.0))
                if event.dominant:
                    hidden = _merged(outages + dominants[:dominants_so_far])
                    dominants_so_far += 1
                else:
                    running = [(end, size) for end, size in running if end > event.start]
                    size_mw = max(0.0, size_mw - sum(size for _, size in running))
                    running.append((event.end, size_mw))
                    hidden = hides_ordinary
                losses.append(Loss(event, size_mw / ndc_mw if ndc_mw else 0.0, _without(event, hidden)))
        return losses


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def _without(event: Event, hidden: Sequence[Span]) -> list[Span]:
    """The parts of an event outside these merged spans."""
    parts, start = [], event.start
    for a, b in hidden:
        if a >= event.end:
            break
        if b > start:
            if a > start:
                parts.append((start, a))
            start = b
    return [*parts, (start, event.end)] if start < event.end else parts
