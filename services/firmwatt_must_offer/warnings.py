"""What is amiss with a resource's credit or its commitments, whatever it offers."""

from collections.abc import Iterator
from dataclasses import dataclass

from firmwatt.records import AlertKind
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.stages.spans import planning_year_span
from firmwatt_must_offer.book import NO_CREDIT, Book


@dataclass(frozen=True)
class StandingWarning:
    kind: AlertKind
    planning_year: int
    message: str
    shortfall_mw: float | None = None
    submission: str | None = None  # for one that asks an operator to review what a participant sent


def standing_warnings(book: Book, resource: str) -> Iterator[StandingWarning]:
    credits = book.credits.of(resource)
    for year in sorted({*credits, *book.commitments.of(resource)}):
        credit = credits.get(year, NO_CREDIT)
        for finding in credit["findings"]:
            if finding["kind"] != "not_modelled":
                yield StandingWarning(finding["kind"], year, f"{resource}, {year}: {finding['message']}")
        most = _most_committed(book, resource, year)
        if most > credit["zrc"] + rule.EPSILON_MW:
            has = f"a credit of {credit['zrc']:,.1f}" if year in credits else "no credit"
            message = f"{resource} has committed {most:,.1f} ZRCs for {year} and has {has}. Replace the excess."
            yield StandingWarning("over_commitment", year, message, round(most - credit["zrc"], 9))
    yield from _for_review(book, resource)


def _for_review(book: Book, resource: str) -> Iterator[StandingWarning]:
    """What a participant has done that operators should see, until it is withdrawn."""
    for (submission, _), flag in sorted(book.flags.of(resource).items()):
        if submission in book.withdrawn.of(resource):
            continue
        if flag["kind"] == "long_outage":
            yield StandingWarning("long_outage", flag["planning_year"], flag["message"], submission=submission)
        elif rise := book.rises.of(resource).get(submission):
            year, moved = rise["planning_year"], f"from {rise['before']:,.1f} to {rise['after']:,.1f} ZRCs"
            message = f"{flag['message']} Its credit for {year} then rose {moved}."
            yield StandingWarning("past_changed", year, message, submission=submission)


def _most_committed(book: Book, resource: str, year: int) -> float:
    """The ZRCs in force at once."""
    rows = book.committed(resource, year)["rows"]
    start, end = (hour * HOUR_MS for hour in planning_year_span(year, book.zone))
    moments = {max(start, row["start"] or start) for row in rows}
    return max((rule.committed_zrc(rows, moment) for moment in moments if moment < end), default=0.0)
