"""The route that takes a submission back."""

from typing import Annotated

from fastapi import APIRouter, Query

from firmwatt.reports.bodies import Receipt
from firmwatt_gateway import lanes
from firmwatt_gateway.access.callers import allow
from firmwatt_gateway.routes.attempts import TheAttempts
from firmwatt_gateway.submissions import withdrawal
from firmwatt_gateway.submissions.receipts import Attempt

router = APIRouter(tags=["Submissions"])


@router.delete("/v1/submissions/{submission}", dependencies=[allow("operator", "participant")], status_code=202)
async def withdraw(
    submission: str,
    attempts: TheAttempts,
    reason: Annotated[str, Query(max_length=2000, description="Why. It is kept in the log.")] = "",
) -> Receipt:
    """Makes every result what it would be had this never been sent. The reply is the withdrawal's own receipt.

    Only a committed auction, and the tests that ledger entries had on arrival, stay as they were recorded.
    A participant may withdraw only its own, and nothing that a close, a committed auction or a buyer has relied on.
    """

    async def act(attempt: Attempt) -> Receipt:
        return await lanes.run_in(lanes.SUBMISSIONS, withdrawal.withdraw, attempts.gateway, attempt, submission, reason)

    return await attempts.once(b"", act)
