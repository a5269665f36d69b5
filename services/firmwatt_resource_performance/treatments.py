"""Holds the outages that name a treatment. An ordinary outage is not stored here, and makes no result stale."""

from collections.abc import Iterable

from firmwatt.events import input_tables
from firmwatt.records import Outage, OutagesReported
from firmwatt.rules.calendar import HOUR_MS, hours_touched
from firmwatt.rules.outages import one_segment_at_a_time, outage_id
from firmwatt.stages.changes import Change, nothing
from firmwatt.stages.facts import ByResource, PerResource
from firmwatt.stages.handlers import Handler
from firmwatt.stages.spans import Scope, Span

OutageId = str | int


class Treatments:
    """Each resource's outages that name a treatment."""

    def __init__(self, handler: Handler) -> None:
        self._outages = ByResource[OutageId, Outage](handler.state, "treated_outages", about=_its_hours)
        self._has_any = PerResource[bool](handler.state, "has_treated_outages", about=nothing)  # saves loading a bucket
        handler.on(input_tables.OUTAGES.facts, self._keep)

    def during(self, resource: str, hours: Span) -> list[Outage]:
        """Returns the latest version of each treated outage that overlaps `hours`, in order of time."""
        if resource not in self._has_any.all():
            return []
        start, end = hours.start * HOUR_MS, hours.stop * HOUR_MS
        found = [row for row in self._outages.of(resource).values() if max(start, row["start"]) < min(end, row["end"])]
        return sorted(found, key=lambda row: (row["start"], row["outage"] or ""))

    def _keep(self, reported: OutagesReported) -> None:
        resource, outages = reported["resource"], one_segment_at_a_time(list(reported["rows"]))
        treated = {outage_id(row): row for row in outages if row["treatment"]}
        if treated or resource in self._has_any.all():
            for key in {*treated, *self._outages.of(resource)}:
                self._outages.put(resource, key, treated.get(key))
            self._has_any.put(resource, bool(treated) or None)


def _its_hours(change: Change[OutageId, Outage]) -> Iterable[Scope]:
    """Returns the hours that a changed outage covered before, and those that it covers now."""
    touched = (hours_touched(row["start"], row["end"]) for row in (change.before, change.after) if row)
    return [Scope(change.resource, Span(hours.start, hours.stop)) for hours in touched]
