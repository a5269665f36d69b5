"""Works out each entity's position, and clears the auction."""

from collections.abc import Iterator

from firmwatt.errors import FirmwattError, InputError, Problem
from firmwatt.records import Season
from firmwatt.reports.market.auction import auction_report
from firmwatt.reports.market.bodies import AuctionReport, PositionReport
from firmwatt.reports.market.position import periods_of, position_report, require_positions
from firmwatt.reports.results import Results
from firmwatt.rules.market.bidding import Bidding
from firmwatt.rules.market.model import MarketModel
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


def auction(facts: Facts, year: int, season: Season | None) -> tuple[AuctionReport, Results]:
    """Clears and settles the auction, and commits nothing. Returns its report, and the results that it rests on.

    Raises InputError, naming the file and row, for an offer that the auction would have to leave out.
    """
    facts = facts.select(inputs.AUCTION)
    run = _run(facts, year, season)
    if problems := list(dict.fromkeys(_refused_offers(run.results, facts.submission, year, season))):
        raise InputError(problems)
    report = auction_report(run.results, year, season)
    report["warnings"] += run.warnings
    return report, run.results


def _run(facts: Facts, year: int, season: Season | None) -> Run:
    run = run_stages(CREDIT_PATH, facts, [year], unwanted=READINGS)
    if season and not run.results.market.planning_periods(year)[0].is_seasonal:
        raise FirmwattError(f"--season {season}: planning year {year} is annual, and none of its rows names a season")
    return run


def _refused_offers(results: Results, submission: Submission, year: int, season: Season | None) -> Iterator[Problem]:
    for period in periods_of(results, year, season):
        market = MarketModel(results.market.facts(period))
        for row, offer, column, message in Bidding(market).refused if market.zones else ():
            when = "" if row["season"] == period.season else f"in {period.season}, "
            yield submission.problem_at("zrc_offers", offer.resource, row, column, when + message)
