"""The market monitor's two conduct screens (BPM 5.5.4). They only flag conduct, and never change an offer."""

from collections import defaultdict
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass

from firmwatt.rules.market.amounts import EPSILON_MW, to_cents
from firmwatt.rules.market.auction.offers import Offer, zone_cones
from firmwatt.rules.market.zones import Zone

WITHHOLDING_THRESHOLD_MW = 50.0
CONDUCT_SHARE_OF_CONE = 0.1


@dataclass(frozen=True)
class Holding:
    """The convertible UCAP of one resource whose rights a participant holds: its own, plus bought, less sold."""

    participant: str
    resource: str
    zone: str
    convertible_ucap_mw: float


@dataclass(frozen=True)
class Withholding:
    """The MW that a participant left out of the auction in one zone, and the resources that they belong to."""

    participant: str
    zone: str
    withheld_mw: float
    resources: tuple[str, ...]


@dataclass(frozen=True)
class HighOffer:
    """An offer that fails the price screen, and the highest price that would have passed."""

    offer: Offer
    highest_price: float


def physical_withholding(
    holdings: Sequence[Holding], offers: Sequence[Offer], zones: Sequence[Zone], exempt: AbstractSet[str] = frozenset()
) -> list[Withholding]:
    """Returns each participant that leaves over 50 MW in a zone out of both offers and FRAPs (BPM 5.5.4.1).

    Affiliates share one participant's name. `exempt` names the external, demand and efficiency resources.
    """
    external = {zone.name for zone in zones if zone.external}
    left_mw: dict[tuple[str, str, str], float] = defaultdict(float)
    for holding in holdings:
        if holding.resource not in exempt and holding.zone not in external:
            left_mw[holding.participant, holding.zone, holding.resource] += holding.convertible_ucap_mw
    for offer in offers:
        left_mw[offer.participant, offer.zone, offer.resource] -= offer.mw
    withheld: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for (participant, zone, resource), mw in sorted(left_mw.items()):
        if mw > EPSILON_MW:
            withheld[participant, zone][resource] = mw
    return [
        Withholding(participant, zone, round(sum(by_resource.values()), 6), tuple(by_resource))
        for (participant, zone), by_resource in withheld.items()
        if sum(by_resource.values()) > WITHHOLDING_THRESHOLD_MW + EPSILON_MW
    ]


def conduct_threshold(cone: float) -> float:
    """Returns how far an offer may exceed its reference price, rounded to cents as MISO posts it (BPM 5.5.4.2)."""
    return to_cents(CONDUCT_SHARE_OF_CONE * cone)


def economic_withholding(
    offers: Sequence[Offer], zones: Sequence[Zone], exempt: AbstractSet[str] = frozenset()
) -> list[HighOffer]:
    """Returns each offer above its reference price + 10 % of its zone's CONE (BPM 5.5.4.2), in the offers' order."""
    local = [zone for zone in zones if not zone.external]
    thresholds = {name: conduct_threshold(cone) for name, cone in zone_cones(local).items()}
    flagged = []
    for offer in offers:
        if offer.zone in thresholds and offer.resource not in exempt and offer.load_zone is None:
            highest_price = round(offer.reference_price + thresholds[offer.zone], 6)
            if offer.mw > 0 and offer.price > highest_price + EPSILON_MW:
                flagged.append(HighOffer(offer, highest_price))
    return flagged
