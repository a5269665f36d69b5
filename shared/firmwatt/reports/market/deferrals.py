"""Adds a deferral's credit and charge, in dollars, to the explanation of a resource's credit.

These amounts come from the market model, so the credit's event does not carry them.
"""

from firmwatt.records import CreditChanged
from firmwatt.rules.market.charges import ChargeKind, Charges
from firmwatt.rules.market.model import MarketModel
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import Working
from firmwatt.stages.market import MarketHoldings

NAMES: dict[ChargeKind, str] = {"deferral_credit": "Deferral credit", "deferral_charge": "Deferral charge"}


def with_deferral_money(credit: CreditChanged, market: MarketHoldings) -> CreditChanged:
    if credit["deferral"] is None:
        return credit
    working = Working(list(credit["steps"]), list(credit["assumptions"]))
    for period in market.planning_periods(credit["planning_year"]):
        for charge in (
            Charges(MarketModel(market.facts(period))).all if credit["season"] in ("annual", period.season) else ()
        ):
            if charge.resource == credit["resource"] and charge.kind in NAMES:
                name = NAMES[charge.kind]
                if period != PlanningPeriod.of(credit):
                    name += f", {period.season}"
                if charge.dollars is None:
                    working.assumptions.append(f"{name} is not priced: {charge.working}.")
                else:
                    working.step(name, charge.working, charge.dollars, "$", "BPM 4.2.2")
    return {**credit, "steps": working.steps, "assumptions": working.assumptions}
