"""Each load-serving entity's planning reserve margin requirement, or PRMR (BPM 3.1, 3.4, 3.5.5)."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from math import fsum

from firmwatt.records import Losses, PeakForecast, Responsibility
from firmwatt.rules.capacity import NO_MARGIN
from firmwatt.rules.market.amounts import EPSILON_MW, tenths
from firmwatt.rules.market.remarks import Remarks

LseZone = tuple[str, str]  # (load-serving entity, zone)


def prmr(peak_mw: float, loss_factor: float, prm: float) -> float:
    """Computes a planning reserve margin requirement (PRMR): the ZRCs that a load-serving entity (LSE) must hold.

    PRMR = peak demand x (1 + loss factor) x (1 + planning reserve margin).

    Args:
        peak_mw: The LSE's forecast demand in MISO's peak hour, in MW. Subtract the load for which another entity has
            taken responsibility, and add the load for which this LSE has.
        loss_factor: The transmission losses of the local balancing authority, as a fraction of its load.
        prm: The planning reserve margin, as a fraction: 0.089 for 8.9 %.

    Returns:
        The requirement in MW, not rounded.

    Source:
        MISO BPM-011 r24, section 3.1.
    """
    return peak_mw * (1 + loss_factor) * (1 + prm)


@dataclass(frozen=True)
class Demand:
    """Load that an LSE is responsible for: its own forecast, a sale of supply or, with `mw` below 0, a purchase."""

    lse: str
    lba: str
    zone: str
    mw: float
    loss_factor: float
    prm: float
    origin: str

    @property
    def prmr_mw(self) -> float:
        return prmr(self.mw, self.loss_factor, self.prm)


def demands(
    forecasts: Sequence[PeakForecast],
    losses: Sequence[Losses],
    responsibility: Sequence[Responsibility],
    prm: float,
    remarks: Remarks,
    retail: Collection[str] = (),
) -> list[Demand]:
    """Returns a Demand for each forecast, and one for each side of each valid sale.

    Sold load keeps its buyer's balancing authority, zone and margin. `retail` names the distribution companies.
    """
    loss_factors = {row["lba"]: row["loss_factor"] for row in losses}
    own = []
    for row in forecasts:
        lse, lba, margin = row["lse"], row["lba"], prm if row["prm"] is None else row["prm"]
        if lba not in loss_factors:
            remarks.doubt(f"losses has no row for {lba}, so none are added to {lse}'s demand there.", lse)
        if row["prm"] is None and not prm:
            remarks.doubt(NO_MARGIN, lse)
        own.append(Demand(lse, lba, row["zone"], row["peak_mw"], loss_factors.get(lba, 0.0), margin, "forecast"))
    sales = _valid_sales(responsibility, own, retail, remarks)
    return [*own, *(side for sale in sales for side in _both_sides(sale, own))]


def prmr_by_lse_zone(found: Iterable[Demand]) -> dict[LseZone, float]:
    """Returns the PRMR of each LSE in each zone, rounded to 0.1 MW."""
    parts: dict[LseZone, list[float]] = {}
    for each in found:
        parts.setdefault((each.lse, each.zone), []).append(each.prmr_mw)
    return {lse_zone: tenths(max(0.0, fsum(parts[lse_zone]))) / 10 for lse_zone in sorted(parts)}


def prmr_by_lba(
    forecasts: Sequence[PeakForecast], losses: Sequence[Losses], responsibility: Sequence[Responsibility], prm: float
) -> dict[tuple[str, str], float]:
    """Returns the PRMR of each LSE in each balancing authority, before rounding and load switching."""
    parts: dict[tuple[str, str], list[float]] = {}
    for each in demands(forecasts, losses, responsibility, prm, Remarks()):
        parts.setdefault((each.lse, each.lba), []).append(each.prmr_mw)
    return {key: max(0.0, fsum(mw)) for key, mw in parts.items()}


def _valid_sales(
    sales: Sequence[Responsibility], own: Sequence[Demand], retail: Collection[str], remarks: Remarks
) -> list[Responsibility]:
    inside, peaks = {each.lse for each in own}, dict[tuple[str, str], float]()
    for each in own:
        peaks[each.lse, each.lba] = peaks.get((each.lse, each.lba), 0.0) + each.mw
    valid = []
    for sale in sales:
        buyer, seller, lba = sale["buyer"], sale["seller"], sale["lba"]
        named = f"responsibility: {buyer}'s purchase from {seller} in {lba}"
        if not peaks.get((buyer, lba)):
            remarks.fault(f"{named} has no demand to cover, as peak_forecasts gives it none there.", buyer, seller)
        elif buyer in retail:
            remarks.fault(f"{named} is of retail-choice load, which cannot be sold.", buyer, seller)
        elif seller not in inside:
            fix = "if it is inside, give it a forecast of 0 MW"
            why = "the seller has no row in peak_forecasts, and is taken to be outside the market"
            remarks.doubt(f"{named} leaves the load with the buyer, as {why}; {fix}.", buyer, seller)
        else:
            valid.append(sale)
    return _without_overdrafts(valid, peaks, remarks)


def _without_overdrafts(
    sales: list[Responsibility], peaks: dict[tuple[str, str], float], remarks: Remarks
) -> list[Responsibility]:
    """Returns the sales, without those of any buyer that buys more than its demand in a balancing authority.

    The check repeats, because a seller may pass on load that it took on. Dropping one sale can then overdraw another.
    """
    while True:
        net = dict(peaks)
        for sale in sales:
            net[sale["buyer"], sale["lba"]] -= sale["mw"]
            net[sale["seller"], sale["lba"]] = net.get((sale["seller"], sale["lba"]), 0.0) + sale["mw"]
        overdrawn = {key: -mw for key, mw in sorted(net.items()) if mw < -EPSILON_MW}
        if not overdrawn:
            return sales
        for (buyer, lba), mw in overdrawn.items():
            message = f"responsibility: {buyer} buys {mw:,.1f} MW more than its demand in {lba}"
            remarks.fault(f"{message}, so its PRMR there would be below 0.", buyer)
        for sale in sales:
            if (sale["buyer"], sale["lba"]) in overdrawn:
                message = f"responsibility: {sale['buyer']}'s purchase from {sale['seller']} in {sale['lba']}"
                remarks.doubt(f"{message} is left out, as the buyer's purchases there are at fault.", sale["seller"])
        sales = [sale for sale in sales if (sale["buyer"], sale["lba"]) not in overdrawn]


def _both_sides(sale: Responsibility, own: Sequence[Demand]) -> Iterable[Demand]:
    """Yields the buyer's and the seller's Demand for one sale.

    If the balancing authority lies in two zones, the sale is split between them by the buyer's peaks.
    """
    buyer, seller = sale["buyer"], sale["seller"]
    covered = [each for each in own if (each.lse, each.lba) == (buyer, sale["lba"]) and each.mw]
    total_mw = fsum(each.mw for each in covered)
    for each in covered:
        mw = sale["mw"] * each.mw / total_mw
        yield Demand(buyer, each.lba, each.zone, -mw, each.loss_factor, each.prm, f"bought from {seller}")
        yield Demand(seller, each.lba, each.zone, mw, each.loss_factor, each.prm, f"sold to {buyer}")
