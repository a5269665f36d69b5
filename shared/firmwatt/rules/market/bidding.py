"""Validates the offers for one period's auction, and runs the conduct screens on them."""

from collections.abc import Iterator
from typing import NamedTuple

from firmwatt.records import ResourceType, ZrcOffer
from firmwatt.rules.market.amounts import tenths
from firmwatt.rules.market.auction.offers import Offer, offer_faults
from firmwatt.rules.market.auction.screens import (
    HighOffer,
    Holding,
    Withholding,
    economic_withholding,
    physical_withholding,
)
from firmwatt.rules.market.ledger.results import Verdict
from firmwatt.rules.market.model import MarketModel

UNSCREENED: tuple[ResourceType, ...] = ("external", "demand", "efficiency")


class Refusal(NamedTuple):
    """An offer that is left out of the auction, with the column at fault and the reason."""

    row: ZrcOffer
    offer: Offer
    column: str
    message: str


class Bidding:
    """Sorts a period's offers into the valid `offers` and the `refused`.

    An offer of an unregistered resource is not checked against a credit or a balance.
    """

    def __init__(self, model: MarketModel) -> None:
        self._model, self._facts, self._ledger = model, model.facts, model.ledger_at_auction
        self._zones = list(model.zones.values())
        self.fraps = [Offer(f.resource, f.zone, 0.0, f.mw, f.lse, load_zone=f.load_zone) for f in self._ledger.fraps]
        self._conversions: dict[str, list[Verdict]] = {}
        for verdict in self._ledger.verdicts:
            if verdict.entry.row["kind"] == "convert":
                self._conversions.setdefault(verdict.entry.resource, []).append(verdict)
        self.refused: list[Refusal] = []
        self.converted_for: list[Offer] = []  # an offer of each resource whose ZRCs were taken as converted
        self.offers = self._checked()

    def withholding(self) -> list[Withholding]:
        return physical_withholding(list(self._holdings()), [*self.offers, *self.fraps], self._zones, self._exempt())

    def high_offers(self) -> list[HighOffer]:
        """Returns the offers that fail the price screen.

        Offers of unregistered resources are not screened, because they only stand in for the rest of the market.
        """
        own = [offer for offer in self.offers if offer.resource in self._facts.registered]
        return economic_withholding(own, self._zones, self._exempt())

    def _checked(self) -> list[Offer]:
        rows, offers, balances = [], [], {}
        for resource, its_rows in self._facts.offers.items():
            owner = self._facts.owner(resource) or ""
            for row in sorted(its_rows, key=lambda row: (row["price"], row["participant"] or owner)):
                participant = row["participant"] or owner
                offer = Offer(resource, row["zone"], row["price"], row["mw"], participant, row["reference_price"] or 0)
                if mismatch := self._registration_fault(offer):
                    self.refused.append(Refusal(row, offer, *mismatch))
                    continue
                if resource in self._facts.registered and (participant, resource) not in balances:
                    balances[participant, resource] = self._balance_mw(offer)
                rows.append(row)
                offers.append(offer)
        faults = {fault.index: fault for fault in offer_faults(offers, self._zones, balances)}
        for at, fault in faults.items():
            cause = self._explain_low_balance(offers[at]) if fault.column == "mw" else ""
            self.refused.append(Refusal(rows[at], offers[at], fault.column, fault.message + cause))
        return [offer for at, offer in enumerate(offers) if at not in faults]

    def _explain_low_balance(self, offer: Offer) -> str:
        """Returns a clause that explains a low balance, or "" unless the offer is from the resource's owner."""
        credit = self._facts.credits.get(offer.resource)
        if credit is None or credit.participant not in (None, offer.participant):
            return ""
        clause = f"; its credit is {credit.zrc:,.1f} ZRCs"
        if credit.is_provisional:
            clause += " and awaits data (see `explain`)"
        refused = [it.entry.row["entry"] for it in self._conversions.get(offer.resource, ()) if it.status == "refused"]
        return f"{clause}, and its conversion {refused[0]} is refused" if refused else clause

    def _registration_fault(self, offer: Offer) -> tuple[str, str] | None:
        if offer.resource not in self._facts.registered:
            return None
        credit = self._facts.credits.get(offer.resource)
        if credit is None:
            return (
                "mw",
                f"{offer.resource} is registered, and has no credit for {self._model.period.full_name} to offer",
            )
        if credit.zone and offer.zone in self._model.zones and offer.zone != credit.zone:
            return "zone", f"{offer.resource} is registered in {credit.zone}, not {offer.zone}"
        return None

    def _balance_mw(self, offer: Offer) -> float:
        """Returns the ZRCs that the participant may offer. With no conversion, the owner has the whole credit."""
        credit = self._facts.credits[offer.resource]
        if credit.participant in (None, offer.participant) and offer.resource not in self._conversions:
            self.converted_for.append(offer)
            return tenths(credit.zrc) / 10
        account = self._ledger.accounts.get((offer.participant, offer.resource))
        return account.balance / 10 if account else 0.0

    def _holdings(self) -> Iterator[Holding]:
        credits = self._facts.credits
        for resource, credit in credits.items():
            if credit.zone in self._model.zones:
                yield Holding(credit.participant or "", resource, credit.zone, credit.zrc)
        for (holder, resource), account in self._ledger.accounts.items():
            if (zone := self._model.ledger_facts.zone_of(resource)) and zone in self._model.zones:
                yield Holding(holder, resource, zone, (account.bought - account.sold) / 10)

    def _exempt(self) -> set[str]:
        day = self._model.period.first_day
        return {name for name, history in self._facts.registered.items() if history.on(day).type in UNSCREENED}
