"""Waits until the views show what has been accepted, for a decision that must not rest on older facts."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from firmwatt.errors import UnavailableError
from firmwatt.events import topics
from firmwatt.events.input_tables import TABLES
from firmwatt.events.topic import AnyTopic
from firmwatt.reports.views import VIEWS
from firmwatt.runtime.log import all_topic_partitions
from firmwatt.runtime.system import PipelineProgress, System
from firmwatt_gateway.access.keys import LOCAL
from firmwatt_gateway.gateway import Gateway

ROWS_WAIT_SECONDS = 5
RESULTS_WAIT_SECONDS = 3
LEDGER_WAIT_SECONDS = 10


def busy_services(system: System) -> list[str]:
    """Waits briefly, then returns the services that have yet to process some of the data now in the log."""
    return _waiting_for(system, topics.SUBMITTED.values(), RESULTS_WAIT_SECONDS)


def wait_for_ledger(gateway: Gateway) -> bool:
    """Waits for the credits to settle, and for every earlier ledger entry to be tested. Returns whether they have."""
    deadline = time.monotonic() + LEDGER_WAIT_SECONDS
    if _waiting_for(gateway.system, topics.SUBMITTED.values(), LEDGER_WAIT_SECONDS) or not gateway.views.session:
        return False
    while (untested := count_untested(gateway)) and time.monotonic() < deadline:
        time.sleep(0.1)
    return not untested


def count_untested(gateway: Gateway) -> int:
    """Returns how many ledger entries await their test, or 0 if the views cannot say."""
    with suppress(UnavailableError):
        return len(gateway.results(LOCAL).market.untested())
    return 0


def require_market_rows(system: System) -> None:
    """Waits until the views hold every registration and market row, but does not wait for credits.

    Raises UnavailableError if that takes longer than ROWS_WAIT_SECONDS.
    """
    tables = [table.submitted for table in TABLES.values() if table.is_market or table.is_context]
    stages = [stage for stage in system.pipeline if any(topic in stage.reads for topic in tables)]
    if _waiting_for(replace(system, pipeline=[*stages, VIEWS]), tables, ROWS_WAIT_SECONDS):
        raise UnavailableError("earlier rows of the market are still being processed")


def progress_of(system: System, tables: Iterable[AnyTopic]) -> PipelineProgress:
    """Starts to follow what has been sent to these tables so far, and every withdrawal, through the services."""
    inputs = all_topic_partitions([*tables, topics.WITHDRAWALS], system.log.partitions)
    return PipelineProgress(system, system.log.event_ends(inputs))


def _waiting_for(system: System, tables: Iterable[AnyTopic], seconds: float) -> list[str]:
    progress = progress_of(system, tables)
    deadline = time.monotonic() + seconds
    while not progress.advance() and time.monotonic() < deadline:
        time.sleep(0.02)
    return progress.waiting_for
