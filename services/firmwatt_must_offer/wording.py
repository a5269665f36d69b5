"""Writes the text of alerts: what to do, and why an alert has changed."""

import math
from itertools import groupby

from firmwatt.records import AlertChanged, FailingHour, OffersJudged
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import HOUR_MS, local_time
from firmwatt.rules.plausible import HIGHEST_OFFER_SHARE
from firmwatt.rules.seasons import PlanningPeriod


def advice(verdict: OffersJudged, hours: list[FailingHour], shortfall_mw: float, timezone: str) -> str:
    """Returns the message for a failing verdict: how short it is, and the MW needed in each run of hours."""
    needs = [
        ((hour["interval_end"] - verdict["day_start"]) // HOUR_MS, _rounded_up(hour["required_mw"])) for hour in hours
    ]
    runs = [list(run) for _, run in groupby(enumerate(needs), lambda each: (each[1][0] - each[0], each[1][1]))]
    spans = [(run[0][1][0], run[-1][1][0], run[0][1][1]) for run in runs]
    offers = ", ".join(f"{mw:,.1f} MW in HE {first}{f'-{last}' if last > first else ''}" for first, last, mw in spans)
    close = local_time(verdict["closes_at"], timezone).strftime("%Y-%m-%d %H:%M market time")
    lead = f"{_subject(verdict)}: short in {len(hours)} "
    lead += f"hour{'s' if len(hours) > 1 else ''}, by up to {_rounded_up(shortfall_mw):,.1f} MW."
    if verdict["reason"]:
        lead += f" {sentence(verdict['reason'])}"
    if verdict["status"] == "at_risk":
        return f"{lead} By {close}, offer at least {offers}."
    return f"{lead} The market closed at {close}; it needed {offers}."


def not_in_mw(offered_mw: list[float], rmax_mw: float) -> str:
    """Returns why these hours' offers, which are far above RMax, do not count."""
    return (
        f"an offer above {HIGHEST_OFFER_SHARE} x its RMax of {rmax_mw:,.7g} MW is not in MW, and counts as no offer: "
        f"it has up to {max(offered_mw):,.7g} in {len(offered_mw)} hour{'s' if len(offered_mw) > 1 else ''}. "
        "Correct the offers, or RMax"
    )


def unchecked(verdict: OffersJudged) -> str:
    return f"{_subject(verdict)}: its offers are not checked, as {verdict['reason']}. An operator should send one."


def resolution(alert: AlertChanged, why: str) -> str:
    subject = f"{alert['market']} for {alert['day']}" if alert["day"] else PlanningPeriod.of(alert).name
    return f"{alert['resource']}, {subject}: the {alert['kind'].replace('_', ' ')} alert is resolved. {sentence(why)}"


def sentence(why: str) -> str:
    return f"{why[0].upper()}{why[1:]}."


def what_moved(was: AlertChanged, verdict: OffersJudged | None, has_outage: bool) -> str:
    """Returns why a verdict differs from the one that the alert `was` reported."""
    if verdict is None:
        return "nothing is owed for that day and market any more"
    if verdict["status"] == "unchecked":
        return f"it cannot be checked, as {verdict['reason']}"
    if was["kind"] == "unchecked":
        return "it has now been checked"
    failing = {hour["interval_end"] for hour in rule.failing_hours(verdict)}
    hours = [(hour, (hour["interval_end"] - verdict["day_start"]) // HOUR_MS - 1) for hour in was["hours"]]
    moves = [(hour, at) for hour, at in hours if 0 <= at < len(verdict["checked"])]
    offered = {verdict["offered_mw"][at] - hour["offered_mw"] for hour, at in moves}
    required = {verdict["required_mw"][at] - hour["required_mw"] for hour, at in moves}
    lowered_by = "an outage" if has_outage else "its commitment, credit or forecast"
    reasons = {
        "the market closed": was["status"] == "at_risk" and verdict["status"] == "violation",
        "the offer rose": max(offered, default=0) > 0,
        "the offer fell": min(offered, default=0) < 0,
        f"{lowered_by} lowered the MW required": min(required, default=0) < 0,
        "its outages, commitment, credit or forecast raised the MW required": max(required, default=0) > 0,
        "more hours now fail": bool(failing - {hour["interval_end"] for hour in was["hours"]}),
    }
    return ", and ".join(reason for reason, holds in reasons.items() if holds) or "its close or its owner has changed"


def _subject(verdict: OffersJudged) -> str:
    return f"{verdict['resource']}, {verdict['market']} for {verdict['day']}"


def _rounded_up(mw: float) -> float:
    """Rounds MW up to a tenth, so that an offer of the rounded figure passes."""
    return math.ceil((mw - rule.EPSILON_MW / 2) * 10) / 10
