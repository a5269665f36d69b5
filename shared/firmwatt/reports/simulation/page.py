"""Renders a simulation's page from page.html. It is one file, with no script, that loads nothing."""

import calendar
from collections.abc import Sequence
from importlib import resources
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined

from firmwatt.reports.planning.brief_charts import Scale
from firmwatt.reports.simulation import wording
from firmwatt.reports.simulation.report import SimulationReport
from firmwatt.simulation.results import EventStep


class Bar(NamedTuple):
    """One part of a step's stack, from `low` to `high` MW."""

    step: int
    kind: str
    low: float
    high: float


def render(report: SimulationReport) -> str:
    """Returns the whole page. Every text in `report` is escaped."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((resources.files(__package__) / "page.html").read_text("utf-8"))
    return template.render(
        report=report,
        words=wording,
        Scale=Scale,
        months=calendar.month_abbr[1:],
        lolh={(each["month"], each["hour_ending"]): each["lolh_hours"] for each in report["by_month_and_hour"]},
        bars=_bars(report["worst_event"]["steps"]) if report["worst_event"] else [],
    )


def _bars(steps: Sequence[EventStep]) -> list[Bar]:
    """Stacks what stores gave, what demand response gave, and what was lost. Charging hangs below 0."""
    bars = []
    for index, step in enumerate(steps):
        bars.append(Bar(index, "stores", min(step["stores_mw"], 0.0), max(step["stores_mw"], 0.0)))
        for kind, mw in (("demand", step["demand_response_mw"]), ("lost", step["lost_mw"])):
            bars.append(Bar(index, kind, bars[-1].high, bars[-1].high + mw))
    return [bar for bar in bars if bar.high > bar.low]
