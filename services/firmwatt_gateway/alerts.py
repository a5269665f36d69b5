"""Routes for must-offer verdicts, alerts and the clock."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from firmwatt.errors import InputError, Problem
from firmwatt.events import topics
from firmwatt.events.schemas import Record, iso_time
from firmwatt.reports import compliance
from firmwatt.reports.exports import to_csv
from firmwatt.tables.spec import time_fault
from firmwatt_gateway.credits import as_json, download
from firmwatt_gateway.gateway import TheCaller, TheGateway, TheResults, require
from firmwatt_gateway.submissions import track

router = APIRouter(tags=["Must-offer"])
DEFAULT_DAYS = 31


class Note(BaseModel):
    model_config = ConfigDict(extra="forbid")
    note: str = Field("", max_length=2000)


class Time(BaseModel):
    model_config = ConfigDict(extra="forbid")
    now: AwareDatetime


def _verdicts(
    results: TheResults,
    first: Annotated[date | None, Query(alias="from", description="By default, the latest 31 days judged.")] = None,
    last: Annotated[date | None, Query(alias="to")] = None,
    participant: str | None = None,
) -> list[Record]:
    if first and last and first > last:
        raise InputError([Problem("`from` is after `to`")])
    stop = (last or date.max).isoformat()
    start = (
        first.isoformat()
        if first
        else min([day for day in results.judged_days() if day <= stop][-DEFAULT_DAYS:], default=stop)
    )
    return [each for each in results.verdicts(start, stop) if participant in (None, each["participant"])]


Verdicts = Annotated[list[Record], Depends(_verdicts)]


@router.get("/v1/compliance")
def checked_hours(verdicts: Verdicts, results: TheResults) -> Response:
    """How many hours were checked on these operating days, and each one that fails."""
    return as_json(compliance.summary(verdicts, results.zone))


@router.get("/v1/compliance/report", responses={200: {"content": {"text/csv": {}}}})
def report(verdicts: Verdicts, results: TheResults, format: Literal["json", "csv"] = "json") -> Response:
    """The daily report: one row for each participant, day, resource and market."""
    found = compliance.daily_report(verdicts, results.zone)
    return (
        as_json(found)
        if format == "json"
        else download(to_csv(found["rows"], compliance.REPORT_COLUMNS), "compliance.csv")
    )


@router.get("/v1/compliance/hours")
def hours(results: TheResults, day: date | None = None, market: Literal["DA", "FRAC"] | None = None) -> Response:
    """What was required and offered in each hour of one day and market: by default, the next to close."""
    days, now = results.judged_days(), results.now()
    choices = (
        [day.isoformat()]
        if day
        else [each for each in days if each >= iso_time(now or 0, results.zone)[:10]][:3] or days[-1:]
    )
    found = [
        each for choice in choices for each in results.verdicts(choice, choice) if market in (None, each["market"])
    ]
    closes = sorted({each["closes_at"] for each in found})
    close = next((each for each in closes if each >= (now or 0)), closes[-1] if closes else None)
    verdicts = [topics.VERDICTS.as_json(each, results.zone) for each in found if each["closes_at"] == close]
    verdicts = [each for each in verdicts if each["market"] == verdicts[0]["market"]]
    return as_json({"days": days, "now": now and iso_time(now, results.zone), "verdicts": verdicts})


@router.get("/v1/alerts")
def alerts(
    results: TheResults,
    status: Literal["open", "at_risk", "violation", "warning", "resolved"] | None = None,
    resource: str | None = None,
    day: date | None = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    offset: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    """The most urgent first. `open` is every status but resolved."""
    found = [
        alert
        for alert in results.alerts()
        if status in (None, alert["status"]) or (status == "open" and alert["status"] != "resolved")
        if resource in (None, alert["resource"]) and (day is None or alert["day"] == day.isoformat())
    ]
    page = [topics.ALERTS.as_json(alert, results.zone, envelope=True) for alert in found[offset : offset + limit]]
    return as_json({"total": len(found), "alerts": page})


@router.post("/v1/alerts/{alert_id}/acknowledge", status_code=202)
def acknowledge(alert_id: str, body: Note, gateway: TheGateway, caller: TheCaller, results: TheResults) -> Record:
    """Records that someone has seen an open alert. It needs acknowledging again if its status changes."""
    require(caller, "operator", "participant")
    alert = results.alert(alert_id)
    if alert is None:
        raise HTTPException(404, "there is no such alert")
    if alert["status"] == "resolved":
        raise HTTPException(409, "the alert is already resolved")
    seen = {name: alert[name] for name in ("id", "resource", "day", "status")}
    event = topics.ACKNOWLEDGEMENTS.event(**seen, sender=caller.name, note=body.note)
    return track(gateway, caller, [event], max(gateway.now(), alert["raised_at"]))


@router.post("/v1/clock", status_code=202)
def set_clock(body: Time, gateway: TheGateway, caller: TheCaller) -> Record:
    """Moves time forward, for replays and rehearsals. It needs `clock = "manual"` in the settings."""
    require(caller, "operator")
    if gateway.settings.must_offer.clock != "manual":
        raise HTTPException(409, 'the clock follows the wall; set clock = "manual" under [must_offer] to move it')
    now = round(body.now.timestamp() * 1000)
    if fault := time_fault(now):
        raise InputError([Problem(fault, column="now")])
    if now < max(gateway.manual_time, gateway.results(caller).now() or 0):
        raise HTTPException(409, "the clock only moves forward")
    receipt = track(gateway, caller, [topics.TICKS.event(now=now)], now)
    gateway.manual_time = now
    return receipt


@router.get("/v1/deliveries")
def deliveries(gateway: TheGateway, caller: TheCaller, results: TheResults) -> Record:
    """Each receiver of alerts: how many notices it has had, and whether it is failing."""
    require(caller, "operator", "subscriber")
    progress = {each["receiver"]: each for each in results.deliveries()}
    shown = [
        topics.DELIVERIES.as_json(
            progress.get(each.name, {**topics.DELIVERIES.defaults, "receiver": each.name}), results.zone
        )
        for each in gateway.settings.receiver
    ]
    return {
        "deliveries": [
            {name: each[name] for name in ("receiver", "delivered", "failing_since", "error")} for each in shown
        ]
    }
