"""Hedges against a price difference between two zones (BPM 5.4.2, 5.4.3)."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from firmwatt.rules.market.auction.clearing import ZoneClearing


@dataclass(frozen=True)
class Hedge:
    """A right to be paid the price difference between a resource's zone and a load's zone.

    The hedge pays MW x (the sink's price - the source's price), and only if the sink's price is the higher. `settle`
    cuts hedges pro rata where they exceed the ZRCs, the load or the auction's surplus.

    Args:
        source: The name of the resource's zone.
        sink: The name of the load's zone, which must be a local zone.
        mw: The size of the hedge, in MW.
        lse: The load-serving entity that holds the hedge. If empty, the payment goes to the participant "".
        kind: "huc" for a historical unit consideration, which is limited to its holder's load in the sink, or "zdc" for
            a hedge of the zonal deliverability charge.

    Source:
        MISO BPM-011 r24, sections 5.4.2 and 5.4.3.
    """

    source: str
    sink: str
    mw: float
    lse: str = ""
    kind: Literal["huc", "zdc"] = "huc"


def active_mw(
    hedges: Sequence[Hedge], zones: Mapping[str, ZoneClearing], load_mw: Mapping[str, Mapping[str, float]]
) -> list[float]:
    """Returns the MW on which each hedge is paid, which is 0 unless the sink's price is above the source's.

    Hedges are cut pro rata three times: an LSE's HUCs to its load in the sink, then all hedges to the source's
    committed ZRCs, and then to the sink's requirement.

    `load_mw` is by zone and LSE. An LSE that is not listed may be part of the unnamed load, so that is its limit.
    """

    def most_huc_mw(hedge: Hedge) -> float:
        by_lse = load_mw[hedge.sink]
        return by_lse.get(hedge.lse, by_lse[""]) if hedge.lse and hedge.kind == "huc" else math.inf

    mws = [hedge.mw if zones[hedge.sink].acp > zones[hedge.source].acp else 0.0 for hedge in hedges]
    mws = _cut(hedges, mws, lambda hedge: (hedge.lse, hedge.sink, hedge.kind), most_huc_mw)
    mws = _cut(hedges, mws, lambda hedge: hedge.source, lambda hedge: zones[hedge.source].committed_mw)
    return _cut(hedges, mws, lambda hedge: hedge.sink, lambda hedge: zones[hedge.sink].required_mw)


def _cut(
    hedges: Sequence[Hedge], mws: list[float], group: Callable[[Hedge], Hashable], most_mw: Callable[[Hedge], float]
) -> list[float]:
    grouped: dict[Hashable, list[float]] = defaultdict(list)
    for hedge, mw in zip(hedges, mws, strict=True):
        grouped[group(hedge)].append(mw)
    totals_mw = {key: math.fsum(each) for key, each in grouped.items()}
    return [
        mw * min(1.0, most_mw(hedge) / totals_mw[group(hedge)]) if mw else 0.0
        for hedge, mw in zip(hedges, mws, strict=True)
    ]
