"""Offers of ZRCs, and what makes one invalid (BPM 5.5.3, 5.5.6)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from firmwatt.rules.market.amounts import EPSILON_MW, is_whole
from firmwatt.rules.market.zones import Zone

MAX_SEGMENTS = 5
LARGEST = 1e6  # the cap on any MW or price; above it the solver cannot tell the program's epsilons apart


@dataclass(frozen=True)
class Offer:
    """One segment of an offer to sell a resource's ZRCs in the auction.

    A participant may offer up to five segments of a resource, each at a different price.

    Args:
        resource: The name of the resource whose ZRCs are offered.
        zone: The name of the zone in which the resource lies.
        price: The offer price, in $/MW-day. It must be in whole cents, from 0 to the zone's CONE.
        mw: The size of this segment alone (not cumulative), in MW. It must be a multiple of 0.1 MW.
        participant: The market participant that makes the offer, and is paid for what clears.
        reference_price: The price that the market monitor's conduct screen compares the offer with, in $/MW-day. It
            does not affect clearing.
        load_zone: None for an ordinary offer. For ZRCs in the fixed resource adequacy plan (FRAP) of the load-serving
            entity `participant`, the local zone whose load they serve. Their `price` must then be 0.

    Source:
        MISO BPM-011 r24, sections 5.5.3 and 5.5.6. FRAPs are in section 5.3, and reference prices in 5.5.4.2.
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
    """Why an offer is invalid. `index` is its position in the sequence checked, which tells equal offers apart."""

    offer: Offer
    column: str
    message: str
    index: int = 0


def zone_cones(zones: Sequence[Zone]) -> dict[str, float]:
    """Returns each zone's CONE, in $/MW-day.

    An external zone that gives none takes the highest in the regions that it connects to (Appendix M). A zone whose
    CONE cannot be determined is left out.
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
    """Returns one fault for each invalid offer, in the offers' order. The other offers are valid together.

    `balances` is the ZRCs that are free to offer, by participant and resource. A pair that is not in it has no limit.

    ZRCs in a FRAP need only be in tenths of a MW, at $0, and between known zones. Neither they nor offers of 0 MW count
    as segments.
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
    """Checks one offer in isolation. Returns the column at fault and a message, or None if the offer is valid."""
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
    """Yields the faults in one participant's offer curve for one resource.

    Segments are counted from the cheapest up, so the most expensive are the ones that exceed a limit.
    """
    segments, total_mw, last_cents = 0, 0.0, -1
    for price, mw, _, index in sorted([(offers[i].price, offers[i].mw, offers[i].zone, i) for i in indices]):
        offer, cents = offers[index], round(price * 100)
        if cents == last_cents:
            yield OfferFault(offer, "price", f"{offer.resource} already has a segment at ${price:.2f}", index)
            continue
        segments, total_mw, last_cents = segments + 1, total_mw + mw, cents
        if segments > MAX_SEGMENTS:
            message = f"{offer.resource} already has {MAX_SEGMENTS} cheaper segments, the most allowed"
            yield OfferFault(offer, "price", message, index)
        elif total_mw > balance_mw + EPSILON_MW:
            message = (
                f"offers of {offer.resource} up to this price total {total_mw:,.1f} MW,"
                f" {total_mw - balance_mw:,.1f} MW beyond its balance of {balance_mw:,.1f} MW"
            )
            yield OfferFault(offer, "mw", message, index)
