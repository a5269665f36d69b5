"""Holds the few outages that affect a credit. A routine outage changes nothing here, so no credit is recalculated."""

from firmwatt.records import Outage, OutagesReported
from firmwatt.rules.qualification.catastrophes import disregard_outage
from firmwatt.rules.qualification.long_outages import LongOutage, long_outages
from firmwatt.rules.qualification.notes import start_ms
from firmwatt.rules.registration import DISPATCHABLE
from firmwatt.stages.facts import PerResource
from firmwatt.stages.state import State
from firmwatt_ucap.qualified import Qualified


class Outages:
    """Each resource's long outages and catastrophic outages."""

    def __init__(self, state: State, timezone: str) -> None:
        self._timezone = timezone
        self._long = PerResource[list[LongOutage]](state, "long_outages")
        self._catastrophes = PerResource[list[Outage]](state, "catastrophes")

    def keep(self, new: OutagesReported) -> None:
        resource, versions = new["resource"], [*new["other_versions"], *new["rows"]]
        self._long.put(resource, list(long_outages(versions, self._timezone)) or None)
        self._catastrophes.put(resource, [row for row in new["rows"] if row["treatment"] == "catastrophic"] or None)

    def long(self, resource: str, planning_year: int) -> LongOutage | None:
        return next(
            (each for each in self._long.all().get(resource, ()) if each["planning_year"] == planning_year), None
        )

    def note_misplaced(self, qualified: Qualified) -> None:
        """Notes that a catastrophic outage is disregarded if the resource is not dispatchable.

        Such an outage changes only an outage rate, and the other types have none.
        """
        row, period = qualified.row, qualified.period
        for outage in () if row.type in DISPATCHABLE else self._catastrophes.all().get(qualified.resource, ()):
            first, last = (start_ms(day, self._timezone) for day in (f"{period.year - 1}-06-01", period.last_day))
            if outage["end"] > first and outage["start"] <= last:
                disregard_outage(outage, f"a {row.type} resource has no GADS rate", self._timezone, qualified.notes)
