"""Describes one participant's place in the market: the periods that its rows apply to, and the resources it holds."""

from typing import NamedTuple, NoReturn, TypeAlias

from fastapi import HTTPException

from firmwatt.records import Season, ZrcEntry, ZrcOffer
from firmwatt.rules.market.facts import MarketFacts
from firmwatt.rules.market.ledger.results import Ledger, Verdict
from firmwatt.rules.market.model import MarketModel
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.stages.market import MarketHoldings

MarketRow: TypeAlias = ZrcEntry | ZrcOffer


class EntryKey(NamedTuple):
    """The fields that identify an entry in the ZRC ledger."""

    resource: str
    entry: str
    planning_year: int | None
    season: Season

    @classmethod
    def of(cls, resource: str, row: ZrcEntry) -> "EntryKey":
        return cls(resource, row["entry"], row["planning_year"], row["season"])


class Trader:
    """One participant, with the market facts against which its rows are checked.

    `entries` is the whole ledger, for every participant and planning period.
    """

    def __init__(self, name: str, market: MarketHoldings) -> None:
        self.name = name
        self._planning_periods = list(map(market.facts, market.all_periods()))
        self._ledgers: dict[PlanningPeriod, Ledger] = {}
        self.entries: dict[str, dict[EntryKey, ZrcEntry]] = {}  # by resource
        for facts in self._planning_periods:
            for resource, rows in facts.entries.items():
                self.entries.setdefault(resource, {}).update({EntryKey.of(resource, row): row for row in rows})

    def held(self, key: EntryKey) -> ZrcEntry | None:
        """Returns the ledger entry with this key, or None."""
        return self.entries.get(key.resource, {}).get(key)

    def periods_of(self, row: MarketRow) -> list[MarketFacts]:
        """Returns the facts of each planning period that a row applies to.

        A row that names no year applies to every year, and one that names no season applies to every season.
        """
        return [facts for facts in self._planning_periods if bears_on(row, facts.period)]

    def verdicts_on(self, resource: str, row: ZrcEntry) -> list[Verdict]:
        """Returns the verdict on an entry in each of its periods, as it was before this request."""
        found = []
        for facts in self.periods_of(row):
            if facts.period not in self._ledgers:
                self._ledgers[facts.period] = MarketModel(facts).ledger
            verdicts = self._ledgers[facts.period].verdicts
            found += [each for each in verdicts if (each.entry.resource, each.entry.row) == (resource, row)]
        return found

    def is_refused(self, resource: str, row: ZrcEntry) -> bool:
        """Returns whether an entry counts for nothing, in any period, because it has failed a test."""
        return {verdict.status for verdict in self.verdicts_on(resource, row)} == {"refused"}

    def require_periods(self, row: MarketRow) -> list[MarketFacts]:
        """Returns `periods_of(row)`. Raises a 403 if there is no market, or the row names a season in an annual one.

        One row that names a season would make the year's market seasonal for everyone, so only an operator may send it.
        """
        periods, year = self.periods_of(row), row["planning_year"]
        years = {facts.period.year for facts in self._planning_periods if year in (None, facts.period.year)}
        if not years:
            for_year = f" for planning year {year}" if year else ""
            refuse(f"there is no market{for_year} yet")
        if annual := years - {facts.period.year for facts in periods}:
            refuse(f"the market of planning year {min(annual)} is annual, so a row for it cannot name a season")
        return periods

    def require_owned(self, resource: str, row: MarketRow, purpose: str) -> None:
        """Raises a 403 unless the participant owns the resource in every period that the row applies to."""
        for facts in self.periods_of(row):
            if facts.owner(resource) != self.name:
                refuse(
                    f"{resource} is not registered to {self.name} for {facts.period.full_name}, so it cannot {purpose}"
                )

    def require_held(self, resource: str, row: MarketRow) -> None:
        """Raises a 403 unless, in each of the row's periods, the participant owns the resource or has bought its ZRCs.

        The refusal is the same whether the resource belongs to another participant or to nobody.
        """
        purchases = [
            each
            for each in self.entries.get(resource, {}).values()
            if is_confirmed_transfer(each) and each["counterparty"] == self.name and not self.is_refused(resource, each)
        ]
        for facts in self.periods_of(row):
            has_bought = resource in facts.registered and any(bears_on(each, facts.period) for each in purchases)
            if not (has_bought or facts.owner(resource) == self.name):
                refuse(
                    f"{resource} is not registered to {self.name} for {facts.period.full_name}, and {self.name} has "
                    "confirmed no purchase of its ZRCs"
                )


def bears_on(row: MarketRow, period: PlanningPeriod) -> bool:
    return row["planning_year"] in (None, period.year) and row["season"] in ("annual", period.season)


def is_confirmed_transfer(row: ZrcEntry) -> bool:
    return row["kind"] == "transfer" and claims_confirmation(row)


def claims_confirmation(row: ZrcEntry) -> bool:
    return row["confirmed"] or row["confirmed_at"] is not None


def refuse(why: str) -> NoReturn:
    raise HTTPException(403, why)
