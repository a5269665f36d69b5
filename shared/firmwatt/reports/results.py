"""Current results, as JSON-ready data. All that a participant may see is decided here."""

from typing import Any

from firmwatt.events import topics
from firmwatt.events.schemas import Record, iso_time
from firmwatt.reports.totals import totals
from firmwatt.rules.calendar import HOUR_MS, day_of
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.rules.plausible import SetAside, describe_set_aside
from firmwatt.runtime.holdings import Registry
from firmwatt.runtime.state import State
from firmwatt.settings import Settings

WORKING = ("inputs", "steps", "assumptions")
CREDIT_FIELDS = (
    *("resource", "type", "participant", "zone", *topics.FIGURES, "xeford", "pk_metric"),
    *("planning_year", "provisional", "reason", "firm_tsr_needed_mw", "findings"),
)
URGENCY = ("at_risk", "violation", "warning", "resolved")  # first what can still be put right


class Results:
    """Reads the state that `Views` keeps. With a `participant`, it shows only that participant's resources."""

    def __init__(self, state: State, settings: Settings, participant: str | None = None) -> None:
        self.settings, self.zone, self.participant = settings, settings.timezone, participant
        self.registry = Registry(state)
        self._state = state

    def may_see(self, owner: str | None) -> bool:
        return self.participant is None or owner == self.participant

    def owner(self, resource: str, day: str) -> str | None:
        history = self.registry[resource]
        return history.on(day).participant if history.rows else None

    def now(self) -> int | None:
        """The system's clock."""
        return self._state["clock"].get("now")

    def planning_years(self) -> list[int]:
        return sorted(self._state["wind_studies"])

    def provisional(self, year: int) -> bool:
        return bool(self._state["wind_studies"].get(year, {"provisional": True})["provisional"])

    def credits(self, year: int, *extra: str) -> list[Record]:
        credits = [credit for credit in self._all(f"credits/{year}") if self.may_see(credit["participant"])]
        return [{name: credit[name] for name in (*CREDIT_FIELDS, *extra)} for credit in credits]

    def zone_totals(self, year: int) -> list[Record]:
        """Of the whole market, for a participant too."""
        hide = self.settings.gateway.min_zone_owners if self.participant else 0
        return totals(self._all(f"credits/{year}"), "zone", hide)

    def explanation(self, resource: str, year: int) -> Record | None:
        """One credit with its working, and the peak hours or GADS events that it rests on."""
        credit = self._state[f"credits/{year}"].get(resource)
        if credit is None or not self.may_see(credit["participant"]):
            return None
        rate = self._state[f"outage_rates/{year}"].get(resource) if credit["basis"] == "gads" else None
        sampled = self._state[f"peak_output/{resource}"] if credit["pk_metric"] is not None else {}
        wind_years = [each["year"] for each in self._state["wind_studies"].get(year, {}).get("years", ())]
        peaks = [topics.PEAK_OUTPUT.as_json(sampled[each], self.zone) for each in wind_years if each in sampled]
        return {
            **{name: credit[name] for name in (*CREDIT_FIELDS, *WORKING, "revision")},
            "peak_hours": [hour for each in peaks for hour in each["hours"]],
            "gads_events": topics.OUTAGE_RATES.as_json(rate, self.zone)["events"] if rate else [],
        }

    def history(self, resource: str, year: int, count: int) -> list[Record]:
        return self._changes(self._all(f"history/{year}/{resource}")[-count:])

    def recent_changes(self, year: int, count: int) -> list[Record]:
        changes = [each for each in self._all("recent_changes") if each["planning_year"] == year]
        moved = [each for each in changes if not each["previous"] or each["previous"]["zrc"] != each["zrc"]]
        return self._changes([each for each in moved if self.may_see(each["participant"])][-count:])

    def peak_hours(self, planning_year: int | None = None) -> list[Record]:
        """With a planning year, those of its study years."""
        return [
            {"year": found["year"], **hour}
            for found in self._all("peak_hours")
            if planning_year is None or (found["year"] < planning_year and len(found["hours"]) == PEAK_DAYS)
            for hour in topics.PEAK_HOURS.as_json(found, self.zone)["hours"]
        ]

    def peak_hour_starts(self, before_year: int | None = None) -> list[int]:
        years = [found for found in self._all("peak_hours") if before_year is None or found["year"] < before_year]
        return [hour["interval_end"] // HOUR_MS - 1 for found in years for hour in found["hours"]]

    def usual_peak_mw(self) -> float | None:
        """The median load of the latest year's peak hours, which one wrong hour does not move."""
        whole = [found["hours"] for found in self._all("peak_hours") if len(found["hours"]) == PEAK_DAYS]
        return whole[-1][PEAK_DAYS // 2]["load_mw"] if whole else None

    def wind(self, year: int) -> Record:
        """`wind` is null if there is no fleet credit; `wind_reason` and `excluded_years` then say why."""
        study = topics.WIND_STUDIES.as_json(
            self._state["wind_studies"].get(year, topics.WIND_STUDIES.defaults), self.zone
        )
        factors = self._state["fleet_allocations"].get(year, topics.FLEET_ALLOCATIONS.defaults)
        wind = {name: value for name, value in study.items() if name not in ("planning_year", "provisional", "reason")}
        wind |= {name: factors[name] for name in ("k", "k_without_curtailment")}
        return {
            "planning_year": year,
            "provisional": study["provisional"],
            "wind": None if study["credit"] is None else wind,
            "wind_reason": study["reason"],
            "excluded_years": study["excluded_years"],
        }

    def outage_rates(self, year: int) -> list[Record]:
        rates = self._all(f"outage_rates/{year}")
        shown = ("resource", "planning_year", "basis", "xeford", "eford_basis", "eford", "months", "reason", "findings")
        mine = [rate for rate in rates if self.may_see(self.owner(rate["resource"], f"{year}-06-01"))]
        return [{name: rate[name] for name in shown} for rate in mine]

    def judged_days(self) -> list[str]:
        return sorted(self._state["days"])

    def verdicts(self, first: str, last: str) -> list[Record]:
        """Times stay in milliseconds, for the reports in `compliance`."""
        verdicts = [each for day in self.judged_days() if first <= day <= last for each in self._all(f"verdicts/{day}")]
        owned = [{**each, "participant": self.owner(each["resource"], each["day"])} for each in verdicts]
        return [verdict for verdict in owned if self.may_see(verdict["participant"])]

    def alert(self, alert_id: str) -> Record | None:
        """Times stay in milliseconds."""
        alert: Record | None = self._state["alerts"].get(alert_id)
        return alert if alert and self.may_see(alert["participant"]) else None

    def alerts(self) -> list[Record]:
        """The most urgent first, then the latest day. Times stay in milliseconds."""
        alerts = [alert for alert in self._all("alerts") if self.may_see(alert["participant"])]
        alerts.sort(key=lambda alert: (alert["resource"], alert["market"] or ""))
        alerts.sort(key=lambda alert: alert["day"] or "", reverse=True)
        return sorted(alerts, key=lambda alert: URGENCY.index(alert["status"]))

    def freshness(self) -> list[Record]:
        through: dict[str, int] = {}
        for each in self._all("freshness"):
            through[each["table"]] = max(each["through"], through.get(each["table"], 0))
        return [{"table": table, "through": iso_time(end, self.zone)} for table, end in through.items()]

    def receipt(self, submission: str) -> Record | None:
        return self._state[f"submissions/{submission[:2]}"].get(submission)

    def set_aside_by(self, submission: str) -> dict[str, str]:
        """For each resource, the hours that stand set aside in the years that this submission last changed."""
        years: dict[str, list[SetAside]] = {}
        for each in self._all("set_aside"):
            if submission in each["cause"] and self.may_see(self.owner(each["resource"], f"{each['year']}-12-31")):
                years.setdefault(each["resource"], []).append(each)
        return {resource: describe_set_aside(found, self.zone) for resource, found in years.items()}

    def recent_receipts(self) -> list[Record]:
        return [each for each in reversed(self._all("recent_submissions")) if self.may_see(each["participant"])]

    def rejects(self) -> list[Record]:
        today = day_of((self.now() or 0) // HOUR_MS, self.zone)
        mine = [each for each in self._all("rejects") if self.may_see(self.owner(each["resource"] or "", today))]
        return [topics.REJECTS.as_json(each, self.zone) | {"at": iso_time(each["at"], self.zone)} for each in mine]

    def deliveries(self) -> list[Record]:
        return self._all("deliveries")

    def _changes(self, changes: list[Record]) -> list[Record]:
        """The latest first. A participant is told who sent a submission only if it was its own."""
        shown = []
        for change in reversed(changes):
            if self.may_see(change["participant"]):
                receipts = [found for each in change["cause"] if (found := self.receipt(each))]
                sources = [
                    {"id": each["id"], "sender": each["sender"], "file": each["file"], "tables": sorted(each["rows"])}
                    for each in receipts
                    if self.may_see(each["participant"])
                ]
                shown.append({**change, "at": iso_time(change["at"], self.zone), "submissions": sources})
        return shown

    def _all(self, table: str) -> list[Any]:
        """In order of key. The copy is taken in one step, as a worker may be changing the table."""
        held = dict.copy(self._state[table])
        return [held[key] for key in sorted(held)]
