"""External resources that are purchases, or units of a fleet (BPM 4.2.5.8-11, Appendix Q)."""

from collections.abc import Sequence
from math import fsum
from typing import NamedTuple

from firmwatt.rules.capacity import NO_MARGIN
from firmwatt.rules.outage_rate import fleet_xeford
from firmwatt.rules.qualification.notes import Notes
from firmwatt.rules.registration import History, Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import Working, shown

FLEET_SOURCE = "BPM Appendix Q"
FULL_REQUIREMENTS_STEP = "ICAP for full requirements"


class FleetUnit(NamedTuple):
    gvtc_mw: float
    own_xeford: float | None


def has_contract(row: Registration, kind: str) -> bool:
    return row.type == "external" and row.contract == kind


def fleet_of(row: Registration) -> str | None:
    """Returns the fleet whose rate the resource takes, if any. A contract that sets its own rate takes no fleet's."""
    return row.fleet if row.type == "external" and row.contract in (None, "monthly") else None


def note_unused_terms(row: Registration, notes: Notes) -> None:
    if row.contract and row.type != "external":
        why = "only an external resource has one"
        notes.disregard(f"Contract {row.contract}", why, row.capability_mw, "MW", "BPM 4.2.5.8")
    if row.fleet and not fleet_of(row):
        why = f"its {row.contract} contract decides its rate" if row.type == "external" else "it is not external"
        notes.disregard(f"Fleet {row.fleet}", why, row.capability_mw, "MW", FLEET_SOURCE)


def lowest_month(row: Registration, history: History, period: PlanningPeriod, notes: Notes) -> Registration:
    """Returns the registration, limited to the lowest MW that a monthly contract has in the planning period.

    The monthly MW come from the resource's registrations. If a test has shown less, the tested MW stand.
    """
    rows = history.between(period.first_day, period.last_day)
    if len(rows) == 1:
        notes.assumptions.append(
            "Its monthly contract has one row in resources, which is taken as its lowest month. "
            "Give each change of MW a row, with effective_from."
        )
    lowest_mw = min(each.in_season(period.season).capability_mw for each in rows)
    formula = f"the lowest of its {len(rows)} rows in {period.full_name}" if rows[1:] else "its one row"
    notes.step("Monthly contract", formula, lowest_mw, "MW", "BPM 4.2.5.8")
    return row.rated_at(min(row.capability_mw, lowest_mw))


def full_requirements_icap_mw(mw: float, prm: float, loss_factor: float, xeford: float) -> float:
    """Returns one unit's part of the ICAP of a full requirements purchase (BPM 4.2.5.11)."""
    return mw * (1 + prm) * (1 + loss_factor) / (1 - xeford)


def grossed_up(row: Registration, prm: float, xeford: float, working: Working) -> Registration:
    """Returns the registration, rated at the ICAP of its full requirements contract."""
    terms = (row.capability_mw, prm, row.loss_factor or 0.0, xeford)
    if not prm:
        working.assumptions.append(NO_MARGIN)
    if row.loss_factor is None:
        working.assumptions.append("No loss_factor is given, so no losses are added.")
    formula = "MW x (1 + PRM) x (1 + losses) / (1 - XEFORd) = {} x (1 + {}) x (1 + {}) / (1 - {})"
    icap_mw = full_requirements_icap_mw(*terms)
    return row.rated_at(
        working.step(FULL_REQUIREMENTS_STEP, formula.format(*map(shown, terms)), icap_mw, "MW", "BPM 4.2.5.11")
    )


def worked_fleet_xeford(name: str, units: Sequence[FleetUnit]) -> tuple[float | None, str]:
    """Returns a fleet's XEFORd and its formula, or None and the reason that it has no rate."""
    rated_mw = [unit.gvtc_mw for unit in units if unit.own_xeford is not None]
    if not any(rated_mw):
        return None, f"no unit of fleet {name} has both a GVTC and an XEFORd of its own, from GADS or declared"
    rate, _ = fleet_xeford([unit.gvtc_mw for unit in units], [unit.own_xeford for unit in units])
    weights = f"{len(rated_mw)} of the {len(units)} units of {name} that have their own rate"
    total_mw = fsum(unit.gvtc_mw for unit in units)
    return rate, f"the GVTC-weighted mean of the {weights}: {shown(fsum(rated_mw))} of {shown(total_mw)} MW"
