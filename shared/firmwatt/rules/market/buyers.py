"""Finds transfers to a buyer that the market does not know, whose name is probably misspelt."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from firmwatt.records import ZrcEntry


def unknown_buyers(entries: Mapping[str, Sequence[ZrcEntry]], known: Collection[str | None]) -> Iterator[str]:
    """Yields a warning for each transfer whose counterparty is not among the `known` names."""
    for rows in entries.values():
        for row in rows:
            if row["kind"] == "transfer" and not row["deleted"] and row["counterparty"] not in known:
                yield (
                    f"Entry {row['entry']} sells to {row['counterparty']}, which has no resource, load, entry or offer "
                    "in the market; check the name, which must match exactly."
                )
