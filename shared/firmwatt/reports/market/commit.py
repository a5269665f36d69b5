"""Builds the table rows that commit an auction: its commitments, its prices, and the record of its result."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypedDict

from firmwatt.errors import FirmwattError, first_names
from firmwatt.events.schemas import iso_time
from firmwatt.records import AuctionLine, Commitment, Season
from firmwatt.reports.results import Results
from firmwatt.rules.market.amounts import tenths
from firmwatt.rules.market.facts import MarketFacts
from firmwatt.rules.market.ledger.entries import usual_clearing_time
from firmwatt.rules.market.model import MarketModel
from firmwatt.rules.seasons import PlanningPeriod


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
    auction_results: list[dict[str, object]]  # each line, without its empty cells
    auction_prices: list[PriceRow]


def commit_rows(cleared: Mapping[PlanningPeriod, Sequence[AuctionLine]], results: Results, now: int) -> CommitRows:
    """Returns the rows that commit these results, or raises CannotCommitError.

    FRAP ZRCs are committed with the awards. ZRCs of unregistered resources are recorded only as a total for each zone.
    """
    rows = CommitRows([], [], [])
    for period, lines in cleared.items():
        facts, (year, season) = results.market.facts(period), period
        by_resource, unregistered = _won(lines, facts)
        _require_no_commitments(facts, sorted(by_resource))
        rows.commitments.extend(
            {"resource": resource, "planning_year": year, "season": season, "zrc": count / 10}
            for resource, count in sorted(by_resource.items())
            if count
        )
        rows.auction_prices.extend(
            {
                "zone": zone,
                "planning_year": year,
                "season": season,
                "acp": acp,
                "cleared_at": iso_time(_cleared_at(facts, now), results.timezone),
                "unregistered_mw": unregistered[zone] / 10,
            }
            for zone, acp in _prices(lines).items()
        )
        first = {**lines[0], "committed_at": iso_time(now, results.timezone)}
        rows.auction_results.extend(map(_filled_cells, (first, *lines[1:])))
    return rows


def require_uncommitted(facts: MarketFacts) -> None:
    if facts.is_committed:
        table, name = "auction_prices" if facts.prices else "auction_results", facts.period.full_name
        raise CannotCommitError(f"{table} shows that {name} is committed already; withdraw that first")


def departures(lines: Sequence[AuctionLine], model: MarketModel) -> tuple[list[str], list[str]]:
    """Returns the zones whose price in a result is not the committed one, and the resources whose awards are not.

    Where prices are given without any commitment, only they are compared.
    """
    zones = [zone for zone, acp in _prices(lines).items() if model.acps.get(zone, acp) != acp]
    facts, (won, _) = model.facts, _won(lines, model.facts)
    committed = {name: sum(tenths(row["zrc"]) for row in _committed(facts, name)) for name in won}
    has_commitments = any(committed.values())
    return zones, [name for name in sorted(won) if has_commitments and won[name] != committed[name]]


def _filled_cells(line: Mapping[str, object]) -> dict[str, object]:
    return {name: cell for name, cell in line.items() if cell is not None}


def _prices(lines: Sequence[AuctionLine]) -> dict[str, float]:
    return {line["zone"] or "": line["acp"] or 0.0 for line in lines if line["part"] == "zone"}


def _won(lines: Sequence[AuctionLine], facts: MarketFacts) -> tuple[Counter[str], Counter[str]]:
    """Returns the tenths that are awarded or in FRAPs: by registered resource, and by zone for the others."""
    by_resource, unregistered = Counter[str](), Counter[str]()
    for line in lines:
        if line["part"] in ("award", "frap"):
            count = tenths((line["mw"] if line["part"] == "frap" else line["cleared_mw"]) or 0.0)
            if (resource := line["resource"] or "") in facts.registered:
                by_resource[resource] += count
            else:
                unregistered[line["zone"] or ""] += count
    return by_resource, unregistered


def _committed(facts: MarketFacts, resource: str) -> list[Commitment]:
    """Returns the resource's commitments that reach into the period."""
    rows, period = facts.commitments.get(resource, ()), facts.period
    return [
        row for row in rows if row["zrc"] and (row["season"] in ("annual", period.season) or not period.is_seasonal)
    ]


def _cleared_at(facts: MarketFacts, now: int) -> int:
    """Returns the time to record as the auction's clearing, in milliseconds, moved up to the next whole second.

    That is now, or 1 April if that has passed. It is always after every ledger entry that counted in the auction.
    """
    rows = [row for its_rows in facts.entries.values() for row in its_rows if row["kind"] != "replace"]
    april = usual_clearing_time(facts.period.year, facts.timezone)
    latest = max([min(now, april), *(max(row["time"], row["confirmed_at"] or 0) for row in rows)])
    return latest // 1000 * 1000 + 1000


def _require_no_commitments(facts: MarketFacts, resources: list[str]) -> None:
    name = facts.period.full_name
    if clashes := [resource for resource in resources if _committed(facts, resource)]:
        raise CannotCommitError(
            f"commitments already has rows for {first_names(clashes)} in {name}, which the awards would replace or add "
            "to; delete or withdraw them first"
        )
