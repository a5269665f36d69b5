"""Stamps a request that writes to the log as it arrives, and answers a retry of it with its first receipt."""

import asyncio
import hashlib
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Annotated
from weakref import WeakValueDictionary

from fastapi import Depends, Header, Request

from firmwatt.errors import InputError, Problem
from firmwatt.reports.bodies import Receipt
from firmwatt_gateway import lanes
from firmwatt_gateway.access.keys import Caller
from firmwatt_gateway.gateway import Gateway, TheCaller, TheGateway
from firmwatt_gateway.submissions import receipts
from firmwatt_gateway.submissions.receipts import Attempt

KEY_HELP = "Any text that is new for each submission. A retry that repeats it gets the first receipt, and adds nothing."
_under_way = WeakValueDictionary[tuple[str, str], asyncio.Lock]()  # by sender and key


@dataclass(frozen=True)
class Attempts:
    """One request, with its idempotency key if it has one."""

    gateway: Gateway
    caller: Caller
    request: Request
    key: str | None

    async def once(self, body: bytes, act: Callable[[Attempt], Awaitable[Receipt]]) -> Receipt:
        """Returns the receipt that `act` gives or, if the request has been accepted before, the one that it gave then.

        Call it as soon as the whole body has come: that moment is the request's time, however long it then waits.
        """
        with self.gateway.clock.arrival() as at:
            if self.key is None:
                return await act(Attempt(self.caller, at))
            async with _under_way.setdefault((self.caller.name, self.key), asyncio.Lock()):
                digest = await lanes.run_in(lanes.SUBMISSIONS, self._digest, body)
                earlier = await lanes.run_in(lanes.SUBMISSIONS, self._earlier, self.key, digest)
                return earlier or await act(Attempt(self.caller, at, self.key, digest))

    def _digest(self, body: bytes) -> str:
        asked = self.request.method, self.request.url.path, sorted(self.request.query_params.multi_items())
        digest = hashlib.sha256(ascii(asked).encode())
        digest.update(body)
        return digest.hexdigest()[:32]

    def _earlier(self, key: str, digest: str) -> Receipt | None:
        receipt = self.gateway.journal.with_key(self.caller.name, key)
        if receipt and receipt["request_digest"] != digest:
            message = f"was used for submission {receipt['id']}, which was another request; give each a key of its own"
            raise InputError([Problem(message, column="Idempotency-Key")])
        return receipts.shown_again(self.gateway, receipt) if receipt else None


async def _attempts(
    request: Request,
    gateway: TheGateway,
    caller: TheCaller,
    idempotency_key: Annotated[str | None, Header(max_length=200, description=KEY_HELP)] = None,
) -> Attempts:
    return Attempts(gateway, caller, request, idempotency_key or None)


TheAttempts = Annotated[Attempts, Depends(_attempts)]
