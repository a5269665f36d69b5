"""What a load-modifying resource (LMR) delivered in one called hour, by its meter (BPM 4.2.7.2, 6.4).

A demand resource's meter reads its load, and its RMax is the reduction that it registered. A generator's meter reads
its output.
"""

from typing import NamedTuple

from firmwatt.records import LmrCall
from firmwatt.rules.market.amounts import EPSILON_MW
from firmwatt.rules.plausible import HIGHEST_SHARE, LOWEST_SHARE, SLACK
from firmwatt.rules.registration import LOAD_SIDE, Registration

FAR_ABOVE = 10  # times what is registered: a figure this large is in another unit
LARGEST_SWING = 100  # times RMax: a whole site may stop, when only a small part of its load is registered
METER_NOISE = 0.05  # of RMax


class Reading(NamedTuple):
    """An hour's mean MW, over the minutes that have readings."""

    mw: float
    minutes: int = 60


class Delivery(NamedTuple):
    """The MW delivered and short in one hour, or in `unmeasured` the reason that the shortfall is unknown.

    A resource with a firm service level can have a shortfall without a `delivered_mw`.
    """

    delivered_mw: float | None = None
    shortfall_mw: float | None = None
    unmeasured: str | None = None


def is_lmr(row: Registration) -> bool:
    """Returns whether the resource is an LMR: demand, or generation behind the meter (BPM 4.2.7)."""
    return row.type == "demand" or (row.behind_meter and row.type not in LOAD_SIDE)


def firm_service_level_mw(row: Registration) -> float | None:
    return row.firm_service_mw if row.type == "demand" else None


def measure(call: LmrCall, row: Registration, reading: Reading | None) -> Delivery:
    """Returns the hour's delivery. It is unmeasured unless every minute has a reading and the figures are plausible."""
    if reading is None:
        return Delivery(unmeasured="meter has no reading")
    if reading.minutes < 60:
        return Delivery(unmeasured="meter has readings for only part of the hour")
    level_mw = firm_service_level_mw(row)
    if level_mw is not None:
        return _down_to_level(call, row, reading.mw, level_mw)
    if call["target_mw"] > FAR_ABOVE * row.rmax_mw:
        return Delivery(unmeasured=f"target_mw is over {FAR_ABOVE} x RMax; is it in kW?")
    return _reduction(call, row, reading.mw) if row.type == "demand" else _increase(call, row, reading.mw)


def _down_to_level(call: LmrCall, row: Registration, load_mw: float, level_mw: float) -> Delivery:
    """Measures load against a firm service level. Self-scheduled MW are not added, as the load already shows them."""
    baseline_mw = call["baseline_mw"]
    if doubt := _doubt_about_load(row, load_mw, level_mw):
        return Delivery(unmeasured=doubt)
    return Delivery(None if baseline_mw is None else _tidy(baseline_mw - load_mw), _above_zero(load_mw - level_mw))


def _reduction(call: LmrCall, row: Registration, load_mw: float) -> Delivery:
    baseline_mw = call["baseline_mw"]
    if baseline_mw is None:
        return Delivery(unmeasured="it needs a baseline_mw, or a firm_service_mw in resources")
    if doubt := _doubt_about_load(row, load_mw, baseline_mw):
        return Delivery(unmeasured=doubt)
    return _against_target(call, baseline_mw - load_mw + (call["self_scheduled_mw"] or 0.0))


def _increase(call: LmrCall, row: Registration, output_mw: float) -> Delivery:
    """Measures a generator's output above its baseline.

    The meter already includes self-scheduled output. That output is subtracted from the baseline, so it counts once.
    """
    baseline_mw = call["baseline_mw"] or 0.0
    if not LOWEST_SHARE * SLACK * row.rmax_mw <= output_mw <= HIGHEST_SHARE * SLACK * row.rmax_mw:
        return Delivery(unmeasured=f"its output is above {HIGHEST_SHARE} or below {LOWEST_SHARE} x RMax; is it in kW?")
    if baseline_mw > HIGHEST_SHARE * SLACK * row.rmax_mw:
        return Delivery(unmeasured=f"baseline_mw is above {HIGHEST_SHARE} x RMax; is it in kW, or the site's load?")
    return _against_target(call, output_mw - max(0.0, baseline_mw - (call["self_scheduled_mw"] or 0.0)))


def _doubt_about_load(row: Registration, load_mw: float, expected_mw: float) -> str | None:
    """Returns why the metered load is implausible, or None.

    `expected_mw` is the baseline or the firm service level. A load far above RMax is not in itself implausible.
    """
    if load_mw < -METER_NOISE * row.rmax_mw:
        return "its load is below 0; is the meter's sign reversed?"
    if load_mw > FAR_ABOVE * (expected_mw + row.rmax_mw) or abs(load_mw - expected_mw) > LARGEST_SWING * row.rmax_mw:
        return "its load is too far from its baseline or firm service level; is one of them in kW?"
    return None


def _against_target(call: LmrCall, delivered_mw: float) -> Delivery:
    return Delivery(_tidy(delivered_mw), _above_zero(call["target_mw"] - delivered_mw))


def _above_zero(mw: float) -> float:
    return _tidy(mw) if mw > EPSILON_MW else 0.0


def _tidy(mw: float) -> float:
    """Rounds away floating-point noise."""
    return round(mw, 9)
