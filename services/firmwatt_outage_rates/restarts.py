"""Works out what a unit's XEFORd would be after each catastrophic outage, if it were replaced (BPM Appendix I).

Replacements are filed under other resources, so the ucap service decides which of these rates a credit takes.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from firmwatt.records import ClassAverage, Outage, OutageRateCalculated, RestartedRate
from firmwatt.rules import gads
from firmwatt.rules.calendar import HOUR_MS, month_start
from firmwatt.rules.outage_rate import class_rates
from firmwatt.rules.qualification import catastrophes
from firmwatt.rules.qualification.notes import Notes, day_at
from firmwatt.rules.registration import History, Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt_outage_rates.rating import Rating, Window, why_never_out


@dataclass(frozen=True)
class Restarts:
    """Rates one unit afresh after each of its `outages`, which are the ones marked catastrophic."""

    outages: Sequence[Outage]
    unit: gads.Unit
    history: History
    classes: Sequence[ClassAverage]
    excluded_causes: Collection[int]

    def added_to(self, rate: OutageRateCalculated, row: Registration) -> OutageRateCalculated:
        """Returns `rate` with a restarted rate for each outage that qualifies, and with notes on the outages."""
        period, timezone, notes, restarts = PlanningPeriod.of(rate), self.unit.timezone, Notes(), []
        evidence_start, hours = month_start(Window(self.unit, period).months[0], timezone), period.hours(timezone)
        for outage in sorted(self.outages, key=lambda each: (each["start"], each["end"])):
            if outage["end"] <= evidence_start * HOUR_MS or outage["start"] >= hours.stop * HOUR_MS:
                continue
            icap_mw = self.history.on(day_at(outage["start"], timezone)).icap_mw
            if why := why_never_out(row):
                catastrophes.disregard_outage(outage, f"{why}, and its XEFORd is 0", timezone, notes)
            elif not catastrophes.is_recognised(outage, icap_mw, timezone, notes):
                continue
            elif outage["start"] < hours.start * HOUR_MS:
                restarts.append(self._after(outage, rate["resource"], row, period))
            else:
                name = catastrophes.outage_name(outage["start"], timezone)
                formula = "unchanged, as it bears only on later credits"
                notes.step(name, formula, row.capability_mw, "MW", catastrophes.SOURCE)
        return {
            **rate,
            "steps": [*notes.steps, *rate["steps"]],
            "findings": [*notes.findings, *rate["findings"]],
            "restarts": [
                {**each, "steps": [*notes.steps, *each["steps"]], "findings": [*notes.findings, *each["findings"]]}
                for each in restarts
            ],
        }

    def _after(self, outage: Outage, resource: str, row: Registration, period: PlanningPeriod) -> RestartedRate:
        """Rates the unit as if it were new after `outage`. Its class average then comes before its own declaration."""
        month = catastrophes.first_month_back(outage["end"], self.unit.timezone)
        as_new = replace(row, in_service=f"{gads.month_name(month)}-01")
        if class_rates(self.classes, row.unit_class):
            as_new = replace(as_new, xeford=None, eford=None)
        rate = Rating(self.unit.since(month), as_new, self.classes, self.excluded_causes).of(resource, period)
        return {
            "start": outage["start"],
            "end": outage["end"],
            "gads_since": month_start(month, self.unit.timezone) * HOUR_MS,
            "basis": rate["basis"],
            "xeford": rate["xeford"],
            "reason": rate["reason"] and f"since its catastrophic outage, {rate['reason']}",
            "steps": rate["steps"],
            "totals": rate["totals"],
            "findings": [each for each in rate["findings"] if each["kind"] != "not_modelled"],
            "awaits": rate["awaits"],
        }
