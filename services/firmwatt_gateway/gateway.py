"""Holds what the routes share: the system, the views of its results, and its clock."""

import contextlib
import logging
import threading
from collections import OrderedDict
from typing import Annotated, NamedTuple

from fastapi import Depends, Query, Request
from pydantic import BeforeValidator

from firmwatt.errors import UnavailableError
from firmwatt.events import topics
from firmwatt.events.wire import InvalidEventError
from firmwatt.records import Season, SubmissionAccepted
from firmwatt.reports.results import Results
from firmwatt.reports.views import VIEWS
from firmwatt.rules.calendar import HOUR_MS, day_of, planning_year_of
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.runtime.health import Readiness
from firmwatt.runtime.kafka.partitioner import partition_of
from firmwatt.runtime.log import now_ms, read_between, topic_partition_of
from firmwatt.runtime.session import Session
from firmwatt.runtime.store import FULL, fullness
from firmwatt.runtime.system import PipelineProgress, System
from firmwatt.runtime.worker import Worker
from firmwatt.settings import as_first_year
from firmwatt.stages.spans import SYSTEM
from firmwatt_gateway.access.confidential import CallersResults
from firmwatt_gateway.access.keys import Caller, KeyFile
from firmwatt_gateway.comparisons import Comparisons
from firmwatt_gateway.submissions.ingestion_snapshot import IngestionSnapshots

logger = logging.getLogger(__name__)
TICK_DELAY_MS = 3000  # ticks lag by this, so that an offer received just before a close is in the log first


class Cached(NamedTuple):
    """A cached response body."""

    version: object  # the version of the views that the body was made from
    body: bytes


class Gateway:
    """The state that all routes share.

    `exposed` says whether the gateway listens beyond loopback. `readiness` has a check for every service in this
    process.
    """

    def __init__(self, system: System, keys: KeyFile, exposed: bool, neighbours: Readiness) -> None:
        self.system, self.settings, self.timezone = system, system.settings, system.settings.timezone
        self.keys, self.exposed = keys, exposed
        self.views = Worker(system, VIEWS)
        self.stopping = self.views.stopping
        self.readiness = {**neighbours, VIEWS.service: self.views.is_ready}
        self.comparisons = Comparisons(system)
        self.snapshots = IngestionSnapshots(system)
        self.market_lock = threading.Lock()  # held from deciding on a market row until it is in the log
        self.manual_time = 0
        self.explained: dict[object, Cached] = {}
        self.followed = OrderedDict[str, tuple[SubmissionAccepted, PipelineProgress]]()  # the latest submissions, by id

    def start_clock(self) -> None:
        """Starts a thread that writes a tick to the log each minute, unless the clock is manual."""
        if self.settings.must_offer.clock == "wall":
            threading.Thread(target=self._tick, name="clock", daemon=True).start()

    def session(self) -> Session:
        """Returns the session of the views. Raises UnavailableError if they are not ready."""
        session = self.views.session
        if session is None:
            raise UnavailableError(FULL if fullness.is_recent() else "the gateway is catching up with the log")
        return session

    def results(self, caller: Caller) -> CallersResults:
        return CallersResults(self.session().claim.state, self.settings, caller, self._receipt_in_log)

    def market_results(self, caller: Caller) -> Results:
        """Returns the results from which to read offers, the ledger and positions. A subscriber sees none of these."""
        return Results(self.session().claim.state, self.settings, caller.trader, self._receipt_in_log)

    def market_year(self) -> int:
        """Returns the planning year that a market request means when it names none.

        This is the latest year being accredited. A market needs no credits, so the fallback is the latest year of the
        market. Market rows need not name a year, so the last fallback is the current planning year.
        """
        results = Results(self.session().claim.state, self.settings)
        years = results.planning_years() or results.market.years()
        return max(years) if years else planning_year_of(day_of(self.now() // HOUR_MS, self.timezone))

    def now(self) -> int:
        """Returns the time, in milliseconds, to stamp on what is received."""
        if self.settings.must_offer.clock == "wall":
            return now_ms()
        return max(self.manual_time, Results(self.session().claim.state, self.settings).now() or 0) or now_ms()

    def _receipt_in_log(self, submission: str, offsets: range) -> SubmissionAccepted | None:
        log, key = self.system.log, submission.encode()
        topic_partition = topic_partition_of(topics.SUBMISSIONS, partition_of(SYSTEM, log.partitions))
        for message in read_between(log, topic_partition, offsets.start, offsets.stop):
            if message.key == key:
                with contextlib.suppress(InvalidEventError):
                    return self.system.wire.decode(topics.SUBMISSIONS, message.value)
        return None

    def _tick(self) -> None:
        wait_ms, is_failing = 0, False
        while not self.stopping.wait(wait_ms / 1000):
            try:
                self.system.append([topics.TICKS.event({"now": now_ms() - TICK_DELAY_MS})])
            except UnavailableError as error:
                if not is_failing:
                    logger.warning("the clock has stopped: %s", error)
                wait_ms, is_failing = 1000, True
                continue
            with contextlib.suppress(UnavailableError):
                self.snapshots.release()
            wait_ms, is_failing = 60_050 - (now_ms() - TICK_DELAY_MS) % 60_000, False


async def _gateway(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


async def _caller(request: Request) -> Caller:
    caller: Caller = request.scope["caller"]
    return caller


async def _results(request: Request) -> CallersResults:
    return (await _gateway(request)).results(await _caller(request))


TheGateway = Annotated[Gateway, Depends(_gateway)]
TheCaller = Annotated[Caller, Depends(_caller)]
TheResults = Annotated[CallersResults, Depends(_results)]
PlanningYear = Annotated[
    int | None,
    Query(ge=1970, le=2200, description="2026, or 2026-27. By default, the latest being accredited."),
    BeforeValidator(as_first_year),
]


def _year(results: TheResults, planning_year: PlanningYear = None) -> int:
    return chosen_year(results, planning_year)


def chosen_year(results: Results, planning_year: int | None) -> int:
    """Returns the year asked for or, by default, the latest being accredited (0 if there is none).

    A year that is not being accredited is not an error: it has no credits yet.
    """
    return planning_year or max(results.planning_years(), default=0)


TheYear = Annotated[int, Depends(_year)]
AnySeason = Annotated[Season | None, Query(description="By default, all of a seasonal year's.")]
OneSeason = Annotated[Season | None, Query(description="By default annual or, in a seasonal year, the first.")]


def _period(results: TheResults, year: TheYear, season: OneSeason = None) -> PlanningPeriod:
    return results.planning_periods(year, season)[0]


ThePeriod = Annotated[PlanningPeriod, Depends(_period)]
