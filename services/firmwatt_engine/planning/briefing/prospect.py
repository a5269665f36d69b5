"""Forecasts the position on the manager's page, for the years on both sides of the change to direct loss of load."""

from collections.abc import Sequence

import numpy as np

from firmwatt.errors import FirmwattError, first_names
from firmwatt.reports.planning.brief import Prospect, SeasonProspect
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.estimate import DrawnCredit
from firmwatt_engine.planning.outlook import Outlook
from firmwatt_engine.planning.positions import percentiles
from firmwatt_engine.planning.workbench import Workbench

MAX_YEARS = 5
MAX_RESOURCES_TOGETHER = 100  # on the page of all participants; drawing a large market would take many minutes


def prospect(facts: Facts, year: int, participant: str | None, resources: int, seed: int) -> Prospect:
    """Returns the forecast from this year to the second under the new rule, or else the reason why there is none.

    With no participant, it adds up everyone's credits, requirements and shortfalls, draw by draw. `resources` is how
    many the page covers.
    """
    if (seasons := facts.settings.seasons) is None:
        why = "firmwatt.toml has no [seasons], so neither today's seasonal rules nor those from 2028 can be applied"
        return Prospect(None, notes=[f"There is no outlook, as {why}."])
    if participant is None and resources > MAX_RESOURCES_TOGETHER:
        why = f"There is no outlook for more than {MAX_RESOURCES_TOGETHER} resources together. Name a participant."
        return Prospect(seasons.dlol_from_year, notes=[why])
    last = max(year + 2, seasons.dlol_from_year + 1, seasons.from_year)
    try:
        bench = Workbench(facts, range(max(year, seasons.from_year, last - MAX_YEARS + 1), last + 1))
        outlook = Outlook(bench, seed, both_rules=True, participant=participant)
    except FirmwattError as error:
        return Prospect(seasons.dlol_from_year, notes=[f"There is no outlook: {error}."])
    own: dict[PlanningPeriod, list[DrawnCredit]] = {}
    for (_, period), drawn in outlook.credits.items():
        own.setdefault(period, []).append(drawn)
    lacking = [drawn for credits in own.values() for drawn in credits if drawn.reason]
    periods = [period for period in own if not all(drawn.reason for drawn in own[period])]
    if not periods:
        why = f"For {lacking[0].credit['resource']}, {lacking[0].reason}" if lacking else "None is in service then"
        return Prospect(seasons.dlol_from_year, notes=[f"There is no outlook, as no resource can be forecast. {why}."])
    names = first_names(list(dict.fromkeys(drawn.credit["resource"] for drawn in lacking)), 2)
    return Prospect(
        seasons.dlol_from_year,
        [_season(outlook, period, own[period], participant) for period in sorted(periods, key=lambda it: it.sort_key)],
        [f"Not forecast for want of data, and counted as 0 in some seasons: {names}."] if lacking else [],
        [*outlook.assumptions, *(text for drawn in outlook.credits.values() for text in drawn.assumptions)],
    )


def _season(
    outlook: Outlook, period: PlanningPeriod, credits: Sequence[DrawnCredit], participant: str | None
) -> SeasonProspect:
    required, shortfalls = [], []
    for (holder, its_period), standing in outlook.standings.items():
        if its_period == period and participant in (None, holder) and standing.required_mw is not None:
            its_own = {each.credit["resource"]: each.zrc for each in credits if each.credit["participant"] == holder}
            required.append(standing.required_mw)
            shortfalls.append(standing.short_mw(standing.held_mw(its_own)))
    short_mw = np.sum(np.array(shortfalls), axis=0)
    zrc = np.sum([each.zrc for each in credits], axis=0)
    earlier = np.sum([each.zrc if each.earlier_zrc is None else each.earlier_zrc for each in credits], axis=0)
    return SeasonProspect(
        year=period.year,
        season=period.season,
        zrc=percentiles(zrc),
        earlier_rule=None if np.array_equal(earlier, zrc) else percentiles(earlier),
        without_class_figure=[each.credit["resource"] for each in credits if each.lacks_class_figure],
        required_mw=round(sum(required), 6) if required else None,
        chance_short=float(np.mean(short_mw > 0)) if required else None,
        short_mw=percentiles(short_mw) if required else None,
    )
