"""Moves power between zones, within the ties' limits, by augmenting paths. A later move may reroute an earlier one."""

import math

from firmwatt.simulation.kernel.arrays import NONE, TINY_MW, Network
from firmwatt.simulation.kernel.compiler import compiled, inlined

FETCH, SEND = 1, 0  # also what turns an arc that leaves a zone into the arc that the power takes


@inlined
def _nearest(network: Network, start: int, direction: int) -> int:
    """Returns the nearest zone that has power to fetch, or that lacks what is sent; or NONE if the ties reach none.

    Each zone on the way is marked with the arc that led to it. After a failure, all that were reached are `blocked`.
    """
    zones, arcs, queue = network.zones, network.arcs, network.queue
    network.status[0]["searches"] += 1
    search, sign = network.status[0]["searches"], 2 * direction - 1
    zones[start]["seen_in"], queue[0] = search, start
    done, queued = 0, 1
    while done < queued:
        zone = queue[done]
        done += 1
        for index in range(network.first_leaving[zone], network.first_leaving[zone + 1]):
            arc = network.leaving[index]
            end, used = arcs[arc]["end"], arcs[arc ^ direction]
            if zones[end]["seen_in"] != search and used["limit"] - used["flow"] > TINY_MW:
                zones[end]["seen_in"], zones[end]["via"] = search, arc
                if sign * zones[end]["balance"] > TINY_MW:
                    return int(end)
                queue[queued] = end
                queued += 1
    for index in range(queued):
        zones[queue[index]]["blocked"] = True
    return NONE


@compiled
def move_over_ties(network: Network, start: int, wanted_mw: float, direction: int) -> float:
    """Fetches spare power from other zones, or sends power to those that lack it. Returns the MW that moved."""
    zones, arcs, sign = network.zones, network.arcs, 2 * direction - 1
    left_mw = wanted_mw
    while left_mw > TINY_MW and not zones[start]["blocked"]:
        end = _nearest(network, start, direction)
        if end == NONE:
            break
        mw, zone = min(left_mw, sign * zones[end]["balance"]), end
        while zone != start:
            used = arcs[zones[zone]["via"] ^ direction]
            mw, zone = min(mw, used["limit"] - used["flow"]), arcs[zones[zone]["via"] ^ 1]["end"]
        zone = end
        while zone != start:
            arc = zones[zone]["via"]
            arcs[arc ^ direction]["flow"] += mw
            arcs[arc ^ direction ^ 1]["flow"] -= mw
            zone = arcs[arc ^ 1]["end"]
        zones[end]["balance"] -= sign * mw
        left_mw -= mw
    return wanted_mw - left_mw


@inlined
def move(network: Network, zone: int, wanted_mw: float, direction: int) -> float:
    """Does as `move_over_ties` does, but tries the zone itself first."""
    here, sign = network.zones[zone], 2 * direction - 1
    mw: float = min(wanted_mw, max(sign * here["balance"], 0.0))
    here["balance"] -= sign * mw
    if mw == wanted_mw:
        return mw
    return mw + move_over_ties(network, zone, wanted_mw - mw, direction)


@inlined
def unblock(network: Network) -> None:
    """Forgets which zones the ties could not help. It must be called before moves in the other direction."""
    for zone in network.zones:
        zone["blocked"] = False


@inlined
def serve_short_zones(network: Network) -> float:
    """Starts from no flow, and brings spare power to each zone that lacks it. Returns the MW still lacking."""
    for arc in network.arcs:
        arc["flow"] = 0.0
    unblock(network)
    lacking_mw = 0.0
    for index in range(len(network.zones)):
        zone = network.zones[index]
        if zone["balance"] < 0:
            zone["balance"] += move_over_ties(network, index, -zone["balance"], FETCH)
            lacking_mw -= zone["balance"]
    return lacking_mw


@compiled
def _share_that_blocked_zones_get(network: Network, share: float) -> float:
    """Tries to bring each unsettled zone this share of its shortfall, and each settled one its help.

    Returns the share that the unsettled zones behind full ties could all have; infinity if there are none.
    """
    for zone in network.zones:
        if not zone["is_settled"]:
            zone["help"] = -zone["own"] * share
        zone["balance"] = zone["own"] if zone["own"] >= 0 else -zone["help"]
    serve_short_zones(network)
    helped_mw, short_mw = 0.0, 0.0
    for zone in network.zones:
        if zone["blocked"] and zone["own"] < 0:
            helped_mw += zone["balance"]
            if not zone["is_settled"]:
                helped_mw, short_mw = helped_mw + zone["help"], short_mw - zone["own"]
    return max(helped_mw, 0.0) / short_mw if short_mw else math.inf


@compiled
def share_help(network: Network) -> None:
    """Works out the flows again, so that short zones share help in proportion to their shortfalls, as far as they can.

    It finds the highest share of its shortfall that every zone can have, settles the zones that can have no more, and
    goes on with the others. The total that is served does not change.
    """
    unsettled = 0
    for zone in network.zones:
        zone["is_settled"], zone["help"] = zone["own"] >= 0, 0.0
        unsettled += zone["own"] < 0
    while unsettled:
        share = 1.0
        for zone in network.zones:
            zone["is_limited"] = True
        while True:
            lower = _share_that_blocked_zones_get(network, share)
            if lower >= share:
                break
            share = lower
            for zone in network.zones:
                zone["is_limited"] = zone["blocked"]
        for zone in network.zones:
            if zone["is_limited"] and not zone["is_settled"]:
                zone["is_settled"] = True
                unsettled -= 1
    for zone in network.zones:
        if zone["own"] < 0:
            zone["balance"] += zone["own"] + zone["help"]
