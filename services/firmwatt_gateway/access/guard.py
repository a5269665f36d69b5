"""Checks every request before its route runs: the caller's key, the origin, the request rate and the body's size."""

import ipaddress
import math
import time
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from fastapi import HTTPException
from fastapi.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from firmwatt.errors import FirmwattError
from firmwatt.settings import Gateway as Limits
from firmwatt_gateway.access.keys import LOCAL, Caller, KeyFile

KEYED_PREFIX = "/v1"  # every path that starts with this needs a key, and no other does
DEFAULT_RATE = 200.0
BURST_SECONDS = 2
MAX_BUCKETS = 10_000
HEADERS = [
    (
        b"content-security-policy",  # the chart library sets styles on its elements; no script is ever inline
        b"default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        b"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
]


@lru_cache(maxsize=256)
def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


@lru_cache(maxsize=256)
def _is_local_address(host_header: bytes) -> bool:
    try:
        return b"@" not in host_header and is_loopback(urlsplit(f"//{host_header.decode('latin-1')}").hostname)
    except ValueError:
        return False


def identify(keys: KeyFile, headers: Mapping[bytes, bytes], exposed: bool) -> Caller | None:
    """Returns the caller whose key is in the headers, or None if there is no valid key.

    Returns `LOCAL` if no keys are in use and the gateway listens only on loopback.
    """
    if not (keys.in_use() or exposed):
        return LOCAL
    scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
    given = key if scheme.lower() == b"bearer" else headers.get(b"x-api-key", b"")
    return keys.caller(given.decode("latin-1").strip())


class Guard:
    """ASGI middleware that admits or refuses each request, and adds security headers to the reply.

    Only routes under /v1 need a key, because only they hold data. Probes, schemas, docs and the dashboard's files need
    none.
    """

    def __init__(self, app: ASGIApp, keys: KeyFile, limits: Limits, exposed: bool) -> None:
        self._app, self._keys, self._limits, self._exposed = app, keys, limits, exposed
        self._max_bytes = limits.max_body_mb * 1_000_000
        self._buckets: dict[object, tuple[float, float]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        received, private = 0, scope["path"].startswith(KEYED_PREFIX)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [
                    *message["headers"],
                    *HEADERS,
                    (b"cache-control", b"no-store" if private else b"no-cache"),
                ]
            await send(message)

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            self._check_size(received)
            return message

        try:
            self._admit(scope, private)
        except HTTPException as refusal:
            await JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)(
                scope, receive, send_with_headers
            )
        else:
            await self._app(scope, receive_within_limit, send_with_headers)

    def _admit(self, scope: Scope, private: bool) -> None:
        headers, address = dict(scope["headers"]), (scope.get("client") or ("",))[0]
        try:
            caller = scope["caller"] = identify(self._keys, headers, self._exposed)
        except FirmwattError:
            raise HTTPException(503, "the key file cannot be read") from None
        if caller is LOCAL:
            host, origin = headers.get(b"host", b""), headers.get(b"origin")
            if not (is_loopback(address) and _is_local_address(host)) or origin not in (None, b"http://" + host):
                raise HTTPException(403, "without API keys, the gateway answers only its own pages on this machine")
        if private:
            rate = self._limits.requests_per_second or (None if caller is LOCAL else DEFAULT_RATE)
            if rate and (wait := self._take_token(caller or address, rate)):
                raise HTTPException(
                    429, f"over the limit of {rate:g} requests a second", {"Retry-After": str(math.ceil(wait))}
                )
            if caller is None:
                raise HTTPException(
                    401, "send a valid API key, as Authorization: Bearer KEY", {"WWW-Authenticate": "Bearer"}
                )
        if (length := headers.get(b"content-length", b"")).isdigit():
            self._check_size(int(length))

    def _check_size(self, size: int) -> None:
        if size > self._max_bytes:
            fix = "compress or split it, or use `firmwatt submit`"
            raise HTTPException(413, f"the body is over the limit of {self._limits.max_body_mb} MB; {fix}")

    def _take_token(self, who: object, rate: float) -> float:
        """Takes a token from this caller's bucket, or returns the seconds until there is one."""
        now, full = time.monotonic(), max(1.0, rate * BURST_SECONDS)
        tokens, then = self._buckets.pop(who, (full, now))
        tokens = min(full, tokens + (now - then) * rate)
        self._buckets[who] = (tokens - 1 if tokens >= 1 else tokens, now)
        if len(self._buckets) > MAX_BUCKETS:
            del self._buckets[next(iter(self._buckets))]
        return 0.0 if tokens >= 1 else (1 - tokens) / rate
