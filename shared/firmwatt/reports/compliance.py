"""Summarises must-offer verdicts, as a list of failing hours or as a daily report."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

from typing_extensions import TypedDict

from firmwatt.about import About
from firmwatt.events.schemas import iso_time
from firmwatt.records import FailingHourJson, Market, OffersJudged, VerdictStatus
from firmwatt.reports.credits import Owner, Resource
from firmwatt.reports.shown import OwnedVerdict
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.must_offer import failing_hours

REPORT_COLUMNS = (
    *("participant", "day", "resource", "market", "status", "closes_at"),
    *("hours_checked", "hours_failing", "failing_hours_ending", "shortfall_mw", "reason"),
)
Day = Annotated[str, About("The operating day, YYYY-MM-DD.")]
InMarket = Annotated[Market, About("Day-ahead, or the forward reliability assessment commitment.")]


class Shortfall(FailingHourJson):
    """An hour in which a resource offers too little."""

    resource: Resource
    market: InMarket


class Check(TypedDict):
    """One resource, operating day and market."""

    resource: Resource
    day: Day
    market: InMarket
    reason: Annotated[str | None, About("Why it could not be checked, or why some of its offers do not count.")]


class ComplianceSummary(TypedDict):
    """The hours that were checked, and each one that fails."""

    checked: Annotated[int, About("Counted for each resource and market.", "hours")]
    violations: Annotated[list[Shortfall], About("Hours that failed at a close.")]
    at_risk: Annotated[list[Shortfall], About("Hours that are failing before a close.")]
    unchecked: Annotated[list[Check], About("What could not be checked.")]


class ReportRow(Check):
    """The verdict on one resource, operating day and market."""

    participant: Owner
    status: Annotated[VerdictStatus, About("Failing before the close is at_risk inside the lead time, else open.")]
    closes_at: Annotated[str, About("The market's close.")]
    hours_checked: Annotated[int, About("How many were checked.", "hours")]
    hours_failing: Annotated[int, About("How many of them fail.", "hours")]
    failing_hours_ending: Annotated[str, About("Their numbers within the day, separated by spaces.")]
    shortfall_mw: Annotated[float, About("The worst shortfall.", "MW")]


class ParticipantDay(TypedDict):
    """One participant's verdicts on one day."""

    participant: Owner
    day: Day
    statuses: Annotated[dict[str, int], About("How many have each status.")]


class DailyReport(TypedDict):
    """The verdicts, by participant and day."""

    participants: Annotated[list[ParticipantDay], About("A count of each status, over all pages.")]
    rows: Annotated[list[ReportRow], About("One for each resource, day and market.")]


def summary(verdicts: Sequence[OwnedVerdict], timezone: str) -> ComplianceSummary:
    found = ComplianceSummary(checked=0, violations=[], at_risk=[], unchecked=[])
    for verdict, _ in verdicts:
        found["checked"] += sum(verdict["checked"])
        if verdict["status"] == "violation":
            found["violations"] += _shortfalls(verdict, timezone)
        elif verdict["status"] != "pass":
            found["at_risk"] += _shortfalls(verdict, timezone)
        if verdict["status"] == "unchecked":
            found["unchecked"].append(_check(verdict))
    return found


def daily_report(verdicts: Sequence[OwnedVerdict], timezone: str) -> DailyReport:
    rows = sorted(
        (_report_row(each, timezone) for each in verdicts), key=lambda row: (row["participant"] or "", row["day"])
    )
    counts: dict[tuple[str | None, str], Counter[str]] = {}
    for row in rows:
        counts.setdefault((row["participant"], row["day"]), Counter())[row["status"]] += 1
    days = [ParticipantDay(participant=owner, day=day, statuses=dict(count)) for (owner, day), count in counts.items()]
    return {"participants": days, "rows": rows}


def _check(verdict: OffersJudged) -> Check:
    return Check(resource=verdict["resource"], day=verdict["day"], market=verdict["market"], reason=verdict["reason"])


def _shortfalls(verdict: OffersJudged, timezone: str) -> list[Shortfall]:
    return [
        {
            "resource": verdict["resource"],
            "market": verdict["market"],
            "interval_end": iso_time(hour["interval_end"], timezone),
            "required_mw": hour["required_mw"],
            "offered_mw": hour["offered_mw"],
        }
        for hour in failing_hours(verdict)
    ]


def _report_row(owned: OwnedVerdict, timezone: str) -> ReportRow:
    verdict = owned.verdict
    hours = [] if verdict["status"] == "pass" else failing_hours(verdict)
    numbers = [(hour["interval_end"] - verdict["day_start"]) // HOUR_MS for hour in hours]
    return {
        "participant": owned.participant,
        **_check(verdict),
        "status": verdict["status"],
        "closes_at": iso_time(verdict["closes_at"], timezone),
        "hours_checked": sum(verdict["checked"]),
        "hours_failing": len(hours),
        "failing_hours_ending": " ".join(map(str, numbers)),
        "shortfall_mw": round(max((hour["required_mw"] - hour["offered_mw"] for hour in hours), default=0.0), 6),
    }
