"""Builds the table rows that turn an auction's awards into commitments when an operator commits it."""

from typing import NamedTuple, TypedDict

from firmwatt.errors import FirmwattError
from firmwatt.events.schemas import iso_time
from firmwatt.records import Season
from firmwatt.reports.market.bodies import AuctionReport
from firmwatt.reports.results import Results
from firmwatt.rules.market.amounts import tenths
from firmwatt.rules.market.facts import MarketFacts
from firmwatt.rules.market.ledger.entries import usual_clearing_time
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.tables.findings import first_names


class CannotCommitError(FirmwattError):
    """The auction cannot be committed. The message says what to correct first."""


class CommitmentRow(TypedDict):
    resource: str
    planning_year: int
    season: Season
    zrc: float


class PriceRow(TypedDict):
    zone: str
    planning_year: int
    season: Season
    acp: float
    cleared_at: str
    unregistered_mw: float


class CommitRows(NamedTuple):
    """The rows to write when an auction is committed. Each field is named for its table."""

    commitments: list[CommitmentRow]
    auction_prices: list[PriceRow]


def commit_rows(report: AuctionReport, results: Results, now: int) -> CommitRows:
    """Returns the commitments and prices that commit the reported auction, or raises CannotCommitError.

    FRAP ZRCs are committed with the awards. ZRCs of unregistered resources are recorded only as a total for each zone.
    """
    if refused := sorted({each["resource"] for each in report["refused"]}):
        raise CannotCommitError(f"offers of {first_names(refused)} are refused; correct or delete them first")
    year, rows = report["planning_year"], CommitRows([], [])
    for season in (each["season"] for each in report["totals"]):
        facts = results.market.facts(PlanningPeriod(year, season))
        won = [(it["resource"], it["zone"], it["cleared_mw"] or 0) for it in report["awards"] if it["season"] == season]
        won += [(it["resource"], it["zone"], it["mw"]) for it in report["fraps"] if it["season"] == season]
        by_resource: dict[str, int] = {}
        unregistered: dict[str, int] = {}
        for resource, zone, mw in won:
            totals, name = (by_resource, resource) if resource in facts.registered else (unregistered, zone)
            totals[name] = totals.get(name, 0) + tenths(mw)
        _check_open(facts, sorted(by_resource))
        rows.commitments.extend(
            {"resource": resource, "planning_year": year, "season": season, "zrc": count / 10}
            for resource, count in sorted(by_resource.items())
            if count
        )
        rows.auction_prices.extend(
            {
                "zone": each["zone"],
                "planning_year": year,
                "season": season,
                "acp": each["acp"],
                "cleared_at": iso_time(_cleared_at(facts, now), results.timezone),
                "unregistered_mw": unregistered.get(each["zone"], 0) / 10,
            }
            for each in report["zones"]
            if each["season"] == season
        )
    return rows


def _cleared_at(facts: MarketFacts, now: int) -> int:
    """Returns the time to record as the auction's clearing, in milliseconds, moved up to the next whole second.

    That is now, or 1 April if that has passed. It is always after every ledger entry that counted in the auction.
    """
    rows = [row for its_rows in facts.entries.values() for row in its_rows if row["kind"] != "replace"]
    april = usual_clearing_time(facts.period.year, facts.timezone)
    latest = max([min(now, april), *(max(row["time"], row["confirmed_at"] or 0) for row in rows)])
    return latest // 1000 * 1000 + 1000


def _check_open(facts: MarketFacts, resources: list[str]) -> None:
    """Raises CannotCommitError if the period is already committed, or if these resources have commitments in it."""
    name, seasons = facts.period.full_name, ("annual", facts.period.season)
    if facts.prices:
        raise CannotCommitError(f"auction_prices shows that {name} is committed already; withdraw that first")
    held = {each: facts.commitments.get(each, ()) for each in resources}
    clashes = [
        resource
        for resource, rows in held.items()
        if any(row["zrc"] and (row["season"] in seasons or not facts.period.is_seasonal) for row in rows)
    ]
    if clashes:
        raise CannotCommitError(
            f"commitments already has rows for {first_names(clashes)} in {name}, which the awards would replace or add "
            "to; delete or withdraw them first"
        )
