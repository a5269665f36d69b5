"""Assesses solar, run-of-river and other intermittent resources on their own output (BPM Appendix V)."""

from collections.abc import Sequence

import numpy as np

from firmwatt.events.series import unpack
from firmwatt.records import OutputAssessed, SummerOutputSampled
from firmwatt.rules.allocation import (
    CONSECUTIVE_DAYS,
    history_years,
    judged_hours_ending,
    judged_hours_name,
    judged_period,
)
from firmwatt.rules.calendar import add_days
from firmwatt.rules.plausible import awaited_in_mw, too_small, too_small_finding
from firmwatt.rules.registration import Registration
from firmwatt.rules.seasons import SOURCE, EvidencePeriod, PlanningPeriod
from firmwatt.rules.steps import Working, shown
from firmwatt_allocation import adjustments
from firmwatt_allocation.deliverability import deliverability

TINY_DAYS = 10  # of readings too small to be in MW; snow may cover panels for a week


def assess_summers(
    resource: str, row: Registration, period: PlanningPeriod, samples: Sequence[SummerOutputSampled]
) -> OutputAssessed:
    """Assesses a resource on its mean output in the judged hours, or on its median for run-of-river.

    A resource with too little history is given the basis "class_average". `samples` cover its years of history, in
    order.
    """
    has_history = any(each["longest_run"] >= CONSECUTIVE_DAYS for each in samples)
    key = OutputAssessed(resource=resource, planning_year=period.year, season=period.season)
    key["awaits"] = _awaits(resource, row, period, samples, has_history)
    if not has_history:
        return {**key, "basis": "class_average"}
    output_mw = unpack(b"".join(each["shares"] for each in samples)) * row.rmax_mw
    name, statistic = ("median", np.median) if row.type == "run_of_river" else ("mean", np.mean)
    working, least_hours = Working(), CONSECUTIVE_DAYS * len(judged_hours_ending(period.season))
    if adjustments.is_adjusted(samples):
        done = adjustments.describe_adjusted(samples)
        if len(output_mw) < least_hours:
            formula = f"{done}; what is left is under {least_hours} hours, or 30 days' worth, and too little to judge"
            working.step(adjustments.STEP, formula, len(output_mw), "hours", adjustments.SOURCE)
            return {**key, "basis": "class_average", "steps": working.steps}
        unadjusted = unpack(b"".join(each["unadjusted_shares"] or each["shares"] for each in samples))
        before_mw, after_mw = float(statistic(unadjusted * row.rmax_mw)), float(statistic(output_mw))
        formula = f"{done}; the {name} goes from {shown(before_mw)} to {shown(after_mw)} MW"
        working.step(adjustments.STEP, formula, after_mw - before_mw, "MW", adjustments.SOURCE)
    years, hours = history_years(row, period.year), judged_hours_name(period.season)
    if period.is_seasonal:
        when, source = f"{period.evidence_period(years[0]).name} to {period.last_evidence_period.name}", SOURCE
    else:
        when, source = f"June-August {years[0]}-{years[-1]}", "BPM Appendix V"
    formula = f"{name} of {len(output_mw)} readings, {hours}, {when}, at today's RMax"
    step = f"{judged_period(period.last_evidence_period).season.capitalize()} output"
    typical_mw = working.step(step, formula, float(statistic(output_mw)), "MW", source)
    least = TINY_DAYS * len(judged_hours_ending(period.season))
    if doubted := [EvidencePeriod.of(each).name for each in samples if len(too_small(unpack(each["shares"]), least))]:
        key["findings"] = [too_small_finding("meter", doubted)]
        key["awaits"].append(awaited_in_mw("meter", resource))
    return {
        **key,
        "basis": "history",
        "output_mw": typical_mw,
        "steps": working.steps,
        **deliverability(row, output_mw),
    }


def _awaits(
    resource: str, row: Registration, period: PlanningPeriod, samples: Sequence[SummerOutputSampled], has_history: bool
) -> list[str]:
    """Returns the meter data that the assessment awaits. A resource too new to have any history awaits none."""
    last = judged_period(period.last_evidence_period)
    is_finished = any(each["year"] == last.year and each["finished"] for each in samples)
    is_too_new = (row.in_service or "") > add_days(last.last_peak_day, 1 - CONSECUTIVE_DAYS)
    if is_finished if has_history else is_too_new:
        return []
    return [f"meter: {resource}, {judged_hours_name(period.season)} of each day of {last.name}"]
