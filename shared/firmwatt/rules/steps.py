"""The working of a calculation, written down as it is done."""

from dataclasses import dataclass, field

from firmwatt.records import Step


@dataclass
class Working:
    steps: list[Step] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def step(self, name: str, formula: str, value: float, unit: str, source: str) -> float:
        """Records a step and returns its value."""
        self.steps.append({"name": name, "formula": formula, "value": float(value), "unit": unit, "source": source})
        return float(value)


def shown(value: float) -> str:
    """A number as it appears inside a formula."""
    return f"{value:.6f}".rstrip("0").rstrip(".")
