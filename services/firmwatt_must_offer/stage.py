"""Judges each committed resource's offers, before and after each close, and raises alerts."""

from collections.abc import Iterable, Iterator, Mapping

from firmwatt.events import input_tables, topics
from firmwatt.events.topic import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.records import OffersJudged, VerdictStatus
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import day_of, days_between
from firmwatt.settings import Settings
from firmwatt.stages.handlers import Outbox, ResourceHandler, unless_withdrawn
from firmwatt.stages.spans import ALWAYS, Span, Spans, days_span, planning_year_span
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt.stages.timetable import MARKETS, Timetable
from firmwatt.tables.validation import date_fault, time_fault
from firmwatt_must_offer.alerts import Alerts
from firmwatt_must_offer.duty import Day, Duties, Hours
from firmwatt_must_offer.facts import OfferFacts
from firmwatt_must_offer.warnings import standing_warnings

LONGEST_NOTE = 4000


class MustOffer(ResourceHandler):
    """With a `window`, exactly those days are judged, whether or not they have offers."""

    def __init__(self, state: State, settings: Settings, partition: int, window: tuple[str, str] | None = None) -> None:
        super().__init__(state, settings, partition)
        self._window = window
        self._timetable = Timetable(settings.must_offer, self.timezone)
        self._book = book = OfferFacts(state, self._timetable, settings)
        self.on(input_tables.RESOURCES.facts, book.registry.keep)
        self.on(topics.CREDITS, book.keep_credit)
        self.on(
            input_tables.OFFICIAL_CREDITS.facts,
            lambda new: book.official.put(new["resource"], new["period"], new["rows"]),
        )
        self.on(topics.RA_HOURS_MISSED, lambda new: book.missed.put(new["resource"], unless_withdrawn(new)))
        self.on(input_tables.COMMITMENTS.facts, book.keep_commitments)
        self.on(topics.DUTIES, book.keep_duties)
        self.on(input_tables.OFFERS.facts, book.keep_offers)
        self.on(input_tables.FORECASTS.facts, book.keep_forecasts)
        self.on(input_tables.OUTAGES.facts, book.keep_outages)
        self.on(input_tables.LOAD_FORECAST.facts, book.load_forecast.keep)
        self.on(topics.CLOCK, book.keep_time)
        self.on(topics.ACKNOWLEDGEMENTS, book.keep_acknowledgement)
        self.on(topics.FLAGS, book.keep_flag)
        self.on(topics.WITHDRAWALS, book.keep_withdrawal)

    def resources(self) -> Iterable[str]:
        return self._book.commitments.resources()

    def note_changes(self) -> None:
        """A few resources that have just offered do not wait for the many whose credits have moved."""
        super().note_changes()
        book = self._book
        for changes in (book.offers.changes(), book.forecasts.changes(), book.outages.changes()):
            self.priority.update(change.resource for change in changes)

    def derive_all(self, stale: Mapping[str, Spans], out: Outbox) -> None:
        """Day by day, since offers and verdicts are held so, and history need not fit in memory."""
        committed = {name: hours for name, hours in stale.items() if hours and self._book.commitments.of(name)}
        watched = {name: self._watched(name, hours) for name, hours in committed.items()}
        duties = Duties(self._book)
        for day in self._days_to_judge(committed.values(), watched.values(), out):
            span = days_span(day, day, self.timezone)
            if resources := [name for name, hours in committed.items() if hours.touch(span)]:
                self._judge_day(day, {name: watched[name].touch(span) for name in resources}, duties, out)
            for resource in resources:
                self.dirty.settle_before(resource, span.stop)
            out.checkpoint()
        super().derive_all(stale, out)

    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        """What is left once its days are judged."""
        alerts = Alerts(resource, self._book, self._timetable, out)
        hold_ms = round(self.settings.must_offer.warning_hold_minutes * 60_000)
        self._book.warnings_due.put(resource, alerts.warn(standing_warnings(self._book, resource), hold_ms))

    def _watched(self, resource: str, stale: Spans) -> Spans:
        """The stale hours that may be judged with no offer."""
        if self._window:
            return Spans([days_span(*self._window, self.timezone)])
        spans: list[Span] = []
        for year, committed in self._book.commitments.of(resource).items():
            watched = days_span(*self._timetable.days_around(committed["since"], self._book.now), self.timezone)
            spans += stale.within(watched, planning_year_span(year, self.timezone))
        return Spans(spans)

    def _days_to_judge(self, stale: Iterable[Spans], watched: Iterable[Spans], out: Outbox) -> list[str]:
        """Those that are watched; and the stale ones for which any resource has offers or a verdict."""
        days = set(self._days_in(watched, ALWAYS))
        offered, judged = self._book.offers.listed(), out.dates(topics.VERDICTS)
        bounds = [Span(min(offered) * 24, (max(offered) + 1) * 24)] if offered else []
        bounds += [days_span(min(judged), max(judged), self.timezone)] if judged else []
        if bounds and not self._window:
            reach = Span(min(each.start for each in bounds), max(each.stop for each in bounds))
            for day in self._days_in(stale, reach):
                if day in judged or any(each in offered for each in self._book.utc_days(day)):
                    days.add(day)
        return sorted(days)

    def _days_in(self, hours: Iterable[Spans], bounds: Span) -> Iterator[str]:
        for start, stop in Spans({span for spans in hours for span in spans.within(bounds)}).within(bounds):
            yield from days_between(day_of(start, self.timezone), day_of(stop - 1, self.timezone))

    def _judge_day(self, name: str, is_watched: Mapping[str, bool], duties: Duties, out: Outbox) -> None:
        """For the resources in `is_watched`."""
        day = Day(self._book, self._timetable, duties, name, list(is_watched))
        alerted = {alert["resource"] for alert in out.published_for(topics.ALERTS, name)}
        for at, resource in enumerate(is_watched):
            for market in MARKETS:
                key = OffersJudged(resource=resource, day=name, market=market)
                if verdict := self._judge(day, at, key) if day.has_offers[at] or is_watched[resource] else None:
                    out.put(topics.VERDICTS, verdict)
                elif out.last(topics.VERDICTS, key):
                    out.withdraw(topics.VERDICTS, key)
                else:
                    continue
                if resource in alerted or (verdict and verdict["status"] != "pass"):
                    Alerts(resource, self._book, self._timetable, out).follow(name, market, verdict)

    def _judge(self, day: Day, at: int, key: OffersJudged) -> OffersJudged | None:
        """None if nothing is owed, or it is too early to say."""
        close = self._timetable.close(day.name, market := key["market"])
        is_due = self._window or day.has_offers[at] or self._timetable.is_watched(close, day.since[at], self._book.now)
        if not is_due or market not in self._timetable.markets or not (hours := day.hours_owed(at, market)):
            return None
        return {**key, **hours, "closes_at": close, "status": self._status(hours, close)}

    def _status(self, hours: Hours, close: int) -> VerdictStatus:
        if hours["reason"]:
            return "unchecked"
        if rule.all_pass(hours["offered_mw"], hours["required_mw"]):
            return "pass"
        return self._timetable.failing_status(close, self._book.now)


def _check(event: Event) -> None:
    if seen := event.on(topics.ACKNOWLEDGEMENTS):
        if fault := (seen["day"] and date_fault(seen["day"])) or time_fault(seen["at"] or 0):
            raise InvalidEventError(f"its day or time {fault}")
        if len(seen["note"]) + len(seen["sender"]) > LONGEST_NOTE:
            raise InvalidEventError(f"its note is over {LONGEST_NOTE:,} characters")


STAGE = Stage(
    service="must-offer",
    handler=MustOffer,
    writes=(topics.VERDICTS, topics.ALERTS),
    partitioned=True,
    settings=("timezone", "seasons", "must_offer"),
    state_version=5,
    max_hold_seconds=0.15,
    preemptible=True,
    check=_check,
)
