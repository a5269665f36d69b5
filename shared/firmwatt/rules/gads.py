"""Turns GADS records into the totals that EFORd needs (BPM Appendix I; NERC's reporting instructions, Appendix G).

Times are hours since 1970, with fractions. A month is year x 12 + (month - 1).
"""

import copy
import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from firmwatt.errors import MissingColumnError, Problem
from firmwatt.records import GadsEventType
from firmwatt.rules.calendar import month_of, month_start, year_of
from firmwatt.rules.gads_months import Performance, Span, merged
from firmwatt.rules.outage_rate import Totals, eford

FORCED_OUTAGES = frozenset({"U1", "U2", "U3", "SF"})
FULL_OUTAGES = FORCED_OUTAGES | {"MO", "ME", "PO", "PE", "SE"}
UNAVAILABLE = FULL_OUTAGES | {"IR", "MB", "RU"}  # with the inactive states
FORCED_DERATINGS = frozenset({"D1", "D2", "D3"})
FORCED = FORCED_OUTAGES | FORCED_DERATINGS
DERATINGS = FORCED_DERATINGS | {"D4", "DM", "PD", "DP"}
SIZE_COLUMNS = ("available_mw", "lost_mw", "lost_share")  # a derating needs one of these
MINIMUM_MONTHS, SEASONAL_MINIMUM_MONTHS = 12, 3
OUTSIDE_MANAGEMENT_CONTROL = (  # BPM Appendix B
    *(3600, 3611, 3612, 3619, 3710, 3720, 3730, 9000, 9001, 9010, 9015, 9020, 9025, 9030, 9031, 9035, 9036, 9040),
    *(9130, 9150, 9200, 9210, 9220, 9230, 9240, 9250, 9260, 9270, 9280, 9290, 9300, 9320),
    *(9500, 9502, 9504, 9506, 9510, 9520, 9590),
)


@dataclass(slots=True)
class Event:
    """One GADS event, such as an outage or a derating. `end` is infinite while the event is open."""

    event: str
    type: GadsEventType
    start: float
    end: float = math.inf
    available_mw: float | None = None
    cause_code: int | None = None
    dominant: bool = False
    lost_mw: float | None = None
    lost_share: float | None = None

    def size_mw(self, ndc_mw: float, already_lost_mw: float = 0.0) -> float:
        """Returns the MW that this derating takes away, beyond the `already_lost_mw` of those that are running.

        `available_mw` describes the whole unit, so it includes their losses. `lost_mw` and `lost_share` describe this
        event alone, so they add to those losses, up to the whole NDC. The first of the three that is given is used.
        """
        size_mw = max(0.0, ndc_mw - (self.available_mw or 0.0) - already_lost_mw)
        if self.available_mw is None and self.lost_mw is not None:
            return min(size_mw, self.lost_mw)
        if self.available_mw is None and self.lost_share is not None:
            return min(size_mw, self.lost_share * ndc_mw)
        return size_mw


@dataclass(slots=True)
class Loss:
    """The capacity that one event takes away: `share` of the unit's net dependable capacity (NDC), during `spans`."""

    event: Event
    share: float
    spans: list[Span]

    def equivalent_hours(self, within: Iterable[Span] = ((-math.inf, math.inf),)) -> float:
        """Returns the hours of the loss that fall within these spans, multiplied by its share."""
        hours = 0.0
        for a, b in within:
            for start, end in self.spans:
                if start < b and end > a:
                    hours += (end if end < b else b) - (start if start > a else a)
        return self.share * hours


def xeford_window(planning_year: int) -> range:
    """Returns the 36 months that end with August of the year before the planning year."""
    stop = (planning_year - 1) * 12 + 8
    return range(stop - 36, stop)


def eford_window(planning_year: int) -> range:
    """Returns the 60 months that end with December two years before the planning year (BPM 3.5.4)."""
    stop = (planning_year - 1) * 12
    return range(stop - 60, stop)


def month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


def unbroken_runs(months: Sequence[int]) -> list[range]:
    """Splits sorted months into runs of consecutive months."""
    if isinstance(months, range) and months:
        return [months]
    runs: list[range] = []
    for month in months:
        start = runs.pop().start if runs and runs[-1].stop == month else month
        runs.append(range(start, month + 1))
    return runs


def months_in_words(months: Sequence[int]) -> str:
    return ", ".join(
        f"{month_name(run[0])} to {month_name(run[-1])}" if len(run) > 1 else month_name(run[0])
        for run in unbroken_runs(months)
    )


def describe_unexplained(unaccounted: Mapping[int, float]) -> str | None:
    """Names the months with unavailable hours that no event explains, if there are any."""
    months = {month: hours for month, hours in unaccounted.items() if hours > 0}
    if not months:
        return None
    named = ", ".join(f"{hours:,.1f} in {month_name(month)}" for month, hours in list(months.items())[:6])
    if len(months) > 6:
        named += " and others"
    return (
        f"It has {sum(months.values()):,.1f} unavailable hours that no event explains ({named}). "
        "None counts as forced, so its outage rate may be too low. "
        "Submit the events, or correct the hours."
    )


class Unit:
    """One unit's GADS records."""

    def __init__(self, performance: Performance, events: Iterable[Event], timezone: str) -> None:
        self.timezone, self._performance, self.months = timezone, performance, performance.months
        ordered = sorted(events, key=lambda event: (event.start, len(event.event), event.event))
        ordered = self._joined_at_new_year(ordered)
        self._reserve = merged((event.start, event.end) for event in ordered if event.type == "RS")
        self._unavailable = [(event.start, event.end) for event in ordered if event.type in UNAVAILABLE]
        self.losses = self._losses(ordered) if self.months else []
        self._efords: dict[int, float | None] = {}
        self._runs: dict[range, range] = {}
        self._forced = [loss for loss in self.losses if loss.event.type in FORCED]

    def since(self, first_month: int) -> "Unit":
        """Returns a copy of the unit that ignores the months reported before `first_month`."""
        unit = copy.copy(self)
        unit.months = {month: position for month, position in self.months.items() if month >= first_month}
        unit._efords, unit._runs = {}, {}
        return unit

    def run(self, window: range) -> range:
        """Returns the unbroken run of reported months that ends with the last one reported in the window."""
        if window not in self._runs:
            self._runs[window] = self._find_run(window)
        return self._runs[window]

    def _find_run(self, window: range) -> range:
        last = next((month for month in reversed(window) if month in self.months), None)
        if last is None:
            return range(window.stop, window.stop)
        first = last
        while first > window.start and first - 1 in self.months:
            first -= 1
        return range(first, last + 1)

    def eford(self, planning_year: int) -> float | None:
        """Returns the planning year's EFORd, or None with too few months. All of the year's seasons share it."""
        if planning_year not in self._efords:
            run = self.run(eford_window(planning_year))
            self._efords[planning_year] = eford(self.totals(run)) if len(run) >= MINIMUM_MONTHS else None
        return self._efords[planning_year]

    def discarded(self, window: range) -> list[int]:
        """Returns the months reported in the window that a gap cuts off from the run."""
        return [month for month in range(window.start, self.run(window).start) if month in self.months]

    def unaccounted_hours(self, months: Sequence[int], in_service: Span) -> dict[int, float]:
        return self._performance.unaccounted_hours(months, self._unavailable, in_service, self.timezone)

    def spans(self, months: Sequence[int]) -> list[Span]:
        """Returns the start and end of each unbroken run of these months, which must be sorted."""
        return [
            (month_start(run.start, self.timezone), month_start(run.stop, self.timezone))
            for run in unbroken_runs(months)
        ]

    def reserve_spans(self, spans: Sequence[Span]) -> list[Span]:
        """Returns the parts of these spans that fall in reserve shutdown events."""
        return [(max(a, start), min(b, end)) for start, end in spans for a, b in self._reserve if a < end and b > start]

    def forced_losses(self, spans: Sequence[Span]) -> list[Loss]:
        """Returns the forced losses that overlap these spans. A loss that overlaps several is listed once."""
        found = {id(x): x for start, end in spans for x in self._forced if x.event.start < end and x.event.end > start}
        return list(found.values())

    def totals(self, months: Sequence[int], excluded_causes: Collection[int] = ()) -> Totals:
        """Returns the unit's totals over these months, all of which must have been reported."""
        spans = self.spans(months)
        counted = [loss for loss in self.forced_losses(spans) if loss.event.cause_code not in excluded_causes]
        outages = [loss for loss in counted if loss.event.type in FORCED_OUTAGES]
        deratings = [loss for loss in counted if loss.event.type in FORCED_DERATINGS]
        reserve = self.reserve_spans(spans)
        service, shutdown, synchronous, pumping, attempted, actual = self._performance.totals(Totals.REPORTED, months)
        return Totals(
            service_hours=service,
            reserve_shutdown_hours=shutdown,
            synchronous_hours=synchronous,
            pumping_hours=pumping,
            attempted_starts=_count(attempted),
            actual_starts=_count(actual),
            forced_outage_hours=sum(loss.equivalent_hours(spans) for loss in outages),
            forced_outages=len(outages),
            efdh=sum(loss.equivalent_hours(spans) for loss in deratings),
            efdh_reserve=sum(loss.equivalent_hours(reserve) for loss in deratings) if reserve else None,
            months=len(months),
        )

    def _joined_at_new_year(self, events: list[Event]) -> list[Event]:
        """Joins the two parts of each event that spans a new year.

        GADS closes an event at the end of the year, and opens it again under a new number.
        """
        on_the_hour = {int(event.start) for event in events if not event.start % 1}
        new_years = {
            hour for hour in on_the_hour if hour == month_start(year_of(hour, self.timezone) * 12, self.timezone)
        }
        if not new_years:
            return events
        joined: list[Event] = []
        endings: dict[tuple[object, ...], int] = {}
        for event in events:
            size = (event.available_mw, event.lost_mw, event.lost_share)
            match_key = (event.type, event.cause_code, size, event.dominant)
            index = endings.pop((event.start, *match_key), None)
            if index is not None and event.start in new_years:
                joined[index] = replace(joined[index], end=event.end)
            else:
                index = len(joined)
                joined.append(event)
            at_2359 = 0 < -event.end % 1 < 1.5 / 60  # some plants write 23:59 for 24:00
            endings[(math.ceil(event.end) if at_2359 else event.end, *match_key)] = index
        return joined

    def ndc_mw(self, time: float) -> float:
        """Returns the NDC of the month that contains this time, or else of the nearest month reported."""
        month = month_of(time, self.timezone)
        if month not in self.months:
            month = min(self.months, key=lambda other: (abs(other - month), other))
        ndc_mw = float(self._performance.column("ndc_mw")[self.months[month]])
        if math.isnan(ndc_mw):  # only a frame can lack it
            raise MissingColumnError([Problem(f"ndc_mw is needed for a derating in {month_name(month)}")])
        return ndc_mw

    def _losses(self, events: Sequence[Event]) -> list[Loss]:
        running: list[tuple[float, float]] = []  # the end and the size of each ordinary derating
        shares = []
        for event in events:
            if event.type in FULL_OUTAGES:
                shares.append((event, 1.0))
            elif event.type in DERATINGS:
                ndc_mw = self.ndc_mw(event.start)
                if event.dominant:
                    size_mw = event.size_mw(ndc_mw)
                else:
                    running = [(end, size) for end, size in running if end > event.start]
                    size_mw = event.size_mw(ndc_mw, sum([size for _, size in running]))
                    running.append((event.end, size_mw))
                shares.append((event, size_mw / ndc_mw if ndc_mw else 0.0))
        return unhidden(shares)


def unhidden(shares: Sequence[tuple[Event, float]]) -> list[Loss]:
    """Returns a loss for each of these outages and deratings, which come in order of start with their shares of NDC.

    A full outage hides every derating. A dominant derating hides the ordinary ones, and the dominant ones after it.
    """
    outages = [(event.start, event.end) for event, _ in shares if event.type in FULL_OUTAGES]
    dominants = [(event.start, event.end) for event, _ in shares if event.type in DERATINGS and event.dominant]
    hides_ordinary = merged(outages + dominants)
    dominants_so_far = 0
    losses = []
    for event, share in shares:
        if event.type in FULL_OUTAGES:
            spans = [(event.start, event.end)]
        elif event.dominant:
            spans = _without(event, merged(outages + dominants[:dominants_so_far]))
            dominants_so_far += 1
        else:
            spans = _without(event, hides_ordinary)
        losses.append(Loss(event, share, spans))
    return losses


def _count(total: float) -> float:
    """Returns a whole number as an int, so that it is shown as 6 and not 6.0."""
    return int(total) if total % 1 == 0 else total


def _without(event: Event, hidden: Sequence[Span]) -> list[Span]:
    """Returns the parts of an event that lie outside these merged spans."""
    parts, start = [], event.start
    for a, b in hidden[max(0, bisect_left(hidden, (start,)) - 1) :]:
        if a >= event.end:
            break
        if b > start:
            if a > start:
                parts.append((start, a))
            start = b
    return [*parts, (start, event.end)] if start < event.end else parts
