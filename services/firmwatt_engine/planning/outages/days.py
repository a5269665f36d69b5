"""Counts a unit's days of planned outage in a season, as must-offer does, with one more outage added."""

from typing import cast

from firmwatt.events import input_tables
from firmwatt.records import Commitment, Outage
from firmwatt.rules import must_offer
from firmwatt.rules.calendar import HOUR_MS, LATEST_MS, add_days, days_between, midnight
from firmwatt.rules.outages import outages_by
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt_engine.planning.outages.reference import Reference


class PlannedDays:
    """One unit's planned outages and commitments on record. Its ICAP and SAC are those of the reference year.

    `uncommitted` collects the seasons asked about that have no commitment on record, and count as fully committed.
    """

    def __init__(self, reference: Reference) -> None:
        bench, resource = reference.bench, reference.resource
        self._reference, self._timezone = reference, bench.settings.timezone
        self._outages = outages_by(LATEST_MS, cast(list[Outage], bench.rows(input_tables.OUTAGES, resource)))
        self._commitments = cast(list[Commitment], bench.rows(input_tables.COMMITMENTS, resource))
        self.uncommitted: set[PlanningPeriod] = set()

    def passes_limit(self, first: str, last: str, mw: float | None) -> bool:
        """Returns whether, with an outage on these days, any season that it touches has more than 31 days."""
        start, end = (midnight(day, self._timezone) * HOUR_MS for day in (first, add_days(last, 1)))
        added = cast(Outage, {"start": start, "end": end, "mw": mw, "planned": True})
        periods = {PlanningPeriod.around(day) for day in (*days_between(first, last)[::28], last)}
        return max(self._hours_short(period, added) for period in periods) > must_offer.MAX_PLANNED_DAYS * 24

    def _hours_short(self, period: PlanningPeriod, added: Outage) -> int:
        priced, season = self._reference.priced, period.hours(self._timezone)
        credit = (priced.get(period.season) or next(iter(priced.values()))).credit
        start, end, sac_mw = season.start * HOUR_MS, season.stop * HOUR_MS, credit["sac_mw"] or 0.0
        outages = [row for row in (*self._outages, added) if row["start"] < end and row["end"] > start]
        commitments = [
            row
            for row in self._commitments
            if row["planning_year"] == period.year and row["season"] in ("annual", period.season)
        ]
        if not commitments:
            self.uncommitted.add(period)
            commitments = [cast(Commitment, {"zrc": sac_mw, "start": None, "end": None})]
        return must_offer.hours_short_on_plan(outages, commitments, credit["icap_mw"], sac_mw, season)
