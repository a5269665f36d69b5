"""Finds transfers to a buyer that the market does not know, whose name is probably misspelt."""

from collections.abc import Collection, Iterable, Iterator

from firmwatt.records import ZrcEntry


def unknown_buyers(entries: Iterable[ZrcEntry], known: Collection[str | None]) -> Iterator[str]:
    """Yields a warning for each transfer whose counterparty is not among the `known` names."""
    for row in entries:
        if row["kind"] == "transfer" and not row["deleted"] and row["counterparty"] not in known:
            yield (
                f"Entry {row['entry']} sells to {row['counterparty']}, which has no resource, load, entry or offer "
                "in the market; check the name, which must match exactly."
            )
