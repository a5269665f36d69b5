"""The service that docs/architecture.md writes does work."""

import re
from collections.abc import Iterable
from pathlib import Path

from firmwatt import records, settings
from firmwatt.events import topic, topics
from firmwatt.events.topic import Topic
from firmwatt.runtime.memory import InMemory
from firmwatt.stages import facts, handlers, spans, stage
from firmwatt_engine.pipeline import CREDIT_PATH
from tests.support.folders import events


def test_the_example_service_publishes_a_blocked_credit_and_withdraws_it(monkeypatch):
    monkeypatch.setattr(topic, "DECLARED_TOPICS", {})
    blocked = Topic("blocked", records.CreditChanged, ("resource", "planning_year"), figures=topics.CREDITS.figures)
    names = {"BLOCKED": blocked, "topics": topics, "Iterable": Iterable}
    for module in (records, settings, facts, handlers, spans, stage):
        names |= vars(module)
    (example,) = re.findall(
        r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/architecture.md").read_text(), re.S
    )
    exec(example, names)

    system = InMemory([*CREDIT_PATH, names["STAGE"]], settings.Settings(planning_years=(2021,)))
    system.feed(events("resources", "resource,type,rmax_mw,eford\nA,thermal,10,\nB,thermal,10,0.1\n"))
    assert [credit["resource"] for credit in system.results(blocked)] == ["A"]
    system.feed(events("resources", "resource,type,rmax_mw,eford\nA,thermal,10,0.1\n"))
    assert system.results(blocked) == []
