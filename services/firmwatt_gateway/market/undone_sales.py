"""Warns an operator whose withdrawal of ledger entries takes away what other entries rest on."""

from collections.abc import Iterator
from dataclasses import replace

from firmwatt.rules.market.entry_tests import undone
from firmwatt.rules.market.model import MarketModel
from firmwatt.stages.market import MarketHoldings


def warnings_of(submission: str, market: MarketHoldings) -> Iterator[str]:
    """Yields a warning for each accepted entry that would be refused without those that this submission brought."""
    for before in map(market.facts, market.all_periods()):
        rest = {name: [row for row in rows if row["test_id"] != submission] for name, rows in before.entries.items()}
        if sum(map(len, rest.values())) == sum(map(len, before.entries.values())):
            continue
        for verdict in undone(MarketModel(before).ledger, MarketModel(replace(before, entries=rest)).ledger):
            yield (
                f"this undoes entry {verdict.entry.row['entry']}, which had been accepted for {before.period.name}, "
                "unless an earlier version covers it; to restore it, send the right entries"
            )
