"""Works out each entity's position, and clears the auction."""

from collections.abc import Iterator
from dataclasses import replace

from firmwatt.errors import FirmwattError, InputError, Problem
from firmwatt.events import input_tables
from firmwatt.records import Season
from firmwatt.reports.market.auction import auction_report, prepare_commit, reported_periods
from firmwatt.reports.market.bodies import AuctionReport, PositionReport
from firmwatt.reports.market.commit import CommitRows
from firmwatt.reports.market.position import position_report, require_positions
from firmwatt.reports.results import Results
from firmwatt.rules.market.bidding import Bidding
from firmwatt.rules.market.model import MarketModel
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.tables.reader import Submission
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.pipeline import CREDIT_PATH
from firmwatt_engine.runs import READINGS, Run, run_stages


def positions(facts: Facts, year: int, season: Season | None) -> PositionReport:
    """Returns what each entity needs and holds in a planning year, or in one season of it."""
    run = _run(facts.select(inputs.POSITIONS), year, season)
    report = position_report(run.results, year, season)
    if report["faults"]:
        raise InputError(map(Problem, report["faults"]))
    require_positions(report)
    return {**report, "warnings": [*report["warnings"], *run.warnings]}


def auction(facts: Facts, year: int, season: Season | None, what_if: bool = False) -> AuctionReport:
    """Returns the auction as it was committed or, failing that or with `what_if`, as it clears on these facts."""
    run = _run_for_auction(facts, year, season, what_if)
    report = auction_report(run.results, year, season, what_if)
    return {**report, "warnings": [*report["warnings"], *run.warnings]}


def commit(facts: Facts, year: int, season: Season | None, now: int) -> tuple[AuctionReport, CommitRows]:
    """Clears the auction, and returns its report and the rows that would commit it at the time `now`."""
    run = _run_for_auction(facts, year, season, what_if=False)
    report, rows = prepare_commit(run.results, year, season, now)
    return {**report, "warnings": [*report["warnings"], *run.warnings]}, rows


def _run_for_auction(facts: Facts, year: int, season: Season | None, what_if: bool) -> Run:
    """Raises InputError, naming the file and row, for an offer that a period to be cleared would have to leave out."""
    has_record = input_tables.AUCTION_RESULTS.name in facts.given and not what_if
    facts = facts.select(replace(inputs.AUCTION, required=()) if has_record else inputs.AUCTION)
    run = _run(facts, year, season)
    periods = reported_periods(run.results, year, season, what_if)
    to_clear = [period for period in periods if what_if or not run.results.market.records.result(period)]
    if problems := list(dict.fromkeys(_refused_offers(run.results, facts.submission, to_clear))):
        raise InputError(problems)
    return run


def _run(facts: Facts, year: int, season: Season | None) -> Run:
    run = run_stages(CREDIT_PATH, facts, [year], unwanted=READINGS)
    if season and not run.results.market.planning_periods(year)[0].is_seasonal:
        raise FirmwattError(f"--season {season}: planning year {year} is annual, and none of its rows names a season")
    return run


def _refused_offers(results: Results, submission: Submission, periods: list[PlanningPeriod]) -> Iterator[Problem]:
    for period in periods:
        market = MarketModel(results.market.facts(period))
        for row, offer, column, message in Bidding(market).refused if market.zones else ():
            when = "" if row["season"] == period.season else f"in {period.season}, "
            yield submission.problem_at("zrc_offers", offer.resource, row, column, when + message)
