"""Turns a scenario, its overlays and its short forms, into the events that a later submission would bring.

It runs no stage and compares nothing, so any study of the facts can take the same scenarios.
"""

from collections.abc import Iterator, Sequence

from firmwatt.errors import FirmwattError
from firmwatt.events import input_tables
from firmwatt.rules.qualification.sites import sites_of
from firmwatt.tables.reader import Submission
from firmwatt.tables.review.registrations import counted_apart
from firmwatt_engine.facts import Facts
from firmwatt_engine.inputs import PLANNING, Inputs
from firmwatt_engine.planning.scenarios.additions import Additions
from firmwatt_engine.planning.scenarios.alterations import Alterations
from firmwatt_engine.planning.scenarios.overlays import MergedOverlay
from firmwatt_engine.planning.scenarios.scenario import Scenario
from firmwatt_engine.planning.scenarios.tables import MergedTables
from firmwatt_engine.planning.scenarios.writer import ScenarioEvents


def scenario_events(
    facts: Facts, first_day: str, scenario: Scenario, overlays: Sequence[Submission] = (), reads: Inputs = PLANNING
) -> ScenarioEvents:
    """Returns the events of the overlays, in order, and then those of the short forms.

    `facts` must have been selected by `reads`. `first_day` is the day from which a change with no date counts. Raises
    FirmwattError if the scenario is empty, or does not fit the facts.
    """
    if not overlays and scenario == Scenario():
        raise FirmwattError(
            "the scenario is empty; add, uprate or retire a plant, take an outage, give tables or a price"
        )
    tables = MergedTables(facts.submission.events, facts.settings)
    made = ScenarioEvents(is_for_credits=reads is PLANNING)
    for overlay in overlays:
        merged = MergedOverlay(overlay, tables, reads)
        made.events += merged.events
        made.changes += merged.changes
        made.warnings += merged.warnings
    additions, alterations = Additions(tables, first_day, made), Alterations(tables, first_day, made)
    for addition in scenario.add:
        additions.add(addition)
    for uprate in scenario.uprate:
        alterations.uprate(uprate)
    for retirement in scenario.retire:
        alterations.retire(retirement)
    for number, outage in enumerate(scenario.outages, 1):
        alterations.take_out(outage, number)
    made.warnings += [each for each in _sites_counted_apart(tables, made) if each not in made.warnings]
    return made


def _sites_counted_apart(tables: MergedTables, made: ScenarioEvents) -> Iterator[str]:
    """Warns if the scenario names a site, and two are then spelt alike: a plant there would escape the limit."""
    registered = (record for topic, record in made.changes if topic is input_tables.RESOURCES.submitted)
    if any(row["site"] for record in registered for row in record["rows"]):
        yield from counted_apart(sites_of({name: tables.history(name).rows[-1] for name in tables.resources()}))
