"""Must-offer verdicts, summed up."""

from collections import Counter
from collections.abc import Sequence

from firmwatt.events.schemas import Record, iso_time
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.must_offer import passes

REPORT_COLUMNS = (
    *("participant", "day", "resource", "market", "status", "closes_at"),
    *("hours_checked", "hours_failing", "failing_hours_ending", "shortfall_mw", "reason"),
)


def failing_hours(verdict: Record) -> list[Record]:
    return [
        {"interval_end": verdict["day_start"] + number * HOUR_MS, "required_mw": required, "offered_mw": offered}
        for number, (required, offered) in enumerate(zip(verdict["required_mw"], verdict["offered_mw"], strict=True), 1)
        if not passes(offered, required)
    ]


def summary(verdicts: Sequence[Record], zone: str) -> Record:
    """Hours that failed at a close are `violations`; those failing before one are `at_risk`."""
    found: dict[str, list[Record]] = {"violations": [], "at_risk": []}
    for verdict in verdicts:
        found["violations" if verdict["status"] == "violation" else "at_risk"] += [
            {
                "resource": verdict["resource"],
                "market": verdict["market"],
                **hour,
                "interval_end": iso_time(hour["interval_end"], zone),
            }
            for hour in (failing_hours(verdict) if verdict["status"] != "pass" else ())
        ]
    unchecked = [verdict for verdict in verdicts if verdict["status"] == "unchecked"]
    return {
        "checked": sum(map(_hours_checked, verdicts)),
        **found,
        "unchecked": [{name: each[name] for name in ("resource", "day", "market", "reason")} for each in unchecked],
    }


def daily_report(verdicts: Sequence[Record], zone: str) -> Record:
    """One row for each resource, day and market, and a count of each status by participant and day."""
    rows = sorted(
        (_report_row(verdict, zone) for verdict in verdicts), key=lambda row: (row["participant"] or "", row["day"])
    )
    counts: dict[tuple[str | None, str], Counter[str]] = {}
    for row in rows:
        counts.setdefault((row["participant"], row["day"]), Counter())[row["status"]] += 1
    totals = [{"participant": owner, "day": day, "statuses": dict(count)} for (owner, day), count in counts.items()]
    return {"participants": totals, "rows": rows}


def _hours_checked(verdict: Record) -> int:
    return sum(verdict["checked"])


def _report_row(verdict: Record, zone: str) -> Record:
    hours = failing_hours(verdict)
    return {
        **{name: verdict[name] for name in REPORT_COLUMNS if name in verdict},
        "closes_at": iso_time(verdict["closes_at"], zone),
        "hours_checked": _hours_checked(verdict),
        "hours_failing": len(hours),
        "failing_hours_ending": " ".join(
            str((hour["interval_end"] - verdict["day_start"]) // HOUR_MS) for hour in hours
        ),
        "shortfall_mw": round(max((hour["required_mw"] - hour["offered_mw"] for hour in hours), default=0.0), 6),
    }
