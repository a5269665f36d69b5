"""Decides whether each catastrophic outage was replaced.

The ledger lies downstream of this stage, so its entries are taken as given.
"""

from firmwatt.events import input_tables
from firmwatt.records import Commitment, CommitmentsReported, ZrcEntriesReported, ZrcEntry
from firmwatt.rules.qualification.catastrophes import was_replaced
from firmwatt.rules.qualification.notes import day_at
from firmwatt.stages.facts import ByResource, SystemWide
from firmwatt.stages.handlers import Handler
from firmwatt_ucap.groups.members import Members


class Replacements:
    """Holds the commitments and the ledger's replacement entries."""

    def __init__(self, handler: Handler) -> None:
        self._settings, self._timezone = handler.settings, handler.timezone
        self._commitments = ByResource[int, list[Commitment]](handler.state, "commitments")
        self._entries = SystemWide[tuple[str, int], list[ZrcEntry]](handler.state, "replacements")
        handler.on(input_tables.COMMITMENTS.facts, self._keep_commitments)
        handler.on(input_tables.ZRC_ENTRIES.facts, self._keep_entries)

    def _keep_commitments(self, new: CommitmentsReported) -> None:
        self._commitments.put(new["resource"], new["period"], new["rows"] or None)

    def _keep_entries(self, new: ZrcEntriesReported) -> None:
        rows = [row for row in new["rows"] if row["kind"] == "replace" and row["replaces"] != new["resource"]]
        self._entries.put((new["resource"], new["period"]), rows or None)

    def judge(self, resource: str, members: Members) -> None:
        """Restarts the resource's outage rate after the latest of its catastrophic outages that was replaced."""
        entries = [row for rows in self._entries.all().values() for row in rows if row["replaces"] == resource]
        member = members[resource]
        for restart in members.crediting.rates.at(members.period)[resource]["restarts"]:
            period = self._settings.period_on(day_at(restart["start"], self._timezone))
            outage, commitments = (
                (restart["start"], restart["end"]),
                self._commitments.of(resource).get(period.year, ()),
            )
            if was_replaced(outage, period, commitments, entries, self._timezone, member.rate_notes):
                member.gads_since = max(restart["gads_since"], member.gads_since or 0)
