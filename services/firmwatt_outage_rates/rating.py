"""One unit's XEFORd and EFORd: from GADS, else its own declaration, else its class (BPM Appendix I)."""

from collections.abc import Collection, Sequence

from firmwatt.records import ClassAverage, CountedEvent, Finding, OutageRateCalculated, RateBasis
from firmwatt.rules import gads
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.outage_rate import SOURCE, class_rates, eford, stated_rates, worked_eford
from firmwatt.rules.registration import Registration
from firmwatt.rules.steps import Working

MAX_EVENTS_LISTED = 5000  # all are counted; this many fit in one Kafka message


class Rating:
    def __init__(
        self, unit: gads.Unit, row: Registration, classes: Sequence[ClassAverage], excluded_causes: Collection[int]
    ) -> None:
        self._unit, self._row, self._excluded = unit, row, excluded_causes
        declared = stated_rates(row.xeford, row.eford)
        self._stated = declared or class_rates(classes, row.unit_class)
        self._stated_basis: RateBasis = "declared" if declared else "class_average" if self._stated else "blocked"

    def of(self, resource: str, year: int) -> OutageRateCalculated:
        run, working = self._unit.run(gads.xeford_window(year)), Working()
        basis, xeford = self._xeford(run, working)
        eford_basis, long_run_rate = self._eford(self._unit.run(gads.eford_window(year)))
        findings = self._gaps(year)
        if basis == "gads":
            findings += self._unexplained_hours(run)
        if xeford is not None and long_run_rate is None and self._row.type != "storage":
            message = "It has no EFORd, so it is left out of the loss-of-load model. Declare one, or give it a class."
            findings.append({"kind": "not_modelled", "message": message})
        return {
            "resource": resource,
            "planning_year": year,
            "basis": basis,
            "xeford": xeford,
            "eford_basis": eford_basis,
            "eford": long_run_rate,
            "months": len(run),
            "reason": self._why_blocked(run) if basis == "blocked" else None,
            "steps": working.steps,
            "events": self._events(run) if basis == "gads" else [],
            "findings": findings,
        }

    def _xeford(self, run: range, working: Working) -> tuple[RateBasis, float | None]:
        if len(run) >= gads.MINIMUM_MONTHS:
            span = f"unbroken, {gads.month_name(run[0])} to {gads.month_name(run[-1])}"
            working.step("GADS months", span, len(run), "", SOURCE)
            return "gads", worked_eford(self._unit.totals(run, self._excluded), working, "XEFORd")
        if self._stated is None:
            return "blocked", None
        source = "as declared" if self._stated_basis == "declared" else f"the average of class {self._row.unit_class}"
        formula = f"{source}, as it has {len(run)} unbroken months of GADS"
        return self._stated_basis, working.step("XEFORd", formula, self._stated.xeford, "fraction", SOURCE)

    def _eford(self, run: range) -> tuple[RateBasis, float | None]:
        if len(run) >= gads.MINIMUM_MONTHS:
            return "gads", eford(self._unit.totals(run))
        return self._stated_basis, self._stated.eford if self._stated else None

    def _why_blocked(self, run: range) -> str:
        unit_class = self._row.unit_class
        lacking = f"class_averages has no rate for {unit_class!r}" if unit_class else "no unit_class"
        return f"it has {len(run)} unbroken months of GADS (12 are needed), no declared rate, and {lacking}"

    def _events(self, run: range) -> list[CountedEvent]:
        start, end = span = self._unit.span(run)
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
            for loss in self._unit.forced_losses(run)[-MAX_EVENTS_LISTED:]
        ]

    def _gaps(self, year: int) -> list[Finding]:
        lost: dict[str, list[str]] = {}
        for name, window in (("XEFORd", gads.xeford_window(year)), ("EFORd", gads.eford_window(year))):
            if months := self._unit.discarded(window):
                gap = gads.month_name(self._unit.run(window).start - 1)
                lost.setdefault(gap, []).append(f"{len(months)} from {name}")
        gaps = [f"GADS has no {gap}, which discards earlier months: {' and '.join(lost[gap])}" for gap in lost]
        return [{"kind": "gads_gap", "message": f"{'; '.join(gaps)}. Submit the missing months."}] if gaps else []

    def _unexplained_hours(self, run: range) -> list[Finding]:
        unaccounted = self._unit.unaccounted_hours(run, self._row.service_span(self._unit.zone))
        message = gads.describe_unexplained(unaccounted)
        return [{"kind": "gads_unexplained", "message": message}] if message else []
