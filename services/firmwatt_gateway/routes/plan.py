"""Routes that help an owner decide: a forecast, when to take an outage, what if, and the manager's page."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.routing import APIRoute
from pydantic import BeforeValidator, Field

from firmwatt.errors import InputError, InvalidValueError, Problem
from firmwatt.reports.planning.forecast import Forecast
from firmwatt.reports.planning.outage_plan import OutagePlan
from firmwatt.reports.planning.what_if import WhatIf
from firmwatt.rules.calendar import HOUR_MS, day_of, planning_year_of
from firmwatt.settings import as_first_year
from firmwatt_engine.planning.forecast import planning_years
from firmwatt_engine.planning.scenarios.scenario import MAX_MW, MAX_OUTAGE_DAYS, Scenario
from firmwatt_gateway.access.callers import allow
from firmwatt_gateway.access.keys import LOCAL
from firmwatt_gateway.gateway import Gateway, PlanningYear, TheCaller, TheGateway, chosen_year
from firmwatt_gateway.planning import jobs
from firmwatt_gateway.planning.planner import Planner

MAX_SCENARIO_BYTES = 2_000_000
MAX_YEARS_AHEAD = 20
JSON = "application/json"
NO_SCRIPTS = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"  # a browser enforces the guard's as well


class SmallBodyRoute(APIRoute):
    """Refuses a large body before it is parsed, since JSON is parsed on the event loop and offers would wait."""

    def get_route_handler(self) -> Callable[[Request], Any]:
        handle = super().get_route_handler()

        async def handle_if_small(request: Request) -> Response:
            if len(await request.body()) > MAX_SCENARIO_BYTES:
                fix = "export the folder, and use `firmwatt what-if --with`"
                raise HTTPException(413, f"a scenario may take {MAX_SCENARIO_BYTES // 1_000_000} MB; {fix}")
            return await handle(request)

        return handle_if_small


class ScenarioWithTables(Scenario):
    """Changes to try, all together."""

    tables: dict[str, list[dict[str, Any]]] = Field(
        {}, description="Rows by table, as an upload's JSON. They are laid over the facts as a later submission."
    )


router = APIRouter(prefix="/v1/plan", tags=["Planning"], route_class=SmallBodyRoute)
PLANNERS = allow("operator", "participant")
Through = Annotated[
    int | None,
    Query(ge=1970, le=2200, description="The last planning year; by default, the first."),
    BeforeValidator(as_first_year),
]
Seed = Annotated[int, Query(ge=0, lt=2**32, description="The same seed and facts give the same figures.")]


def _planner(
    request: Request,
    gateway: TheGateway,
    caller: TheCaller,
    participant: Annotated[
        str | None, Query(min_length=1, description="For an operator: plan as this participant would.")
    ] = None,
) -> Planner:
    if caller.participant and participant not in (None, caller.participant):
        raise HTTPException(403, f"this key may plan only for {caller.participant}")
    registry, whose = gateway.results(LOCAL).registry, caller.participant or participant
    if whose and not any(row["participant"] == whose for rows in list(registry.all().values()) for row in rows):
        raise HTTPException(404, f"no resource is registered to {whose}")
    return Planner(gateway, caller, whose, request.is_disconnected)


def _first_year(gateway: TheGateway, planning_year: PlanningYear = None) -> int:
    year = chosen_year(gateway.results(LOCAL), planning_year)
    if not year:
        raise InputError([Problem("no planning year is being accredited yet; submit data, or give planning_year")])
    if year > planning_year_of(_today(gateway)) + MAX_YEARS_AHEAD:  # it would hold up the queue for minutes
        raise InputError(
            [Problem(f"planning year {year} is over {MAX_YEARS_AHEAD} years from now; is the year wrong?")]
        )
    return year


def _today(gateway: Gateway) -> str:
    return day_of(gateway.clock.now() // HOUR_MS, gateway.timezone)


ThePlanner = Annotated[Planner, Depends(_planner)]
FirstYear = Annotated[int, Depends(_first_year)]


async def _years(first: FirstYear, through: Through = None) -> range:
    try:
        return planning_years(first, through)
    except InvalidValueError as error:
        raise InputError([Problem(str(error))]) from None


Years = Annotated[range, Depends(_years)]


@router.get("/forecast", dependencies=[PLANNERS], response_model=Forecast)
async def forecast(planner: ThePlanner, years: Years, seed: Seed = 1) -> Response:
    """The range in which each credit and position should end up, in each season of these planning years."""
    return Response(await planner.ask(jobs.forecast_reply, years, seed), media_type=JSON)


@router.get("/outage", dependencies=[PLANNERS], response_model=OutagePlan)
async def outage(
    planner: ThePlanner,
    gateway: TheGateway,
    resource: Annotated[str, Query(description="The unit.")],
    days: Annotated[int, Query(ge=1, le=MAX_OUTAGE_DAYS, description="The outage's length.")],
    first: Annotated[date, Query(alias="from", description="The first start day to try.")],
    last: Annotated[date, Query(alias="to", description="The last.")],
    mw: Annotated[float | None, Query(gt=0, le=MAX_MW, description="How much is out; by default, all.")] = None,
    year: Annotated[
        int | None,
        Query(alias="planning_year", ge=1970, le=2200, description="By default, the latest with complete evidence."),
        BeforeValidator(as_first_year),
    ] = None,
) -> Response:
    """What an outage would cost, for each start day. A window must not be in the past, by the system's clock."""
    rows = gateway.results(LOCAL).registry[resource].rows
    if not any(planner.participant in (None, row.participant) for row in rows):
        raise HTTPException(404, f"there is no resource {resource!r}")
    answer = await planner.ask(jobs.outage_plan_reply, resource, days, str(first), str(last), mw, year, _today(gateway))
    return Response(answer, media_type=JSON)


@router.post("/what-if", dependencies=[PLANNERS], response_model=WhatIf)
async def what_if(planner: ThePlanner, body: ScenarioWithTables, years: Years, seed: Seed = 1) -> Response:
    """What a scenario would do to the credits, the positions and the dollars. Nothing is kept."""
    scenario = Scenario(**{name: getattr(body, name) for name in Scenario.model_fields})
    answer = await planner.ask(jobs.what_if_reply, years, scenario, body.tables, seed)
    return Response(answer, media_type=JSON)


@router.get(
    "/brief",
    dependencies=[PLANNERS],
    response_class=Response,
    responses={200: {"content": {"text/html": {"schema": {"type": "string"}}}}},
)
async def brief(planner: ThePlanner, year: FirstYear) -> Response:
    """The manager's page, which needs no other file and prints on one sheet."""
    page = await planner.ask(jobs.brief_reply, year)
    return HTMLResponse(page, headers={"Content-Security-Policy": NO_SCRIPTS})
