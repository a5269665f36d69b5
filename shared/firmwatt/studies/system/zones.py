"""The zones of a system, their load and their ties."""

import difflib

import numpy as np

from firmwatt.errors import InputError, Problem
from firmwatt.events import input_tables
from firmwatt.rules.calendar import Floats, Ints
from firmwatt.simulation.model import Notes, some_names
from firmwatt.simulation.system import Failures, Tie
from firmwatt.stages.spans import SYSTEM
from firmwatt.studies.facts import StudyFacts
from firmwatt.studies.system.repairs import hourly_chances

ONE_ZONE = "system"


def no_load() -> InputError:
    return InputError([Problem("the simulation needs load: give the table load, or zone_load for each zone")])


class Zones:
    """Those of `zone_load` or, without it, one zone with `load`. Raises InputError if there is neither."""

    def __init__(self, facts: StudyFacts) -> None:
        self._facts = facts
        given = [zone for table, zone in facts.hourly if table == input_tables.ZONE_LOAD.name]
        self.are_given = bool(given)
        self.names = tuple(sorted(given, key=lambda zone: (len(zone), zone))) or (ONE_ZONE,)
        self._table = (input_tables.ZONE_LOAD if given else input_tables.LOAD).name
        self.load_years = facts.load_years(self._table)
        if not self.load_years:
            raise no_load()

    def load_mw(self, hours: Ints) -> Floats:
        """Returns the load by zone and hour, with NaN where there is none."""
        series = self.names if self.are_given else (SYSTEM,)
        return np.array([self._facts.values(self._table, hours, name) for name in series])

    def of(self, registered_zone: str | None) -> str | None:
        """Returns the zone of the model that holds a resource, or None if its registration names none of them."""
        if not self.are_given or (registered_zone is None and len(self.names) == 1):
            return self.names[0]
        return registered_zone if registered_zone in self.names else None

    def why_unknown(self, zone: str) -> str:
        if not self.are_given:
            return "there is no zone_load; give each zone's load there, or leave out the ties"
        known = {name.upper(): name for name in self.names}
        close = difflib.get_close_matches(zone.upper(), known, n=1, cutoff=0.85)
        fix = f"did you mean {known[close[0]]}?" if close else "correct the name, or give it load, even if that is 0"
        return f"zone_load has only {some_names(list(self.names))}; {fix}"

    def ties(self, notes: Notes) -> list[Tie]:
        """Returns the ties. Raises InputError if one names a zone that is not known."""
        ties, unknown = [], dict[str, list[str]]()
        for row in self._facts.rows_of(input_tables.TIES):
            ends = row["from_zone"], row["to_zone"]
            name = " to ".join(ends) + (f" ({row['tie']})" if row["tie"] else "")
            for zone in ends:
                if not self.are_given or zone not in self.names:
                    unknown.setdefault(zone, []).append(name)
            if row["outage_rate"] is None:
                notes.use_default(name, "a tie with no outage_rate never fails")
            failures = Failures(
                f"tie {name}", *hourly_chances(name, row["outage_rate"] or 0.0, row["mttr_hours"], notes)
            )
            reverse_mw = row["mw"] if row["reverse_mw"] is None else row["reverse_mw"]
            ties.append(
                Tie(
                    name=name,
                    from_zone=ends[0],
                    to_zone=ends[1],
                    mw=row["mw"],
                    reverse_mw=reverse_mw,
                    failures=failures,
                )
            )
        if unknown:
            shown = list(unknown.items())[: None if self.are_given else 1]
            raise InputError(
                Problem(f"the tie {some_names(names)} names the zone {zone}, but {self.why_unknown(zone)}", "ties")
                for zone, names in shown
            )
        rows = self._facts.rows_of(input_tables.TIES)
        pairs = [(" and ".join(sorted([row["from_zone"], row["to_zone"]])), bool(row["tie"])) for row in rows]
        if mixed := sorted(pair for pair, is_named in pairs if not is_named and (pair, True) in pairs):
            fix = "they add up; if it corrects another, give it that one's name"
            notes.warnings.append(f"a tie between {some_names(mixed)} has no name, beside one that has; {fix}")
        return ties
