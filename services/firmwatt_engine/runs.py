"""Runs stages in memory, each once on all of its input, and keeps only their results."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from firmwatt.events import input_tables, topics
from firmwatt.events.topic import AnyTopic, Event
from firmwatt.reports.results import Results
from firmwatt.reports.views import VIEWS
from firmwatt.runtime.memory import run_once
from firmwatt.settings import Settings
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State
from firmwatt.tables.review import review
from firmwatt.tables.review.published import with_expired_rules
from firmwatt_engine.facts import Facts

# The clean readings. They are most of what is published, and only the studies want them.
READINGS = (
    *(table.facts for table in input_tables.TABLES.values() if table.is_series and table.per_resource),
    topics.HALF_HOURS,
)


@dataclass(frozen=True)
class Run:
    """What some stages published from one set of facts, and the warnings about those facts."""

    settings: Settings
    published: Sequence[Event]
    warnings: list[str]

    @cached_property
    def results(self) -> Results:
        """What was published, filed as the gateway files it."""
        views = VIEWS.handler(State(), self.settings, 0)
        for event in self.published:
            if event.topic in views.inputs:
                views.absorb(event)
        views.flush()
        return Results(views.state, self.settings)

    def followed_by(self, stages: Sequence[Stage]) -> "Run":
        """Returns this run with the results of further stages, which read only what has been published."""
        return replace(self, published=[*self.published, *run_once(stages, self.settings, self.published)])


def run_stages(
    stages: Sequence[Stage],
    facts: Facts,
    planning_years: Sequence[int] = (),
    *,
    now: int | None = None,
    unwanted: Collection[AnyTopic] = (),
    later: Sequence[Event] = (),
) -> Run:
    """Runs the stages, in order, over facts that have no faults, and accredits these planning years.

    `now` sets the clock, in milliseconds. An `unwanted` topic is left out of the run unless a stage reads it. The
    `later` events are submitted after the facts, and the warnings are not about them.
    """
    settings = facts.settings.model_copy(update={"planning_years": tuple(planning_years)})
    events = facts.submission.events
    ticks = [] if now is None else [topics.TICKS.event({"now": now})]
    run = Run(settings, run_once(stages, settings, [*events, *later, *ticks], unwanted), [])
    run.warnings.extend(warnings_about(facts, settings, run.results))
    return run


def warnings_about(facts: Facts, settings: Settings, results: Results) -> list[str]:
    """Returns the reader's warnings and the review's. `settings` name the planning years that were accredited."""
    peak_hours = results.peak_hour_starts(max(settings.planning_years, default=None))
    shown = facts.submission.of_tables(input_tables.TABLES.keys() - facts.withheld)
    warnings = list(map(str, shown.warnings + review(shown.events, settings, peak_hours)))
    return with_expired_rules(warnings, settings, results.planning_years())
