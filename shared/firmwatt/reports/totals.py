"""ZRCs by type or zone, in a form that gives away no one owner's credits."""

from collections.abc import Sequence

from firmwatt.events.schemas import Record


def totals(credits: Sequence[Record], by: str, min_owners: int = 0) -> list[Record]:
    """Groups with fewer than `min_owners` owners are merged, with the smallest others if that is not enough.

    If the whole market has too few, there are no totals.
    """
    groups: dict[str, list[Record]] = {}
    for credit in credits:
        groups.setdefault(credit[by] or f"no {by}", []).append(credit)
    by_size = sorted(groups, key=lambda name: (_owners(groups[name]), name))
    merged: dict[str, list[Record]] = {}
    for name in by_size:
        if _owners(groups[name]) < min_owners or (merged and _owners(_all(merged)) < min_owners):
            merged[name] = groups.pop(name)
    if merged and _owners(_all(merged)) >= min_owners:
        groups[" + ".join(sorted(merged))] = _all(merged)
    return [
        {
            by: name,
            "resources": len(group),
            **{figure: round(sum(each[figure] for each in group), 6) for figure in ("icap_mw", "ucap_mw", "zrc")},
        }
        for name, group in sorted(groups.items(), key=lambda item: (len(item[0]) if by == "zone" else 0, item[0]))
    ]


def _owners(credits: Sequence[Record]) -> int:
    """An owner with no ZRCs hides no one."""
    return len({credit["participant"] for credit in credits if credit["zrc"] > 0})


def _all(groups: dict[str, list[Record]]) -> list[Record]:
    return [credit for group in groups.values() for credit in group]
