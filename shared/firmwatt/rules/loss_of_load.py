"""Computes the risk of loss of load by exact convolution (wind report section 2; BPM Appendix A)."""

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
    """A capacity outage probability table: the chance of each total outage, for units that fail independently.

    The table is built by exact convolution, with capacities and deratings rounded half up to 1 MW. Each argument is
    either a value for each unit or one value for all of them.

    Args:
        capacity_mw: The unit's capacity, in MW.
        outage_rate: The probability that the unit is wholly out, from 0 to 1.
        derated_mw: The capacity that the unit loses when it is derated, in MW.
        derated_rate: The probability that the unit is derated, from 0 to 1.

    Attributes:
        capacity_mw: The sum of the rounded capacities, in MW.
        dropped: The total probability of the states left out as negligible. It bounds the error of any LOLP.

    Raises:
        InvalidValueError: A capacity is not finite; a derating is not from 0 to its unit's capacity; a probability is
            negative, or a unit's two add up to more than 1; or the capacities add up to more than 20,000,000 MW.

    Source:
        MISO's 2019 wind capacity credit report, section 2; MISO BPM-011 r24, Appendix A. MISO samples the outages
        that this table convolves.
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
        """Computes the probability that at least a given amount of capacity is out.

        Args:
            outage_mw: One or more amounts of outage, in MW.

        Returns:
            A probability for each amount.

        Raises:
            InvalidValueError: An amount is NaN.
        """
        return self._lookup(np.ceil(np.round(np.asarray(outage_mw, float), 9)))

    def lolp(self, load_mw: ArrayLike) -> Floats:
        """Computes the loss-of-load probability (LOLP): the chance that available capacity is below the load.

        Args:
            load_mw: One or more loads, in MW.

        Returns:
            A probability for each load.

        Raises:
            InvalidValueError: A load is NaN.
        """
        return self._lookup(self.capacity_mw + 1 - np.ceil(np.round(np.asarray(load_mw, float), 9)))

    def shortfall_mw(self, load_mw: ArrayLike) -> Floats:
        """Computes the expected load that is not served.

        Args:
            load_mw: One or more loads, in MW, with no NaN.

        Returns:
            The expected shortfall for each load, in MW.
        """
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
    """Returns why the modelled units are too few to be a whole market, or None if they reach half of the peak load.

    One company's plants cannot be studied against a whole system's load.
    """
    if modelled_mw >= peak_load_mw / 2:
        return None
    return (
        f"the thermal and external units with an outage rate add up to {modelled_mw:,.0f} MW, under half of the "
        f"peak load of {when}, so this is not a whole market"
    )


@dataclass(frozen=True)
class Adequacy:
    """A system's risk of losing load, in total over the intervals studied. `adequacy` returns one.

    Attributes:
        lole_days: Loss-of-load expectation, in days. It sums, over the days, the chance that available capacity is
            below the day's highest net load.
        lolh_hours: The expected time for which load is lost, in hours.
        eue_mwh: Expected unserved energy, in MWh.

    Source:
        MISO BPM-011 r24, section 3.5.2; MISO's 2019 wind capacity credit report, section 2.
    """

    lole_days: float
    lolh_hours: float
    eue_mwh: float


class Study:
    """A loss-of-load study of one system against one load series.

    The load must be in order of time, with no NaN. `day` labels each interval's day.
    """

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
        self._shift_without_output: dict[tuple[float, Metric], float] = {}

    def risk(self, metric: Metric, output_mw: Floats | float = 0.0) -> float:
        """Returns the risk for load net of `output_mw`, in days (lole), hours (lolh) or MWh (eue)."""
        net_mw, weights = self._net(metric, output_mw)
        return float((weights * (self.table.shortfall_mw if metric == "eue" else self.table.lolp)(net_mw)).sum())

    def adequacy(self, output_mw: Floats | float = 0.0) -> Adequacy:
        return Adequacy(self.risk("lole", output_mw), self.risk("lolh", output_mw), self.risk("eue", output_mw))

    def shift_mw(self, target: float, metric: Metric = "lole", output_mw: Floats | float = 0.0) -> float:
        """Returns the most MW that can be added to every interval of net load with the risk at most `target`."""
        if not target > 0:
            raise InvalidValueError("the target risk must be above 0")
        net_mw, weights = self._net(metric, output_mw)
        solve = _solve_energy if metric == "eue" else _solve_steps
        return solve(self.table, net_mw.ravel(), np.broadcast_to(weights, net_mw.shape).ravel(), target)

    def elcc_mw(self, output_mw: Floats | float, target: float, metric: Metric = "lole") -> float:
        """Returns how many more MW of load the system can carry with this output than without it."""
        if (target, metric) not in self._shift_without_output:
            self._shift_without_output[target, metric] = self.shift_mw(target, metric)
        return round(self.shift_mw(target, metric, output_mw) - self._shift_without_output[target, metric], 9)

    def _net(self, metric: Metric, output_mw: Floats | float) -> tuple[Floats, Floats]:
        net_mw = self._loads - output_mw
        if metric == "lole":
            return np.maximum.reduceat(net_mw, self._day_starts, axis=1), self._weights
        return net_mw, self._weights * self._interval_hours


def _solve_steps(table: OutageTable, net_mw: Floats, weights: Floats, target: float) -> float:
    """Returns the largest shift in load, in MW, that keeps LOLE or LOLH within the target.

    The answer is exact. Risk rises only when an interval's load passes a whole MW, so the search bisects on whole MW
    and then walks through the steps inside the last MW.
    """
    limit = target * (1 + 1e-12)  # a risk equal to the target passes, however it was summed
    net_mw = np.round(net_mw, 9)
    whole = np.ceil(net_mw)
    low, high = -int(whole.max()), table.capacity_mw + 1 - int(whole.min())  # from no risk to certain loss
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
