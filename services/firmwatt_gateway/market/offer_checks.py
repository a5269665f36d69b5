"""Checks an upload's ZRC offers as the auction would, together with the stored segments and zones."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, cast

from firmwatt.errors import first_names
from firmwatt.events import input_tables
from firmwatt.events.schemas import Record
from firmwatt.records import ZoneRow, ZrcOffer
from firmwatt.rules.market.bidding import Bidding, Refusal
from firmwatt.rules.market.facts import MarketFacts
from firmwatt.rules.market.model import MarketModel
from firmwatt.rules.market.rows import EVERY_YEAR, for_period
from firmwatt.rules.seasons import SEASONS, PlanningPeriod
from firmwatt.stages.market import MarketHoldings
from firmwatt.stages.spans import SYSTEM
from firmwatt.tables.reader import Submission
from firmwatt.tables.review import first_few
from firmwatt_gateway.market.sent_rows import RowFault, SentRow, refuse_rows, sent_to
from firmwatt_gateway.submissions.ingestion_snapshot import IngestionSnapshot, Part

OFFERS = input_tables.ZRC_OFFERS

Curves = dict[str, list[ZrcOffer]]  # by resource


class OfferCheck:
    """Checks the ZRC offers of one upload. A row that names no planning year is checked for `usual_year`."""

    def __init__(self, upload: Submission, market: MarketHoldings, usual_year: int) -> None:
        self._upload, self._market = upload, market
        self._sent = {
            _identity(each.resource, cast(ZrcOffer, each.row)): each
            for each in sent_to(OFFERS, upload.events)
            if not each.row["deleted"]
        }
        self._years = sorted({each.row["planning_year"] or usual_year for each in self._sent.values()})
        self._resources = sorted({each.resource for each in self._sent.values()})

    def parts(self) -> list[Part]:
        """Returns the parts of ingestion's state that the check needs."""
        holders = [("zones", SYSTEM), *((OFFERS.name, resource) for resource in self._resources)]
        by_year = [(table, resource, year) for table, resource in holders for year in (EVERY_YEAR, *self._years)]
        return [*by_year, *(("resources", resource, 0) for resource in self._resources)]

    def run(self, held: IngestionSnapshot, has_settled: Callable[[], bool]) -> list[str]:
        """Returns warnings about the offers, or raises InputError if the auction would refuse any.

        `held` must have the upload merged into it. `has_settled` says whether the views already hold the credits and
        the ledger that the offers will be judged against.
        """
        registered = [name for name in self._resources if held.rows("resources").current(name, 0)]
        is_settled = bool(registered) and has_settled()
        faults, kept, untried = list[RowFault](), list[str](), set[str]()
        for facts in (each for year in self._years for each in self._planning_periods(held, year)):
            kept += self._kept_segments(facts)
            if facts.is_committed:  # the balances may since have fallen below what was offered
                faults += self._faults(replace(facts, registered={}))
            elif is_settled and facts.credits:
                faults += self._faults(facts)
            else:
                faults += self._faults(replace(facts, registered={}))  # with no registrations, no balance is checked
                untried.update(facts.offers.keys() & registered)
        refuse_rows(self._upload, OFFERS, faults)
        warnings = first_few(dict.fromkeys(kept))
        if untried:
            warnings.append(
                f"the offers of {first_names(sorted(untried))} were not checked against their balances, which are not "
                "yet known; the auction lists any that is beyond its balance as refused, and leaves it out"
            )
        return warnings

    def _planning_periods(self, held: IngestionSnapshot, year: int) -> Iterator[MarketFacts]:
        """Yields the facts of each of the year's periods that the upload offers in, with only its resources' offers."""

        def rows(table: str, resource: str) -> list[Any]:
            return [row for period in (EVERY_YEAR, year) for row in held.rows(table).current(resource, period)]

        zones, offers = rows("zones", SYSTEM), {name: rows(OFFERS.name, name) for name in self._resources}
        has_seasons = any(row["season"] != "annual" for each in (zones, *offers.values()) for row in each)
        for planning_period in (
            [PlanningPeriod(year, season) for season in SEASONS] if has_seasons else self._market.planning_periods(year)
        ):
            chosen = {
                name: for_period(each, planning_period, itemgetter("participant")) for name, each in offers.items()
            }
            curves = {name: each for name, each in chosen.items() if self._sent_among(name, each)}
            if curves:
                its_zones = for_period(zones, planning_period, itemgetter("zone")) or _without_limits(curves)
                yield replace(self._market.facts(planning_period), zones=its_zones, offers=curves)

    def _faults(self, facts: MarketFacts) -> Iterator[RowFault]:
        held = []
        for each in _refused(facts):
            if segment := self._sent.get(_identity(each.offer.resource, each.row)):
                yield RowFault(segment, each.column, _when(facts.period, each.row) + each.message)
            else:
                held.append(each)
        if held:
            yield from self._pushed_out(facts, held)

    def _pushed_out(self, facts: MarketFacts, held: Sequence[Refusal]) -> Iterator[RowFault]:
        """Yields a fault for each stored segment that is refused only because of the upload.

        The fault is reported on the same seller's highest-priced segment in the upload.
        """
        others = {name: found for name, rows in facts.offers.items() if (found := self._others_among(name, rows))}
        refused_anyway = {each.offer for each in _refused(replace(facts, offers=others))}
        for _, offer, column, message in held:
            sent = self._sent_among(offer.resource, facts.offers[offer.resource])
            own = [each for each in sent if _holder(facts, offer.resource, each.row) == offer.participant]
            if own and offer not in refused_anyway:
                dearest = max(own, key=lambda each: each.row["price"])
                why = f"with the segment that is held at ${offer.price:,.2f}, {message}"
                yield RowFault(dearest, column, _when(facts.period, dearest.row) + why)

    def _kept_segments(self, facts: MarketFacts) -> Iterator[str]:
        """Yields warnings that list the stored segments that the upload leaves in place.

        Only the same seller's segments are listed, so that nobody learns of another's.
        """
        for resource, rows in facts.offers.items():
            sellers = {_holder(facts, resource, each.row) for each in self._sent_among(resource, rows)}
            kept = [row for row in self._others_among(resource, rows) if _holder(facts, resource, row) in sellers]
            if kept:
                kept.sort(key=itemgetter("price"))
                listed = ", ".join(f"{row['mw']:,.1f} MW at ${row['price']:,.2f}" for row in kept)
                yield (
                    f"{resource} keeps segments that this does not mention: {listed}; a new price adds a segment, so "
                    "to replace one, send it with deleted"
                )

    def _sent_among(self, resource: str, rows: Sequence[ZrcOffer]) -> list[SentRow]:
        return [found for row in rows if (found := self._sent.get(_identity(resource, row)))]

    def _others_among(self, resource: str, rows: Sequence[ZrcOffer]) -> list[ZrcOffer]:
        return [row for row in rows if _identity(resource, row) not in self._sent]


def _identity(resource: str, row: ZrcOffer) -> object:
    """Returns the key that matches a submitted segment to a stored one.

    The key includes the revision, so that a row that lost to a higher revision is not mistaken for the winner.
    """
    return resource, OFFERS.key(cast(Record, row)), row["revision"]


def _holder(facts: MarketFacts, resource: str, row: Mapping[str, Any]) -> str:
    return str(row["participant"] or facts.owner(resource) or "")


def _refused(facts: MarketFacts) -> list[Refusal]:
    return Bidding(MarketModel(facts)).refused


def _when(planning_period: PlanningPeriod, row: Mapping[str, Any]) -> str:
    return f"in {planning_period.season}, " if row["season"] != planning_period.season else ""


def _without_limits(curves: Curves) -> list[ZoneRow]:
    """Returns a zone with no limits for each zone that the offers name.

    Until a planning period has zones, any zone and any price is accepted.
    """
    blank = {name: field.get("default") for name, field in input_tables.ZONES.columns.items()}
    names = sorted({row["zone"] for rows in curves.values() for row in rows})
    return [cast(ZoneRow, {**blank, "zone": name}) for name in names]
