"""Runs `compare` on the live system's facts, in a low-priority process so that credits never wait for it."""

import os
import pickle
import subprocess
import sys
import threading

from firmwatt.compare import check_methods, compare
from firmwatt.compare.facts import FACT_TOPICS, Facts
from firmwatt.errors import UnavailableError
from firmwatt.events.schemas import Record
from firmwatt.events.topics import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.reports.results import Results
from firmwatt.runtime.log import Positions, all_places, locate, read_to
from firmwatt.runtime.opening import open_system
from firmwatt.runtime.system import System

LONGEST_SECONDS = 600
UNAVAILABLE = 3


class Comparisons:
    """One runs at a time, and its answer is kept until the facts change."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._lock = threading.Lock()
        self._latest: dict[int, tuple[Positions, Record]] = {}

    def get(self, results: Results, year: int, methods: list[str]) -> Record:
        wanted = check_methods(methods, results.settings)
        if year not in results.planning_years():
            return {"planning_year": year or None, "ratings": [], "methods": [], "ercot_totals": []}
        with self._lock:
            log = self._system.log
            ends = log.ends(all_places(FACT_TOPICS, log.partitions))
            if year not in self._latest or self._latest[year][0] != ends:
                self._latest[year] = ends, self._run(year, ends)
            found = self._latest[year][1]
        ratings = [
            each for each in found["ratings"] if each["method"] in wanted and results.may_see(each["participant"])
        ]
        totals = found["ercot_totals"] if results.participant is None and "ercot" in wanted else []
        methods_run = [each for each in found["methods"] if each["method"] in wanted]
        return {**found, "ratings": ratings, "methods": methods_run, "ercot_totals": totals}

    def _run(self, year: int, ends: Positions) -> Record:
        task = pickle.dumps((self._system.settings, self._system.connections, year, ends))
        command = [sys.executable, "-c", f"from {__name__} import work; work()"]
        done = subprocess.run(command, input=task, stdout=subprocess.PIPE, timeout=LONGEST_SECONDS, check=False)
        if done.returncode == UNAVAILABLE:
            raise UnavailableError("the log does not answer")
        done.check_returncode()
        return dict(pickle.loads(done.stdout))


def work() -> None:
    """The child's side. Its task and its answer pass only through pipes to the gateway."""
    os.nice(10)
    settings, connections, year, ends = pickle.load(sys.stdin.buffer)
    facts = Facts(settings)
    try:
        system = open_system((), settings, connections)
        for message in read_to(system.log, dict.fromkeys(ends, 0), ends):
            topic = locate(message.place)[0]
            try:
                facts.absorb(Event(topic, system.wire.decode(topic, message.value)))
            except InvalidEventError:
                continue  # the services that read this topic report it
    except UnavailableError:
        os._exit(UNAVAILABLE)
    sys.stdout.buffer.write(pickle.dumps(compare(facts, year)))
    sys.stdout.flush()
    os._exit(0)
