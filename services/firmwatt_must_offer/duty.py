"""What one resource must offer on one day in one market, and what it has offered (BPM 6.1)."""

from typing import TypedDict

from firmwatt.records import Market
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import HOUR_MS, day_hours, planning_year_of
from firmwatt_must_offer.book import NO_CREDIT, Book


class Hours(TypedDict):
    """The part of a verdict that does not depend on the clock."""

    reason: str | None
    day_start: int
    checked: list[bool]
    required_mw: list[float]
    offered_mw: list[float]


def hours_owed(book: Book, resource: str, day: str, market: Market, close: int) -> Hours | None:
    """None if nothing is owed."""
    row, year, hours = book.row(resource, day), planning_year_of(day), day_hours(day, book.zone)
    commitments = book.committed(resource, year)["rows"]
    if any(each["start"] or each["end"] for each in commitments):
        committed = [rule.committed_zrc(commitments, hour * HOUR_MS) for hour in hours]
    else:
        committed = [rule.committed_zrc(commitments, 0)] * len(hours)
    if not rule.is_bound(row, market) or not any(committed):
        return None

    window: range | None = range(len(hours))
    if rule.is_checked_at_peak_only(row):
        window = rule.peak_window(book.load_forecast.hours(hours.start, hours.stop).tolist())
    checked = [bool(zrc and window and at in window) for at, zrc in enumerate(committed)]

    is_history = book.is_history(resource, day, close)
    offers, forecasts = rule.last_by(close, book.offer_entries(resource, day, market), is_history), {}
    if rule.follows_forecast(row):
        forecasts = rule.last_by(close, book.forecast_entries(resource, day), is_history)
    outages = book.outages_by(resource, day, close)
    credit = book.binding(resource, book.settings.term_on(day)) or NO_CREDIT
    obligations = {zrc: rule.obligation_mw(zrc, credit["icap_mw"], credit["ucap_mw"]) for zrc in set(committed)}
    without_outage_mw = {zrc: round(rule.required_mw(owed_mw), 9) for zrc, owed_mw in obligations.items()}

    def required_mw(hour: int, zrc: float) -> float:
        if hour in forecasts:
            return forecasts[hour]
        if not outages:
            return without_outage_mw[zrc]
        out_mw = rule.outage_mw(outages, hour * HOUR_MS, (hour + 1) * HOUR_MS)
        return round(rule.required_mw(obligations[zrc], out_mw), 9)

    return {
        "reason": None if window else "there is no load forecast for the day, so its four hours are not known",
        "day_start": hours.start * HOUR_MS,
        "checked": checked,
        "required_mw": [
            required_mw(hour, zrc) if due else 0.0 for hour, zrc, due in zip(hours, committed, checked, strict=True)
        ],
        "offered_mw": [offers.get(hour, 0.0) for hour in hours],
    }
