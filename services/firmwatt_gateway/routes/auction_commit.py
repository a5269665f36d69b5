"""The route by which an operator turns the auction's awards into commitments."""

import json
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from firmwatt.reports.bodies import Receipt
from firmwatt.reports.market.auction import NoAuctionError, auction_report
from firmwatt.reports.market.commit import CannotCommitError, CommitRows, commit_rows
from firmwatt.settings import Source
from firmwatt.tables.reader import Submission, read_upload
from firmwatt_gateway.access.callers import allow
from firmwatt_gateway.gateway import PlanningYear, TheCaller, TheGateway
from firmwatt_gateway.routes.market import AnyMarketSeason
from firmwatt_gateway.submissions import admission, catching_up, receipts

router = APIRouter(tags=["Market"])


@router.post("/v1/auction/commit", dependencies=[allow("operator")], status_code=202)
def commit(
    gateway: TheGateway,
    caller: TheCaller,
    planning_year: PlanningYear = None,
    season: AnyMarketSeason = None,
    digest: Annotated[str | None, Query(description="That of the result seen; any other is not committed.")] = None,
) -> Receipt:
    """Sends the awards as `commitments` and the prices as `auction_prices`, in one submission, which can be withdrawn.

    A 409 says why not: the result has changed, it is committed already, or earlier input is still being processed.
    """
    with gateway.market_lock:
        if busy := catching_up.busy_services(gateway.system):
            raise HTTPException(409, f"earlier input is still being processed, by {', '.join(busy)}; try again shortly")
        results, now = gateway.results(caller), gateway.now()
        year = planning_year or gateway.market_year()
        try:
            report = auction_report(results, year, season)
            if digest not in (None, report["digest"]):
                raise HTTPException(409, "the result is no longer the one with that digest; look at the auction again")
            upload = _as_upload(commit_rows(report, results, now), gateway.timezone)
        except (NoAuctionError, CannotCommitError) as error:
            raise HTTPException(409, str(error)) from None
        receipt, _ = admission.assess(gateway, caller, upload, now)
        if outranked := [table for table, effect in receipt["effects"].items() if effect["lost"]]:
            why = "has rows for it that were deleted with a revision above 0, and would outrank these"
            raise HTTPException(409, f"{outranked[0]} {why}; withdraw that deletion, and what it deleted, first")
        name = f"the auction of {year}" if season in (None, "annual") else f"the auction of {season} {year}"
        return receipts.track(gateway, {**receipt, "file": name}, upload.events)


def _as_upload(rows: CommitRows, timezone: str) -> Submission:
    tables = {table: json.dumps(its_rows).encode() for table, its_rows in rows._asdict().items() if its_rows}
    files = [read_upload(data, Source(path=f"{table}.json", table=table), timezone) for table, data in tables.items()]
    return Submission([event for file in files for event in file.accepted().events])
