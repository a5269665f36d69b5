"""A working that may also raise doubts, and the days that its wording names."""

from dataclasses import dataclass, field

from firmwatt.records import Finding
from firmwatt.rules.calendar import HOUR_MS, day_of, midnight
from firmwatt.rules.steps import Working

WRONG_UNIT = 10  # times RMax


@dataclass
class Notes(Working):
    findings: list[Finding] = field(default_factory=list)

    def doubt(self, message: str) -> None:
        self.findings.append({"kind": "accreditation", "message": message})

    def disregard(self, what: str, why: str, value: float, unit: str, source: str) -> None:
        """A step and a finding, for something that was given and does not count."""
        self.step(what, f"disregarded: {why}", value, unit, source)
        self.doubt(f"{what} is disregarded: {why}.")


def day_at(ms: int, timezone: str) -> str:
    return day_of(ms // HOUR_MS, timezone)


def start_ms(day: str, timezone: str) -> int:
    return midnight(day, timezone) * HOUR_MS
