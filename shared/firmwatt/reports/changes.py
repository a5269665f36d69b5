"""What differs between two workings of a credit."""

from firmwatt.events.schemas import Record

FACTS = ("type", "participant", "zone", "basis", "provisional", "reason")


def differences(before: Record, after: Record) -> list[Record]:
    """Each fact, input and step that differs, in the order of the calculation. The first is where the change began."""
    old, new = _values(before), _values(after)
    return [
        {"name": name, "before": old.get(name, (None,))[0], "after": new.get(name, (None,))[0], "unit": unit}
        for name, (_, unit) in {**dict.fromkeys(new, (None, "")), **old, **new}.items()
        if old.get(name) != new.get(name)
    ]


def moved_credits(before: list[Record], after: list[Record]) -> list[Record]:
    """The credits that differ between two accreditations, the largest move first."""
    old, new = ({credit["resource"]: credit for credit in credits} for credits in (before, after))
    moves = []
    for resource in sorted({*old, *new}):
        a, b = old.get(resource), new.get(resource)
        changed = differences(a, b) if a and b else []
        if not (a and b) or any(change["name"] != "provisional" for change in changed):
            zrc_a, zrc_b = (credit and credit["zrc"] for credit in (a, b))
            change = round((b["zrc"] if b else 0) - (a["zrc"] if a else 0), 1)
            moves.append({"resource": resource, "zrc_a": zrc_a, "zrc_b": zrc_b, "zrc_change": change, "steps": changed})
    return sorted(moves, key=lambda move: -abs(move["zrc_change"]))


def _values(credit: Record) -> dict[str, tuple[object, str]]:
    facts = {name: (credit[name], "") for name in FACTS}
    return facts | {each["name"]: (each["value"], each["unit"]) for each in (*credit["inputs"], *credit["steps"])}
