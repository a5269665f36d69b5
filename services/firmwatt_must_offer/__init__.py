"""Must-offer: judges each committed resource's offers, before and after each close, and raises alerts."""

from collections import defaultdict

from firmwatt.events import topics
from firmwatt.events.schemas import Record
from firmwatt.events.series import BLOCK_HOURS, EMPTY_BLOCK, unpack
from firmwatt.events.topics import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import HOUR_MS, day_of, days_between, first_day, planning_year_of
from firmwatt.runtime.service import Handler, Outbox, Service
from firmwatt.runtime.state import State
from firmwatt.settings import Settings
from firmwatt.tables.spec import date_fault, time_fault
from firmwatt_must_offer.alerts import Alerts
from firmwatt_must_offer.book import NO_COMMITMENT, Book
from firmwatt_must_offer.timetable import Timetable

Span = tuple[str, str]  # the first and last of some operating days
LONGEST_NOTE = 4000
ALWAYS: Span = ("0000", "9999")


class MustOffer(Handler):
    """With a `window`, exactly those days are judged, whether or not they have offers."""

    def __init__(self, state: State, settings: Settings, partition: int, window: Span | None = None) -> None:
        super().__init__(state, settings, partition)
        self._book = Book(state, self.zone)
        self._timetable = Timetable(settings.must_offer, self.zone)
        self._window = window
        self._stale: defaultdict[str, set[Span]] = defaultdict(set)
        self._stale_for_all: set[Span] = set()
        self._new_forecast: set[Span] = set()
        self._unreviewed: set[str] = set()

    @property
    def _now(self) -> int:
        return int(self.state["clock"].get("now", 0))

    def absorb(self, event: Event) -> None:
        topic, record = event
        if topic is topics.CLOCK:
            self._advance(record["now"])
        elif topic is topics.LOAD_FORECAST:
            old = unpack(self._book.load_forecast.block(record["block"]) or EMPTY_BLOCK).view("<i8")
            changed = (old != unpack(record["mw"]).view("<i8")).nonzero()[0] + record["block"] * BLOCK_HOURS
            self._book.load_forecast.absorb(record)
            self._new_forecast.update(self._span(hour, hour) for hour in changed.tolist())
        elif topic in (topics.OFFERS, topics.FORECASTS):
            self._book.keep_hourly(topic, record)
            self._stale[record["resource"]].add(self._span(record["period"] * 24, record["period"] * 24 + 23))
        elif topic is topics.OUTAGES:
            spans = [
                self._span(row["start"] // HOUR_MS, row["end"] // HOUR_MS) for row in self._book.keep_outages(record)
            ]
            self._stale[record["resource"]].update(spans)
        else:
            self._stale[record["resource"]].update(self._absorb_standing(event))
            self._unreviewed.add(record["resource"])

    def _absorb_standing(self, event: Event) -> list[Span]:
        topic, record = event
        if topic is topics.RESOURCES:
            self._book.registry.absorb(record)
            return [ALWAYS]
        if topic is topics.COMMITMENTS:
            self._book.keep_commitments(record)
            return [_whole(record["period"])]
        if topic is topics.CREDITS:
            return [_whole(record["planning_year"])] if self._book.keep_credit(record) else []
        self.state["acknowledgements"][record["id"]] = record
        return [(record["day"], record["day"])] if record["day"] else []

    def _advance(self, now: int) -> None:
        if now > self._now:
            moved = self._timetable.days_moved(self._now, now) if self._now else None
            self._stale_for_all.update([ALWAYS] if moved is None else ((day, day) for day in moved))
            self.state["clock"]["now"] = now

    def derive(self, out: Outbox) -> None:
        for resource in self._book.committed() if self._stale_for_all or self._new_forecast else ():
            self._stale[resource] |= self._stale_for_all
            if any(map(rule.is_checked_at_peak_only, self._book.registry[resource].rows)):
                self._stale[resource] |= self._new_forecast
        self._unreviewed.update(name for name, due in self.state["warnings_due"].items() if due <= self._now)
        for resource in sorted({*self._stale, *self._unreviewed}):
            alerts = Alerts(resource, self.state, out, self._now, self.zone)
            if self._stale[resource] and self._book.commitments(resource):
                self._judge(resource, alerts, out)
            if resource in self._unreviewed:
                self._review(resource, alerts)
        for notes in (self._stale, self._stale_for_all, self._new_forecast, self._unreviewed):
            notes.clear()

    def _review(self, resource: str, alerts: Alerts) -> None:
        due = alerts.review_warnings(self._book, round(self.settings.must_offer.warning_hold_minutes * 60_000))
        if due is None:
            self.state["warnings_due"].discard(resource)
        else:
            self.state["warnings_due"][resource] = due

    def _judge(self, resource: str, alerts: Alerts, out: Outbox) -> None:
        offered = self._book.days_with_offers(resource)
        judged = {(each["day"], each["market"]) for each in out.published(topics.VERDICTS, resource).values()}
        for day in self._stale_days(resource, offered | {day for day, _ in judged}):
            year, row = planning_year_of(day), self._book.row(resource, day)
            since = self._book.commitments(resource).get(year, NO_COMMITMENT)["since"]
            for market in ("DA", "FRAC"):
                close, verdict = self._timetable.close(day, market), None
                due = self._window or day in offered or self._timetable.is_watched(close, since, self._now)
                key = {"resource": resource, "day": day, "market": market}
                if (
                    due
                    and market in self._timetable.markets
                    and (hours := self._book.judge(resource, day, market, close))
                ):
                    verdict = {**key, **hours, "closes_at": close, "status": self._status(hours, close)}
                    out.put(topics.VERDICTS, verdict)
                else:
                    out.withdraw(topics.VERDICTS, key)
                facts = {"participant": row and row.participant, "planning_year": year, "notify": close >= since}
                alerts.follow(day, market, verdict, facts)

    def _stale_days(self, resource: str, known: set[str]) -> list[str]:
        if self._window:
            return days_between(*self._window)
        spans = self._stale[resource]
        days = {day for day in known if any(first <= day <= last for first, last in spans)}
        for year, commitment in self._book.commitments(resource).items():
            watched = self._timetable.days_around(commitment["since"], self._now)
            for span in spans:
                firsts, lasts = zip(span, watched, _whole(year), strict=True)
                days.update(days_between(max(firsts), min(lasts)) if max(firsts) <= min(lasts) else ())
        return sorted(days)

    def _status(self, hours: Record, close: int) -> str:
        if hours["reason"]:
            return "unchecked"
        if all(map(rule.passes, hours["offered_mw"], hours["required_mw"])):
            return "pass"
        return self._timetable.failing_status(close, self._now)

    def _span(self, first_hour: int, last_hour: int) -> Span:
        return day_of(first_hour, self.zone), day_of(last_hour, self.zone)


def _whole(planning_year: int) -> Span:
    return first_day(planning_year), f"{planning_year + 1}-05-31"


def _check(event: Event) -> None:
    if event.topic is topics.ACKNOWLEDGEMENTS:
        record = event.record
        if fault := (record["day"] and date_fault(record["day"])) or time_fault(record["at"]):
            raise InvalidEventError(f"its day or time {fault}")
        if len(record["note"]) + len(record["sender"]) > LONGEST_NOTE:
            raise InvalidEventError(f"its note is over {LONGEST_NOTE:,} characters")


SERVICE = Service(
    name="must-offer",
    reads=(
        *(topics.RESOURCES, topics.CREDITS, topics.COMMITMENTS, topics.OFFERS, topics.FORECASTS, topics.OUTAGES),
        *(topics.LOAD_FORECAST, topics.CLOCK, topics.ACKNOWLEDGEMENTS),
    ),
    writes=(topics.VERDICTS, topics.ALERTS),
    handler=MustOffer,
    partitioned=True,
    settings=("timezone", "must_offer"),
    patience=0.15,
    check=_check,
)
