"""Decides what a participant may send to the market, and withdraw from it.

A decision is valid only while `Gateway.market_lock` is held.
"""

from collections.abc import Sequence
from typing import Any

from firmwatt.events import input_tables
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.table import Sender
from firmwatt.events.topic import Event
from firmwatt.events.wire import CONTENT
from firmwatt.records import SubmissionAccepted, ZrcOffer
from firmwatt_gateway.access import entry_rights
from firmwatt_gateway.access.keys import LOCAL
from firmwatt_gateway.access.trader import Trader, refuse
from firmwatt_gateway.gateway import Gateway
from firmwatt_gateway.submissions import catching_up


def admit(gateway: Gateway, participant: str, events: Sequence[Event], now: int) -> list[str]:
    """Checks a participant's ledger entries and ZRC offers, and sets the fields it may not choose. Returns warnings."""
    if not (traded := [event for event in events if table_of(event.topic).sender is Sender.HOLDER]):
        return []
    trader = _trader(gateway, participant)
    warnings = entry_rights.admit(trader, _rows(traded, "zrc_entries"), now)
    for resource, row in _rows(traded, "zrc_offers"):
        _admit_offer(trader, resource, row)
    for event in traded:
        event.record.pop(CONTENT, None)
    return warnings


def check_withdrawal(gateway: Gateway, participant: str, original: SubmissionAccepted, events: Sequence[Event]) -> None:
    """Raises a 403 if the submission has ledger entries or ZRC offers that the participant may no longer withdraw."""
    if not any(table.sender is Sender.HOLDER and name in original["rows"] for name, table in TABLES.items()):
        return
    trader = _trader(gateway, participant)
    if entries := _rows(events, "zrc_entries"):
        entry_rights.check_withdrawal(trader, entries, original["effects"].get("zrc_entries"))
    for _, row in _rows(events, "zrc_offers"):
        _require_open(trader, row)


def _trader(gateway: Gateway, participant: str) -> Trader:
    catching_up.require_market_rows(gateway.system)
    return Trader(participant, gateway.results(LOCAL).market)


def _rows(events: Sequence[Event], table: str) -> list[tuple[str, Any]]:
    """Returns (resource, row) for each row that the events send to this table."""
    records = [record for topic, record in events if topic is TABLES[table].submitted]
    return [(record["resource"], row) for record in records for row in record["rows"]]


def _admit_offer(trader: Trader, resource: str, row: ZrcOffer) -> None:
    """Checks that the participant may send one segment of an offer."""
    periods = trader.require_periods(row)
    if row["participant"] not in (None, trader.name):
        refuse(f"{trader.name} may offer only in its own name, not in that of {row['participant']}")
    if row["reference_price"] is not None:
        refuse("only an operator may give a reference_price; leave it empty")
    _require_open(trader, row)
    key = input_tables.ZRC_OFFERS.key
    held = [each for facts in periods for each in facts.offers.get(resource, ()) if key(dict(each)) == key(dict(row))]
    if row["participant"] is None:
        trader.require_owned(resource, row, "leave participant empty")
    elif not (row["deleted"] and held):
        trader.require_held(resource, row)


def _require_open(trader: Trader, row: ZrcOffer) -> None:
    """Raises a 403 if the auction is committed for any period that the offer applies to."""
    for facts in trader.periods_of(row):
        if facts.is_committed:
            fix = "; for another year, give its planning_year" if row["planning_year"] is None else ""
            refuse(
                f"the auction of {facts.period.full_name} is committed, so only an operator may change its offers{fix}"
            )
