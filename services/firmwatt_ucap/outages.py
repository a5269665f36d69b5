"""The few outages that bear on a credit. A routine ticket changes nothing here, and so costs no credit any work."""

from firmwatt.records import Outage, OutagesReported
from firmwatt.rules.qualification.catastrophes import disregard_outage
from firmwatt.rules.qualification.long_outages import LongOutage, long_outages
from firmwatt.rules.qualification.notes import start_ms
from firmwatt.rules.registration import DISPATCHABLE
from firmwatt.stages.facts import PerResource
from firmwatt.stages.state import State
from firmwatt_ucap.qualified import Qualified


class Outages:
    def __init__(self, state: State, zone: str) -> None:
        self._zone = zone
        self._long = PerResource[list[LongOutage]](state, "long_outages")
        self._catastrophes = PerResource[list[Outage]](state, "catastrophes")

    def keep(self, new: OutagesReported) -> None:
        resource, versions = new["resource"], [*new["other_versions"], *new["rows"]]
        self._long.put(resource, list(long_outages(versions, self._zone)) or None)
        self._catastrophes.put(resource, [row for row in new["rows"] if row["treatment"] == "catastrophic"] or None)

    def long(self, resource: str, planning_year: int) -> LongOutage | None:
        return next(
            (each for each in self._long.all().get(resource, ()) if each["planning_year"] == planning_year), None
        )

    def note_misplaced(self, qualified: Qualified) -> None:
        """A catastrophic outage changes only an outage rate, which some types do not have."""
        row, term = qualified.row, qualified.term
        for outage in () if row.type in DISPATCHABLE else self._catastrophes.all().get(qualified.resource, ()):
            first, last = (start_ms(day, self._zone) for day in (f"{term.year - 1}-06-01", term.last_day))
            if outage["end"] > first and outage["start"] <= last:
                disregard_outage(outage, f"a {row.type} resource has no GADS rate", self._zone, qualified.notes)
