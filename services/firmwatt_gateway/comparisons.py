"""Runs `compare` on the live system's facts, in a low-priority process so that credits never wait for it."""

import os
import pickle
import subprocess
import sys
import threading

from firmwatt.compare.run import check_methods, compare
from firmwatt.errors import UnavailableError
from firmwatt.events.topics import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.reports.ratings import Comparison
from firmwatt.reports.results import EVERYTHING, Results, Selection
from firmwatt.rules.calendar import first_day
from firmwatt.runtime.log import Positions, all_places, locate, read_to
from firmwatt.runtime.opening import open_system
from firmwatt.runtime.system import System
from firmwatt.studies.facts import Facts

LONGEST_SECONDS = 600
UNAVAILABLE = 3


class Comparisons:
    """One runs at a time, and its answer is kept until the facts change."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._lock = threading.Lock()
        self._latest: dict[int, tuple[Positions, Comparison]] = {}

    def get(self, results: Results, year: int, methods: list[str], only: Selection = EVERYTHING) -> Comparison:
        wanted = check_methods(methods, results.settings)
        if year not in results.planning_years():
            return {"planning_year": year or None, "ratings": [], "methods": [], "ercot_totals": []}
        with self._lock:
            log = self._system.log
            ends = log.ends(all_places(Facts(results.settings).inputs, log.partitions))
            if year not in self._latest or self._latest[year][0] != ends:
                self._latest[year] = ends, self._run(year, ends)
            found = self._latest[year][1]
        ratings = [
            each
            for each in found["ratings"]
            if each["method"] in wanted and results.lists(each["resource"], first_day(year), each["participant"], only)
        ]
        totals = found["ercot_totals"] if results.participant is None and "ercot" in wanted else []
        methods_run = [each for each in found["methods"] if each["method"] in wanted]
        return {**found, "ratings": ratings, "methods": methods_run, "ercot_totals": totals}

    def _run(self, year: int, ends: Positions) -> Comparison:
        task = pickle.dumps((self._system.settings, self._system.connections, year, ends))
        command = [sys.executable, "-c", f"from {__name__} import work; work()"]
        done = subprocess.run(command, input=task, stdout=subprocess.PIPE, timeout=LONGEST_SECONDS, check=False)
        if done.returncode == UNAVAILABLE:
            raise UnavailableError("the log does not answer")
        done.check_returncode()
        found: Comparison = pickle.loads(done.stdout)
        return found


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
