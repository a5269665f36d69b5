"""Holds the calls on load-modifying resources, and judges a resource's planning year when its facts change."""

from collections.abc import Iterable, Iterator
from operator import itemgetter

from firmwatt.events import input_tables, series, topics
from firmwatt.events.series import BLOCK_HOURS
from firmwatt.records import CallsJudged, LmrCall, LmrCallsReported
from firmwatt.rules.calendar import DAY_MS, HOUR_MS, day_of, planning_year_of
from firmwatt.rules.market.calls.performance import judge_year
from firmwatt.stages.changes import nothing
from firmwatt.stages.common_facts import Registry
from firmwatt.stages.facts import ByPeriod, PerResource
from firmwatt.stages.handlers import Handler, Outbox
from firmwatt.stages.spans import planning_year_span
from firmwatt.stages.staleness import DirtyPeriods
from firmwatt_resource_performance.meters import Meters


class Calls:
    """Stores the calls on load-modifying resources, and publishes how each resource performed in a planning year.

    Calls are bucketed by the meter's blocks, so that it is quick to find whether a new reading affects any.
    """

    def __init__(self, handler: Handler, registry: Registry, meters: Meters) -> None:
        self._timezone, self._registry, self._meter = handler.timezone, registry, meters.metered
        self._calls = ByPeriod[int, list[LmrCall]](handler.state, "lmr_calls", about=nothing)
        self._ever_called = PerResource[bool](handler.state, "ever_called", about=nothing)
        self._due = DirtyPeriods(handler.state, "lmr_calls")  # by planning year
        handler.on(input_tables.LMR_CALLS.facts, self._keep)

    def _keep(self, reported: LmrCallsReported) -> None:
        """Stores one day's calls, and marks their planning year as due to be judged.

        The year is marked even if nothing stored has changed. A rebuild may see a day only after it was emptied, and
        must still withdraw the result.
        """
        resource, day = reported["resource"], reported["period"]
        block = day * 24 // BLOCK_HOURS
        others = [row for row in self._in_block(resource, block) if row["interval_start"] // DAY_MS != day]
        self._calls.put(resource, block, sorted([*others, *reported["rows"]], key=itemgetter("interval_start")) or None)
        self._ever_called.put(resource, True)
        self._mark_due(resource, (day * 24, day * 24 + 23))

    def note_changes(self) -> None:
        if self._calls.listed():
            for resource, rows in self._affected():
                self._mark_due(resource, map(_hour, rows))

    def _mark_due(self, resource: str, hours: Iterable[int]) -> None:
        for year in {planning_year_of(day_of(hour, self._timezone)) for hour in hours}:
            self._due.add(year, resource)

    def _affected(self) -> Iterator[tuple[str, Iterable[LmrCall]]]:
        """Yields, by resource, the calls whose registration or meter readings have changed."""
        for resource in {change.resource for change in self._registry.changes()} & self._ever_called.all().keys():
            for block in self._calls.periods():
                yield resource, self._in_block(resource, block)
        for resource, block, has_changed in self._meter.changed_hours(self._ever_called.all()):
            yield resource, [row for row in self._in_block(resource, block) if has_changed[_hour(row) % BLOCK_HOURS]]

    def publish(self, out: Outbox) -> None:
        for year, resources in self._due.drain():
            for resource in resources:
                self._judge(resource, year, out)
            out.checkpoint()

    def _judge(self, resource: str, year: int, out: Outbox) -> None:
        start, stop = planning_year_span(year, self._timezone)
        nearby = (row for block in series.blocks_of(start, stop) for row in self._in_block(resource, block))
        rows = [row for row in nearby if start <= _hour(row) < stop]
        if not rows:
            out.withdraw(topics.CALLS_JUDGED, CallsJudged(resource=resource, planning_year=year))
            return
        readings = {
            row["interval_start"]: found for row in rows if (found := self._meter.reading(resource, _hour(row)))
        }
        out.put(
            topics.CALLS_JUDGED, judge_year(resource, year, rows, self._registry[resource], readings, self._timezone)
        )

    def _in_block(self, resource: str, block: int) -> list[LmrCall]:
        return self._calls.at(block).get(resource, []) if block in self._calls.listed() else []


def _hour(row: LmrCall) -> int:
    return row["interval_start"] // HOUR_MS
