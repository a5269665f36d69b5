"""What solar, run-of-river and other intermittent resources earn (BPM Appendix V)."""

from collections.abc import Sequence

import numpy as np

from firmwatt.events.series import unpack
from firmwatt.records import OutputAssessed, SummerOutputSampled
from firmwatt.rules.allocation import CONSECUTIVE_DAYS
from firmwatt.rules.registration import Registration
from firmwatt.rules.steps import Working
from firmwatt_allocation.deliverability import deliverability


def assess_summers(
    resource: str, row: Registration, years: range, summers: Sequence[SummerOutputSampled]
) -> OutputAssessed:
    """For the planning year that follows these `years`."""
    key: OutputAssessed = {"resource": resource, "planning_year": years.stop}
    if not any(summer["longest_run"] >= CONSECUTIVE_DAYS for summer in summers):
        return {**key, "basis": "class_average"}
    output_mw = unpack(b"".join(summer["shares"] for summer in summers)) * row.rmax_mw
    name, statistic = ("median", np.median) if row.type == "run_of_river" else ("mean", np.mean)
    formula = f"{name} of {len(output_mw)} readings, HE 15-17, June-August {years[0]}-{years[-1]}, at today's RMax"
    working = Working()
    typical_mw = working.step("Summer output", formula, float(statistic(output_mw)), "MW", "BPM Appendix V")
    return {
        **key,
        "basis": "history",
        "output_mw": typical_mw,
        "steps": working.steps,
        **deliverability(row, output_mw),
    }
