"""Loss of load, by exact convolution (wind report section 2; BPM Appendix A)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from firmwatt.errors import InvalidValueError
from firmwatt.rules.calendar import Floats, Ints

Metric = Literal["lole", "lolh", "eue"]
NEGLIGIBLE = 1e-24  # states less likely than this are dropped from both ends of the table
LARGEST_SYSTEM_MW = 20_000_000
UNCERTAINTY = {-3: 0.006, -2: 0.061, -1: 0.242, 0: 0.382, 1: 0.242, 2: 0.061, 3: 0.006}


class OutageTable:
    """How likely each amount of outage is, for units that fail independently. Capacities round half up to 1 MW.

    A unit is wholly out with probability `outage_rate`, and short by `derated_mw` with probability `derated_rate`.
    `dropped` is the total probability of the negligible states left out, which bounds the error of any LOLP.
    """

    def __init__(
        self, capacity_mw: ArrayLike, outage_rate: ArrayLike, derated_mw: ArrayLike = 0.0, derated_rate: ArrayLike = 0.0
    ) -> None:
        given = (capacity_mw, outage_rate, derated_mw, derated_rate)
        size, rate, part, part_rate = np.broadcast_arrays(*(np.atleast_1d(np.asarray(x, float)) for x in given))
        if not (np.isfinite(size) & (part >= 0) & (part <= size)).all():
            raise InvalidValueError("each capacity must be a number of MW, at least 0 and at least its derating")
        if not ((rate >= 0) & (part_rate >= 0) & (rate + part_rate <= 1)).all():
            raise InvalidValueError("outage rates are fractions, and a unit's must not add up to more than 1")
        if size.sum() > LARGEST_SYSTEM_MW:
            raise InvalidValueError(
                f"the units add up to {size.sum():,.0f} MW, over the limit of {LARGEST_SYSTEM_MW:,} MW"
            )
        whole, partial = (np.floor(np.round(mw, 9) + 0.5).astype(int).tolist() for mw in (size, part))
        self.capacity_mw: int = sum(whole)
        # Small units first keeps the table short for longest; sorting also makes the result independent of order.
        units = sorted(zip(whole, rate.tolist(), partial, part_rate.tolist(), strict=True))
        exactly, self.dropped = _convolve(units)
        self._at_least = np.minimum(1.0, np.append(np.cumsum(exactly[::-1])[::-1], 0.0))
        self._at_least[0] = 1.0
        self._beyond = np.append(np.cumsum(self._at_least[:0:-1])[::-1], 0.0)

    def at_least(self, outage_mw: ArrayLike) -> Floats:
        """P(outage >= this many MW)."""
        return self._lookup(np.ceil(np.round(np.asarray(outage_mw, float), 9)))

    def lolp(self, load_mw: ArrayLike) -> Floats:
        """P(available < load)."""
        return self._lookup(self.capacity_mw + 1 - np.ceil(np.round(np.asarray(load_mw, float), 9)))

    def shortfall_mw(self, load_mw: ArrayLike) -> Floats:
        """The expected MW of load not served."""
        reserve = self.capacity_mw - np.asarray(load_mw, float)
        first = np.clip(np.floor(reserve) + 1, 0, len(self._at_least) - 1).astype(np.int64)
        return np.asarray(np.maximum(0.0, first - reserve) * self._at_least[first] + self._beyond[first])

    def _lookup(self, outage_mw: Floats) -> Floats:
        if np.isnan(outage_mw).any():
            raise InvalidValueError("a value is NaN; leave out the intervals that have no load")
        return np.asarray(self._at_least[np.clip(outage_mw, 0, len(self._at_least) - 1).astype(np.int64)])


def _convolve(units: list[tuple[int, float, int, float]]) -> tuple[Floats, float]:
    exactly = np.zeros(sum(unit[0] for unit in units) + 1)
    exactly[0], low, high, dropped = 1.0, 0, 1, 0.0
    for count, (size, rate, part, part_rate) in enumerate(units):
        live = exactly[low:high]
        out, derated = live * rate, live * part_rate if part_rate else None
        live *= 1 - rate - part_rate
        exactly[low + size : high + size] += out
        if derated is not None:
            exactly[low + part : high + part] += derated
        high += size
        if count % 16 == 15:
            kept = np.flatnonzero(exactly[low:high] >= NEGLIGIBLE)
            first, stop = low + int(kept[0]), low + int(kept[-1]) + 1
            dropped += float(exactly[low:first].sum() + exactly[stop:high].sum())
            exactly[low:first] = exactly[stop:high] = 0.0
            low, high = first, stop
    return exactly[:high], dropped


def why_not_a_market(modelled_mw: float, peak_load_mw: float, when: object) -> str | None:
    """One company's plants cannot be studied against a whole system's load."""
    if modelled_mw >= peak_load_mw / 2:
        return None
    return (
        f"the thermal and external units with an outage rate add up to {modelled_mw:,.0f} MW, under half of the "
        f"peak load of {when}, so this is not a whole market"
    )


@dataclass(frozen=True)
class Adequacy:
    """The risk over the intervals studied."""

    lole_days: float
    lolh_hours: float
    eue_mwh: float


class Study:
    """One system and one load series, in order of time and with no NaN. `day` labels each interval's day."""

    def __init__(
        self, table: OutageTable, load_mw: Floats, day: Ints, *, uncertainty: float = 0.0, interval_hours: float = 1.0
    ) -> None:
        if not len(load_mw):
            raise InvalidValueError("there is no load to study")
        spread = UNCERTAINTY if uncertainty else {0: 1.0}
        self.table = table
        self._weights = np.array(list(spread.values()))[:, None]
        self._loads = load_mw + np.array(list(spread))[:, None] * uncertainty * load_mw
        self._day_starts = np.flatnonzero(np.append(True, day[1:] != day[:-1]))
        self._interval_hours = interval_hours
        self._unaided: dict[tuple[float, Metric], float] = {}

    def risk(self, metric: Metric, output_mw: Floats | float = 0.0) -> float:
        """Days (lole), hours (lolh) or MWh (eue), for load net of `output_mw`."""
        net_mw, weights = self._net(metric, output_mw)
        return float((weights * (self.table.shortfall_mw if metric == "eue" else self.table.lolp)(net_mw)).sum())

    def adequacy(self, output_mw: Floats | float = 0.0) -> Adequacy:
        return Adequacy(self.risk("lole", output_mw), self.risk("lolh", output_mw), self.risk("eue", output_mw))

    def shift_mw(self, target: float, metric: Metric = "lole", output_mw: Floats | float = 0.0) -> float:
        """The most MW that can be added to every interval of net load with the risk at most `target`."""
        if not target > 0:
            raise InvalidValueError("the target risk must be above 0")
        net_mw, weights = self._net(metric, output_mw)
        solve = _solve_energy if metric == "eue" else _solve_steps
        return solve(self.table, net_mw.ravel(), np.broadcast_to(weights, net_mw.shape).ravel(), target)

    def elcc_mw(self, output_mw: Floats | float, target: float, metric: Metric = "lole") -> float:
        """How much more load the system can carry with this output than without it."""
        if (target, metric) not in self._unaided:
            self._unaided[target, metric] = self.shift_mw(target, metric)
        return round(self.shift_mw(target, metric, output_mw) - self._unaided[target, metric], 9)

    def _net(self, metric: Metric, output_mw: Floats | float) -> tuple[Floats, Floats]:
        net_mw = self._loads - output_mw
        if metric == "lole":
            return np.maximum.reduceat(net_mw, self._day_starts, axis=1), self._weights
        return net_mw, self._weights * self._interval_hours


def _solve_steps(table: OutageTable, net_mw: Floats, weights: Floats, target: float) -> float:
    """Exact. Risk rises only as an interval's load passes a whole MW: bisect on whole MW, then walk those steps."""
    limit = target * (1 + 1e-12)  # a risk equal to the target passes, however it was summed
    net_mw = np.round(net_mw, 9)
    whole = np.ceil(net_mw)
    low, high = -int(whole.max()), table.capacity_mw + 1 - int(whole.min())  # no risk; certain loss
    if weights @ table.lolp(whole + high) <= limit:
        raise InvalidValueError(f"a risk of {target:g} cannot be exceeded in so few intervals")
    while high - low > 1:
        middle = (low + high) // 2
        chances = table.lolp(whole + middle)
        if weights @ chances <= limit:
            low = middle
        else:
            high, risky = middle, chances > 0  # an interval with no risk here has none below: drop it
            whole, net_mw, weights = whole[risky], net_mw[risky], weights[risky]
    before = weights * table.lolp(whole + low)
    order = np.argsort(whole - net_mw, kind="stable")
    risk = before.sum() + np.cumsum((weights * table.lolp(whole + high) - before)[order])
    tipping = order[min(int(np.searchsorted(risk, limit, side="right")), len(order) - 1)]
    return float(low + whole[tipping] - net_mw[tipping])


def _solve_energy(table: OutageTable, net_mw: Floats, weights: Floats, target: float) -> float:
    from scipy.optimize import brentq  # slow to import, and the credit path never needs it

    low, high = -net_mw.max(), table.capacity_mw - net_mw.min() + target / weights.sum() + 1
    return float(brentq(lambda mw: float(weights @ table.shortfall_mw(net_mw + mw)) - target, low, high, xtol=1e-10))
