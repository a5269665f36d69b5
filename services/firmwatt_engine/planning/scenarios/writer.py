"""Writes a scenario's short forms as submitted events, with the checks that every submission gets."""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from firmwatt.errors import InputError, Problem
from firmwatt.events import input_tables, series
from firmwatt.events.input_tables import table_of
from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.rules.calendar import HOUR_MS, Floats, Ints
from firmwatt.tables.review import review
from firmwatt.tables.validation import check_submitted
from firmwatt_engine.planning.scenarios.tables import MergedTables

TOP_REVISION = input_tables.RESOURCES.columns["revision"]["max"]  # so that a short form wins over all that is held
RATINGS = ("rmax_mw", "gvtc_mw", "gvtc_fall_mw", "gvtc_winter_mw", "gvtc_spring_mw")
LARGEST_PLANT_MW = 5000
OUTPUT = (input_tables.METER, input_tables.CURTAILMENT)


@dataclass
class ScenarioEvents:
    """A scenario as submitted events, in order, with what was assumed in making them.

    `changes` leaves out the events that change nothing, and the record that is copied for an added plant. `borrowed`
    names the added plants whose readings from before their first day are another plant's. `is_for_credits` is False
    for a simulation, which is told nothing that is only about credits.
    """

    is_for_credits: bool = True
    events: list[Event] = field(default_factory=list)
    changes: list[Event] = field(default_factory=list)
    borrowed: set[str] = field(default_factory=set)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class ShortForm:
    """Writes a short form's events into `made`. Each form sees the tables as those before it left them."""

    def __init__(self, tables: MergedTables, first_day: str, made: ScenarioEvents) -> None:
        self._tables, self._first_day, self._made = tables, first_day, made
        self._timezone, self._assume = tables.settings.timezone, made.assumptions.append

    def _of_credits(self, text: str) -> str:
        """Returns some words that are only about credits, or nothing if the scenario is not for those."""
        return text if self._made.is_for_credits else ""

    def _registered(self, action: str, name: str) -> list[Record]:
        """Returns a resource's registrations. Raises InputError, with any name that is close, if it has none."""
        if rows := self._tables.registrations(name):
            return rows
        names = {each.upper(): each for each in self._tables.resources()}
        names.update({row["alias"].upper(): row["resource"] for row in self._tables.rows(input_tables.ALIASES)})
        close = difflib.get_close_matches(name.upper(), names, n=1)
        hint = f"did you mean {names[close[0]]}?" if close else "give its name as it is in resources"
        raise refusal(f"{action} {name}", f"there is no resource {name!r}; {hint}")

    def _register(self, name: str, rows: list[Record]) -> None:
        held_mw = [row["rmax_mw"] for row in self._tables.registrations(name)]
        if (mw := max(row["rmax_mw"] for row in rows)) > max([LARGEST_PLANT_MW, *held_mw]):
            self._made.warnings.append(f"{name} would have {mw:,.0f} MW, more than almost any plant; is that in kW?")
        self._put(input_tables.RESOURCES, name, rows)
        self._made.warnings += map(str, review(self._made.events[-1:], self._tables.settings, (), self._tables.history))

    def _put(self, table: AnyTable, resource: str, rows: list[Record]) -> None:
        defaults = {name: column.get("default") for name, column in table.columns.items()}
        if rows:
            whole = [{**defaults, **row, "revision": TOP_REVISION} for row in rows]
            self._submit(table.submitted.event({"resource": resource, "rows": whole}))

    def _put_readings(
        self, table: AnyTable, source: str, resource: str, change: Callable[[Ints, Floats], Floats]
    ) -> int:
        """Submits the hourly readings of `source`, changed, as those of `resource`. Returns how many blocks it sent."""
        blocks = 0
        for first, held in list(self._tables.hourly(table, source)):
            mw = change(np.arange(first, first + len(held)), held)
            if not series.is_empty(mw):
                run = {"resource": resource, "interval_start": first * HOUR_MS, "mw": series.pack(mw)}
                self._submit(table.submitted.event({**run, "revision": TOP_REVISION}))
                blocks += 1
        return blocks

    def _submit(self, event: Event) -> None:
        """Adds an event to the scenario, once it has passed the checks that every submission gets."""
        table = table_of(event.topic)
        try:
            check_submitted(table, event.record)
        except InvalidEventError as error:
            raise refusal(f"the scenario's {table.name} for {event.record['resource']}", str(error)) from None
        self._tables.merge(event)
        self._made.events.append(event)
        self._made.changes.append(event)


def refusal(what: str, why: str) -> InputError:
    return InputError([Problem(f"{what}: {why}")])


def with_scaled(row: Record, columns: Sequence[str], factor: float) -> Record:
    return {**row, **{name: row[name] * factor for name in columns if row[name] is not None}}
