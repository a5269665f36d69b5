"""Writes the notice that people receive: either one alert, or a digest of a burst of alerts."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from firmwatt.reports.results import URGENCY
from firmwatt.reports.shown import Alert


class Notice(NamedTuple):
    id: str  # the same on every delivery attempt
    thread: str
    headline: str
    text: str


def notice_of(alerts: Sequence[Alert], max_lines: int) -> Notice:
    """Builds the notice for these alerts. If an alert changed more than once, only its last state is reported."""
    latest = sorted({alert["id"]: alert for alert in alerts}.values(), key=lambda each: URGENCY.index(each["status"]))
    if len(latest) == 1:
        (alert,) = latest
        return Notice(delivery_id(alert), alert["id"], f"[Firmwatt] {headline_of(alert)}", "\n".join(_sentences(alert)))
    counts = Counter(_words(alert["status"]) for alert in latest)
    headline = f"[Firmwatt] {len(latest):,} alerts: " + ", ".join(
        f"{count:,} {status}" for status, count in counts.items()
    )
    lines = [f"- {_state(alert)}: {' '.join(_sentences(alert))}" for alert in latest[:max_lines]]
    if len(latest) > max_lines:
        lines.append(f"and {len(latest) - max_lines:,} more, which the dashboard lists")
    digest = "digest." + hashlib.sha256(" ".join(map(delivery_id, latest)).encode()).hexdigest()[:16]
    return Notice(digest, digest, headline, "\n".join(lines))


def headline_of(alert: Alert) -> str:
    about = f"{alert['market']} {alert['day']}" if alert["day"] else _words(alert["kind"])
    return f"{_state(alert)}: {alert['resource']}, {about}"


def delivery_id(alert: Alert) -> str:
    return f"{alert['id']}.{alert['revision']}"


def _state(alert: Alert) -> str:
    status = _words(alert["status"])
    return f"{status}, acknowledged" if alert["acknowledged"] else status


def _sentences(alert: Alert) -> list[str]:
    """Returns an alert's message, what changed, and who acknowledged it.

    What changed is left out for a resolved alert, whose message already gives the reason.
    """
    sentences = [alert["message"]]
    if alert["why"] and alert["status"] != "resolved":
        sentences.append(f"What changed: {alert['why']}.")
    if seen := alert["acknowledged"]:
        sentences.append(f"Acknowledged by {seen['by']}: {seen['note']}")
    return sentences


def _words(name: str) -> str:
    return name.replace("_", " ")
