"""Events as the API shows them, with their times in ISO 8601."""

from typing import Annotated, NamedTuple, cast

from typing_extensions import TypedDict

from firmwatt import records
from firmwatt.about import About
from firmwatt.events import topics
from firmwatt.events.schemas import iso_time
from firmwatt.reports.credits import Owner, RevisionNumber, WorkedCredit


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
    participant: str | None  # on its operating day


class Verdict(records.OffersJudgedJson):
    """The must-offer check of one resource, operating day and market."""

    participant: Owner


class Reject(records.EventRejectedJson):
    """An event in the log that could not be used."""

    at: Annotated[str, About("When it was refused.")]


class YearPeakHour(records.PeakHourJson):
    """One of a year's peak hours."""

    year: Annotated[int, About("Calendar year.")]


def show_alert(alert: records.AlertChanged, zone: str) -> Alert:
    return cast(Alert, topics.ALERTS.as_json(alert, zone, envelope=True))


def show_alert_briefly(alert: records.AlertChanged, zone: str) -> records.AlertChangedJson:
    return cast(records.AlertChangedJson, topics.ALERTS.as_json(alert, zone))


def show_verdict(owned: OwnedVerdict, zone: str) -> Verdict:
    shown = cast(records.OffersJudgedJson, topics.VERDICTS.as_json(owned.verdict, zone))
    return {**shown, "participant": owned.participant}


def show_reject(reject: records.EventRejected, zone: str) -> Reject:
    shown = cast(records.EventRejectedJson, topics.REJECTS.as_json(reject, zone))
    return {**shown, "at": iso_time(reject["at"] or 0, zone)}


def show_peak_hours(found: records.PeakHoursDetected, zone: str) -> list[YearPeakHour]:
    hours: list[records.PeakHourJson] = topics.PEAK_HOURS.as_json(found, zone)["hours"]
    return [{"year": found["year"], **hour} for hour in hours]


def show_peak_output(sampled: records.PeakOutputSampled, zone: str) -> list[records.PeakOutputJson]:
    return cast(list[records.PeakOutputJson], topics.PEAK_OUTPUT.as_json(sampled, zone)["hours"])


def show_gads_events(rate: records.OutageRateCalculated, zone: str) -> list[records.CountedEventJson]:
    return cast(list[records.CountedEventJson], topics.OUTAGE_RATES.as_json(rate, zone)["events"])
