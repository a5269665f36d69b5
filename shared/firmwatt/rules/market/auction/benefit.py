"""The zonal deliverability benefit (ZDB), which refunds what load pays beyond what ZRCs earn (BPM 5.4.1.1)."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from firmwatt.rules.market.amounts import EPSILON_MW
from firmwatt.rules.market.auction.clearing import AuctionError, ZoneClearing
from firmwatt.rules.market.auction.sharing import share


@dataclass(frozen=True)
class BenefitZone:
    """Zones that have one price from one constraint, with each zone's load. An import below 0 is an export."""

    acp: float
    required_mw: dict[str, float]
    adjusted_prmr_mw: dict[str, float]
    import_mw: float

    @property
    def name(self) -> str:
        return min(self.adjusted_prmr_mw)

    @property
    def has_load(self) -> bool:
        return any(self.adjusted_prmr_mw.values())


def benefit_zones(
    zones: Sequence[ZoneClearing], hedged_in_mw: Mapping[str, float], hedged_out_mw: Mapping[str, float]
) -> list[BenefitZone]:
    """Groups the zones by price, except that a zone that stands alone is a group by itself. Hedged MW are left out."""
    groups: dict[tuple[float, str], list[ZoneClearing]] = defaultdict(list)
    for zone in sorted(zones, key=lambda zone: zone.zone):
        groups[zone.acp, zone.zone if zone.stands_alone else ""].append(zone)
    found = []
    for (acp, _), members in groups.items():
        prmr_mw = {zone.zone: max(0.0, round(zone.required_mw - hedged_in_mw[zone.zone], 6)) for zone in members}
        zrc_mw = sum(zone.committed_mw - hedged_out_mw[zone.zone] for zone in members)
        required_mw = {zone.zone: zone.required_mw for zone in members}
        found.append(BenefitZone(acp, required_mw, prmr_mw, sum(prmr_mw.values()) - zrc_mw))
    return found


def export_price(groups: Sequence[BenefitZone], pooled_gains: float) -> float | None:
    """Returns what the exporters are paid for each MW imported, or None if nothing is imported."""
    import_mw = math.fsum(group.import_mw for group in groups if _imports(group))
    paid = math.fsum(-group.import_mw * group.acp for group in groups if group.import_mw < 0)
    return (paid - pooled_gains) / import_mw if import_mw else None


def share_pool(pool_cents: int, groups: Sequence[BenefitZone], price: float | None) -> dict[str, int]:
    """Returns each zone's share of the pool, in cents.

    Importing groups share it by import x (ACP - export price), and the zones in a group by adjusted PRMR. If no group
    has a benefit, or the pool is negative, all zones share it by adjusted PRMR.
    """
    benefits = {
        group.name: max(0.0, round(group.import_mw * (group.acp - price), 6))
        for group in groups
        if price is not None and _imports(group)
    }
    if pool_cents >= 0 and any(benefits.values()):
        by_group = share(pool_cents, benefits)
        return {
            zone: cents
            for group in groups
            for zone, cents in share(by_group.get(group.name, 0), group.adjusted_prmr_mw).items()
        }
    weights = {zone: mw for group in groups for zone, mw in group.adjusted_prmr_mw.items()}
    if not any(weights.values()):  # all load is hedged
        weights = {zone: mw for group in groups for zone, mw in group.required_mw.items()}
    if pool_cents and not any(weights.values()):
        raise AuctionError("ZRCs are owed money, but there is no load to pay it")
    return share(pool_cents, weights)


def _imports(group: BenefitZone) -> bool:
    return group.has_load and group.import_mw > 10 * EPSILON_MW
