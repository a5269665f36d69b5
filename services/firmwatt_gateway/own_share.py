"""The part of the facts that an export gives its caller: all of them, or a participant's own."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from firmwatt.events.schemas import Record
from firmwatt.records import Commitment
from firmwatt.rules.calendar import Flags, Ints
from firmwatt.rules.must_offer import in_force
from firmwatt.rules.registration import History
from firmwatt.tables.findings import first_names
from firmwatt.tables.spec import Table
from firmwatt_gateway.tenure import Tenure, span_of

# Load is not among them: with it, a large owner's part of the fleet could pass for the whole.
OPEN_TO_ALL = ("class_averages", "load_forecast", "published_peak_hours", "market_parameters", "ra_hours")


class Share:
    """`registry` is as it stands now, even for an export of the past."""

    def __init__(self, participant: str | None, registry: Mapping[str, History], zone: str) -> None:
        self._participant, self._registry, self._zone = participant, registry, zone
        tenures = {name: Tenure(history, participant, zone) for name, history in registry.items()}
        self._tenures = {name: tenure for name, tenure in tenures.items() if tenure.spans}

    def has_table(self, table: Table) -> bool:
        return not self._participant or table.per_resource or table.name in OPEN_TO_ALL

    def has_resource(self, resource: str) -> bool:
        return not (self._participant and resource) or resource in self._tenures

    def has_times(self, resource: str, times: Ints) -> Flags:
        return self._tenures[resource].has(times) if resource in self._tenures else np.ones(len(times), bool)

    def of_rows(self, table: Table, resource: str, rows: list[Record]) -> list[Record]:
        tenure = self._tenures.get(resource)
        if table.name == "resources" and self._participant:
            return [row for row in rows if row["participant"] == self._participant]
        if tenure is None or tenure.is_whole or table.name == "ercot_capacity":
            return rows
        if table.name == "commitments":
            return self._clipped(rows, tenure)
        own = {table.subject(row) for row in rows if tenure.touches(*span_of(table, row, self._zone))}
        return [row for row in rows if table.subject(row) in own]

    def warnings(self) -> list[str]:
        found = []
        if self._participant:
            found.append("it has no load and no other owner's plants, so it rests on the market's published figures")
        if wind := [name for name in self._tenures if self._registry[name].ever("wind")]:
            found.append(
                f"in a year with no k in market_parameters, the wind credits of {first_names(wind)} are blocked here, "
                "and in an hour with no forecast their duty to offer is not the market's"
            )
        if sold := [name for name, tenure in self._tenures.items() if not tenure.is_whole]:
            found.append(
                f"{first_names(sold)} changed hands, and the other owner's data is left out; a credit that rests on it "
                "differs here from the market's, and so may the duty to offer"
            )
        return found

    def _clipped(self, commitments: list[Record], tenure: Tenure) -> list[Record]:
        """Each as far as it is in force while the participant owns the resource."""
        clipped: dict[tuple[int, str, float, float], Record] = {}
        for row in commitments:
            starts, ends = in_force(cast(Commitment, row), self._zone)
            for first, last in tenure.spans:
                start, end = max(starts, first), min(ends, last)
                if start < end:
                    same = clipped.get(key := (row["planning_year"], row["season"], start, end), {"zrc": 0.0})
                    clipped[key] = {**row, "start": start, "end": end, "zrc": row["zrc"] + same["zrc"]}
        return list(clipped.values())
