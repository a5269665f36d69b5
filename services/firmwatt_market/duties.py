"""Builds the duties that the must-offer service acts on: commitments moved by replacements, and market warnings."""

from collections.abc import Iterable, Mapping, Sequence

from firmwatt.records import (
    AlertKind,
    CallsJudged,
    CommitmentMove,
    DutiesChanged,
    MarketWarning,
    PositionChanged,
    PriceBasis,
)
from firmwatt.rules.calendar import HOUR_MS, day_of, hour_name
from firmwatt.rules.market.charges import Charge
from firmwatt.rules.market.ledger.results import Verdict
from firmwatt.rules.market.model import MarketModel
from firmwatt.rules.seasons import PlanningPeriod

LEAST_SHORT_MW = 0.05  # a smaller shortfall is rounding: ZRCs come in tenths, and retail load does not
SHORT_COSTS: dict[PriceBasis | None, str] = {
    "acp": "At the auction's price that costs",
    "published": "At the price in market_parameters that costs",
    "cone": "In the auction that costs at most",
}
MAX_CAUSES = 3
MAX_WARNINGS = 500  # of one resource in one year, so that they fit in an event


class Duties:
    """Collects one planning year's moved commitments and warnings, by resource or LSE."""

    def __init__(self, year: int, timezone: str) -> None:
        self._year, self._timezone = year, timezone
        self._moves: dict[str, list[CommitmentMove]] = {}
        self._takers: dict[str, set[str]] = {}  # by resource, the resources whose entries move its commitments
        self._warnings: dict[str, list[MarketWarning]] = {}

    def add_period(self, model: MarketModel, positions: Sequence[PositionChanged], charges: Sequence[Charge]) -> None:
        if model.facts.entries:
            self._add_ledger(model)
        for position in positions if not model.is_committed else ():
            if position["short_mw"] >= LEAST_SHORT_MW:
                self._short(position, model.period)
        for charge in charges:
            if charge.kind in ("unreplaced", "deferral_charge"):
                self._unreplaced(charge, model.period)

    def add_calls(self, calls: Iterable[CallsJudged]) -> None:
        for judged in calls:
            if judged["first_failure_at"] is None:
                continue
            first = hour_name(judged["first_failure_at"] // HOUR_MS, self._timezone)
            message = f"{judged['resource']} fell short when called, on {first}. "
            if ended := judged["payments_end_at"]:
                message += f"It failed again on {day_of(ended // HOUR_MS, self._timezone)}, which ends its ACP "
                message += f"payments for {self._year} and {self._year + 1}."
            else:
                message += f"That may cost it its ACP payments for {self._year}, and a second failure will end them."
            message += f" Its penalties are ${judged['penalty']:,.2f}."
            self._warn(
                judged["resource"], "failed_call", PlanningPeriod(self._year), "", judged["participant"], message, None
            )

    def all(self, received_at: Mapping[str, int]) -> list[DutiesChanged]:
        """Returns an event for each resource or LSE. `received_at` is when each resource's first entry was received."""
        return [
            {
                "resource": resource,
                "planning_year": self._year,
                "moves": self._moves.get(resource, []),
                "since": min((received_at.get(each, 0) for each in self._takers.get(resource, ())), default=0) or None,
                "warnings": self._warnings.get(resource, [])[:MAX_WARNINGS],
            }
            for resource in sorted({*self._moves, *self._warnings})
        ]

    def _add_ledger(self, model: MarketModel) -> None:
        for each in model.ledger.replacements:
            for resource, zrc in ((each.old, -each.mw), (each.new, each.mw)):
                self._moves.setdefault(resource, []).append({"zrc": zrc, "start": each.start, "end": each.end})
                self._takers.setdefault(resource, set()).add(each.new)
        for verdict in model.ledger.verdicts:
            if verdict.status == "refused":
                self._refused(verdict, model)
        for resource, over in model.ledger.over_converted.items():
            self._over_converted(resource, over / 10, model)

    def _over_converted(self, resource: str, over_mw: float, model: MarketModel) -> None:
        message = (
            f"{resource}, {model.period.name}: its credit is now {over_mw:,.1f} ZRCs less than has been converted. "
            "The conversions stand, and buyers keep what they bought. Send a conversion again with fewer ZRCs, as far "
            "as those are free."
        )
        for converter in model.ledger.converters(resource):
            self._warn(resource, "over_converted", model.period, converter, converter, message, over_mw)

    def _refused(self, verdict: Verdict, model: MarketModel) -> None:
        resource, row = verdict.entry.resource, verdict.entry.row
        message = f"Ledger entry {row['entry']}, for {model.period.name}, is refused: {verdict.message.rstrip('.')}."
        if row["kind"] == "replace" and row["replaces"] in model.facts.catastrophes:
            message += f" {row['replaces']}'s later credits take it as a replacement until it is corrected or deleted."
        self._warn(resource, "entry_refused", model.period, row["entry"], row["participant"], message, verdict.short_mw)

    def _short(self, position: PositionChanged, period: PlanningPeriod) -> None:
        lse, zone, short_mw = position["lse"], position["zone"], position["short_mw"]
        worst = next(each for each in position["periods"] if each["short_mw"] == short_mw)
        since = f" from {worst['first_day']}" if worst["first_day"] != period.first_day else ""
        message = (
            f"{lse} is {short_mw:,.1f} MW short in {zone} for {period.name}{since}: it needs {worst['prmr_mw']:,.1f} "
            f"and holds {position['held_mw']:,.1f}."
        )
        if position["short_cost"] is not None:
            message += f" {SHORT_COSTS[position['price_basis']]} ${position['short_cost']:,.0f}"
            opted_out = position["short_deficiency_charge"]
            message += "." if opted_out is None else f"; opted out, ${opted_out:,.0f}."
        message += "".join(f" {each}" for each in [*position["faults"], *position["doubts"]][:MAX_CAUSES])
        self._warn(lse, "short_position", period, zone, lse, message, short_mw)

    def _unreplaced(self, charge: Charge, period: PlanningPeriod) -> None:
        message = f"{charge.resource}, {period.name}: up to {charge.worst_mw:,.1f} ZRCs are {charge.working}"
        message += ". Replace them." if charge.dollars is None else f" = ${charge.dollars:,.0f}. Replace them."
        self._warn(charge.resource, "unreplaced", period, charge.kind, charge.participant, message, charge.worst_mw)

    def _warn(
        self,
        name: str,
        kind: AlertKind,
        period: PlanningPeriod,
        subject: str,
        whose: str | None,
        message: str,
        mw: float | None,
    ) -> None:
        warning = MarketWarning(
            kind=kind, season=period.season, subject=subject, participant=whose, message=message, shortfall_mw=mw
        )
        self._warnings.setdefault(name, []).append(warning)
