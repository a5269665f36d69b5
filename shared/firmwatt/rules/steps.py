"""Records the steps of a calculation as it runs, so that its result can be explained."""

from dataclasses import dataclass, field

from firmwatt.records import Step


@dataclass
class Working:
    """The steps and the assumptions of one calculation."""

    steps: list[Step] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def step(self, name: str, formula: str, value: float, unit: str, source: str) -> float:
        """Records a step and returns its value."""
        self.steps.append({"name": name, "formula": formula, "value": float(value), "unit": unit, "source": source})
        return float(value)


def shown(value: float) -> str:
    """Formats a number for a formula, with at most 6 decimals and no trailing zeros."""
    return f"{value:.6f}".rstrip("0").rstrip(".")
