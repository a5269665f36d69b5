"""Checks the offers of a run of days against the duty to offer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from firmwatt.errors import FirmwattError
from firmwatt.events import input_tables
from firmwatt.events.alert_kinds import ALERT_KINDS
from firmwatt.events.topic import Event
from firmwatt.reports.compliance import ComplianceSummary, summary
from firmwatt.reports.shown import OwnedVerdict
from firmwatt.rules.calendar import HOUR_MS, days_between, midnight, planning_year_of
from firmwatt.rules.must_offer import in_force
from firmwatt.stages.spans import days_span
from firmwatt_engine import inputs
from firmwatt_engine.facts import Facts
from firmwatt_engine.pipeline import CREDIT_PATH, MARKET, MUST_OFFER
from firmwatt_engine.runs import READINGS, run_stages
from firmwatt_must_offer.stage import MustOffer

MAX_DAYS = 731


@dataclass(frozen=True)
class Compliance:
    """The verdict on each resource, day and market, with the hours that fail."""

    verdicts: list[OwnedVerdict]
    summary: ComplianceSummary
    warnings: list[str]
    has_commitments: bool  # whether any is in force on those days
    timezone: str

    def require_checks(self) -> list[str]:
        """Raises FirmwattError if nothing was checked for want of data, lest that pass for a clean result.

        Returns a warning if nothing was checked because nothing had to be offered.
        """
        if self.verdicts and not self.summary["checked"]:
            raise FirmwattError("nothing was checked: there is no load forecast for those days; add load_forecast")
        if self.verdicts:
            return []
        if not self.has_commitments:
            raise FirmwattError("nothing was checked: no commitment is in force on those days; are the dates right?")
        return ["nothing was checked: no resource that is committed on those days must offer"]


def check_days(first: str, last: str) -> None:
    """Raises FirmwattError unless these days are in order, and few enough to check at once."""
    if not 0 < len(days_between(first, last)) <= MAX_DAYS:
        raise FirmwattError(f"--to must be on or after --from, and within {MAX_DAYS} days of it")


def check_compliance(facts: Facts, first: str, last: str) -> Compliance:
    """Judges the operating days from `first` to `last`, as they stand once every market for them has closed."""
    check_days(first, last)
    timezone, years = facts.settings.timezone, range(planning_year_of(first), planning_year_of(last) + 1)
    after_every_close = (midnight(last, timezone) + 48) * HOUR_MS
    run = run_stages(CREDIT_PATH, facts.select(inputs.COMPLIANCE), years, now=after_every_close, unwanted=READINGS)
    del facts  # unless the caller keeps them, this frees the readings, which may be most of the memory
    run = run.followed_by((MARKET, replace(MUST_OFFER, handler=partial(MustOffer, window=(first, last)))))
    verdicts = run.results.verdicts(first, last)
    standing = [
        alert["message"]
        for alert in run.results.alerts()
        if alert["status"] == "warning" and not alert["day"] and alert["planning_year"] in years
        if not ALERT_KINDS[alert["kind"]].about_an_entity
    ]
    has_commitments = _any_in_force(run.published, first, last, timezone)
    return Compliance(verdicts, summary(verdicts, timezone), standing + run.warnings, has_commitments, timezone)


def _any_in_force(published: Sequence[Event], first: str, last: str, timezone: str) -> bool:
    start, stop = (hour * HOUR_MS for hour in days_span(first, last, timezone))
    rows = [row for event in published if (each := event.on(input_tables.COMMITMENTS.facts)) for row in each["rows"]]
    return any(starts < stop and start < ends for starts, ends in (in_force(row, timezone) for row in rows))
