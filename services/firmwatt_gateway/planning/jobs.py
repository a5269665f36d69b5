"""The calculations that run in the child process. Each returns its reply, encoded."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from firmwatt.errors import InputError, Problem
from firmwatt.events.schemas import Record
from firmwatt.reports.planning.brief_page import render
from firmwatt.runtime.log import Positions
from firmwatt.runtime.system import System
from firmwatt.settings import Source
from firmwatt.tables.aliases import renamed
from firmwatt.tables.reader import Submission, read_upload
from firmwatt_engine.arguments import check_table
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.briefing.brief import gather
from firmwatt_engine.planning.forecast import MAX_YEARS, forecast
from firmwatt_engine.planning.outages.plan import plan_outage
from firmwatt_engine.planning.scenarios.scenario import Scenario
from firmwatt_engine.planning.scenarios.what_if import what_if
from firmwatt_gateway.planning.dealings import books_of
from firmwatt_gateway.planning.log_facts import LogFacts, market_results
from firmwatt_gateway.planning.own_view import OwnView

MAX_TABLE_BYTES = 64_000_000  # what one of a scenario's tables may expand to


@dataclass(frozen=True)
class Basis:
    """What a calculation rests on: the log up to `ends`, and for one participant its `view` of the market."""

    ends: Positions
    view: OwnView | None

    @property
    def participant(self) -> str | None:
        return self.view.participant if self.view else None


def forecast_reply(system: System, basis: Basis, years: range, seed: int) -> bytes:
    facts, held = _facts(system, basis, years)
    return _reply(forecast(facts, years[0], years[-1], seed), held, basis)


def outage_plan_reply(
    system: System,
    basis: Basis,
    resource: str,
    days: int,
    first: str,
    last: str,
    mw: float | None,
    year: int | None,
    today: str,
) -> bytes:
    facts, held = _facts(system, basis, position_years=())
    return _reply(plan_outage(facts, resource, days, first, last, mw, year, today), held, basis)


def what_if_reply(
    system: System, basis: Basis, years: range, scenario: Scenario, tables: dict[str, list[Record]], seed: int
) -> bytes:
    aliases = LogFacts(system, basis.ends, basis.participant).aliases() if tables else {}
    timezone = system.settings.timezone
    overlays = [renamed(_read(*table, timezone), aliases, timezone).accepted() for table in tables.items()]
    if view := basis.view:
        overlays = list(map(view.overlay, overlays))
        scenario = view.scenario(scenario)
    facts, held = _facts(system, basis, years)
    return _reply(what_if(facts, years[0], years[-1], scenario, overlays, seed), held, basis)


def brief_reply(system: System, basis: Basis, year: int) -> bytes:
    facts, held = _facts(system, basis, range(year, year + MAX_YEARS))
    brief = gather(facts, year, basis.participant, seed=1)
    return render(replace(brief, assumptions=[*held, *brief.assumptions])).encode()


def _facts(system: System, basis: Basis, position_years: Collection[int]) -> tuple[Facts, list[str]]:
    """Returns the facts to plan on, and what a participant's view holds fixed."""
    facts, _ = LogFacts(system, basis.ends, basis.participant).read()
    if "resources" not in facts.given:
        raise InputError([Problem("no resource is registered, so there is nothing to plan; submit resources")])
    if (view := basis.view) is None:
        return facts, []
    books = books_of(view.participant, market_results(system, basis.ends), position_years) if position_years else {}
    return view.complete(facts, books)


def _read(table: str, rows: list[Record], timezone: str) -> Submission:
    check_table(table)
    source = Source(path=f"{table}.json", table=table)
    return read_upload(json.dumps(rows).encode(), source, timezone, MAX_TABLE_BYTES).accepted()


def _reply(report: Mapping[str, Any], held: list[str], basis: Basis) -> bytes:
    """Encodes a report. A participant's has no row for the time when one of its resources is another's."""
    reply = {**report, "assumptions": [*held, *report["assumptions"]]}
    for part in reply.keys() & {"credits", "changes", "positions"} if basis.view else ():
        reply[part] = [row for row in reply[part] if row["participant"] == basis.participant]
    return json.dumps(reply, separators=(",", ":"), allow_nan=False).encode()
