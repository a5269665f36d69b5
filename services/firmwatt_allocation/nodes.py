"""Measures each wind node's output in the peak hours (wind report 3.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from firmwatt.records import Finding, PeakOutput, PeakOutputSampled
from firmwatt.rules.allocation import PeakHoursUsed, output_shares
from firmwatt.rules.calendar import HOUR_MS, hour_name
from firmwatt.rules.plausible import too_small
from firmwatt.rules.registration import History
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt_allocation.deliverability import UNLIMITED, Deliverability, deliverability

HOURS_NAMED = 8
TINY_PEAK_HOURS = 4  # each is on a day of its own, so a calm spell seldom covers this many in a row


class Counting(Enum):
    """Which output a PKmetric counts. The value is the suffix of its step names in a credit's working."""

    WITH_CURTAILMENT = ""
    METERED_ONLY = " without curtailment"


@dataclass(frozen=True)
class Node:
    """The figures from a wind node's own history, before the fleet's credit is shared out."""

    is_new: bool = False  # it was not in service when the last wind year's peak season began
    behind_meter: bool = False
    fleet_rmax_mw: float = 0.0  # its weight in K
    hours: int = 0
    left_out: Sequence[EvidencePeriod] = ()  # periods that are not counted, since they have no reading
    not_in_mw: Sequence[EvidencePeriod] = ()  # periods whose readings are too small to be in MW
    pk_metric: Mapping[Counting, float] = field(default_factory=dict)
    deliverability: Deliverability = field(default_factory=UNLIMITED.copy)
    findings: list[Finding] = field(default_factory=list)


def measure_node(
    history: History,
    period: PlanningPeriod,
    peaks: PeakHoursUsed,
    sampled: Mapping[EvidencePeriod, PeakOutputSampled],
    timezone: str,
) -> Node:
    """Returns a wind node's PKmetrics, weight in K and deliverability. A missing reading counts as 0 MW."""
    last_wind_year = max(peaks.evidence_periods, default=period.last_evidence_period)
    if not history.serving_on(last_wind_year.first_peak_day):
        return Node(is_new=True)
    today, fleet_row = history.accredited(period), history.wind_fleet_row(last_wind_year)
    counted = peaks.counted(sampled)
    hours = [hour for each in counted.values() for hour in each]
    metered = np.array([hour["metered_mw"] or 0.0 for hour in hours])
    rmax = np.array([hour["rmax_mw"] for hour in hours])
    shares = output_shares(metered + [hour["curtailed_mw"] for hour in hours], rmax)
    return Node(
        behind_meter=bool(today and today.behind_meter),
        fleet_rmax_mw=fleet_row.rmax_mw if fleet_row else 0.0,
        hours=len(hours),
        left_out=[evidence_period for evidence_period in peaks.in_service(sampled) if evidence_period not in counted],
        not_in_mw=[evidence_period for evidence_period, each in counted.items() if _is_too_small(each)],
        pk_metric={
            Counting.WITH_CURTAILMENT: float(shares.mean()) if hours else 0.0,
            Counting.METERED_ONLY: float(output_shares(metered, rmax).mean()) if hours else 0.0,
        },
        deliverability=deliverability(today, shares * today.rmax_mw) if today and hours else UNLIMITED,
        findings=_missing_readings(hours, timezone),
    )


def _is_too_small(hours: Sequence[PeakOutput]) -> bool:
    in_order = sorted(hours, key=lambda hour: hour["interval_end"])
    shares = [(hour["metered_mw"] or 0.0) / hour["rmax_mw"] for hour in in_order if hour["rmax_mw"]]
    return len(too_small(np.array(shares), TINY_PEAK_HOURS)) > 0


def _missing_readings(hours: Sequence[PeakOutput], timezone: str) -> list[Finding]:
    missing = [hour_name(hour["interval_end"] // HOUR_MS - 1, timezone) for hour in hours if hour["metered_mw"] is None]
    message = f"No meter reading in {len(missing)} of its {len(hours)} peak hours, and each counts as 0 MW. "
    message += f"Submit {', '.join(missing[:HOURS_NAMED])}{' and others' if len(missing) > HOURS_NAMED else ''}."
    return [{"kind": "missing_readings", "message": message}] if missing else []
