"""Judges each committed resource's offers, before and after each close, and raises alerts."""

from collections.abc import Iterable, Iterator, Mapping

from firmwatt.events import topics
from firmwatt.events.topics import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.records import Market, OffersJudged, VerdictStatus
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import day_of, days_between, planning_year_of
from firmwatt.settings import Settings
from firmwatt.stages.handlers import Outbox, ResourceHandler, unless_withdrawn
from firmwatt.stages.spans import ALWAYS, Span, Spans, days_span, planning_year_span
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt.stages.timetable import MARKETS, Timetable
from firmwatt.tables.spec import date_fault, time_fault
from firmwatt_must_offer.alerts import Alerts
from firmwatt_must_offer.book import Book
from firmwatt_must_offer.duty import Hours, hours_owed
from firmwatt_must_offer.warnings import standing_warnings

LONGEST_NOTE = 4000


class MustOffer(ResourceHandler):
    """With a `window`, exactly those days are judged, whether or not they have offers."""

    def __init__(self, state: State, settings: Settings, partition: int, window: tuple[str, str] | None = None) -> None:
        super().__init__(state, settings, partition)
        self._window = window
        self._timetable = Timetable(settings.must_offer, self.zone)
        self._book = book = Book(state, self._timetable, settings)
        self.on(topics.RESOURCES, book.registry.keep)
        self.on(topics.CREDITS, book.keep_credit)
        self.on(topics.OFFICIAL_CREDITS, lambda new: book.official.put(new["resource"], new["period"], new["rows"]))
        self.on(topics.RA_HOURS_MISSED, lambda new: book.missed.put(new["resource"], unless_withdrawn(new)))
        self.on(topics.COMMITMENTS, book.keep_commitments)
        self.on(topics.DUTIES, book.keep_duties)
        self.on(topics.OFFERS, book.keep_offers)
        self.on(topics.FORECASTS, book.keep_forecasts)
        self.on(topics.OUTAGES, book.keep_outages)
        self.on(topics.LOAD_FORECAST, book.load_forecast.keep)
        self.on(topics.CLOCK, book.keep_time)
        self.on(topics.ACKNOWLEDGEMENTS, book.keep_acknowledgement)
        self.on(topics.FLAGS, book.keep_flag)
        self.on(topics.WITHDRAWALS, book.keep_withdrawal)

    def resources(self) -> Iterable[str]:
        return self._book.commitments.resources()

    def derive_all(self, stale: Mapping[str, Spans], out: Outbox) -> None:
        """Day by day, since offers and verdicts are held so, and history need not fit in memory."""
        committed = {name: hours for name, hours in stale.items() if hours and self._book.commitments.of(name)}
        watched = {name: self._watched(name, hours) for name, hours in committed.items()}
        for day in self._days_to_judge(committed.values(), watched.values(), out):
            span = days_span(day, day, self.zone)
            for resource, hours in committed.items():
                if hours.touch(span):
                    self._judge_day(resource, day, watched[resource].touch(span), out)
                    self.owed.settle_before(resource, span.stop)
            out.rest()
        super().derive_all(stale, out)

    def derive(self, resource: str, stale: Spans, out: Outbox) -> None:
        """What is left once its days are judged."""
        alerts = Alerts(resource, self._book, self._timetable, out)
        hold_ms = round(self.settings.must_offer.warning_hold_minutes * 60_000)
        self._book.warnings_due.put(resource, alerts.warn(standing_warnings(self._book, resource), hold_ms))

    def _watched(self, resource: str, stale: Spans) -> Spans:
        """The stale hours that may be judged with no offer."""
        if self._window:
            return Spans([days_span(*self._window, self.zone)])
        spans: list[Span] = []
        for year, committed in self._book.commitments.of(resource).items():
            watched = days_span(*self._timetable.days_around(committed["since"], self._book.now), self.zone)
            spans += stale.within(watched, planning_year_span(year, self.zone))
        return Spans(spans)

    def _days_to_judge(self, stale: Iterable[Spans], watched: Iterable[Spans], out: Outbox) -> list[str]:
        """Those that are watched; and the stale ones for which any resource has offers or a verdict."""
        days = set(self._days_in(watched, ALWAYS))
        offered, judged = self._book.offers.listed(), out.dates(topics.VERDICTS)
        bounds = [Span(min(offered) * 24, (max(offered) + 1) * 24)] if offered else []
        bounds += [days_span(min(judged), max(judged), self.zone)] if judged else []
        if bounds and not self._window:
            reach = Span(min(each.start for each in bounds), max(each.stop for each in bounds))
            for day in self._days_in(stale, reach):
                if day in judged or any(each in offered for each in self._book.utc_days(day)):
                    days.add(day)
        return sorted(days)

    def _days_in(self, hours: Iterable[Spans], bounds: Span) -> Iterator[str]:
        for start, stop in Spans({span for spans in hours for span in spans.within(bounds)}).within(bounds):
            yield from days_between(day_of(start, self.zone), day_of(stop - 1, self.zone))

    def _judge_day(self, resource: str, day: str, is_watched: bool, out: Outbox) -> None:
        has_offers, alerts = self._book.has_offers(resource, day), Alerts(resource, self._book, self._timetable, out)
        for market in MARKETS:
            key = OffersJudged(resource=resource, day=day, market=market)
            if verdict := self._judge(resource, day, market, has_offers) if has_offers or is_watched else None:
                out.put(topics.VERDICTS, verdict)
            elif out.last(topics.VERDICTS, key):
                out.withdraw(topics.VERDICTS, key)
            else:
                continue
            alerts.follow(day, market, verdict)

    def _judge(self, resource: str, day: str, market: Market, has_offers: bool) -> OffersJudged | None:
        """None if nothing is owed, or it is too early to say."""
        close, since = (
            self._timetable.close(day, market),
            self._book.committed(resource, planning_year_of(day))["since"],
        )
        is_due = self._window or has_offers or self._timetable.is_watched(close, since, self._book.now)
        if not is_due or market not in self._timetable.markets:
            return None
        hours = hours_owed(self._book, resource, day, market, close)
        if hours is None:
            return None
        key = OffersJudged(resource=resource, day=day, market=market)
        return {**key, **hours, "closes_at": close, "status": self._status(hours, close)}

    def _status(self, hours: Hours, close: int) -> VerdictStatus:
        if hours["reason"]:
            return "unchecked"
        if all(map(rule.passes, hours["offered_mw"], hours["required_mw"])):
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
    state_version=4,
    patience=0.15,
    check=_check,
)
