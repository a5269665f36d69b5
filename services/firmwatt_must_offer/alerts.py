"""The life of an alert: raised, escalated, acknowledged, resolved."""

import hashlib
import math
from collections.abc import Iterator
from itertools import groupby

from firmwatt.events.schemas import Record
from firmwatt.events.topics import ALERTS
from firmwatt.reports.compliance import failing_hours
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import HOUR_MS, first_day, local_time, midnight
from firmwatt.runtime.service import Outbox
from firmwatt.runtime.state import State
from firmwatt_must_offer.book import NO_CREDIT, Book

WARNING_KINDS = ("over_commitment", "gads_gap", "gads_unexplained", "missing_readings", "set_aside")


def alert_id(*identity: object) -> str:
    return hashlib.sha256("\n".join(map(str, identity)).encode()).hexdigest()[:16]


class Alerts:
    """One resource's alerts, at one moment."""

    def __init__(self, resource: str, state: State, out: Outbox, now: int, zone: str) -> None:
        self._resource, self._state, self._out, self._now, self._zone = resource, state, out, now, zone
        published = out.published(ALERTS, resource)
        self._open = {key: alert for key, alert in published.items() if alert["status"] != "resolved"}

    def follow(self, day: str, market: str, verdict: Record | None, facts: Record) -> None:
        """Raises, updates or resolves the alert of one verdict. `facts` gives its participant, year and notify."""
        key = alert_id(self._resource, day, market)
        if verdict is None or verdict["status"] not in ("at_risk", "violation"):
            self._resolve(key)
            return
        hours = failing_hours(verdict)
        shortfall_mw = max(hour["required_mw"] - hour["offered_mw"] for hour in hours)
        alert = {name: verdict[name] for name in ("day", "market", "status", "closes_at")}
        message = self._advice(verdict, hours, shortfall_mw)
        self._raise(
            key,
            {**alert, **facts, "kind": "must_offer", "hours": hours, "shortfall_mw": shortfall_mw, "message": message},
        )

    def review_warnings(self, book: Book, hold_ms: int) -> int | None:
        """A warning is pushed once it has stood for `hold_ms`, as many pass while data is still loading.

        Returns the time at which the next is due.
        """
        current = {alert_id(self._resource, each["planning_year"], each["kind"]): each for each in self._warnings(book)}
        for key, alert in self._open.items():
            if alert["kind"] in WARNING_KINDS and key not in current:
                self._resolve(key)
        waiting = []
        for key, warning in current.items():
            due = (self._open.get(key, {}).get("raised_at") or self._now) + hold_ms
            notify = bool(self._now) and self._now >= due
            self._raise(key, {**warning, "status": "warning", "notify": notify})
            waiting += [] if notify else [due if self._now else 0]
        return min(waiting, default=None)

    def _warnings(self, book: Book) -> Iterator[Record]:
        credits, commitments = book.credits(self._resource), book.commitments(self._resource)
        for year in sorted({*credits, *commitments}):
            credit, row = credits.get(year, NO_CREDIT), book.row(self._resource, first_day(year))
            about = {"planning_year": year, "participant": row and row.participant}
            for finding in credit["findings"]:
                if finding["kind"] in WARNING_KINDS:
                    yield {**about, **finding, "message": f"{self._resource}, {year}: {finding['message']}"}
            rows = commitments[year]["rows"] if year in commitments else []
            start, end = (midnight(first_day(each), self._zone) * HOUR_MS for each in (year, year + 1))
            moments = {max(start, each["start"] or start) for each in rows}
            most = max((rule.committed_zrc(rows, moment) for moment in moments if moment < end), default=0.0)
            if most > credit["zrc"] + rule.EPSILON_MW:
                has = f"a credit of {credit['zrc']:,.1f}" if year in credits else "no credit"
                message = (
                    f"{self._resource} has committed {most:,.1f} ZRCs for {year} and has {has}. Replace the excess."
                )
                yield {
                    **about,
                    "kind": "over_commitment",
                    "shortfall_mw": round(most - credit["zrc"], 9),
                    "message": message,
                }

    def _raise(self, key: str, alert: Record) -> None:
        raised_at = self._open.get(key, {}).get("raised_at") or self._now
        seen = self._state["acknowledgements"].get(key)
        applies = seen and seen["status"] == alert["status"] and seen["at"] >= raised_at
        acknowledged = {"by": seen["sender"], "note": seen["note"], "at": seen["at"]} if seen and applies else None
        identity = {"id": key, "resource": self._resource}
        self._out.put(ALERTS, {**alert, **identity, "raised_at": raised_at, "acknowledged": acknowledged})

    def _resolve(self, key: str) -> None:
        if alert := self._open.get(key):
            subject = f"{alert['market']} for {alert['day']}" if alert["day"] else f"{alert['planning_year']}"
            message = f"{self._resource}, {subject}: the {alert['kind'].replace('_', ' ')} alert is resolved."
            self._out.put(ALERTS, {**alert, "status": "resolved", "message": message})

    def _advice(self, verdict: Record, hours: list[Record], shortfall_mw: float) -> str:
        needs = [
            ((hour["interval_end"] - verdict["day_start"]) // HOUR_MS, _rounded_up(hour["required_mw"]))
            for hour in hours
        ]
        runs = [list(run) for _, run in groupby(enumerate(needs), lambda each: (each[1][0] - each[0], each[1][1]))]
        spans = [(run[0][1][0], run[-1][1][0], run[0][1][1]) for run in runs]
        offers = ", ".join(f"{mw:,.1f} MW in HE {first}{f'-{last}' * (last > first)}" for first, last, mw in spans)
        close = local_time(verdict["closes_at"], self._zone).strftime("%Y-%m-%d %H:%M market time")
        lead = f"{self._resource}, {verdict['market']} for {verdict['day']}: short in {len(hours)} "
        lead += f"hour{'s' * (len(hours) > 1)}, by up to {_rounded_up(shortfall_mw):,.1f} MW."
        if verdict["status"] == "at_risk":
            return f"{lead} By {close}, offer at least {offers}."
        return f"{lead} The market closed at {close}; it needed {offers}."


def _rounded_up(mw: float) -> float:
    """To the tenth that passes."""
    return math.ceil((mw - rule.EPSILON_MW / 2) * 10) / 10
