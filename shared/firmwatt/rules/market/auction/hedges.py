"""Hedges against a price difference between two zones (BPM 5.4.2, 5.4.3)."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from firmwatt.rules.market.auction.clearing import ZoneClearing


@dataclass(frozen=True)
class Hedge:
    """A historical unit consideration (HUC) or a ZDC hedge, from the resource's zone to the load's."""

    source: str
    sink: str
    mw: float
    lse: str = ""
    kind: Literal["huc", "zdc"] = "huc"


def active_mw(
    hedges: Sequence[Hedge], zones: Mapping[str, ZoneClearing], load_mw: Mapping[str, Mapping[str, float]]
) -> list[float]:
    """Each hedge's MW: 0 unless the sink's price is above the source's, and cut pro rata to what stands behind it.

    `load_mw` is by zone and LSE. An LSE that it does not list may be part of the load that has no name.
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
