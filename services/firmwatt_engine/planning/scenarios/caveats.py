"""Says what a scenario's figures assume, and why they may mislead."""

from collections.abc import Collection, Iterator, Sequence

from firmwatt.errors import first_names
from firmwatt.events import input_tables
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.tables.findings import names_by_cause
from firmwatt_engine.planning.estimate import DrawnCredit
from firmwatt_engine.planning.forecast import doubts_about
from firmwatt_engine.planning.outlook import CreditKey, Outlook
from firmwatt_engine.planning.scenarios.scenario import Scenario
from firmwatt_engine.planning.workbench import Workbench

NAMED = 3


def assumed_for(moved: Sequence[CreditKey], before: Outlook, after: Outlook) -> list[str]:
    """Returns what the credits that move assume. For one that is gone, that is what it assumed before."""
    pairs = ((key[0], text) for key in moved for text in (after.credits.get(key) or before.credits[key]).assumptions)
    return [f"{names}: {text}" for text, names in names_by_cause(pairs, NAMED).items() if text not in after.assumptions]


def weak_credits(touched: Collection[str], before: Outlook, after: Outlook) -> Iterator[str]:
    """Warns of the credits that cannot be relied on, with the scenario or without it.

    The `touched` resources get each cause. The others count in the positions too, so they get a summary.
    """
    credits = [*after.credits.values(), *before.credits.values()]
    reasons: dict[str, str] = {}
    for drawn in credits:
        if drawn.reason:
            reasons.setdefault(drawn.credit["resource"], drawn.reason)
    for why, names in names_by_cause((each for each in reasons.items() if each[0] in touched), NAMED).items():
        yield f"{names}: a credit cannot be worked out, and counts as 0: {why}"
    if others := [name for name in reasons if name not in touched]:
        yield (
            f"a shortfall may be overstated, as a credit of {first_names(others, NAMED)} cannot be worked out, and "
            f"counts as 0. For {others[0]}, {reasons[others[0]]}"
        )
    yield from _under_the_earlier_rule(credits)
    latest = {**before.credits, **after.credits}
    yield from doubts_about([drawn for (resource, _), drawn in latest.items() if resource in touched])


def _under_the_earlier_rule(credits: Sequence[DrawnCredit]) -> Iterator[str]:
    if names := sorted({drawn.credit["resource"] for drawn in credits if drawn.lacks_class_figure}):
        yield (
            f"{first_names(names, NAMED)}: the rule before direct loss of load stands in, and may be far too high, for "
            "want of a class's figure. In market_parameters, give the unit_class a sac_icap_ratio for each season"
        )


def without_effect(scenario: Scenario, moved: Sequence[CreditKey]) -> list[str]:
    """Warns of the resources that the scenario names, and none of whose credits moves."""
    named = [each.resource for forms in (scenario.add, scenario.uprate, scenario.retire) for each in forms]
    if still := sorted(set(named).difference(resource for resource, _ in moved)):
        return [
            f"no credit of {first_names(still, NAMED)} moves in these years; check the dates, or ask for later years"
        ]
    return []


def still_committed(moved: Sequence[CreditKey], after: Outlook, bench: Workbench) -> Iterator[str]:
    """Warns of the resources that would retire before a commitment of theirs ends."""
    for resource in dict.fromkeys(name for name, _ in moved):
        history = bench.results.registry[resource]
        rows = [row for row in bench.rows(input_tables.COMMITMENTS, resource) if row["zrc"]]
        periods = {PlanningPeriod.of(row) for row in rows if row["planning_year"] in bench.years}
        if unmet := sorted(
            (each for each in periods if not history.serving_on(each.last_day)), key=lambda each: each.sort_key
        ):
            yield (
                f"{resource} is committed in {first_names([each.full_name for each in unmet], 1)}, when it would be "
                "out of service. That capacity must be replaced or paid for, which the dollars here leave out"
            )
