"""The EFORd formula (BPM Appendix I) and a fleet's weighted rate (Appendix Q)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from firmwatt.errors import InvalidValueError
from firmwatt.records import ClassAverage
from firmwatt.rules.steps import Working, shown

SOURCE = "BPM Appendix I"


@dataclass(frozen=True, kw_only=True)
class Totals:
    """A unit's GADS totals over a run of months. They are the input of `eford`.

    Args:
        service_hours: The time in service (SH), in hours.
        reserve_shutdown_hours: The time available but shut down (RSH), in hours.
        attempted_starts: The number of starts attempted.
        actual_starts: The number of starts that succeeded.
        forced_outage_hours: The time in full forced outages (FOH), in hours.
        forced_outages: The number of full forced outages.
        efdh: Equivalent forced derated hours: the sum, over forced deratings, of their hours times the fraction of
            capacity lost.
        efdh_reserve: The part of `efdh` that fell in reserve shutdown events, in hours. Give None if no such event
            was reported.
        synchronous_hours: The time spent as a synchronous condenser, in hours.
        pumping_hours: The time spent pumping, in hours.
        months: The number of months that the totals cover. It scales the threshold for low service, which is
            240 hours in 36 months.

    Source:
        MISO BPM-011 r24, Appendix I.
    """

    REPORTED: ClassVar = (
        *("service_hours", "reserve_shutdown_hours", "synchronous_hours", "pumping_hours"),
        *("attempted_starts", "actual_starts"),
    )

    service_hours: float
    reserve_shutdown_hours: float
    attempted_starts: float
    actual_starts: float
    forced_outage_hours: float
    forced_outages: float
    efdh: float = 0.0
    efdh_reserve: float | None = None
    synchronous_hours: float = 0.0
    pumping_hours: float = 0.0
    months: int = 36


def eford(totals: Totals) -> float:
    """Computes a unit's equivalent demand forced outage rate (EFORd): the chance that it is forced out when needed.

    EFORd = (ff x FOH + EFDHd) / (ff x FOH + S). FOH is forced outage hours, and ff is the fraction of them in which
    the unit was needed. EFDHd is the equivalent forced derated hours in which it was needed. S is service hours,
    raised if the unit ran very little, plus synchronous hours.

    Args:
        totals: The unit's hours and counts. To get XEFORd, leave out the events outside management's control.

    Returns:
        The rate, as a fraction from 0 to 1. It is 0 if the divisor is 0.

    Source:
        MISO BPM-011 r24, Appendix I. The manual's printed formula has SH in the divisor. This function uses S, as the
        manual's own check for a zero divisor does.
    """
    return worked_eford(totals, Working())


def worked_eford(totals: Totals, working: Working, name: str = "EFORd") -> float:
    """Returns `eford(totals)`, and records each step in `working`. `name` labels the last step."""
    t, step = totals, working.step
    foh, rsh = t.forced_outage_hours, t.reserve_shutdown_hours
    available = t.service_hours + rsh + t.synchronous_hours + t.pumping_hours
    service = step("SH", f"service hours in {t.months} months", t.service_hours, "hours", SOURCE)
    floor = t.months / 36 * 240
    if service <= floor and t.attempted_starts:
        raised = service + t.actual_starts / t.attempted_starts * (floor - service)
        formula = f"SH + {shown(t.actual_starts)} / {shown(t.attempted_starts)} starts x ({shown(floor)} - SH)"
        service = step("SH, raised for low service", formula, raised, "hours", SOURCE)
    s = step(
        "S", f"SH + {shown(t.synchronous_hours)} synchronous hours", service + t.synchronous_hours, "hours", SOURCE
    )
    step("FOH", f"hours of {shown(t.forced_outages)} forced outages", foh, "hours", SOURCE)

    per_r, per_t, per_d = _over(t.forced_outages, foh), _over(t.attempted_starts, rsh), _over(t.actual_starts, s)
    if rsh < 1 or s == 0:
        ff = step("ff", "1, as RSH < 1 or S = 0", 1.0, "fraction", SOURCE)
    else:
        formula = (
            f"(1/r + 1/T) / (1/r + 1/T + 1/D), with 1/r = {shown(t.forced_outages)} / {shown(foh)}, "
            f"1/T = {shown(t.attempted_starts)} / {shown(rsh)}, 1/D = {shown(t.actual_starts)} / {shown(s)}"
        )
        ff = step("ff", formula, _over(per_r + per_t, per_r + per_t + per_d), "fraction", SOURCE)

    if t.efdh_reserve is None:
        formula = f"EFDH x S / AH = {shown(t.efdh)} x min(1, {shown(s)} / {shown(available)})"
        derated = t.efdh * min(1.0, _over(s, available))
    else:
        formula = f"EFDH - EFDHRS = {shown(t.efdh)} - {shown(t.efdh_reserve)}"
        derated = max(0.0, t.efdh - t.efdh_reserve)
    step("EFDHd", formula, derated, "hours", SOURCE)
    rate = min(1.0, _over(ff * foh + derated, ff * foh + s))
    return step(name, "(ff x FOH + EFDHd) / (ff x FOH + S)", rate, "fraction", SOURCE)


def fleet_xeford(gvtc_mw: Sequence[float], xeford: Sequence[float | None]) -> tuple[float, float]:
    """Computes a fleet's XEFORd, as the GVTC-weighted mean of its units' rates, and the fleet's UCAP.

    Args:
        gvtc_mw: Each unit's tested capacity (GVTC), in MW.
        xeford: Each unit's XEFORd, as a fraction, in the same order. Give None for an intermittent or class-average
            unit: it counts in the UCAP but not in the mean.

    Returns:
        The fleet's XEFORd, as a fraction, and its UCAP, in MW. The UCAP is total GVTC x (1 - XEFORd).

    Raises:
        InvalidValueError: No unit has both a GVTC above 0 and an XEFORd.
        ValueError: The two sequences differ in length.

    Source:
        MISO BPM-011 r24, Appendix Q.
    """
    rated = [(mw, rate) for mw, rate in zip(gvtc_mw, xeford, strict=True) if rate is not None]
    weight = sum(mw for mw, _ in rated)
    if weight <= 0:
        raise InvalidValueError("no unit of the fleet has both a GVTC and an XEFORd of its own")
    rate = sum(mw * rate for mw, rate in rated) / weight
    return rate, sum(gvtc_mw) * (1 - rate)


class StatedRates(NamedTuple):
    """Outage rates that were declared, or taken from a class average, and not computed from GADS records."""

    xeford: float
    eford: float


def stated_rates(xeford: float | None, eford: float | None) -> StatedRates | None:
    """Returns the rates of a declaration or a class, or None if it has neither. A single rate serves for both."""
    given = [float(rate) for rate in (xeford, eford) if rate is not None]
    return StatedRates(xeford=given[0], eford=given[-1]) if given else None


def class_rates(classes: Sequence[ClassAverage], unit_class: str | None) -> StatedRates | None:
    return next((stated_rates(row["xeford"], row["eford"]) for row in classes if row["unit_class"] == unit_class), None)


def _over(top: float, bottom: float) -> float:
    return top / bottom if bottom else 0.0
