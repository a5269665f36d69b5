"""Records the steps and findings of the qualification rules, and converts between days and times for them."""

from dataclasses import dataclass, field

from firmwatt.records import Finding
from firmwatt.rules.calendar import HOUR_MS, day_of, midnight
from firmwatt.rules.steps import Working

WRONG_UNIT_FACTOR = 10  # a value that differs from RMax by more than this factor is probably not in MW


@dataclass
class Notes(Working):
    """A Working that also collects findings, which are doubts about the input."""

    findings: list[Finding] = field(default_factory=list)

    def doubt(self, message: str) -> None:
        self.findings.append({"kind": "accreditation", "message": message})

    def disregard(self, what: str, why: str, value: float, unit: str, source: str) -> None:
        """Records a step and a finding for an input that was given but does not count."""
        self.step(what, f"disregarded: {why}", value, unit, source)
        self.doubt(f"{what} is disregarded: {why}.")


def day_at(ms: int, timezone: str) -> str:
    return day_of(ms // HOUR_MS, timezone)


def start_ms(day: str, timezone: str) -> int:
    return midnight(day, timezone) * HOUR_MS
