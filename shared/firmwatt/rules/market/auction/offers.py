"""Offers of ZRCs, and what makes one invalid (BPM 5.5.3, 5.5.6)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from firmwatt.rules.market.amounts import EPSILON_MW, is_whole
from firmwatt.rules.market.zones import Zone

MOST_SEGMENTS = 5
LARGEST = 1e6  # of any MW or price; above it the solver cannot tell the program's epsilons apart


@dataclass(frozen=True)
class Offer:
    """One segment, whose MW is its own and not cumulative.

    With a `load_zone` it is ZRCs in the FRAP of the LSE `participant`, which enter the auction at $0.
    """

    resource: str
    zone: str
    price: float
    mw: float
    participant: str = ""
    reference_price: float = 0.0
    load_zone: str | None = None


@dataclass(frozen=True)
class OfferFault:
    """`index` is the offer's place in the sequence checked, which tells equal offers apart."""

    offer: Offer
    column: str
    message: str
    index: int = 0


def zone_cones(zones: Sequence[Zone]) -> dict[str, float]:
    """Each zone's CONE. An external zone that gives none has the highest in the regions it connects to (Appendix M).

    A zone whose CONE cannot be told is left out.
    """
    local = [(zone.south_share, zone.cone) for zone in zones if not zone.external and zone.cone is not None]
    north, south = [cone for share, cone in local if share < 1], [cone for share, cone in local if share > 0]
    cones = {}
    for zone in zones:
        reached = (north if zone.south_share < 1 else []) + (south if zone.south_share > 0 else [])
        if zone.cone is not None:
            cones[zone.name] = zone.cone
        elif zone.external and reached:
            cones[zone.name] = max(reached)
    return cones


def offer_faults(
    offers: Sequence[Offer], zones: Sequence[Zone], balances: Mapping[tuple[str, str], float]
) -> list[OfferFault]:
    """One fault for each offer that must be left out, in the offers' order. What is left is valid.

    `balances` is the ZRCs free to offer, by participant and resource; a pair that it lacks is taken as given.
    ZRCs in a FRAP need only be tenths at $0 between known zones. Like a row of 0 MW, they are not a segment.
    """
    cones = dict.fromkeys((zone.name for zone in zones), math.inf) | zone_cones(zones)
    local = {zone.name for zone in zones if not zone.external}
    faults: list[OfferFault] = []
    curves: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, offer in enumerate(offers):
        if fault := _own_fault(offer, cones, local):
            faults.append(OfferFault(offer, *fault, index))
        elif offer.load_zone is None and offer.mw > EPSILON_MW:
            curves[offer.participant, offer.resource].append(index)
    for holding, indices in curves.items():
        faults.extend(_curve_faults(offers, indices, balances.get(holding, math.inf)))
    return sorted(faults, key=lambda fault: fault.index)


def _own_fault(offer: Offer, cones: Mapping[str, float], local: set[str]) -> tuple[str, str] | None:
    """The column at fault in an offer taken alone, and why."""
    if offer.zone not in cones:
        return "zone", f"there is no zone {offer.zone}"
    if not 0 <= offer.mw <= LARGEST:
        return "mw", f"{offer.mw:.10g} MW is not between 0 and {LARGEST:,.0f}"
    if not is_whole(offer.mw, 10):
        return "mw", f"{offer.mw:.10g} MW is not a multiple of 0.1 MW"
    if offer.price > cones[offer.zone] + EPSILON_MW:
        return "price", f"${offer.price:.10g} is above the CONE of {offer.zone}, ${cones[offer.zone]:.10g}"
    if not 0 <= offer.price <= LARGEST:
        return "price", f"{offer.price:.10g} is not a price between $0 and CONE"
    if not is_whole(offer.price, 100):
        return "price", f"${offer.price:.10g} is not in whole cents"
    if offer.load_zone is not None and offer.load_zone not in local:
        return "load_zone", f"there is no local zone {offer.load_zone}"
    if offer.load_zone is not None and offer.price:
        return "price", f"ZRCs in a FRAP enter at $0, not ${offer.price:.2f}"
    return None


def _curve_faults(offers: Sequence[Offer], indices: list[int], balance_mw: float) -> Iterator[OfferFault]:
    """One participant's segments of one resource are taken from the cheapest up, so the dearest are blamed."""
    segments, total_mw, last_cents = 0, 0.0, -1
    for price, mw, _, index in sorted([(offers[i].price, offers[i].mw, offers[i].zone, i) for i in indices]):
        offer, cents = offers[index], round(price * 100)
        if cents == last_cents:
            yield OfferFault(offer, "price", f"{offer.resource} already has a segment at ${price:.2f}", index)
            continue
        segments, total_mw, last_cents = segments + 1, total_mw + mw, cents
        if segments > MOST_SEGMENTS:
            message = f"{offer.resource} already has {MOST_SEGMENTS} cheaper segments, the most allowed"
            yield OfferFault(offer, "price", message, index)
        elif total_mw > balance_mw + EPSILON_MW:
            message = (
                f"offers of {offer.resource} up to this price total {total_mw:,.1f} MW,"
                f" {total_mw - balance_mw:,.1f} MW beyond its balance of {balance_mw:,.1f} MW"
            )
            yield OfferFault(offer, "mw", message, index)
