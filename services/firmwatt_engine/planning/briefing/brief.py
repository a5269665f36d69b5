"""Gathers what the manager's page says about a planning year."""

from collections.abc import Iterable, Iterator, Sequence
from math import fsum

from firmwatt.errors import FirmwattError, InputError, Problem, first_names
from firmwatt.records import CreditChanged, PositionChangedJson
from firmwatt.reports.costs import YearOutageCost
from firmwatt.reports.market.position import once, position_report
from firmwatt.reports.planning.brief import Brief, Need, OfficialDifference, SeasonFigures
from firmwatt.reports.planning.brief_page import render
from firmwatt.reports.results import Results
from firmwatt.rules.published import dollars
from firmwatt.rules.seasons import FIRST_SEASONAL_YEAR, PlanningPeriod
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.briefing.changes import changes_since_last_year, own_credits
from firmwatt_engine.planning.briefing.prospect import prospect
from firmwatt_engine.planning.workbench import Workbench


def brief(facts: Facts, year: int, participant: str | None = None, seed: int = 1) -> str:
    """Returns the manager's page: one HTML document that needs no other file, and prints on one sheet.

    Args:
        facts: The data, as read.
        year: The planning year.
        participant: Whose page it is. None gives the only owner's or, if there are several, that of all together.
        seed: The seed of the outlook's draws.

    Raises:
        FirmwattError: The data has a fault, or has nothing on this participant in this year.
    """
    return render(gather(facts, year, participant, seed))


def gather(facts: Facts, year: int, participant: str | None, seed: int) -> Brief:
    """Returns the page's figures, which are those of `accredit`, `position`, `explain` and `forecast`."""
    bench = Workbench(facts, range(year - 1, year + 1))
    results = bench.results
    report = position_report(results, year)
    participant = _whose(results, year, participant, {each["lse"] for each in report["positions"]})
    credits = own_credits(bench, year, participant)
    positions = [each for each in report["positions"] if participant in (None, each["lse"])]
    if faults := once(fault for each in positions for fault in each["faults"]):
        raise InputError(map(Problem, faults))
    official = [
        OfficialDifference(credit["resource"], credit["season"], credit["zrc"], zrc)
        for credit in credits
        if (zrc := results.reconciled(credit)["official_zrc"]) is not None
    ]
    differences = [each for each in official if abs(each.zrc - each.official_zrc) >= 0.05]
    outlook = prospect(facts, year, participant, len({credit["resource"] for credit in credits}), seed)
    doubts = [
        *_doubts(results, year, credits, participant),
        *report["faults"],
        *(it for each in positions for it in each["doubts"]),
    ]
    return Brief(
        participant=participant,
        year=year,
        credits=len(credits),
        provisional=sum(credit["provisional"] or credit["basis"] == "blocked" for credit in credits),
        blocked=sum(credit["basis"] == "blocked" for credit in credits),
        seasons=[_season(period, credits, positions) for period in results.market.planning_periods(year)],
        official=len(official),
        official_differences=sorted(differences, key=lambda each: -round(abs(each.zrc - each.official_zrc), 6)),
        outages=_outages(results, year, credits),
        changes=changes_since_last_year(bench, year, participant),
        prospect=outlook,
        doubts=once([*doubts, *_data_warnings(bench.warnings)]),
        assumptions=once([*_assumptions(bench, year), *outlook.assumptions]),
    )


def _whose(results: Results, year: int, participant: str | None, with_load: set[str]) -> str | None:
    """Returns the participant that was named or, failing that, the owner of every resource, or else None."""
    credits = results.credits(year)
    owners = sorted({credit["participant"] for credit in credits if credit["participant"]})
    if participant is not None and participant not in {*owners, *with_load}:
        known = first_names(sorted({*owners, *with_load})) or "none is named in resources"
        raise FirmwattError(
            f"participant {participant!r} has no credit and no load in planning year {year}; those that do: {known}"
        )
    if participant is None and not credits:
        raise FirmwattError(f"no resource is in service in planning year {year}, so there is nothing to report")
    if participant is None and len({credit["participant"] for credit in credits}) == 1:
        return credits[0]["participant"]
    return participant


def _season(
    period: PlanningPeriod, credits: Sequence[CreditChanged], positions: Sequence[PositionChangedJson]
) -> SeasonFigures:
    credits = [credit for credit in credits if credit["season"] in (period.season, "annual")]
    zones = [each for each in positions if each["season"] == period.season]
    return SeasonFigures(
        season=period.season,
        zrc=round(fsum(credit["zrc"] for credit in credits), 1),
        worth=_total(dollars(credit["zrc"], credit["price"], period) for credit in credits) if credits else None,
        need=_need(zones) if zones else None,
    )


def _need(zones: Sequence[PositionChangedJson]) -> Need:
    return Need(
        required_mw=fsum(max(it["prmr_mw"] for it in zone["periods"]) - zone["opted_out_mw"] for zone in zones),
        held_mw=fsum(zone["held_mw"] for zone in zones),
        short_mw=fsum(zone["short_mw"] for zone in zones),
        prices=sorted({price for zone in zones if (price := zone["price"]) is not None}),
        price_bases=sorted({basis for zone in zones if (basis := zone["price_basis"])}),
        short_cost=_total(zone["short_cost"] for zone in zones if zone["short_mw"]),
    )


def _total(amounts: Iterable[float | None]) -> float | None:
    """Returns the sum, or None if any amount is not known."""
    given = list(amounts)
    return None if None in given else fsum(each or 0.0 for each in given)


def _outages(results: Results, year: int, credits: Sequence[CreditChanged]) -> list[tuple[str, YearOutageCost]]:
    """Returns each resource's forced events, the costliest first: in dollars if all have them, or else in ZRCs."""
    resources = once(credit["resource"] for credit in credits)
    found = [(name, cost) for name in resources for cost in results.year_costs(name, year)["year_outage_costs"]]
    in_dollars = all(cost["dollars"] is not None for _, cost in found)
    return sorted(found, key=lambda each: -((each[1]["dollars"] or 0.0) if in_dollars else each[1]["zrc"]))


def _doubts(results: Results, year: int, credits: Sequence[CreditChanged], participant: str | None) -> Iterator[str]:
    """Yields why credits are blocked or provisional. Each table that is awaited is named once."""
    if blocked := [credit for credit in credits if credit["basis"] == "blocked"]:
        names = first_names(once(credit["resource"] for credit in blocked), 2)
        yield f"Blocked, and counted as 0: {names}. For {blocked[0]['resource']}, {blocked[0]['reason']}."
    by_table: dict[str, list[tuple[str, str]]] = {}
    for credit in credits:
        for awaited in credit["awaits"] if credit["basis"] != "blocked" else ():
            by_table.setdefault(awaited.split(":")[0].split(" (")[0], []).append((credit["resource"], awaited))
    for waiting in by_table.values():
        like = " and the like" if len({awaited for _, awaited in waiting}) > 1 else ""
        yield f"{first_names(once(name for name, _ in waiting), 2)}: awaiting {waiting[0][1]}{like}."
    if unexplained := [it for it in credits if it["provisional"] and not it["awaits"] and it["basis"] != "blocked"]:
        yield f"{len(unexplained):,} of the credits await the rest of the market's evidence for {year}."
    if participant and (unowned := once(each["resource"] for each in results.credits(year) if not each["participant"])):
        yield f"Left out, as resources gives them no participant: {first_names(unowned, 2)}."
    if doubted := once(credit["resource"] for credit in credits if credit["findings"]):
        yield f"There are doubts about the data of {first_names(doubted, 2)}; firmwatt accredit lists them."


def _data_warnings(warnings: Sequence[str]) -> Iterator[str]:
    if warnings:
        yield f"Warnings about the data as a whole: {len(warnings):,}. firmwatt accredit lists them."


def _assumptions(bench: Workbench, year: int) -> Iterator[str]:
    if bench.settings.is_seasonal(year):
        yield "The seasonal rules are pieced together from public sources. The official credits are the ones that bind."
    elif year >= FIRST_SEASONAL_YEAR:
        yield f"This year is under the annual rules, which MISO replaced with four seasons in {FIRST_SEASONAL_YEAR}."
    else:
        yield "This year is worked out under the annual rules. The official credits are the ones that bind."
