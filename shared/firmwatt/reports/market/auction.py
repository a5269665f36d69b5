"""Builds the report of one planning year's auction, cleared on the current data."""

import hashlib
import json
from collections.abc import Iterator

from firmwatt.errors import FirmwattError
from firmwatt.records import Season
from firmwatt.reports.market.bodies import (
    AuctionReport,
    AuctionTotals,
    DailyStatement,
    DeficiencyResult,
    FrapAward,
    HedgeResult,
    RefusedOffer,
    ScreenFlag,
    SegmentAward,
    ZoneResult,
)
from firmwatt.reports.market.position import once, periods_of, visible
from firmwatt.reports.results import Results
from firmwatt.reports.totals import too_few_owners
from firmwatt.rules.market.amounts import to_cents
from firmwatt.rules.market.auction.clearing import AuctionError
from firmwatt.rules.market.auction.offers import Offer
from firmwatt.rules.market.bidding import Bidding
from firmwatt.rules.market.cleared_auction import ClearedAuction
from firmwatt.rules.market.model import MarketModel
from firmwatt.tables.findings import first_names

NO_LONGER_AS_COMMITTED = (
    "The facts held no longer give the auction that was committed, so its results are not shown. "
    "The committed prices stand, and are with the positions."
)


class NoAuctionError(FirmwattError):
    """The auction cannot be cleared. The message says what is missing, invalid or in conflict."""


def auction_report(results: Results, year: int, season: Season | None = None) -> AuctionReport:
    """Clears the auction for each period of the year, or for one season, and returns what the caller may see.

    If it cannot be cleared, an operator gets NoAuctionError. A participant gets a sealed report instead.
    """
    report = AuctionReport(
        planning_year=year,
        sealed=False,
        digest=None,
        zones=[],
        awards=[],
        south_to_north_mw=None,
        totals=[],
        fraps=[],
        statements=[],
        hedges=[],
        deficiencies=[],
        flags=[],
        refused=[],
        warnings=[],
    )
    for period in periods_of(results, year, season):
        _PeriodReport(MarketModel(results.market.facts(period)), results).add_to(report)
    if results.participant is None:
        if not report["totals"]:
            season_of = f"{season} of " if season else ""
            raise NoAuctionError(f"zrc_offers has no offer for {season_of}planning year {year}")
        decided = [report["zones"], report["awards"], report["fraps"], report["refused"]]
        report["digest"] = hashlib.sha256(json.dumps(decided).encode()).hexdigest()[:16]
    elif not report["totals"]:
        report["sealed"] = True
    if len(report["totals"]) == 1:
        report["south_to_north_mw"] = report["totals"][0]["south_to_north_mw"]
    return {**report, "warnings": once(report["warnings"])}


class _PeriodReport:
    """Adds one planning period's rows to an auction report."""

    def __init__(self, model: MarketModel, results: Results) -> None:
        self._model, self._results, self._season = model, results, model.period.season
        self._bidding, self._is_operator = Bidding(model), results.participant is None

    def add_to(self, report: AuctionReport) -> None:
        model, bidding = self._model, self._bidding
        if not (model.facts.offers or bidding.fraps):
            report["warnings"].append(f"There are no offers for {model.period.full_name}, so it is not cleared.")
            return
        report["refused"] += self._refused()
        report["fraps"] += self._fraps()
        report["warnings"] += [*visible(model.remarks.doubts, self._results), *self._assumptions()]
        outcome = self._outcome()
        departures = list(self._departures(outcome)) if outcome else []
        if departures and not self._is_operator:
            outcome = None  # the data have changed since the commit, so this result is a what-if
        if outcome is None:
            report["sealed"] = True
            if model.is_committed:
                report["warnings"].append(NO_LONGER_AS_COMMITTED)
            report["awards"] += (self._award(offer, None) for offer in bidding.offers if self._sees(offer.participant))
            return
        cleared_mw = {award.offer: award.cleared_mw for award in outcome.clearing.awards}
        report["awards"] += (self._award(it, cleared_mw[it]) for it in bidding.offers if self._sees(it.participant))
        report["zones"] += self._zones(outcome)
        report["totals"].append(self._totals(outcome))
        report["statements"] += self._statements(outcome)
        report["hedges"] += self._hedges(outcome)
        report["deficiencies"] += self._deficiencies(outcome)
        report["flags"] += self._flags()
        report["warnings"] += [*self._shortage(outcome), *departures]

    def _outcome(self) -> ClearedAuction | None:
        """Returns the cleared auction, or None if it is sealed for this caller.

        A participant sees no result until the auction is committed. It could otherwise work out the others' offers by
        changing its own.
        """
        if not (self._is_operator or self._model.is_committed):
            return None
        try:
            return ClearedAuction(self._model, self._bidding)
        except AuctionError as error:
            if self._is_operator:
                when = f"in {self._season}, " if self._model.period.is_seasonal else ""
                raise NoAuctionError(f"the auction cannot be cleared: {when}{error}") from None
            return None

    def _sees(self, participant: str) -> bool:
        return self._results.may_see(participant or None)

    def _assumptions(self) -> Iterator[str]:
        facts = self._model.facts
        if converted := [each.resource for each in self._bidding.converted_for if self._sees(each.participant)]:
            yield f"zrc_entries converts nothing of {first_names(converted)}, so what is offered is taken as converted."
        offered = sorted({each.resource for each in self._bidding.offers if self._sees(each.participant)})
        if facts.registered and (others := [name for name in offered if name not in facts.registered]):
            yield f"The offers of {first_names(others)}, which are not registered, are taken as given."
        if unsure := [name for name in offered if name in facts.credits and facts.credits[name].is_provisional]:
            yield f"The credits of {first_names(unsure)} are provisional, and may yet fall below their offers."
        if self._is_operator:
            yield from self._model.ledger_at_auction.warnings
            refused = [it.entry.row["entry"] for it in self._model.ledger_at_auction.verdicts if it.status == "refused"]
            if refused:
                yield f"Ledger entries {first_names(refused)} are refused, and count for nothing; see the positions."

    def _shortage(self, outcome: ClearedAuction) -> Iterator[str]:
        if short_mw := sum(max(each.short_mw, each.local_short_mw) for each in outcome.clearing.zones):
            yield (
                f"The offers for {self._model.period.name} are {short_mw:,.1f} MW short of what is required, so prices "
                "are at CONE. If they are only part of the market's, add offers that stand in for the rest."
            )

    def _departures(self, outcome: ClearedAuction) -> Iterator[str]:
        """Yields a warning if any price now differs from the committed one."""
        acps = self._model.acps
        if moved := [each.zone for each in outcome.clearing.zones if acps.get(each.zone, each.acp) != each.acp]:
            yield f"In {first_names(moved)} this price differs from the one in auction_prices, which stands."

    def _award(self, offer: Offer, cleared_mw: float | None) -> SegmentAward:
        return {
            "resource": offer.resource,
            "participant": offer.participant or None,
            "zone": offer.zone,
            "season": self._season,
            "price": offer.price,
            "mw": offer.mw,
            "cleared_mw": cleared_mw,
        }

    def _refused(self) -> Iterator[RefusedOffer]:
        for _, offer, column, message in sorted(self._bidding.refused, key=lambda each: each.offer.resource):
            if self._sees(offer.participant):
                yield {
                    "resource": offer.resource,
                    "participant": offer.participant or None,
                    "season": self._season,
                    "price": offer.price,
                    "mw": offer.mw,
                    "column": column,
                    "message": message,
                }

    def _fraps(self) -> Iterator[FrapAward]:
        for offer in sorted(self._bidding.fraps, key=lambda offer: (offer.participant, offer.resource)):
            if self._sees(offer.participant):
                yield {
                    "resource": offer.resource,
                    "participant": offer.participant,
                    "zone": offer.zone,
                    "load_zone": offer.load_zone or offer.zone,
                    "season": self._season,
                    "mw": offer.mw,
                }

    def _zones(self, outcome: ClearedAuction) -> Iterator[ZoneResult]:
        sellers: dict[str, set[str | None]] = {}
        for award in outcome.clearing.awards:
            sellers.setdefault(award.offer.zone, set()).update([award.offer.participant] if award.cleared_mw else [])
        hidden = too_few_owners(sellers, self._results.min_zone_owners)
        settled, zones = {each.zone: each for each in outcome.settlement.zones}, self._model.zones
        for each in sorted(outcome.clearing.zones, key=lambda it: (zones[it.zone].external, len(it.zone), it.zone)):
            yield {
                "zone": each.zone,
                "season": self._season,
                "required_mw": round(each.required_mw, 6),
                "offered_mw": None if each.zone in hidden else each.offered_mw,
                "committed_mw": None if each.zone in hidden else each.committed_mw,
                "short_mw": each.short_mw,
                "local_short_mw": each.local_short_mw,
                "acp": each.acp,
                "net_acp": settled[each.zone].net_acp,
                "zdb": to_cents(settled[each.zone].zdb),
                "set_by": list(each.set_by),
                "why": each.why,
            }

    def _totals(self, outcome: ClearedAuction) -> AuctionTotals:
        settlement = outcome.settlement
        return {
            "season": self._season,
            "committed": self._model.is_committed,
            "south_to_north_mw": outcome.clearing.south_to_north_mw,
            "load_pays": to_cents(settlement.load_pays),
            "zrcs_earn": to_cents(settlement.zrcs_earn),
            "hedge_payments": to_cents(settlement.hedge_payments),
            "frap_gains": to_cents(settlement.frap_gains),
            "pool": to_cents(settlement.pool),
            "export_price": settlement.export_price,
        }

    def _statements(self, outcome: ClearedAuction) -> Iterator[DailyStatement]:
        for first_day, last_day, each in outcome.statements():
            if self._sees(each.participant):
                yield {
                    "participant": each.participant or None,
                    "zone": each.zone,
                    "season": self._season,
                    "first_day": first_day,
                    "last_day": last_day,
                    "load_mw": round(each.load_mw, 6),
                    "committed_mw": round(each.committed_mw, 6),
                    "load_pays": to_cents(each.load_pays),
                    "zrcs_earn": to_cents(each.zrcs_earn),
                    "hedge_payments": to_cents(each.hedge_payments),
                    "frap_gains": to_cents(each.frap_gains),
                    "zdc": to_cents(each.zdc),
                    "zdb": to_cents(each.zdb),
                    "net": to_cents(each.net),
                }

    def _hedges(self, outcome: ClearedAuction) -> Iterator[HedgeResult]:
        for each in outcome.settlement.hedges:
            if self._sees(each.hedge.lse):
                yield {
                    "participant": each.hedge.lse or None,
                    "source": each.hedge.source,
                    "sink": each.hedge.sink,
                    "kind": each.hedge.kind,
                    "season": self._season,
                    "mw": each.hedge.mw,
                    "active_mw": round(each.active_mw, 6),
                    "payment": to_cents(each.payment),
                }

    def _deficiencies(self, outcome: ClearedAuction) -> Iterator[DeficiencyResult]:
        pays, receives = outcome.deficiencies()
        for lse, zone in sorted({*pays, *receives}):
            if self._sees(lse):
                paid, received = (to_cents(each.get((lse, zone), 0.0)) for each in (pays, receives))
                yield {
                    "participant": lse or None,
                    "zone": zone,
                    "season": self._season,
                    "pays": paid,
                    "receives": received,
                }

    def _flags(self) -> Iterator[ScreenFlag]:
        for each in self._bidding.withholding():
            if self._sees(each.participant):
                yield {
                    "kind": "physical_withholding",
                    "participant": each.participant or None,
                    "zone": each.zone,
                    "season": self._season,
                    "message": f"{each.withheld_mw:,.1f} MW of {first_names(each.resources)} is in no offer or FRAP",
                }
        for high in sorted(self._bidding.high_offers(), key=lambda high: high.offer.participant):
            if self._sees(high.offer.participant):
                offered = f"{high.offer.resource} offers {high.offer.mw:,.1f} MW at ${high.offer.price:,.2f}"
                yield {
                    "kind": "economic_withholding",
                    "participant": high.offer.participant or None,
                    "zone": high.offer.zone,
                    "season": self._season,
                    "message": f"{offered}; its reference price + 10 % of CONE is ${high.highest_price:,.2f}",
                }
