import os
import shutil

import pytest

from firmwatt_cli.local.kafka import missing_tools


def unavailable(reason):
    """Skips loudly or, with REQUIRE_ALL=1, fails."""
    (pytest.fail if os.environ.get("REQUIRE_ALL") == "1" else pytest.skip)(reason)


def own_broker():
    if missing_tools():
        unavailable("APACHE KAFKA WAS NOT TESTED HERE: this test runs its own broker, which needs Java 17 and Maven")


def redis_with_tls():
    """The Valkey that pip installs is built without TLS."""
    found = shutil.which("redis-server") or shutil.which("valkey-server")
    return found or unavailable("REDIS OVER TLS WAS NOT TESTED: it needs redis-server or valkey-server on PATH")
