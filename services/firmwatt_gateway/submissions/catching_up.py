"""Waits until the views show what has been accepted, for a decision that must not rest on older facts."""

import time
from collections.abc import Iterable
from dataclasses import replace

from firmwatt.errors import UnavailableError
from firmwatt.events import topics
from firmwatt.events.input_tables import TABLES
from firmwatt.events.topic import AnyTopic
from firmwatt.reports.views import VIEWS
from firmwatt.runtime.log import all_topic_partitions
from firmwatt.runtime.system import PipelineProgress, System

ROWS_WAIT_SECONDS = 5
RESULTS_WAIT_SECONDS = 3


def busy_services(system: System) -> list[str]:
    """Waits briefly, then returns the services that have yet to process some of the data now in the log."""
    return _waiting_for(system, topics.SUBMITTED.values(), RESULTS_WAIT_SECONDS)


def require_market_rows(system: System) -> None:
    """Waits until the views hold every registration and market row, but does not wait for credits.

    Raises UnavailableError if that takes longer than ROWS_WAIT_SECONDS.
    """
    tables = [table.submitted for table in TABLES.values() if table.is_market or table.is_context]
    stages = [stage for stage in system.pipeline if any(topic in stage.reads for topic in tables)]
    if _waiting_for(replace(system, pipeline=[*stages, VIEWS]), tables, ROWS_WAIT_SECONDS):
        raise UnavailableError("earlier rows of the market are still being processed")


def _waiting_for(system: System, tables: Iterable[AnyTopic], seconds: float) -> list[str]:
    progress = PipelineProgress(
        system, system.log.ends(all_topic_partitions([*tables, topics.WITHDRAWALS], system.log.partitions))
    )
    deadline = time.monotonic() + seconds
    while not progress.advance() and time.monotonic() < deadline:
        time.sleep(0.02)
    return progress.waiting_for
