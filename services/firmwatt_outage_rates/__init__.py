"""Outage rates: each unit's XEFORd and EFORd, from GADS, its own declaration or its class."""

import math

from firmwatt.events import topics
from firmwatt.events.schemas import Record
from firmwatt.events.topics import Event
from firmwatt.rules import gads
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.outage_rate import class_average, eford, stated_rate, worked_eford
from firmwatt.rules.registration import DISPATCHABLE, Registration
from firmwatt.rules.steps import Working
from firmwatt.runtime.holdings import Registry
from firmwatt.runtime.service import Handler, Outbox, Service
from firmwatt.runtime.state import State
from firmwatt.settings import Settings

MAX_EVENTS_LISTED = 5000  # all are counted; this many fit in one Kafka message


class OutageRates(Handler):
    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._excluded = frozenset(settings.gads.excluded_causes)
        self._stale: set[str] = set()

    def absorb(self, event: Event) -> None:
        topic, record = event
        if topic is topics.PLANNING_YEARS:
            years = [each["planning_year"] for each in record["years"]]
            if years != self.state["shared"].get("years"):
                self.state["shared"]["years"] = years
                self._stale.update(self._registry)
        elif topic is topics.CLASS_AVERAGES:
            self.state["shared"]["classes"] = record["rows"]
            self._stale.update(self._registry)
        else:
            if topic is topics.RESOURCES:
                self._registry.absorb(record)
            else:
                self.state[f"{topic.name}/{record['resource']}"][record["period"]] = record["rows"]
            self._stale.add(record["resource"])

    def derive(self, out: Outbox) -> None:
        for resource in sorted(self._stale):
            rows = {year: self._registry[resource].accredited(year) for year in self.state["shared"].get("years", ())}
            rated = {year: row for year, row in rows.items() if row and row.type in DISPATCHABLE}
            unit = self._unit(resource) if rated else None
            rates = [{"resource": resource, **self._rates(unit, row, year)} for year, row in rated.items() if unit]
            out.replace(topics.OUTAGE_RATES, resource, rates)
        self._stale.clear()

    def _unit(self, resource: str) -> gads.Unit:
        events = [
            gads.Event(
                row["event"],
                row["type"],
                row["start"] / HOUR_MS,
                math.inf if row["end"] is None else row["end"] / HOUR_MS,
                row["available_mw"],
                row["cause_code"],
                row["dominant"],
            )
            for _, rows in sorted(self.state[f"gads_events/{resource}"].items())
            for row in rows
        ]
        return gads.Unit(self.state[f"gads_performance/{resource}"].get(0, ()), events, self.zone)

    def _rates(self, unit: gads.Unit, row: Registration, year: int) -> Record:
        window, working = gads.xeford_window(year), Working()
        run, long_run = unit.run(window), unit.run(gads.eford_window(year))
        rates: Record = {"planning_year": year, "months": len(run), "steps": working.steps}
        months = f"{len(run)} unbroken months of GADS"
        if len(run) >= gads.MINIMUM_MONTHS:
            span = f"unbroken, {gads.month_name(run[0])} to {gads.month_name(run[-1])}"
            working.step("GADS months", span, len(run), "", "BPM Appendix I")
            xeford = worked_eford(unit.totals(run, self._excluded), working, "XEFORd")
            rates |= {"basis": "gads", "xeford": xeford, "events": self._events(unit, run)}
        else:
            rates["basis"], rates["xeford"] = self._fallback(row, "xeford")
            if rates["xeford"] is None:
                lacking = f"class_averages has no rate for {row.unit_class!r}" if row.unit_class else "no unit_class"
                rates["reason"] = f"it has {months} (12 are needed), no declared rate, and {lacking}"
            else:
                source = "as declared" if rates["basis"] == "declared" else f"the average of class {row.unit_class}"
                working.step("XEFORd", f"{source}, as it has {months}", rates["xeford"], "fraction", "BPM Appendix I")
        enough = len(long_run) >= gads.MINIMUM_MONTHS
        rates["eford_basis"], rates["eford"] = (
            ("gads", eford(unit.totals(long_run))) if enough else self._fallback(row, "eford")
        )
        return {**rates, "findings": _findings(unit, row, year, rates)}

    def _fallback(self, row: Registration, name: str) -> tuple[str, float | None]:
        declared = stated_rate({"eford": row.eford, "xeford": row.xeford}, name)
        if declared is not None:
            return "declared", declared
        average = class_average(self.state["shared"].get("classes", ()), row.unit_class, name)
        return "blocked" if average is None else "class_average", average

    def _events(self, unit: gads.Unit, run: range) -> list[Record]:
        start, end = span = unit.span(run)
        return [
            {
                "event": loss.event.event,
                "type": loss.event.type,
                "start": round(max(start, loss.event.start) * HOUR_MS),
                "end": round(min(end, loss.event.end) * HOUR_MS),
                "cause_code": loss.event.cause_code,
                "equivalent_hours": loss.equivalent_hours([span]),
                "excluded": loss.event.cause_code in self._excluded,
            }
            for loss in unit.forced_losses(run)[-MAX_EVENTS_LISTED:]
        ]


def _findings(unit: gads.Unit, row: Registration, year: int, rates: Record) -> list[Record]:
    lost: dict[str, list[str]] = {}
    for name, window in (("XEFORd", gads.xeford_window(year)), ("EFORd", gads.eford_window(year))):
        if months := unit.discarded(window):
            lost.setdefault(gads.month_name(unit.run(window).start - 1), []).append(f"{len(months)} from {name}")
    gaps = [f"GADS has no {gap}, which discards earlier months: {' and '.join(lost[gap])}" for gap in lost]
    findings = [{"kind": "gads_gap", "message": f"{'; '.join(gaps)}. Submit the missing months."}] if gaps else []
    if rates["basis"] == "gads":
        unaccounted = unit.unaccounted_hours(unit.run(gads.xeford_window(year)), row.service_span(unit.zone))
        if message := gads.describe_unexplained(unaccounted):
            findings.append({"kind": "gads_unexplained", "message": message})
    if rates["xeford"] is not None and rates["eford"] is None and row.type != "storage":
        message = "It has no EFORd, so it is left out of the loss-of-load model. Declare one, or give it a class."
        findings.append({"kind": "not_modelled", "message": message})
    return findings


SERVICE = Service(
    name="outage-rates",
    reads=(topics.RESOURCES, topics.CLASS_AVERAGES, topics.GADS_PERFORMANCE, topics.GADS_EVENTS, topics.PLANNING_YEARS),
    writes=(topics.OUTAGE_RATES,),
    handler=OutageRates,
    partitioned=True,
    settings=("timezone", "gads"),
    state_version=2,
)
