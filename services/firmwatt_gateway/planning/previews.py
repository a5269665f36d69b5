"""Adds to a preview the credits that its upload would move."""

import asyncio
import json
from collections.abc import Sequence
from subprocess import CalledProcessError

from firmwatt.errors import FirmwattError
from firmwatt.events.input_tables import table_of
from firmwatt.events.topic import Event
from firmwatt.events.wire import CONTENT
from firmwatt.reports.bodies import ABOUT_CREDITS, Preview
from firmwatt.reports.uploads import may_move_credits
from firmwatt_gateway.planning.credit_moves import credit_moves
from firmwatt_gateway.planning.planner import Planner

MAX_SECONDS = 120  # in the queue and at work, together


async def with_credit_moves(preview: Preview, events: Sequence[Event], planner: Planner) -> Preview:
    """Returns the preview with its `credit_moves` or, if they cannot be worked out, with a warning that says why.

    `events` are the upload's, as they would be written to the log.
    """
    tables = may_move_credits(preview["rows"], preview["effects"])
    if not tables:
        return {**preview, "credit_moves": []}
    upload = [
        (table_of(topic).name, {name: value for name, value in record.items() if name != CONTENT})
        for topic, record in events
        if table_of(topic).name in tables or table_of(topic).is_market  # a ledger entry counts only with its test
    ]
    try:
        async with asyncio.timeout(MAX_SECONDS):
            moves, notes = json.loads(await planner.ask(credit_moves, upload))
    except (FirmwattError, TimeoutError, CalledProcessError) as error:
        moves, notes = None, [f"Which would move was not worked out: {_why(error)}."]
    return {**preview, "credit_moves": moves, "warnings": [*preview["warnings"], *(ABOUT_CREDITS + it for it in notes)]}


def _why(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return f"it took more than {MAX_SECONDS} s"
    return str(error) if isinstance(error, FirmwattError) else "the calculation failed, and the gateway's log says why"
