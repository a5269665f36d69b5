"""The facts on which offers are judged, and the judging of one resource, day and market."""

from firmwatt.events import topics
from firmwatt.events.schemas import Record
from firmwatt.events.topics import Topic
from firmwatt.rules import must_offer as rule
from firmwatt.rules.calendar import HOUR_MS, day_hours, day_of, planning_year_of
from firmwatt.rules.registration import Registration
from firmwatt.runtime.holdings import Blocks, Registry
from firmwatt.runtime.state import State

NO_CREDIT: Record = {"icap_mw": 0.0, "ucap_mw": 0.0, "zrc": 0.0, "participant": None, "findings": []}
NO_COMMITMENT: Record = {"rows": [], "since": 0}


class Book:
    def __init__(self, state: State, zone: str) -> None:
        self._state, self._zone = state, zone
        self.registry = Registry(state)
        self.load_forecast = Blocks(state, "load_forecast", zone)

    def credits(self, resource: str) -> dict[int, Record]:
        return self._state[f"credits/{resource}"]

    def commitments(self, resource: str) -> dict[int, Record]:
        return self._state["commitments"].get(resource) or {}

    def committed(self) -> list[str]:
        return list(self._state["commitments"])

    def days_with_offers(self, resource: str) -> set[str]:
        return {day for days in self._state[f"offer_days/{resource}"].values() for day in days}

    def row(self, resource: str, day: str) -> Registration | None:
        history = self.registry[resource]
        return history.on(day) if history.rows else None

    def keep_credit(self, record: Record) -> bool:
        """Returns whether the obligation may have changed."""
        credits, year = self._state[f"credits/{record['resource']}"], record["planning_year"]
        before = credits.get(year, NO_CREDIT)
        credits.keep(year, {name: record[name] for name in (*NO_CREDIT, "withdrawn")})
        return any(before[name] != record[name] for name in ("icap_mw", "ucap_mw"))

    def keep_commitments(self, record: Record) -> None:
        year = {record["period"]: {"rows": record["rows"], "since": record["first_received_at"] or 0}}
        self._state["commitments"][record["resource"]] = {**self.commitments(record["resource"]), **year}

    def keep_outages(self, record: Record) -> list[Record]:
        """Returns the rows that came or went."""
        before, rows = self._state["outages"].get(record["resource"], []), record["rows"]
        self._state["outages"][record["resource"]] = rows
        return [row for row in before if row not in rows] + [row for row in rows if row not in before]

    def keep_hourly(self, topic: Topic, record: Record) -> None:
        """Offers or forecasts for one UTC day."""
        entries: dict[str, list[tuple[int, int | None, float]]] = {}
        for row in record["rows"]:
            entry = (row["interval_start"] // HOUR_MS, row["submitted_at"], row["mw"])
            entries.setdefault(row.get("market", "forecast"), []).append(entry)
        self._state[f"day/{record['resource']}/{record['period']}"][topic.name] = entries
        if topic is topics.OFFERS:
            days = {day_of(hour, self._zone) for market in entries.values() for hour, _, _ in market}
            self._state[f"offer_days/{record['resource']}"][record["period"]] = sorted(days)

    def judge(self, resource: str, day: str, market: str, close: int) -> Record | None:
        """What was required and offered in each hour. None if nothing is owed."""
        row, year, hours = self.row(resource, day), planning_year_of(day), day_hours(day, self._zone)
        commitments = self.commitments(resource).get(year, NO_COMMITMENT)["rows"]
        if any(each["start"] or each["end"] for each in commitments):
            committed = [rule.committed_zrc(commitments, hour * HOUR_MS) for hour in hours]
        else:
            committed = [rule.committed_zrc(commitments, 0)] * len(hours)
        if not rule.is_bound(row, market) or not any(committed):
            return None
        window: range | None = range(len(hours))
        if rule.is_checked_at_peak_only(row):
            window = rule.peak_window(self.load_forecast.hours(hours.start, hours.stop).tolist())
        offers = self._last(resource, hours, topics.OFFERS, market, close)
        forecasts = (
            self._last(resource, hours, topics.FORECASTS, "forecast", close) if rule.follows_forecast(row) else {}
        )
        outages = [
            outage
            for outage in self._state["outages"].get(resource, ())
            if (outage["approved_at"] or 0) <= close
            and outage["start"] < hours.stop * HOUR_MS
            and outage["end"] > hours.start * HOUR_MS
        ]
        credit = self.credits(resource).get(year, NO_CREDIT)
        obligations = {zrc: rule.obligation_mw(zrc, credit["icap_mw"], credit["ucap_mw"]) for zrc in set(committed)}
        checked = [bool(zrc and window and at in window) for at, zrc in enumerate(committed)]

        def required_mw(hour: int, zrc: float) -> float:
            if hour in forecasts:
                return forecasts[hour]
            out_mw = rule.outage_mw(outages, hour * HOUR_MS, (hour + 1) * HOUR_MS) if outages else 0.0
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

    def _last(self, resource: str, hours: range, topic: Topic, kind: str, close: int) -> dict[int, float]:
        days = range(hours.start // 24, (hours.stop - 1) // 24 + 1)
        held = (self._state[f"day/{resource}/{day}"].get(topic.name, {}).get(kind, ()) for day in days)
        return rule.last_by(close, (entry for entries in held for entry in entries))
