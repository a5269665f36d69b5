"""Works out what resources must offer on one day in each market, and what they have offered (BPM 6.1)."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypedDict

import numpy as np

from firmwatt.records import Commitment, Market, Outage
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import HOUR_MS, Floats, day_hours, planning_year_of
from firmwatt.rules.plausible import HIGHEST_OFFER_SHARE, SLACK
from firmwatt.rules.registration import Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.stages.timetable import MARKETS, Timetable
from firmwatt_must_offer import wording
from firmwatt_must_offer.entries import DayEntries
from firmwatt_must_offer.facts import NO_CREDIT, Figures, OfferFacts

NO_WINDOW = "there is no load forecast for the day, so its four hours are not known"


class Hours(TypedDict):
    """The part of a verdict that does not depend on the clock."""

    reason: str | None
    day_start: int
    checked: list[bool]
    required_mw: list[float]
    offered_mw: list[float]


class Duty(NamedTuple):
    """One resource's must-offer duty for a day, hour by hour, before any outage or forecast is applied."""

    markets: list[Market]
    follows_forecast: bool
    rmax_mw: float  # infinite if the resource is not registered
    reason: str | None
    checked: list[bool]
    obligation_mw: list[float]
    required_mw: list[float]


class Duties:
    """Works out duties and caches each resource's last one, since a day's duty is usually the same as the day before.

    Use an instance only while the facts do not change.
    """

    def __init__(self, facts: OfferFacts) -> None:
        self._facts = facts
        self._last: dict[str, tuple[object, Duty]] = {}  # each resource's last duty, after the inputs that gave it

    def on(
        self, resource: str, day: str, period: PlanningPeriod, hours: range, commitments: Sequence[Commitment]
    ) -> Duty | None:
        """Returns the resource's duty on `day`, or None if nothing is committed."""
        committed = rule.committed_by_hour(commitments, hours)
        if not any(committed):
            return None
        row = self._facts.row(resource, day)
        window: range | None = range(len(hours))
        if rule.is_checked_at_peak_only(row):
            window = rule.peak_window(self._facts.load_forecast.hours(hours.start, hours.stop).tolist())
        inputs = (row, period, committed, window)
        if resource not in self._last or self._last[resource][0] != inputs:
            credit = self._facts.binding(resource, period) or NO_CREDIT
            self._last[resource] = inputs, _duty(row, credit, committed, window)
        return self._last[resource][1]


def _duty(row: Registration | None, credit: Figures, committed: list[float], window: range | None) -> Duty:
    """Builds one day's duty. `window` has the indexes of the hours to check, or is None if they are not known."""
    checked = [bool(zrc and window and at in window) for at, zrc in enumerate(committed)]
    owed = {zrc: rule.obligation_mw(zrc, credit["icap_mw"], credit["ucap_mw"]) for zrc in set(committed)}
    required = {zrc: round(rule.required_mw(owed_mw), 9) for zrc, owed_mw in owed.items()}
    return Duty(
        markets=[market for market in MARKETS if rule.is_bound(row, market)],
        follows_forecast=rule.follows_forecast(row),
        rmax_mw=row.rmax_mw if row else math.inf,
        reason=None if window else NO_WINDOW,
        checked=checked,
        obligation_mw=[owed[zrc] for zrc in committed],
        required_mw=[required[zrc] if due else 0.0 for zrc, due in zip(committed, checked, strict=True)],
    )


class OffersAtClose(NamedTuple):
    """The offers and forecasts in force at one market's close, with a row per resource and a column per hour.

    An hour with no forecast has NaN.
    """

    close: int
    offered_mw: Floats
    forecast_mw: Floats


@lru_cache(maxsize=4096)
def _shared_list(packed: bytes) -> list[float]:
    """Unpacks MW values into a cached list, since most units offer the same in both markets, day after day."""
    listed: list[float] = np.frombuffer(packed).tolist()
    return listed


def _offers_that_count(offered_mw: list[float], duty: Duty) -> tuple[list[float], str | None]:
    """Returns a day's offers with 0 for each that is not in MW, and a sentence about any that a checked hour has.

    Such an offer still replaces the hour's earlier version, which its sender no longer stands behind.
    """
    most_mw = HIGHEST_OFFER_SHARE * SLACK * duty.rmax_mw
    if max(offered_mw) <= most_mw:
        return offered_mw, None
    too_large = [mw for mw, is_checked in zip(offered_mw, duty.checked, strict=True) if is_checked and mw > most_mw]
    why = wording.not_in_mw(too_large, duty.rmax_mw) if too_large else None
    return [mw if mw <= most_mw else 0.0 for mw in offered_mw], why


class Day:
    """One operating day's duties and offers, for many resources at once.

    A resource is identified by its index in `resources`. `since` has the time at which each resource's commitment was
    first received.
    """

    def __init__(
        self, facts: OfferFacts, timetable: Timetable, duties: Duties, day: str, resources: Sequence[str]
    ) -> None:
        self.name, self._facts, self._timetable, self._resources = day, facts, timetable, resources
        self._hours, self._period = day_hours(day, facts.timezone), facts.settings.period_on(day)
        year = planning_year_of(day)
        self._committed = [facts.committed(resource, year) for resource in resources]
        self.since = [each["since"] for each in self._committed]
        self._offers = DayEntries(facts.packed(facts.offers, resources, day), self._hours)
        self.has_offers: list[bool] = self._offers.has_any().tolist()
        self._standing: dict[Market, OffersAtClose] = {}
        self._find_duty, self._duties = duties.on, dict[int, Duty | None]()

    def required_and_offered(self, at: int, market: Market) -> Hours | None:
        """Returns the hourly MW required and offered for the resource at index `at`, or None if it has no duty."""
        resource = self._resources[at]
        if at not in self._duties:
            commitments = self._committed[at]["rows"]
            self._duties[at] = self._find_duty(resource, self.name, self._period, self._hours, commitments)
        if not (duty := self._duties[at]) or market not in duty.markets:
            return None
        standing, required_mw = self._standing.get(market) or self._at_close(market), duty.required_mw
        if outages := self._facts.outages_by(resource, self.name, standing.close):
            required_mw = self._less_outages(duty, outages)
        if duty.follows_forecast:
            hours = zip(standing.forecast_mw[at].tolist(), required_mw, duty.checked, strict=True)
            required_mw = [forecast if due and forecast == forecast else owed for forecast, owed, due in hours]
        offered_mw, not_in_mw = _offers_that_count(_shared_list(standing.offered_mw[at].tobytes()), duty)
        return {
            "reason": duty.reason or not_in_mw,
            "day_start": self._hours.start * HOUR_MS,
            "checked": duty.checked,
            "required_mw": required_mw,
            "offered_mw": offered_mw,
        }

    def _at_close(self, market: Market) -> OffersAtClose:
        close = self._timetable.close(self.name, market)
        is_history = close < np.array(self.since)
        forecasts = DayEntries(self._facts.packed(self._facts.forecasts, self._resources, self.name), self._hours)
        offered_mw = self._offers.last_by(close, is_history, market == "FRAC")
        offered_mw[np.isnan(offered_mw)] = 0.0
        self._standing[market] = OffersAtClose(close, offered_mw, forecasts.last_by(close, is_history))
        return self._standing[market]

    def _less_outages(self, duty: Duty, outages: Sequence[Outage]) -> list[float]:
        out_mw = [rule.outage_mw(outages, hour * HOUR_MS, (hour + 1) * HOUR_MS) for hour in self._hours]
        hours = zip(duty.obligation_mw, out_mw, duty.checked, strict=True)
        return [round(rule.required_mw(owed_mw, less_mw), 9) if due else 0.0 for owed_mw, less_mw, due in hours]
