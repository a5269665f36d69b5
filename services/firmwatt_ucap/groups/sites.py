"""Tells each part of a site its limit, and what the other parts earn before any is cut."""

from math import fsum

from firmwatt.records import CreditChanged
from firmwatt.rules.qualification.sites import SOURCE, Site, sites_of
from firmwatt.rules.steps import shown
from firmwatt_ucap.crediting import uncut
from firmwatt_ucap.groups.fleets import AWAITS_LISTED
from firmwatt_ucap.groups.members import Members


def share_site_limits(members: Members) -> None:
    """Records each site's limit for its parts. It must follow the other group rules, since they change the credits."""
    for resource, row in members.rows.items():
        if row.site_limit_mw is not None and not row.site:
            why = "it has no site. Give each resource that shares the limit the same site"
            members[resource].limit_notes.disregard("Its site_limit_mw", why, row.site_limit_mw, "MW", SOURCE)
    for site in sites_of(members.rows):
        if site.limit_mw is not None:
            _share(site, site.limit_mw, members)
            continue
        for resource in site.members:
            members[resource].limit_notes.assumptions.append(
                f"No resource at its site {site.name} gives a site_limit_mw, so no limit is applied."
            )


def _share(site: Site, limit_mw: float, members: Members) -> None:
    credits = {resource: _credit(resource, members) for resource in site.members}
    for resource in site.members:
        others = {name: credit for name, credit in credits.items() if name != resource}
        awaits = dict.fromkeys(each for name, credit in others.items() for each in _awaits(name, credit, site))
        members[resource].site = {
            "name": site.name,
            "limit_mw": limit_mw,
            "others": len(others),
            "others_zrc": round(fsum(credit["zrc"] for credit in others.values() if credit), 1),
            "awaits": list(awaits)[:AWAITS_LISTED],
        }
        if len(site.limits_mw) > 1:
            members[resource].limit_notes.doubt(
                f"The resources at its site {site.name} give different limits, from {shown(limit_mw)} to "
                f"{shown(site.limits_mw[-1])} MW, and the lowest is used. Give each the whole site's limit."
            )


def _credit(resource: str, members: Members) -> CreditChanged | None:
    grounds = members.crediting.grounds(resource, members.period, members.assessed(resource))
    return uncut(grounds) if grounds else None


def _awaits(resource: str, credit: CreditChanged | None, site: Site) -> list[str]:
    if credit is None or credit["basis"] == "blocked":
        return [f"a credit for {resource}, which shares the limit of site {site.name}"]
    return credit["awaits"]
