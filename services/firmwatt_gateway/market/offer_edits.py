"""Makes a ZRC offer's correction meet the segment that it is about, and keeps that segment's reference price."""

from collections.abc import Callable, Iterator, Sequence

from firmwatt.events import input_tables
from firmwatt.events.schemas import Record
from firmwatt.events.topic import Event
from firmwatt.tables.review import first_few
from firmwatt_gateway.market.sent_rows import sent_to
from firmwatt_gateway.submissions.ingestion_snapshot import IngestionSnapshot

OFFERS = input_tables.ZRC_OFFERS

Owner = Callable[[str, Record], str | None]  # of a resource, in the period that an offer is for


def complete_offers(events: Sequence[Event], held: IngestionSnapshot, owner_of: Owner, is_operator: bool) -> list[str]:
    """Fills in, in place, what each row leaves to the segments that are held. Returns warnings for an operator."""
    by_resource: dict[str, list[Record]] = {}
    for resource, row, _ in sent_to(OFFERS, events):
        by_resource.setdefault(resource, []).append(row)
    warnings: list[str] = []
    for resource, rows in by_resource.items():
        periods = set(map(OFFERS.period, rows))
        stored = [row for period in periods for row in held.rows(OFFERS.name).held(resource, period)["rows"]]
        for row in rows if stored else ():
            owner = owner_of(resource, row)
            curve = [each for each in stored if _curve_of(each, owner) == _curve_of(row, owner)]
            _meet_held_segment(row, rows, curve)
            if row["reference_price"] is None:
                warnings += _keep_reference_price(resource, row, rows, curve)
    return first_few(warnings) if is_operator else []


def _curve_of(row: Record, owner: str | None) -> tuple[object, ...]:
    """Returns what identifies an offer curve. An empty participant is the owner."""
    return row["participant"] or owner, row["planning_year"], row["season"]


def _meet_held_segment(row: Record, sent: Sequence[Record], curve: Sequence[Record]) -> None:
    """Spells the row's participant as the held segment at its price does: by the owner's name, or left empty."""
    same = [each for each in curve if each["price"] == row["price"] and not each["deleted"]]
    if len(same) == 1 and OFFERS.key(same[0]) not in map(OFFERS.key, sent):
        row["participant"] = same[0]["participant"]


def _keep_reference_price(resource: str, row: Record, sent: Sequence[Record], curve: Sequence[Record]) -> Iterator[str]:
    """Gives a row the reference price of the segment that it replaces, and yields a warning that says so.

    That is the segment at its own price; or the nearest that the upload deletes; or else the nearest on its curve, or
    the nearest that has been deleted from it. A deletion keeps the reference price too, for a later row.
    """
    standing = [each for each in curve if not each["deleted"]]
    leaving = {each["price"] for each in sent if each["deleted"]}
    same = [each for each in standing if each["price"] == row["price"]]
    if row["deleted"] and not same:
        same = [each for each in curve if each["price"] == row["price"]]
    if same or row["deleted"]:
        sources = same
    else:
        sources = [each for each in standing if each["price"] in leaving]
        sources = sources or _with_reference(standing) or _with_reference(curve)
    if sources := _with_reference(sources):
        row["reference_price"] = min(sources, key=lambda each: abs(each["price"] - row["price"]))["reference_price"]
        if not row["deleted"]:
            yield (
                f"{resource}'s segment at ${row['price']:,.2f} gives no reference_price, and keeps "
                f"${row['reference_price']:,.2f}; to take that away, give 0"
            )


def _with_reference(rows: Sequence[Record]) -> list[Record]:
    return [row for row in rows if row["reference_price"] is not None]
