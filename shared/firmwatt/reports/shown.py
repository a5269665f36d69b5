"""Converts events to the form that the API returns, with times in ISO 8601."""

from typing import Annotated, NamedTuple, cast

from typing_extensions import TypedDict

from firmwatt import records
from firmwatt.about import About
from firmwatt.events import topics
from firmwatt.events.schemas import iso_time
from firmwatt.reports.credits import InSeason, Owner, RevisionNumber, WorkedCredit


class Stamps(TypedDict):
    revision: RevisionNumber
    withdrawn: Annotated[bool, About("True if a credit has ended. An alert ends by being resolved.")]
    cause: Annotated[list[str], About("Ids of the latest submissions that led to it.")]
    at: Annotated[str | None, About("When it was published.")]


class Alert(records.AlertChangedJson, Stamps):
    """One alert, whole, with the stamps of its latest event."""


class CreditEvent(WorkedCredit, Stamps):
    """A credit, whole, each time that it or its working changes."""

    previous: Annotated[records.PreviousCredit | None, About("The figures before; null if the credit is new.")]


class OwnedVerdict(NamedTuple):
    verdict: records.OffersJudged
    participant: str | None  # the resource's owner on the operating day


class Verdict(records.OffersJudgedJson):
    """The must-offer check of one resource, operating day and market."""

    participant: Owner


class Reject(records.EventRejectedJson):
    """An event in the log that could not be used."""

    at: Annotated[str, About("When it was refused.")]


class YearPeakHour(records.PeakHourJson):
    """One of a year's peak hours."""

    year: Annotated[int, About("Calendar year; with a season, the data year.")]
    season: InSeason


class RaHours(TypedDict):
    """The resource adequacy hours of one data year and region."""

    year: Annotated[int, About("The data year, which ends on 31 August.")]
    origin: Annotated[records.RaOrigin, About("Posted by the market, or derived here and so only indicative.")]
    region: Annotated[str | None, About("Null for all.")]
    forming: Annotated[records.Season | None, About("The season whose hours are being derived now.")]
    hours: Annotated[list[records.RaHourJson], About("In order of time.")]


def show_alert(alert: records.AlertChanged, timezone: str) -> Alert:
    return cast(Alert, topics.ALERTS.as_json(alert, timezone, envelope=True))


def show_alert_briefly(alert: records.AlertChanged, timezone: str) -> records.AlertChangedJson:
    return cast(records.AlertChangedJson, topics.ALERTS.as_json(alert, timezone))


def show_verdict(owned: OwnedVerdict, timezone: str) -> Verdict:
    shown = cast(records.OffersJudgedJson, topics.VERDICTS.as_json(owned.verdict, timezone))
    return {**shown, "participant": owned.participant}


def show_reject(reject: records.EventRejected, timezone: str) -> Reject:
    shown = cast(records.EventRejectedJson, topics.REJECTS.as_json(reject, timezone))
    return {**shown, "at": iso_time(reject["at"] or 0, timezone)}


def show_peak_hours(found: records.PeakHoursDetected, timezone: str) -> list[YearPeakHour]:
    hours: list[records.PeakHourJson] = topics.PEAK_HOURS.as_json(found, timezone)["hours"]
    return [{"year": found["year"], "season": found["season"], **hour} for hour in hours]


def show_ra_hours(chosen: records.RaHoursChosen, timezone: str) -> RaHours:
    hours, region = topics.RA_HOUR_SETS.as_json(chosen, timezone)["hours"], chosen["region"] or None
    return RaHours(year=chosen["year"], origin=chosen["origin"], region=region, forming=chosen["forming"], hours=hours)


def show_peak_output(hour: records.PeakOutput, timezone: str) -> records.PeakOutputJson:
    return {**hour, "interval_end": iso_time(hour["interval_end"], timezone)}


def show_gads_events(rate: records.OutageRateCalculated, timezone: str) -> list[records.CountedEventJson]:
    return cast(list[records.CountedEventJson], topics.OUTAGE_RATES.as_json(rate, timezone)["events"])
