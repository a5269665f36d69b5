"""The life of an alert: raised, escalated, acknowledged, resolved."""

import hashlib
import math
from collections.abc import Iterable
from itertools import groupby

from firmwatt.events.topics import ALERTS
from firmwatt.records import AlertChanged, FailingHour, Market, OffersJudged
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import HOUR_MS, first_day, local_time, planning_year_of
from firmwatt.stages.handlers import Outbox
from firmwatt_must_offer.book import Book
from firmwatt_must_offer.warnings import StandingWarning


def alert_id(*identity: object) -> str:
    return hashlib.sha256("\n".join(map(str, identity)).encode()).hexdigest()[:16]


class Alerts:
    """One resource's alerts, at one moment."""

    def __init__(self, resource: str, book: Book, out: Outbox) -> None:
        self._resource, self._book, self._out, self._now = resource, book, out, book.now
        published = out.published(ALERTS, resource)
        self._open = {key: alert for key, alert in published.items() if alert["status"] != "resolved"}

    def follow(self, day: str, market: Market, verdict: OffersJudged | None) -> None:
        """Raises, updates or resolves the alert of one verdict."""
        key = alert_id(self._resource, day, market)
        if verdict is None or verdict["status"] not in ("at_risk", "violation"):
            self._resolve(key)
            return
        hours, year = rule.failing_hours(verdict), planning_year_of(day)
        shortfall_mw = max(hour["required_mw"] - hour["offered_mw"] for hour in hours)
        self._raise(
            {
                "id": key,
                "resource": self._resource,
                "kind": "must_offer",
                "status": verdict["status"],
                "participant": self._owner(day),
                "planning_year": year,
                "day": day,
                "market": market,
                "closes_at": verdict["closes_at"],
                "message": self._advice(verdict, hours, shortfall_mw),
                "hours": hours,
                "shortfall_mw": shortfall_mw,
                "notify": verdict["closes_at"] >= self._book.committed(self._resource, year)["since"],
            }
        )

    def warn(self, warnings: Iterable[StandingWarning], hold_ms: int) -> int | None:
        """A warning is pushed once it has stood for `hold_ms`, as many pass while data is still loading.

        Returns the time at which the next is due.
        """
        current = {alert_id(self._resource, each.planning_year, each.kind): each for each in warnings}
        for key, alert in self._open.items():
            if alert["kind"] != "must_offer" and key not in current:
                self._resolve(key)
        waiting = []
        for key, warning in current.items():
            due = self._raised_at(key) + hold_ms
            notify = bool(self._now) and self._now >= due
            self._raise(
                {
                    "id": key,
                    "resource": self._resource,
                    "kind": warning.kind,
                    "status": "warning",
                    "participant": self._owner(first_day(warning.planning_year)),
                    "planning_year": warning.planning_year,
                    "message": warning.message,
                    "shortfall_mw": warning.shortfall_mw,
                    "notify": notify,
                }
            )
            if not notify:
                waiting.append(due if self._now else 0)
        return min(waiting, default=None)

    def _owner(self, day: str) -> str | None:
        row = self._book.row(self._resource, day)
        return row.participant if row else None

    def _raised_at(self, key: str) -> int:
        return (self._open[key]["raised_at"] if key in self._open else 0) or self._now

    def _raise(self, alert: AlertChanged) -> None:
        alert["raised_at"] = self._raised_at(alert["id"])
        seen = self._book.acknowledgements.of(self._resource).get(alert["id"])
        if seen and seen["status"] == alert["status"] and (seen_at := seen["at"] or 0) >= alert["raised_at"]:
            alert["acknowledged"] = {"by": seen["sender"], "note": seen["note"], "at": seen_at}
        self._out.put(ALERTS, alert)

    def _resolve(self, key: str) -> None:
        if alert := self._open.get(key):
            subject = f"{alert['market']} for {alert['day']}" if alert["day"] else f"{alert['planning_year']}"
            message = f"{self._resource}, {subject}: the {alert['kind'].replace('_', ' ')} alert is resolved."
            resolved: AlertChanged = {**alert, "status": "resolved", "message": message}
            self._out.put(ALERTS, resolved)

    def _advice(self, verdict: OffersJudged, hours: list[FailingHour], shortfall_mw: float) -> str:
        needs = [
            ((hour["interval_end"] - verdict["day_start"]) // HOUR_MS, _rounded_up(hour["required_mw"]))
            for hour in hours
        ]
        runs = [list(run) for _, run in groupby(enumerate(needs), lambda each: (each[1][0] - each[0], each[1][1]))]
        spans = [(run[0][1][0], run[-1][1][0], run[0][1][1]) for run in runs]
        offers = ", ".join(f"{mw:,.1f} MW in HE {first}{f'-{last}' * (last > first)}" for first, last, mw in spans)
        close = local_time(verdict["closes_at"], self._book.zone).strftime("%Y-%m-%d %H:%M market time")
        lead = f"{self._resource}, {verdict['market']} for {verdict['day']}: short in {len(hours)} "
        lead += f"hour{'s' * (len(hours) > 1)}, by up to {_rounded_up(shortfall_mw):,.1f} MW."
        if verdict["status"] == "at_risk":
            return f"{lead} By {close}, offer at least {offers}."
        return f"{lead} The market closed at {close}; it needed {offers}."


def _rounded_up(mw: float) -> float:
    """To the tenth that passes."""
    return math.ceil((mw - rule.EPSILON_MW / 2) * 10) / 10
