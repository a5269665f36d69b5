"""Routes for credits and the results behind them."""

import json
from collections import Counter
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from firmwatt.events import topics
from firmwatt.events.schemas import Record, iso_time
from firmwatt.reports import exports
from firmwatt.reports.results import Results
from firmwatt.reports.totals import totals
from firmwatt_gateway.gateway import Gateway, PlanningYear, TheGateway, TheResults, TheYear, chosen_year

router = APIRouter(tags=["Credits"])
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MAX_CACHED = 5000
MAX_HISTORY = 1000


def as_json(body: Record) -> Response:
    """For plain data; it skips FastAPI's own slower encoding."""
    return Response(json.dumps(body, separators=(",", ":"), allow_nan=False), media_type="application/json")


def download(content: bytes, name: str) -> Response:
    kind = XLSX if name.endswith(".xlsx") else "text/csv"
    return Response(content, media_type=kind, headers={"Content-Disposition": f'attachment; filename="{name}"'})


@router.get("/v1/credits")
def credits(
    results: TheResults,
    year: TheYear,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 10_000,
    offset: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    """Credits in order of resource. `total` counts them all; use `offset` for those past the limit."""
    found = results.credits(year, "revision")
    about = {
        "planning_year": year or None,
        "provisional": results.provisional(year),
    }
    return as_json({**about, "total": len(found), "credits": found[offset : offset + limit]})


@router.get("/v1/credits/{resource:path}")
async def credit(resource: str, request: Request, planning_year: PlanningYear = None) -> Response:
    """One credit, step by step, with the peak hours or GADS events used and its latest 1,000 changes."""
    gateway: Gateway = request.app.state.gateway
    session, caller = gateway.session(), request.scope["caller"]
    key, version = (resource, planning_year, caller.participant), session.claim.progress
    cached = gateway.explained.get(key)
    if cached is None or cached[0] is not version:
        if len(gateway.explained) >= MAX_CACHED:
            gateway.explained.clear()
        body = await run_in_threadpool(_explained, gateway.results(caller), resource, planning_year)
        cached = gateway.explained[key] = version, bytes(as_json(body).body)
    return Response(cached[1], media_type="application/json")


def _explained(results: Results, resource: str, planning_year: int | None) -> Record:
    year = chosen_year(results, planning_year)
    found, history = results.explanation(resource, year), results.history(resource, year, MAX_HISTORY)
    if found is None:
        gone = f"; it was withdrawn at {history[0]['at']}" if history and history[0]["withdrawn"] else ""
        raise HTTPException(404, f"there is no credit for this resource in planning year {year}{gone}")
    return {**found, "history": history}


@router.get("/v1/peak-hours")
def peak_hours(results: TheResults, planning_year: PlanningYear = None) -> Record:
    """Every year's peak hours, or with `planning_year` those of its study years."""
    return {"peak_hours": results.peak_hours(planning_year)}


@router.get("/v1/elcc")
def elcc(results: TheResults, year: TheYear) -> Record:
    """The wind study: each year's curve, the fleet credit and K."""
    return results.wind(year)


@router.get("/v1/outage-rates")
def outage_rates(results: TheResults, year: TheYear) -> Response:
    """Each dispatchable resource's XEFORd and EFORd."""
    return as_json({"planning_year": year or None, "outage_rates": results.outage_rates(year)})


@router.get("/v1/overview")
def overview(results: TheResults, year: TheYear) -> Record:
    """Totals, open alerts, recent changes and data freshness.

    For a participant, `by_type` is its own, and `by_zone` is the market's with small zones merged.
    """
    alerts, own, wind = (
        [each for each in results.alerts() if each["status"] != "resolved"],
        results.credits(year),
        results.wind(year),
    )
    return {
        "planning_year": year or None,
        "provisional": wind["provisional"],
        "now": (now := results.now()) and iso_time(now, results.zone),
        "by_type": totals(own, "type"),
        "by_zone": results.zone_totals(year),
        "blocked": sum(credit["basis"] == "blocked" for credit in own),
        "wind": wind["wind"] and {name: wind["wind"][name] for name in ("credit", "elcc_mw", "installed_mw")},
        "wind_reason": wind["wind_reason"],
        "open_alerts": Counter(alert["status"] for alert in alerts),
        "alerts": [topics.ALERTS.as_json(alert, results.zone) for alert in alerts[:5]],
        "recent_changes": results.recent_changes(year, 10),
        "freshness": results.freshness(),
    }


@router.get("/v1/comparisons")
def comparisons(
    gateway: TheGateway, results: TheResults, year: TheYear, method: Annotated[list[str] | None, Query()] = None
) -> Response:
    """The intermittent fleet under other markets' rules. It is worked out on request, in a process of its own."""
    return as_json(gateway.comparisons.get(results, year, method or []))


@router.get("/v1/export", responses={200: {"content": {XLSX: {}, "text/csv": {}}}})
def export(
    gateway: TheGateway,
    results: TheResults,
    year: TheYear,
    format: Literal["xlsx", "csv"] = "xlsx",
    compare: bool = False,
) -> Response:
    """The workbook, or the credits as CSV. With `compare`, the workbook has the other markets' ratings too."""
    if format == "csv":
        return download(exports.credits_csv(results, year), f"credits-{year}.csv")
    comparison = gateway.comparisons.get(results, year, []) if compare else None
    return download(exports.workbook(results, year, comparison=comparison), f"credits-{year}.xlsx")
