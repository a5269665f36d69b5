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
from firmwatt.rules.published import Figure
from firmwatt.rules.registration import INTERMITTENT
from firmwatt_engine.planning.drawing.fleet import Evidence
from firmwatt_engine.planning.drawing.futures import DRAWS, NOT_IN_MW, Drawn
from firmwatt_ucap.crediting import Grounds, by_sac, by_ucap

BY_CLASS = "It rests on a figure for its class or fleet, so its range leaves out how it will itself perform."
NO_CLASS_FIGURE = (
    "its class has no figure. In market_parameters, give its unit_class, for each season, either sac_icap_ratio (the "
    "class's percentage of ICAP in MISO's outlook) or ucap_isac_ratio (the class's UCAP over its ISAC)"
)
NO_SHARE_OF_ICAP = (
    "it has too little history for an ISAC. In market_parameters, give its unit_class, for each season, a "
    "sac_icap_ratio (the class's percentage of ICAP in MISO's outlook)"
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

    @property
    def lacks_class_figure(self) -> bool:
        """Whether the earlier rule stands in for direct loss of load, because its class lacks a figure."""
        return self.rule == "seasonal" and self.earlier_zrc is not None


def as_it_stands(credit: CreditChanged, rule: Rule, is_final: bool) -> DrawnCredit:
    """Returns a credit that is the same in every future."""
    return DrawnCredit(credit, np.full(DRAWS, credit["zrc"]), rule, credit["reason"], is_final)


class Estimate:
    """One credit's draws, before any limit of its site."""

    def __init__(self, credit: CreditChanged, grounds: Grounds, evidence: Evidence) -> None:
        self._credit, self._grounds, self._evidence, self._row = credit, grounds, evidence, grounds.qualified.row
        self._by_ucap: dict[int, CreditChanged | None] = {}  # by the identity of the drawn result that it rests on

    def drawn(self, rule: Rule, both_rules: bool) -> DrawnCredit:
        """Returns the draws under a rule. Where direct loss of load gives none, the earlier rule's stand in."""
        drawn = self._under(rule)
        if rule != "dlol" or not (drawn.reason or both_rules) or (earlier := self._under("seasonal")).reason:
            return drawn
        if drawn.reason:
            has_figure = any(self._class_figure(each) is not None for each in ("ucap_isac_ratio", "sac_icap_ratio"))
            why = drawn.reason if has_figure else NO_CLASS_FIGURE
            note = f"It counts under the rule before direct loss of load, which may be far too high, as {why}."
            drawn = replace(earlier, assumptions=[note, *earlier.assumptions])
        return replace(drawn, earlier_zrc=earlier.zrc)

    def _under(self, rule: Rule) -> DrawnCredit:
        credit, row, evidence = self._credit, self._row, self._evidence
        for table in ("meter", "availability"):
            if awaited_in_mw(table, credit["resource"]) in credit["awaits"]:
                return self._none(rule, NOT_IN_MW.format(table=table))
        is_judged = rule != "annual" and is_judged_on_availability(row, rule == "dlol")
        isac, for_ucap = evidence.isac if is_judged else None, evidence.rate or evidence.allocation
        has_isac = is_judged and evidence.has_isac
        main = isac if isac and (has_isac or isac.lacks) else for_ucap
        if main and main.lacks and credit["basis"] != "class_average":
            return self._none(rule, main.lacks)
        if rule == "dlol" and is_judged and not has_isac and self._class_figure("sac_icap_ratio") is None:
            return self._none(rule, NO_SHARE_OF_ICAP)
        ucap_matters = not has_isac or (row.type in INTERMITTENT and row.deliverable_mw < row.icap_mw)
        credits = self._draws(rule, for_ucap.values if for_ucap and ucap_matters else (), isac.values if isac else ())
        if reason := credits[0]["reason"]:
            return self._none(rule, reason)
        zrc = np.array([each["zrc"] for each in credits])
        lacking = [f"It is worked out without {each}." for each in credits[0]["awaits"]]
        if credits[0]["basis"] in ("class_average", "fleet_average") and np.ptp(zrc) == 0:
            has_history = row.serves_on(self._grounds.qualified.period.last_evidence_period.last_peak_day)
            return DrawnCredit(
                credit, zrc, rule, readings_known=float(not has_history), assumptions=[BY_CLASS, *lacking]
            )
        main = main or Drawn([])
        return DrawnCredit(
            credit,
            zrc,
            rule,
            readings_known=main.readings_known,
            hours_known=main.hours_known,
            assumptions=[*main.assumptions, *lacking],
        )

    def _class_figure(self, figure: Figure) -> float | None:
        """Returns a figure of its class. Only `sac_icap_ratio` may come from the row for all classes."""
        unit_class, published = self._row.unit_class, self._grounds.market.published
        if figure == "sac_icap_ratio":
            return published.of_class_or_all(figure, unit_class)
        return published.of_class(figure, unit_class) if unit_class else None

    def _draws(self, rule: Rule, for_ucap: Sequence[Any], isacs: Sequence[Any]) -> list[CreditChanged]:
        """Returns the credit in each future. A result that is not drawn is today's."""
        grounds = replace(self._grounds, market=self._grounds.market._replace(is_dlol=rule == "dlol"))
        field = "allocation" if self._row.type in INTERMITTENT else "rate"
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
