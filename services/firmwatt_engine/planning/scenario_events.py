"""Turns a scenario, its overlays and its short forms, into the events that a later submission would bring.

It runs no stage and compares nothing, so any study of the facts can take the same scenarios.
"""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from firmwatt.errors import FirmwattError, InputError, Problem
from firmwatt.events import input_tables, series
from firmwatt.events.input_tables import table_of
from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.records import ResourceType
from firmwatt.rules.calendar import HOUR_MS, Floats, Ints, add_days, midnight, month_start
from firmwatt.rules.outage_treatments import ADJUSTING
from firmwatt.rules.registration import DISPATCHABLE, INTERMITTENT, LOAD_SIDE
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import shown
from firmwatt.tables.reader import Submission
from firmwatt.tables.review import review
from firmwatt.tables.validation import check_submitted
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.scenario import Addition, Outage, Retirement, Scenario, Uprate
from firmwatt_engine.planning.scenario_overlays import MergedOverlay
from firmwatt_engine.planning.scenario_tables import MergedTables

TOP_REVISION = input_tables.RESOURCES.columns["revision"]["max"]  # so that a short form wins over all that is held
RATINGS = ("rmax_mw", "gvtc_mw", "gvtc_fall_mw", "gvtc_winter_mw", "gvtc_spring_mw")
SIZES = (*RATINGS, "energy_mwh", "firm_service_mw", "test_mw", "test_adjustment_mw")
NOT_COPIED = (
    *("effective_from", "retired", "nris_mw", "eris_mw", "firm_tsr_mw", "provisional"),
    *("site", "site_limit_mw", "fleet", "drr", "last_report"),
)
COPIED_ROWS: dict[AnyTable, tuple[str, ...]] = {  # each table, with its columns that are in MW
    input_tables.GADS_PERFORMANCE: ("ndc_mw",),
    input_tables.GADS_EVENTS: ("available_mw", "lost_mw"),
    input_tables.EXEMPTIONS: (),
}
LARGEST_PLANT_MW = 5000
OUTPUT = (input_tables.METER, input_tables.CURTAILMENT)


@dataclass
class ScenarioEvents:
    """A scenario as submitted events, in order, with what was assumed in making them.

    `changes` leaves out the events that change nothing, and the record that is copied for an added plant. `borrowed`
    names the added plants whose readings from before their first day are another plant's.
    """

    events: list[Event] = field(default_factory=list)
    changes: list[Event] = field(default_factory=list)
    borrowed: set[str] = field(default_factory=set)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def scenario_events(
    facts: Facts, first_day: str, scenario: Scenario, overlays: Sequence[Submission] = ()
) -> ScenarioEvents:
    """Returns the events of the overlays, in order, and then those of the short forms.

    `facts` must have been selected. `first_day` is the day from which a change with no date counts. Raises
    FirmwattError if the scenario is empty, or does not fit the facts.
    """
    if not overlays and scenario == Scenario():
        raise FirmwattError(
            "the scenario is empty; add, uprate or retire a plant, take an outage, give tables or a price"
        )
    tables, made = MergedTables(facts.submission.events, facts.settings), ScenarioEvents()
    for overlay in overlays:
        merged = MergedOverlay(overlay, tables)
        made.events += merged.events
        made.changes += merged.changes
        made.warnings += merged.warnings
    forms = _ShortForms(tables, first_day, made)
    for addition in scenario.add:
        forms.add(addition)
    for uprate in scenario.uprate:
        forms.uprate(uprate)
    for retirement in scenario.retire:
        forms.retire(retirement)
    for number, outage in enumerate(scenario.outages, 1):
        forms.take_out(outage, number)
    return made


class _ShortForms:
    """Writes each short form's events. Each form sees the tables as those before it left them."""

    def __init__(self, tables: MergedTables, first_day: str, made: ScenarioEvents) -> None:
        self._tables, self._first_day, self._made = tables, first_day, made
        self._timezone, self._assume = tables.settings.timezone, made.assumptions.append

    def add(self, new: Addition) -> None:
        name = new.resource
        if self._tables.registrations(name):
            raise _refusal(f"add {name}", "a resource has that name already; give the new plant another, or uprate it")
        row = self._of_its_class(new) if new.like is None else self._like(new, new.like)
        if new.hours is not None:
            if row["type"] != "storage":
                raise _refusal(f"add {name}", f"`hours` is for storage, and it is {row['type']}")
            row["energy_mwh"] = new.mw * new.hours
        elif row["type"] == "storage" and row.get("energy_mwh") is None:
            self._assume(f"{name} is given no `hours`, so it is taken to run for four or more.")
        row.update(new.model_dump(include={"unit_class", "xeford", "participant", "zone", "region"}, exclude_none=True))
        row.update(self._site_of(new, row["participant"]))
        self._register(name, [row])
        if new.like is not None:
            self._copy_record(new, new.like)

    def uprate(self, uprate: Uprate) -> None:
        name, start = uprate.resource, uprate.start or self._first_day
        rows, history = self._registered("uprate", name), self._tables.history(name)
        ratings = [(each.gvtc_mw if each.is_rated_by_gvtc else None) or each.rmax_mw for each in history.rows]
        at = history.rows.index(history.on(start))
        changed = []
        if (rows[0]["effective_from"] or "") >= start:  # the earliest row also covers the time before, which stays
            changed.append({**rows[0], "effective_from": None})
        for number in range(at, len(rows)):
            gain = uprate.by_mw if uprate.by_mw is not None else (uprate.to_mw or 0.0) - ratings[number]
            if ratings[number] + gain <= 0:
                raise _refusal(f"uprate {name}", f"it has only {shown(ratings[number])} MW; retire it instead")
            row = _uprated(rows[number], gain, ratings[number], history.rows[number].fully_deliverable)
            if number == at:
                changed.append({**row, "effective_from": start})
                self._assume(
                    f"{name} goes from {shown(ratings[at])} to {shown(ratings[at] + gain)} MW on {start}"
                    + (", and its interconnection service grows with it." if gain > 0 else ".")
                )
            if (row["effective_from"] or "") > start:
                changed.append(row)
        self._register(name, changed)
        if self._tables.settings.seasons and history.ever(*DISPATCHABLE):
            self._assume(
                "An uprate does not raise past availability, so an ISAC follows it only as new readings come. A "
                "forecast draws those as shares of the size that is registered at the time."
            )
        if self._tables.rows(input_tables.GVTC_TESTS, name):
            self._made.warnings.append(
                f"{name} has gvtc_tests, and a valid test counts in place of its uprate; lay a new test over them"
            )

    def retire(self, retirement: Retirement) -> None:
        name, day = retirement.resource, retirement.on or self._first_day
        rows = self._registered("retire", name)
        if all(row["retired"] and row["retired"] <= day for row in rows):
            self._made.warnings.append(f"{name} retires on {rows[-1]['retired']} as it is, so that changes nothing")
        for row in rows:
            row["retired"] = min(row["retired"] or "9999", max(day, row["in_service"] or ""))
        self._register(name, rows)
        period = self._tables.settings.period_on(day)
        kept = f" It keeps its credit for {period.full_name}, on whose first day it is in service."
        self._assume(f"{name} is out of service from {day}." + (kept if day > period.first_day else ""))

    def take_out(self, outage: Outage, number: int) -> None:
        """Puts a planned outage on record, for the forecast, and lowers any readings that are already in."""
        name = outage.resource
        self._registered("outage of", name)
        row = self._tables.history(name).on(outage.start)
        if not row.serves_on(outage.start):
            raise _refusal(f"outage of {name}", f"it is not in service on {outage.start}")
        if outage.mw is not None and outage.mw > max(row.rmax_mw, row.capability_mw):
            raise _refusal(f"outage of {name}", f"{shown(outage.mw)} MW is more than its {shown(row.rmax_mw)} MW")
        start, stop = (midnight(add_days(outage.start, days), self._timezone) for days in (0, outage.days))
        span = {"start": start * HOUR_MS, "end": stop * HOUR_MS}
        ticket = {**span, "outage": f"scenario outage {number}", "mw": outage.mw, "planned": True}
        on_record = self._tables.rows(input_tables.OUTAGES, name)
        if any(each["start"] < span["end"] and span["start"] < each["end"] for each in on_record):
            self._made.warnings.append(f"{name}'s outage from {outage.start} overlaps another; it does not replace it")
        self._put(input_tables.OUTAGES, name, [ticket])
        if outage.exemption_tier:
            self._put(input_tables.EXEMPTIONS, name, [{**span, "tier": outage.exemption_tier}])

        def lowered(hours: Ints, mw: Floats) -> Floats:
            if outage.mw is None:
                left = mw * 0
            elif row.type in INTERMITTENT:
                left = mw * max(0.0, 1 - outage.mw / row.rmax_mw)
            else:
                icap_mw = row.in_season(PlanningPeriod.around(outage.start).season).icap_mw
                left = np.minimum(mw, max(0.0, icap_mw - outage.mw))
            return np.where((start <= hours) & (hours < stop), left, np.nan)

        tables = OUTPUT if row.type in INTERMITTENT else (input_tables.AVAILABILITY,)
        if sum(self._put_readings(table, name, name, lowered) for table in tables):
            self._assume(f"{name}'s readings from {outage.start} are lowered for its outage; its GADS is as it was.")

    def _of_its_class(self, new: Addition) -> Record:
        """Returns the registration of a new plant that has no record, and so takes its class's figures."""
        fleet = [self._tables.history(name).on(self._first_day) for name in self._tables.resources()]
        kinds = {each.type for each in fleet if each.unit_class == new.unit_class}
        kind = new.type or (new.unit_class if new.unit_class in get_args(ResourceType) else _only(kinds))
        if kind is None:
            raise _refusal(f"add {new.resource}", f"the class {new.unit_class} does not show its type; give `type`")
        unit_class = new.unit_class or kind
        if new.beside is not None:
            self._registered(f"add {new.resource} beside", new.beside)
            fleet = [self._tables.history(new.beside).on(self._first_day)]
        elif neighbours := [each for each in fleet if new.site and each.site == new.site]:
            fleet = neighbours
        owners = {each.participant for each in fleet}
        if new.participant is None and len(owners) > 1:
            raise _refusal(f"add {new.resource}", "the data has several participants, so give its `participant`")
        owner = new.participant or _only(owners)
        own = [each for each in fleet if each.participant == owner and new.zone in (None, each.zone)]
        start = new.in_service or self._first_day
        by_class = ", on its class's figures" if new.xeford is None and kind not in LOAD_SIDE else ""
        self._assume(
            f"{new.resource} is a new, fully deliverable {kind} plant of class {unit_class} from {start}. It has no "
            f"record, so it is credited by the rules for a new plant{by_class}."
        )
        if not any(each.participant == owner for each in fleet) and new.beside is None:
            self._made.warnings.append(f"{new.resource} is the only resource of {owner}; is that name spelt rightly?")
        return {
            "type": kind,
            "rmax_mw": new.mw,
            "unit_class": unit_class,
            "in_service": start,
            "participant": owner,
            "zone": _only({each.zone for each in own}),
            "region": _only({each.region for each in own}),
        }

    def _like(self, new: Addition, model: str) -> Record:
        """Returns the registration of a plant that is a scaled copy of another."""
        rows, history = self._registered(f"add {new.resource} like", model), self._tables.history(model)
        row = rows[history.rows.index(history.on(new.in_service or self._first_day))]
        if not history.least_rmax_mw:
            raise _refusal(f"add {new.resource} like {model}", "that has an RMax of 0, so it cannot be scaled")
        since = row["in_service"] if (row["in_service"] or "") <= self._first_day else None
        when = (
            f"It enters service on {new.in_service}, under the rules for a new plant."
            if new.in_service
            else "With no `in_service`, it counts as if it had always been there, with a whole record."
        )
        self._assume(
            f"{new.resource} has {model}'s ratings, readings, GADS and exemptions, scaled from an RMax of "
            f"{shown(row['rmax_mw'])} MW to {shown(new.mw)}, and is fully deliverable. {when}"
        )
        copy = {name: value for name, value in row.items() if name not in NOT_COPIED}
        if new.zone not in (None, row["zone"]):
            copy["region"] = None
        scaled = _scaled(copy, SIZES, new.mw / row["rmax_mw"])
        return {**scaled, "rmax_mw": new.mw, "in_service": new.in_service or since}

    def _copy_record(self, new: Addition, model: str) -> None:
        """Gives a new plant another's record. Each value is scaled by the size that the other had at the time."""
        name, history, timezone = new.resource, self._tables.history(model), self._timezone
        enters, changes = midnight(new.in_service, timezone) if new.in_service else 0, len(self._made.changes)

        def scaled(hours: Ints, mw: Floats) -> Floats:
            return mw * (new.mw / history.registered_rmax_mw(hours, timezone))

        def copy(table: AnyTable, rows: list[Record], *sizes: str) -> None:
            hours = np.array([_hour_of(row, timezone) for row in rows], np.int64)
            factors = scaled(hours, np.ones(len(rows))).tolist()
            found = zip(rows, hours.tolist(), factors, strict=True)
            self._put(table, name, [_scaled(row, sizes, factor) for row, hour, factor in found if hour >= enters])

        for table in (*OUTPUT, input_tables.AVAILABILITY):
            self._put_readings(table, model, name, scaled)
        for its_table, sizes in COPIED_ROWS.items():
            copy(its_table, self._tables.rows(its_table, model), *sizes)
        outages = self._tables.rows(input_tables.OUTAGES, model)
        copy(input_tables.OUTAGES, [row for row in outages if row["treatment"] in ADJUSTING], "mw")
        del self._made.changes[changes:]
        if new.in_service:
            self._made.borrowed.add(name)

    def _site_of(self, new: Addition, owner: str | None) -> Record:
        """Returns a new plant's site and its limit, and gives the same to the plants that it joins."""
        what, site, limit_mw = f"add {new.resource}", new.site, new.site_limit_mw
        day, parts = new.in_service or self._first_day, list[str]()
        if new.beside is not None:
            self._registered(f"{what} beside", new.beside)
            host, parts = self._tables.history(new.beside).on(day), [new.beside]
            if host.participant != owner:
                raise _refusal(what, f"a site has one owner, so give it {new.beside}'s `participant`")
            site = host.site or new.beside
            if host.site is None and limit_mw is None:
                limit_mw = host.rmax_mw if np.isinf(host.service_mw) else host.service_mw
        if site is None:
            if limit_mw is not None:
                raise _refusal(what, "`site_limit_mw` needs a `site`, or a plant to be `beside`")
            return {}
        rows = {name: self._tables.history(name).on(day) for name in self._tables.resources()}
        parts += [
            name for name, row in rows.items() if (row.site, row.participant) == (site, owner) and name not in parts
        ]
        if not parts and site in rows:
            raise _refusal(what, f"{site} is a plant, and no site; to share its interconnection, give it as `beside`")
        if limit_mw is None:
            limit_mw = min((mw for name in parts if (mw := rows[name].site_limit_mw) is not None), default=None)
        if limit_mw is None:
            raise _refusal(what, f"the site {site} has no limit yet; give `site_limit_mw`")
        cells = {"site": site, "site_limit_mw": limit_mw}
        for name in parts:
            if new.site_limit_mw is not None or rows[name].site is None:
                self._register(name, [{**row, **cells} for row in self._tables.registrations(name)])
        if parts:
            self._assume(f"{new.resource} shares an interconnection of {shown(limit_mw)} MW with {', '.join(parts)}.")
        return cells

    def _registered(self, action: str, name: str) -> list[Record]:
        """Returns a resource's registrations. Raises InputError, with any name that is close, if it has none."""
        if rows := self._tables.registrations(name):
            return rows
        names = {each.upper(): each for each in self._tables.resources()}
        names.update({row["alias"].upper(): row["resource"] for row in self._tables.rows(input_tables.ALIASES)})
        close = difflib.get_close_matches(name.upper(), names, n=1)
        hint = f"did you mean {names[close[0]]}?" if close else "give its name as it is in resources"
        raise _refusal(f"{action} {name}", f"there is no resource {name!r}; {hint}")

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
            raise _refusal(f"the scenario's {table.name} for {event.record['resource']}", str(error)) from None
        self._tables.merge(event)
        self._made.events.append(event)
        self._made.changes.append(event)


def _refusal(what: str, why: str) -> InputError:
    return InputError([Problem(f"{what}: {why}")])


def _only(values: set[str | None] | set[ResourceType]) -> str | None:
    """Returns the one value, or None if there are several or none."""
    return next(iter(values)) if len(values) == 1 else None


def _hour_of(row: Record, timezone: str) -> int:
    """Returns the hour at which a row of GADS, an exemption or an outage starts."""
    if "month" in row:
        return month_start(row["year"] * 12 + row["month"] - 1, timezone)
    return int(row["start"] // HOUR_MS)


def _scaled(row: Record, columns: Sequence[str], factor: float) -> Record:
    return {**row, **{name: row[name] * factor for name in columns if row[name] is not None}}


def _uprated(row: Record, gain_mw: float, rating_mw: float, is_fully_deliverable: bool) -> Record:
    """Returns a registration with MW added to each rating that it has, and to its NRIS. Storage keeps its hours."""
    row = {**row, **{name: max(0.0, row[name] + gain_mw) for name in RATINGS if row[name] or name == "rmax_mw"}}
    if gain_mw > 0 and not is_fully_deliverable:
        row["nris_mw"] = (row["nris_mw"] or 0.0) + gain_mw
    return _scaled(row, ("energy_mwh",), 1 + gain_mw / rating_mw) if rating_mw else row
