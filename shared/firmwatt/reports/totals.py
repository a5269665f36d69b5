"""Totals credits by season, type or zone. Zones can be merged, so that no total reveals one owner's credits."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

from typing_extensions import TypedDict

from firmwatt.about import About
from firmwatt.records import CreditChanged, ResourceType
from firmwatt.reports.credits import InSeason, sac_mw
from firmwatt.rules.seasons import SEASONS


class Total(TypedDict):
    resources: Annotated[int, About("How many have a credit.")]
    icap_mw: Annotated[float, About("Their installed capacity.", "MW")]
    ucap_mw: Annotated[float, About("Their unforced capacity.", "MW")]
    sac_mw: Annotated[float, About("Their seasonal accredited capacity; in an annual year, their UCAP.", "MW")]
    zrc: Annotated[float, About("Their zonal resource credits.", "MW")]


class TypeTotal(Total):
    """The credits of one type of resource."""

    type: Annotated[ResourceType, About("The type.")]


class ZoneTotal(Total):
    """The credits of one zone."""

    zone: Annotated[str, About("The zone; or several joined by +, where one alone has too few owners.")]


class SeasonTotal(Total):
    """The credits of one season."""

    season: InSeason


def by_season(credits: Sequence[CreditChanged]) -> list[SeasonTotal]:
    """Returns a total for each season that has credits. The list is empty for an annual year."""
    groups = {season: [each for each in credits if each["season"] == season] for season in SEASONS}
    return [{"season": season, **_total(group)} for season, group in groups.items() if group]


def by_type(credits: Sequence[CreditChanged]) -> list[TypeTotal]:
    types = sorted({credit["type"] for credit in credits})
    return [{"type": kind, **_total([each for each in credits if each["type"] == kind])} for kind in types]


def by_zone(credits: Sequence[CreditChanged], min_owners: int = 0) -> list[ZoneTotal]:
    """Returns a total for each zone.

    Zones with fewer than `min_owners` owners are merged, and the smallest other zones are added if that is not enough.
    If the whole market has too few owners, there are no totals.
    """
    groups: dict[str, list[CreditChanged]] = {}
    for credit in credits:
        groups.setdefault(credit["zone"] or "no zone", []).append(credit)
    merged_names = too_few_owners({name: _owners(group) for name, group in groups.items()}, min_owners)
    merged = [credit for name in merged_names for credit in groups.pop(name)]
    if merged and len(_owners(merged)) >= min_owners:
        groups[" + ".join(sorted(merged_names))] = merged
    return [{"zone": name, **_total(groups[name])} for name in sorted(groups, key=lambda name: (len(name), name))]


def too_few_owners(owners: Mapping[str, set[str | None]], min_owners: int) -> list[str]:
    """Returns the zones with fewer than `min_owners` owners, plus the smallest others until the group has enough."""
    names, together = list[str](), set[str | None]()
    for name in sorted(owners, key=lambda name: (len(owners[name]), name)):
        if len(owners[name]) < min_owners or (names and len(together) < min_owners):
            names.append(name)
            together |= owners[name]
    return names


def _total(credits: Sequence[CreditChanged]) -> Total:
    return {
        "resources": len(credits),
        "icap_mw": round(sum(each["icap_mw"] for each in credits), 6),
        "ucap_mw": round(sum(each["ucap_mw"] for each in credits), 6),
        "sac_mw": round(sum(map(sac_mw, credits)), 6),
        "zrc": round(sum(each["zrc"] for each in credits), 6),
    }


def _owners(credits: Iterable[CreditChanged]) -> set[str | None]:
    """Returns the owners that have ZRCs. An owner with none does not help to hide the others' figures."""
    return {credit["participant"] for credit in credits if credit["zrc"] > 0}
