"""Forecasts the credits of some planning years, and each participant's position."""

from collections.abc import Iterator, Sequence

import numpy as np

from firmwatt.errors import FirmwattError, InvalidValueError, first_names
from firmwatt.records import CreditChanged
from firmwatt.reports.attention import causes
from firmwatt.reports.planning.forecast import CreditForecast, Forecast, Percentiles, PositionForecast
from firmwatt.rules.calendar import Floats
from firmwatt.rules.published import dollars
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt_engine.facts import Facts
from firmwatt_engine.planning.drawing.futures import DRAWS
from firmwatt_engine.planning.estimate import DrawnCredit
from firmwatt_engine.planning.outlook import Outlook
from firmwatt_engine.planning.positions import Standing, percentiles
from firmwatt_engine.planning.workbench import Workbench

MAX_YEARS = 10


def planning_years(first: int, last: int | None) -> range:
    """Returns the years from `first` through `last`. Raises InvalidValueError if there are none, or too many."""
    years = range(first, (first if last is None else last) + 1)
    if not 0 < len(years) <= MAX_YEARS:
        raise InvalidValueError(
            f"through is {last}, and must be a planning year from {first} to {first + MAX_YEARS - 1}"
        )
    return years


def forecast(facts: Facts, first: int, last: int | None = None, seed: int = 1) -> Forecast:
    """Returns the range of each final credit from planning year `first` through `last`, and the positions."""
    return forecast_of(Workbench(facts, planning_years(first, last)), seed)


def forecast_of(bench: Workbench, seed: int) -> Forecast:
    """Forecasts a workbench's years on its own facts. Raises FirmwattError if no credit can be estimated."""
    bench.lay_over(())
    outlook = Outlook(bench, seed, both_rules=True)
    credits = list(outlook.credits.values())
    _require_estimates(credits, bench.years)
    own: dict[tuple[str | None, PlanningPeriod], list[DrawnCredit]] = {}
    for (_, period), each in outlook.credits.items():
        own.setdefault((each.credit["participant"], period), []).append(each)
    in_order = sorted(outlook.standings, key=lambda key: (key[0] or "", key[1].sort_key))
    return {
        "planning_year": bench.years[0],
        "through": bench.years[-1],
        "seed": seed,
        "draws": DRAWS,
        "credits": [_credit(each) for each in credits],
        "positions": [_position(*key, outlook.standings[key], own.get(key, [])) for key in in_order],
        "assumptions": outlook.assumptions,
        "warnings": [*doubts_about(credits), *outlook.warnings, *bench.warnings],
    }


def _require_estimates(credits: Sequence[DrawnCredit], years: range) -> None:
    when = f"planning year {years[0]}" + (f" through {years[-1]}" if len(years) > 1 else "")
    if not credits:
        raise FirmwattError(f"no resource is in service in {when}, so there is nothing to forecast")
    if all(each.reason for each in credits):
        first = credits[0]
        raise FirmwattError(f"nothing can be forecast for {when}. For {first.credit['resource']}, {first.reason}")


def doubts_about(credits: Sequence[DrawnCredit]) -> Iterator[str]:
    """Yields the findings on the evidence that is in, each cause once. Hours that are drawn are not lacking."""
    doubted: list[CreditChanged] = []
    for credit in (each.credit for each in credits):
        awaited = ("no_ra_hours",) if credit["isac_mw"] is not None else ("no_ra_hours", "missing_availability")
        findings = [each for each in credit["findings"] if each["kind"] not in awaited]
        doubted.append({**credit, "reason": None, "awaits": [], "findings": findings})
    for cause in causes(doubted):
        yield f"{first_names(cause.resources)}: {cause.why}"


def _credit(drawn: DrawnCredit) -> CreditForecast:
    credit, zrc = drawn.credit, None if drawn.reason else percentiles(drawn.zrc)
    return {
        "resource": credit["resource"],
        "participant": credit["participant"],
        "type": credit["type"],
        "planning_year": credit["planning_year"],
        "season": credit["season"],
        "low": zrc["low"] if zrc else None,
        "middle": zrc["middle"] if zrc else None,
        "high": zrc["high"] if zrc else None,
        "final": drawn.is_final,
        "readings_known": round(drawn.readings_known, 4),
        "hours_known": round(drawn.hours_known, 4),
        "rule": drawn.rule,
        "earlier_rule": _percentiles_of(drawn.earlier_zrc),
        "reason": drawn.reason,
        "assumptions": list(drawn.assumptions),
    }


def _position(
    participant: str | None, period: PlanningPeriod, standing: Standing, own: Sequence[DrawnCredit]
) -> PositionForecast:
    zrcs = {each.credit["resource"]: each.zrc for each in own}
    held_mw = standing.held_mw(zrcs)
    short_mw, worth = standing.short_mw(held_mw), dollars(1.0, standing.price, period)
    earlier = [each.earlier_zrc for each in own if not each.reason]
    has_earlier = earlier and all(each is not None for each in earlier)
    return {
        "participant": participant,
        "planning_year": period.year,
        "season": period.season,
        **percentiles(sum(zrcs.values(), np.zeros(DRAWS))),
        "final": all(each.is_final for each in own),
        "earlier_rule": percentiles(np.sum(np.array(earlier), axis=0)) if has_earlier else None,
        "left_out": [each.credit["resource"] for each in own if each.reason],
        "without_class_figure": [each.credit["resource"] for each in own if each.lacks_class_figure],
        "held_mw": percentiles(held_mw),
        "required_mw": standing.required_mw,
        "short_mw": _percentiles_of(short_mw),
        "chance_short": None if short_mw is None else round(float(np.mean(short_mw > 0)), 3),
        "price": standing.price,
        "short_cost": None if short_mw is None or worth is None else percentiles((short_mw * worth).round(2)),
    }


def _percentiles_of(draws: Floats | None) -> Percentiles | None:
    return None if draws is None else percentiles(draws)
