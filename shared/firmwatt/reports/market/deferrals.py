"""Adds a deferral's money to the explanation of its credit. It rests on the market's books, so no event has it."""

from firmwatt.records import CreditChanged
from firmwatt.rules.market.books import Books
from firmwatt.rules.market.charges import ChargeKind, Charges
from firmwatt.rules.seasons import Term
from firmwatt.rules.steps import Working
from firmwatt.stages.market import MarketHoldings

NAMES: dict[ChargeKind, str] = {"deferral_credit": "Deferral credit", "deferral_charge": "Deferral charge"}


def with_deferral_money(credit: CreditChanged, market: MarketHoldings) -> CreditChanged:
    if credit["deferral"] is None:
        return credit
    working = Working(list(credit["steps"]), list(credit["assumptions"]))
    for term in market.terms(credit["planning_year"]):
        for charge in Charges(Books(market.facts(term))).all if credit["season"] in ("annual", term.season) else ():
            if charge.resource == credit["resource"] and charge.kind in NAMES:
                name = NAMES[charge.kind] + f", {term.season}" * (term != Term.of(credit))
                if charge.dollars is None:
                    working.assumptions.append(f"{name} is not priced: {charge.working}.")
                else:
                    working.step(name, charge.working, charge.dollars, "$", "BPM 4.2.2")
    return {**credit, "steps": working.steps, "assumptions": working.assumptions}
