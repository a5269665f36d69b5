"""Writes the events that uprate a plant, retire it or take it out."""

import numpy as np

from firmwatt.events import input_tables
from firmwatt.events.schemas import Record
from firmwatt.rules.calendar import HOUR_MS, Floats, Ints, add_days, midnight, planning_year_of
from firmwatt.rules.registration import DISPATCHABLE, INTERMITTENT
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.rules.steps import shown
from firmwatt_engine.planning.scenarios.scenario import Outage, Retirement, Uprate
from firmwatt_engine.planning.scenarios.writer import OUTPUT, RATINGS, ShortForm, refusal, with_scaled


class Alterations(ShortForm):
    """Changes plants that are already registered."""

    def uprate(self, uprate: Uprate) -> None:
        name, start = uprate.resource, uprate.start or self._first_day
        rows, history = self._registered("uprate", name), self._tables.history(name)
        ratings = [(each.gvtc_mw if each.is_rated_by_gvtc else None) or each.rmax_mw for each in history.rows]
        at = history.rows.index(history.on(start))
        changed = []
        if (rows[0]["effective_from"] or "") >= start:  # the earliest row also covers the time before, which stays
            changed.append({**rows[0], "effective_from": None})
        for number in range(at, len(rows)):
            gain = uprate.by_mw if uprate.by_mw is not None else (uprate.to_mw or 0.0) - ratings[number]
            if ratings[number] + gain <= 0:
                raise refusal(f"uprate {name}", f"it has only {shown(ratings[number])} MW; retire it instead")
            row = _uprated(rows[number], gain, ratings[number], history.rows[number].fully_deliverable)
            if number == at:
                changed.append({**row, "effective_from": start})
                self._assume(
                    f"{name} goes from {shown(ratings[at])} to {shown(ratings[at] + gain)} MW on {start}"
                    + (", and its interconnection service grows with it." if gain > 0 else ".")
                )
            if (row["effective_from"] or "") > start:
                changed.append(row)
        self._register(name, changed)
        if self._made.is_for_credits and self._tables.settings.seasons and history.ever(*DISPATCHABLE):
            self._assume(
                "An uprate does not raise past availability, so an ISAC follows it only as new readings come. A "
                "forecast draws those as shares of the size that is registered at the time."
            )
        if self._tables.rows(input_tables.GVTC_TESTS, name):
            self._made.warnings.append(
                f"{name} has gvtc_tests, and a valid test counts in place of its uprate; lay a new test over them"
            )

    def retire(self, retirement: Retirement) -> None:
        name, day = retirement.resource, retirement.on or self._first_day
        rows = self._registered("retire", name)
        if all(row["retired"] and row["retired"] <= day for row in rows):
            self._made.warnings.append(f"{name} retires on {rows[-1]['retired']} as it is, so that changes nothing")
        for row in rows:
            row["retired"] = min(row["retired"] or "9999", max(day, row["in_service"] or ""))
        self._register(name, rows)
        period = self._tables.settings.period_on(day)
        keeps = "keeps its credit" if self._made.is_for_credits else "stays in the model"
        kept = f" It {keeps} for {period.full_name}, on whose first day it is in service."
        self._assume(f"{name} is out of service from {day}." + (kept if day > period.first_day else ""))

    def take_out(self, outage: Outage, number: int) -> None:
        """Puts a planned outage on record, for the forecast, and lowers any readings that are already in."""
        name = outage.resource
        self._registered("outage of", name)
        row = self._tables.history(name).on(outage.start)
        if not row.serves_on(outage.start):
            raise refusal(f"outage of {name}", f"it is not in service on {outage.start}")
        if outage.mw is not None and outage.mw > max(row.rmax_mw, row.capability_mw):
            raise refusal(f"outage of {name}", f"{shown(outage.mw)} MW is more than its {shown(row.rmax_mw)} MW")
        start, stop = (midnight(add_days(outage.start, days), self._timezone) for days in (0, outage.days))
        span = {"start": start * HOUR_MS, "end": stop * HOUR_MS}
        ticket = {**span, "outage": f"scenario outage {number}", "mw": outage.mw, "planned": True}
        on_record = self._tables.rows(input_tables.OUTAGES, name)
        if any(each["start"] < span["end"] and span["start"] < each["end"] for each in on_record):
            self._made.warnings.append(f"{name}'s outage from {outage.start} overlaps another; it does not replace it")
        self._put(input_tables.OUTAGES, name, [ticket])
        if not self._made.is_for_credits:
            self._assume_in_every_weather_year(outage)
            return
        if outage.exemption_tier:
            self._put(input_tables.EXEMPTIONS, name, [{**span, "tier": outage.exemption_tier}])

        def lowered(hours: Ints, mw: Floats) -> Floats:
            if outage.mw is None:
                left = mw * 0
            elif row.type in INTERMITTENT:
                left = mw * max(0.0, 1 - outage.mw / row.rmax_mw)
            else:
                icap_mw = row.in_season(PlanningPeriod.around(outage.start).season).icap_mw
                left = np.minimum(mw, max(0.0, icap_mw - outage.mw))
            return np.where((start <= hours) & (hours < stop), left, np.nan)

        tables = OUTPUT if row.type in INTERMITTENT else (input_tables.AVAILABILITY,)
        if not any(self._tables.hourly(tables[0], name)):
            self._made.warnings.append(
                f"{name} has no {tables[0].name} readings, so its outage is not priced; that does not make it free"
            )
        if sum(self._put_readings(table, name, name, lowered) for table in tables):
            self._assume(f"{name}'s readings from {outage.start} are lowered for its outage; its GADS is as it was.")

    def _assume_in_every_weather_year(self, outage: Outage) -> None:
        """Says what a simulation makes of an outage, and warns if some of it is outside the planning year."""
        year, last = planning_year_of(self._first_day), add_days(outage.start, outage.days - 1)
        self._assume(f"{outage.resource} is out from {outage.start} to {last}, on those dates of every weather year.")
        if {planning_year_of(outage.start), planning_year_of(last)} != {year}:
            self._made.warnings.append(
                f"{outage.resource}'s outage counts only as far as it is in planning year {year}"
            )


def _uprated(row: Record, gain_mw: float, rating_mw: float, is_fully_deliverable: bool) -> Record:
    """Returns a registration with MW added to each rating that it has, and to its NRIS. Storage keeps its hours."""
    row = {**row, **{name: max(0.0, row[name] + gain_mw) for name in RATINGS if row[name] or name == "rmax_mw"}}
    if gain_mw > 0 and not is_fully_deliverable:
        row["nris_mw"] = (row["nris_mw"] or 0.0) + gain_mw
    return with_scaled(row, ("energy_mwh", "charge_mw"), 1 + gain_mw / rating_mw) if rating_mw else row
