"""What is amiss with a resource's credit or its commitments, whatever it offers."""

from collections.abc import Iterator
from dataclasses import dataclass

from firmwatt.records import AlertKind, MarketWarning, RaHoursMissed
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import DAY_MS, HOUR_MS, LATEST_MS, hour_name
from firmwatt.rules.published import dollars
from firmwatt.rules.seasons import SEASONS, PlanningPeriod
from firmwatt.stages.spans import hours_in
from firmwatt_must_offer.facts import NO_CREDIT, OfferFacts

NEWS_MS = 3 * DAY_MS  # an hour that was missed longer ago than this is shown, but not pushed


@dataclass(frozen=True)
class StandingWarning:
    kind: AlertKind
    period: PlanningPeriod
    message: str
    shortfall_mw: float | None = None
    submission: str | None = None  # for one that asks an operator to review what a participant sent
    happened_at: int | None = None  # for one about an hour that lies outside its term
    of_market: MarketWarning | None = None  # for one that the market raises, which says whose it is


def standing_warnings(book: OfferFacts, resource: str) -> Iterator[StandingWarning]:
    committed = book.commitments.of(resource)
    for year in sorted({*(year for year, _ in book.credits.of(resource)), *committed}):
        yield from _findings(book, resource, year)
        for period in book.settings.planning_periods(year) if year in committed else ():
            yield from _over_commitment(book, resource, period)
            yield from _planned_outages(book, resource, period)
    if missed := book.missed.all().get(resource):
        yield _at_stake(book, missed)
    yield from _of_the_market(book, resource)
    yield from _for_review(book, resource)


def _of_the_market(book: OfferFacts, resource: str) -> Iterator[StandingWarning]:
    """One about a year that is long over is shown, but not pushed."""
    for year, duties in sorted(book.duties.of(resource).items()):
        for each in duties["warnings"]:
            period = PlanningPeriod(year, each["season"])
            over_at = hours_in(PlanningPeriod(year), book.timezone).stop * HOUR_MS
            message, shortfall_mw = each["message"], each["shortfall_mw"]
            yield StandingWarning(each["kind"], period, message, shortfall_mw, happened_at=over_at, of_market=each)


def _findings(book: OfferFacts, resource: str, year: int) -> Iterator[StandingWarning]:
    """One for each kind in a year. What holds for several seasons is said once."""
    kinds: dict[AlertKind, dict[str, list[str]]] = {}
    for period in book.settings.planning_periods(year):
        credit = book.credits.of(resource).get(period)
        for finding in credit["findings"] if credit else ():
            if finding["kind"] != "not_modelled":
                kinds.setdefault(finding["kind"], {}).setdefault(finding["message"], []).append(period.season)
    for kind, messages in kinds.items():
        parts = [
            message if seasons in (["annual"], list(SEASONS)) else f"In {' and '.join(seasons)}: {message}"
            for message, seasons in messages.items()
        ]
        yield StandingWarning(kind, PlanningPeriod(year), f"{resource}, {year}: {' '.join(parts)}")


def _over_commitment(book: OfferFacts, resource: str, period: PlanningPeriod) -> Iterator[StandingWarning]:
    credit, most = book.binding(resource, period), _most_committed(book, resource, period)
    zrc = credit["zrc"] if credit else 0.0
    if most > zrc + rule.EPSILON_MW:
        whose = "an official" if book.official_credit(resource, period) else "a"
        has = f"{whose} credit of {zrc:,.1f}" if credit else "no credit"
        message = f"{resource} has committed {most:,.1f} ZRCs for {period.name} and has {has}. Replace the excess."
        yield StandingWarning("over_commitment", period, message, round(most - zrc, 9))


def _planned_outages(book: OfferFacts, resource: str, period: PlanningPeriod) -> Iterator[StandingWarning]:
    versions = book.outages.all().get(resource, ()) if period.is_seasonal else ()
    if not any(row["planned"] for row in versions):
        return
    season, credit = period.hours(book.timezone), book.binding(resource, period) or NO_CREDIT
    start, end = season.start * HOUR_MS, season.stop * HOUR_MS
    outages = [row for row in rule.outages_by(LATEST_MS, versions) if row["start"] < end and row["end"] > start]
    commitments = book.committed(resource, period.year)["rows"]
    hours = rule.hours_short_on_plan(outages, commitments, credit["icap_mw"], credit["ucap_mw"], season)
    if hours > rule.MOST_PLANNED_DAYS * 24:
        message = (
            f"{resource}, {period.name}: planned outages leave less than its obligation for {hours / 24:,.1f} days "
            f"({hours:,} hours), and the limit is {rule.MOST_PLANNED_DAYS}. Shorten them or replace the capacity, or "
            "it may be charged for."
        )
        yield StandingWarning("planned_outage_days", period, message)


def _at_stake(book: OfferFacts, missed: RaHoursMissed) -> StandingWarning:
    """The ratio, the deliverable share and the price are those of its nearest year that has them.

    The figures have two digits, so that the alert is not sent again as each new hour shifts the weights.
    """
    resource, period, count = missed["resource"], PlanningPeriod.of(missed), missed["hours"]
    credits = book.credits.of(resource)
    alike = sorted((each for each in credits if each[1] == period.season), key=lambda each: abs(each[0] - period.year))
    factor = next((found for each in alike if (found := credits[each]["zrc_per_isac_mw"]) is not None), 1.0)
    price = next((found for each in alike if (found := credits[each]["price"]) is not None), None)
    zrc = _roughly(missed["isac_mw"] * factor)
    worth = dollars(zrc, price, period)
    in_dollars = "" if worth is None else f" (${_roughly(worth):,.0f})"
    hours = "1 hour that is on course to be" if count == 1 else f"{count} hours that are on course to be"
    message = (
        f"{resource} was unavailable, in whole or part, in {hours} among this {period.season}'s RA hours; the "
        f"latest is {hour_name(missed['latest_end'] // HOUR_MS - 1, book.timezone)}, by {missed['short_mw']:,.1f} MW. "
        f"At stake: about {zrc:,g} ZRCs{in_dollars} for {period.name}, and more in the years after."
    )
    return StandingWarning("ra_hour_missed", period, message, zrc, happened_at=missed["latest_end"])


def _roughly(value: float) -> float:
    return float(f"{value:.2g}")


def _for_review(book: OfferFacts, resource: str) -> Iterator[StandingWarning]:
    """What a participant has done that operators should see, until it is withdrawn."""
    flags = book.flags.of(resource)
    rises = book.rises.largest(resource) if any(kind == "past_changed" for _, kind in flags) else {}
    for (submission, _), flag in sorted(flags.items()):
        if submission in book.withdrawn.of(resource):
            continue
        if flag["kind"] == "long_outage":
            yield StandingWarning(
                "long_outage", PlanningPeriod(flag["planning_year"]), flag["message"], submission=submission
            )
        elif rise := rises.get(submission):
            moved = f"from {rise.before:,.1f} to {rise.after:,.1f} ZRCs"
            message = f"{flag['message']} Its credit for {rise.period.name} then rose {moved}."
            yield StandingWarning("past_changed", rise.period, message, submission=submission)


def _most_committed(book: OfferFacts, resource: str, period: PlanningPeriod) -> float:
    """The ZRCs in force at once."""
    rows = book.committed(resource, period.year)["rows"]
    start, end = (hour * HOUR_MS for hour in hours_in(period, book.timezone))
    moments = {start, *(max(start, time) for row in rows for time in (row["start"], row["end"]) if time)}
    return max((rule.committed_zrc(rows, moment) for moment in moments if moment < end), default=0.0)
