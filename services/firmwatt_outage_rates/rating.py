"""Works out one unit's XEFORd and EFORd: from GADS, else from its declaration, else from its class (BPM Appendix I)."""

from collections.abc import Collection, Sequence
from typing import cast

from firmwatt.records import ClassAverage, CountedEvent, Finding, OutageRateCalculated, RateBasis, RateTotals
from firmwatt.rules import gads
from firmwatt.rules.calendar import HOUR_MS, month_start
from firmwatt.rules.outage_rate import SOURCE, Totals, class_rates, stated_rates, worked_eford
from firmwatt.rules.qualification.contracts import has_contract
from firmwatt.rules.registration import Registration
from firmwatt.rules.seasons import SOURCE as SEASONAL_SOURCE
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import Working

MAX_EVENTS_LISTED = 5000  # all are counted; this many fit in one Kafka message


def why_never_out(row: Registration) -> str | None:
    """Returns why the unit's XEFORd is 0 whatever it reports, or None if its XEFORd is found in the usual way."""
    if has_contract(row, "fixed"):
        return "its contract is for a fixed capacity"
    return "it is a demand response resource with no generator" if row.type == "thermal" and row.no_generator else None


class Window:
    """The months on which one planning period's XEFORd may rest (`months`), and those that count (`counted`)."""

    def __init__(self, unit: gads.Unit, period: PlanningPeriod) -> None:
        self.period = period
        self.months: Sequence[int]
        self.counted: Sequence[int]
        self.kind: str
        if period.is_seasonal:
            self.months = [month for year in period.data_years for month in period.evidence_period(year).months]
            self.counted = [month for month in self.months if month in unit.months]
            self.needed, self.kind = gads.SEASONAL_MINIMUM_MONTHS, period.season
        else:
            self.months = window = gads.xeford_window(period.year)
            self.counted = unit.run(window)
            self.needed, self.kind = gads.MINIMUM_MONTHS, "unbroken"

    @property
    def has_enough(self) -> bool:
        return len(self.counted) >= self.needed

    @property
    def held(self) -> str:
        return f"it has {len(self.counted)} {self.kind} months of GADS"


class Rating:
    """Rates one unit, given its GADS history, its registration and the class averages."""

    def __init__(
        self, unit: gads.Unit, row: Registration, classes: Sequence[ClassAverage], excluded_causes: Collection[int]
    ) -> None:
        self._unit, self._row, self._excluded = unit, row, excluded_causes
        declared = stated_rates(row.xeford, row.eford)
        self._stated = declared or class_rates(classes, row.unit_class)
        self._stated_basis: RateBasis = "declared" if declared else "class_average" if self._stated else "blocked"

    def of(self, resource: str, period: PlanningPeriod) -> OutageRateCalculated:
        """Returns the unit's XEFORd and EFORd for one planning period, with the working and any findings."""
        if why := why_never_out(self._row):
            return self._never_out(resource, period, why)
        window, working = Window(self._unit, period), Working()
        totals = self._unit.totals(window.counted, self._excluded) if window.has_enough else None
        basis, xeford = self._from_gads(window, totals, working) if totals else self._from_stated(window, working)
        eford_basis, long_run_rate = self._eford(period.year)
        findings = self._gaps(window)
        if totals:
            findings += self._unexplained_hours(window.counted)
        if xeford is not None and long_run_rate is None and self._row.type != "storage":
            message = "It has no EFORd, so it is left out of the loss-of-load model. Declare one, or give it a class."
            findings.append({"kind": "not_modelled", "message": message})
        return {
            "resource": resource,
            "planning_year": period.year,
            "season": period.season,
            "basis": basis,
            "xeford": xeford,
            "eford_basis": eford_basis,
            "eford": long_run_rate,
            "months": len(window.counted),
            "reason": self._why_blocked(window) if basis == "blocked" else None,
            "steps": working.steps,
            "events": self._events(window.counted) if totals else [],
            "totals": cast(RateTotals, dict(vars(totals))) if totals else None,
            "findings": findings,
            "awaits": self._awaits(resource, window),
        }

    def _never_out(self, resource: str, period: PlanningPeriod, why: str) -> OutageRateCalculated:
        """Returns a rate with an XEFORd of 0. The unit keeps any EFORd that it has, for the loss-of-load model."""
        working, (eford_basis, long_run_rate) = Working(), self._eford(period.year)
        source = "BPM 4.2.5.10" if self._row.type == "external" else "BPM 4.2.6.1"
        return {
            "resource": resource,
            "planning_year": period.year,
            "season": period.season,
            "basis": "declared",
            "xeford": working.step("XEFORd", f"0, as {why}", 0.0, "fraction", source),
            "eford_basis": "declared" if long_run_rate is None else eford_basis,
            "eford": long_run_rate or 0.0,
            "steps": working.steps,
            "findings": [],
        }

    def _from_gads(self, window: Window, totals: Totals, working: Working) -> tuple[RateBasis, float | None]:
        span = f"{window.kind}, {gads.month_name(window.counted[0])} to {gads.month_name(window.counted[-1])}"
        working.step("GADS months", span, totals.months, "", SEASONAL_SOURCE if window.period.is_seasonal else SOURCE)
        return "gads", worked_eford(totals, working, "XEFORd")

    def _from_stated(self, window: Window, working: Working) -> tuple[RateBasis, float | None]:
        if self._stated is None:
            return "blocked", None
        source = "as declared" if self._stated_basis == "declared" else f"the average of class {self._row.unit_class}"
        formula = f"{source}, as {window.held}"
        return self._stated_basis, working.step("XEFORd", formula, self._stated.xeford, "fraction", SOURCE)

    def _eford(self, planning_year: int) -> tuple[RateBasis, float | None]:
        if (rate := self._unit.eford(planning_year)) is not None:
            return "gads", rate
        return self._stated_basis, self._stated.eford if self._stated else None

    def _why_blocked(self, window: Window) -> str:
        unit_class = self._row.unit_class
        lacking = f"class_averages has no rate for {unit_class!r}" if unit_class else "no unit_class"
        return f"{window.held} ({window.needed} are needed), no declared rate, and {lacking}"

    def _awaits(self, resource: str, window: Window) -> list[str]:
        """Returns the GADS months that the rate still awaits.

        A unit awaits nothing if it declares its rate and reports no GADS, or if it is too new for GADS to count.
        """
        reported, (enters, _) = self._unit.months, self._row.service_span(self._unit.timezone)
        last = window.months[-1]
        if last in reported or (window.has_enough and max(reported) > last):
            return []
        due = [month for month in window.months if month_start(month, self._unit.timezone) >= enters]
        if not window.has_enough and (len(due) < window.needed or (self._stated_basis == "declared" and not reported)):
            return []
        missing = [
            month for month in due if month not in reported and not (window.has_enough and month < max(reported))
        ]
        return [f"gads_performance and gads_events: {resource}, {gads.months_in_words(missing)}"] if missing else []

    def _events(self, months: Sequence[int]) -> list[CountedEvent]:
        spans = self._unit.spans(months)
        reserve, first, last = self._unit.reserve_spans(spans), spans[0][0], spans[-1][1]
        return [
            {
                "event": loss.event.event,
                "type": loss.event.type,
                "start": round(max(first, loss.event.start) * HOUR_MS),
                "end": round(min(last, loss.event.end) * HOUR_MS),
                "cause_code": loss.event.cause_code,
                "equivalent_hours": loss.equivalent_hours(spans),
                "reserve_hours": loss.equivalent_hours(reserve) if loss.event.type in gads.FORCED_DERATINGS else 0.0,
                "excluded": loss.event.cause_code in self._excluded,
                "began": round(loss.event.start * HOUR_MS),
            }
            for loss in self._unit.forced_losses(spans)[-MAX_EVENTS_LISTED:]
        ]

    def _gaps(self, window: Window) -> list[Finding]:
        """Returns a finding if GADS lacks months that bear on XEFORd or EFORd.

        A season's months count with or without gaps. A gap is still reported, since a missing month could hide an
        outage.
        """
        period, lost = window.period, dict[str, list[str]]()
        runs = {} if period.is_seasonal else {"XEFORd": gads.xeford_window(period.year)}
        for name, months in {**runs, "EFORd": gads.eford_window(period.year)}.items():
            if discarded := self._unit.discarded(months):
                gap = gads.month_name(self._unit.run(months).start - 1)
                lost.setdefault(gap, []).append(f"{len(discarded)} from {name}")
        gaps = [f"GADS has no {gap}, which discards earlier months: {' and '.join(lost[gap])}" for gap in lost]
        if period.is_seasonal and (reported := self._unit.months):
            between = range(min(reported), max(reported))
            if holes := [month for month in window.months if month in between and month not in reported]:
                gaps.append(f"XEFORd leaves out {gads.months_in_words(holes)}, which GADS lacks")
        return [{"kind": "gads_gap", "message": f"{'; '.join(gaps)}. Submit the missing months."}] if gaps else []

    def _unexplained_hours(self, months: Sequence[int]) -> list[Finding]:
        unaccounted = self._unit.unaccounted_hours(months, self._row.service_span(self._unit.timezone))
        message = gads.describe_unexplained(unaccounted)
        return [{"kind": "gads_unexplained", "message": message}] if message else []
