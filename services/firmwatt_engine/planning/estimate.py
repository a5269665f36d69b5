"""Works out one credit in each future, by giving its drawn evidence to the ucap service's own functions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firmwatt.events import topics
from firmwatt.records import CreditChanged
from firmwatt.reports.planning.forecast import Rule
from firmwatt.rules.calendar import Floats
from firmwatt.rules.isac import is_judged_on_availability
from firmwatt.rules.plausible import awaited_in_mw
from firmwatt.rules.registration import INTERMITTENT
from firmwatt_engine.planning.drawing.fleet import Evidence
from firmwatt_engine.planning.drawing.futures import DRAWS, Drawn
from firmwatt_ucap.crediting import Grounds, by_sac, by_ucap

BY_CLASS = "It rests on a figure for its class or fleet, so its range leaves out how it will itself perform."
NO_CLASS_FIGURE = (
    "Its class has no figure under direct loss of load, so it counts under the earlier rule, which may be far too "
    "high. Give market_parameters a row for its unit_class, with either sac_icap_ratio (the class's percentage of "
    "ICAP in MISO's outlook) or ucap_isac_ratio (the class's UCAP over its ISAC)."
)


@dataclass(frozen=True)
class DrawnCredit:
    """One credit's ZRCs in each future. They are 0 if there is a `reason` why it cannot be estimated.

    `credit` is the credit as it stands. `earlier_zrc` is by the rule before direct loss of load, in a year under that.
    """

    credit: CreditChanged
    zrc: Floats
    rule: Rule
    reason: str | None = None
    is_final: bool = False
    earlier_zrc: Floats | None = None
    readings_known: float = 1.0
    hours_known: float = 1.0
    assumptions: Sequence[str] = ()


def as_it_stands(credit: CreditChanged, rule: Rule) -> DrawnCredit:
    """Returns a credit that is the same in every future."""
    return DrawnCredit(credit, np.full(DRAWS, credit["zrc"]), rule, credit["reason"], not credit["provisional"])


class Estimate:
    """One credit's draws, before any limit of its site."""

    def __init__(self, credit: CreditChanged, grounds: Grounds, evidence: Evidence) -> None:
        self._credit, self._grounds, self._evidence = credit, grounds, evidence
        self._by_ucap: dict[int, CreditChanged | None] = {}  # by the identity of the drawn result that it rests on

    @property
    def lacks_class_figure(self) -> bool:
        """Whether its class has neither of the two figures that direct loss of load can use."""
        unit_class, published = self._grounds.qualified.row.unit_class, self._grounds.market.published
        figures = (published.of_class(name, unit_class) for name in ("ucap_isac_ratio", "sac_icap_ratio"))
        return not unit_class or all(each is None for each in figures)

    def under(self, rule: Rule) -> DrawnCredit:
        """Returns the draws under one rule."""
        credit, row = self._credit, self._grounds.qualified.row
        if in_doubt := [
            table for table in ("meter", "availability") if awaited_in_mw(table, credit["resource"]) in credit["awaits"]
        ]:
            return self._none(rule, f"its {in_doubt[0]} readings do not seem to be in MW; correct them, or its RMax")
        has_isac = rule != "annual" and is_judged_on_availability(row, rule == "dlol")
        isac, for_ucap = self._evidence.isac if has_isac else None, self._evidence.rate or self._evidence.allocation
        if isac and isac.values and isac.values[0]["isac_mw"] is not None:
            main: Drawn[Any] | None = isac
            if not (
                row.type in INTERMITTENT and row.deliverable_mw < row.icap_mw
            ):  # else UCAP sets the share that converts
                for_ucap = None
        else:
            main = isac if isac and isac.lacks else for_ucap
        if main and main.lacks and credit["basis"] != "class_average":
            return self._none(rule, main.lacks)
        grounds = replace(self._grounds, market=self._grounds.market._replace(is_dlol=rule == "dlol"))
        credits = self._draws(grounds, for_ucap.values if for_ucap else (), isac.values if isac else ())
        if reason := credits[0]["reason"]:
            return self._none(rule, reason)
        drawn = DrawnCredit(credit, np.array([each["zrc"] for each in credits]), rule)
        lacking = [f"It is worked out without {each}." for each in credits[0]["awaits"]]
        if credits[0]["basis"] in ("class_average", "fleet_average") and np.ptp(drawn.zrc) == 0:
            could_have_history = row.serves_on(grounds.qualified.period.last_evidence_period.last_peak_day)
            return replace(drawn, readings_known=0.0 if could_have_history else 1.0, assumptions=[BY_CLASS, *lacking])
        main = main or Drawn([])
        return replace(
            drawn,
            readings_known=main.readings_known,
            hours_known=main.hours_known,
            assumptions=[*main.assumptions, *lacking],
        )

    def _draws(self, grounds: Grounds, for_ucap: Sequence[Any], isacs: Sequence[Any]) -> list[CreditChanged]:
        """Returns the credit in each future. A result that is not drawn is today's."""
        field = "allocation" if grounds.qualified.row.type in INTERMITTENT else "rate"
        credits: dict[tuple[int, int], CreditChanged] = {}
        pairs = list(zip(for_ucap or [getattr(grounds, field)] * DRAWS, isacs or [grounds.isac] * DRAWS, strict=True))
        for result, isac in pairs:
            if id(result) not in self._by_ucap:
                self._by_ucap[id(result)] = by_ucap(replace(grounds, **{field: result}))
            if (id(result), id(isac)) not in credits:
                credit = self._by_ucap[id(result)]
                credit = credit and by_sac(credit, replace(grounds, isac=isac))
                assert credit, "the stages have assessed every resource"
                credits[id(result), id(isac)] = topics.CREDITS.whole(credit)
        return [credits[id(result), id(isac)] for result, isac in pairs]

    def _none(self, rule: Rule, reason: str) -> DrawnCredit:
        return DrawnCredit(self._credit, np.zeros(DRAWS), rule, reason, readings_known=0.0, hours_known=0.0)
