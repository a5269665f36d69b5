"""Keeps the stages running in memory, so that one scenario after another can be laid over the same facts."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event
from firmwatt.merging.intake import merger, withdrawals_of
from firmwatt.merging.rows import Rows
from firmwatt.reports.results import Results
from firmwatt.reports.views import VIEWS, ViewsWithoutHistory
from firmwatt.runtime.memory import H, InMemory
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.pipeline import CREDIT_PATH, INGESTION
from firmwatt_engine.runs import READINGS, warnings_about

CURRENT_VIEWS = replace(VIEWS, handler=ViewsWithoutHistory)


class Workbench:
    """The credits of some planning years, kept current as events are laid over the facts and taken back.

    It submits and withdraws as the live system does, so a scenario costs work only for what it changes. If a method
    raises an error, make a new workbench: the stages may have taken only some of the events.
    """

    def __init__(self, facts: Facts, years: range) -> None:
        self.facts, self.years = facts.select(inputs.PLANNING), years
        self.settings = self.facts.settings.model_copy(update={"planning_years": tuple(years)})
        self._stages = InMemory((*CREDIT_PATH, CURRENT_VIEWS), self.settings, unwanted=READINGS)
        self._numbers, self._withdrawals = count(1), list[Event]()
        self._stages.feed(self.facts.submission.events)
        self.warnings = warnings_about(self.facts, self.settings, self.results)
        self.open_years = [year for year in years if self.results.provisional(year)]

    @property
    def results(self) -> Results:
        """The results as they now stand. They change with the next events."""
        return Results(self.state(CURRENT_VIEWS), self.settings)

    def lay_over(self, events: Sequence[Event]) -> None:
        """Takes back all that has been laid over the facts, and then merges these events as a later submission."""
        withdrawals, self._withdrawals = self._withdrawals, []
        self._feed(withdrawals, events)

    def add(self, events: Sequence[Event]) -> None:
        """Merges further events. The next `lay_over` takes them back too."""
        self._feed([], events)

    def state(self, stage: Stage) -> State:
        return self._stages.state(stage)

    def handler(self, kind: type[H]) -> H:
        return self._stages.handler(kind)

    def rows(self, table: AnyTable, resource: str = "") -> list[Record]:
        """Returns a resource's current rows in a table that is not a series, or those of a system-wide table."""
        merged = merger(self.state(INGESTION), table, self.settings)
        assert isinstance(merged, Rows)
        return [row for period in merged.periods_of(resource) for row in merged.current(resource, period)]

    def _feed(self, withdrawals: Sequence[Event], events: Sequence[Event]) -> None:
        submission = f"scenario-{next(self._numbers)}"
        self._withdrawals += withdrawals_of(submission, events)
        sent = [Event(topic, {**record, "cause": [submission]}) for topic, record in events]
        if withdrawals or sent:
            self._stages.feed([*withdrawals, *sent])
