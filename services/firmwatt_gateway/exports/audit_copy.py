"""Exports the live system's facts as a data folder, as they are now or were earlier, merged afresh from the log."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import cast

from firmwatt.events import input_tables, topics
from firmwatt.events.input_tables import TABLES
from firmwatt.events.schemas import iso_time
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import AnyTopic, Event, resource_of
from firmwatt.events.wire import InvalidEventError
from firmwatt.merging import intake
from firmwatt.merging.readings import Readings
from firmwatt.merging.rows import Rows
from firmwatt.merging.runs import Runs
from firmwatt.records import Registration
from firmwatt.reports.bodies import MANIFEST, Manifest
from firmwatt.rules.registration import History
from firmwatt.runtime.log import Positions, all_topic_partitions, check_partition, read_to, split_topic_partition
from firmwatt.runtime.system import System
from firmwatt.settings import FILE_NAME
from firmwatt.stages.state import State
from firmwatt_gateway.access.keys import Caller
from firmwatt_gateway.exports import folder_files
from firmwatt_gateway.exports.own_share import Share

FORMAT = 1


def write_copy(system: System, path: Path, until: int | None, now: int, caller: Caller) -> None:
    """Writes a zip file of the facts that the caller may see, with the settings and a manifest.

    `until` is the time of the export in milliseconds, or None for the present.
    """
    ends = system.log.ends(
        all_topic_partitions([*topics.SUBMITTED.values(), topics.WITHDRAWALS], system.log.partitions)
    )
    log, timezone, counts = LogAsOf(system, ends, until), system.settings.timezone, dict[str, int]()
    registry = LogAsOf(system, ends, None).registrations() if caller.participant else {}
    share = Share(caller, registry, timezone, system.settings.gateway.min_zone_owners)
    names, left_out = set[str](), list[str]()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for table in TABLES.values():  # the aliases come last
            merged = log.merged(table, share)
            if table is input_tables.ALIASES:
                left_out = _delete_aliases(cast(Rows, merged), names)
            names |= _names_in(merged)
            if isinstance(merged, Readings):
                count = folder_files.write_series(archive, merged, share, timezone)
            else:
                count = folder_files.write_rows(archive, merged, share, timezone)
            counts |= {table.name: count} if count else {}
        archive.writestr(FILE_NAME, folder_files.as_toml(system.settings))
        manifest: Manifest = {
            "format": FORMAT,
            "as_of": iso_time(until or now, timezone),
            "participant": caller.participant,
            "rows": counts,
            "warnings": share.warnings(counts) + left_out,
        }
        archive.writestr(MANIFEST, json.dumps(manifest, indent=2))


def _names_in(merged: intake.Merged) -> set[str]:
    """Returns the names under which a table has data."""
    if isinstance(merged, Readings):
        return {name for block in merged.blocks.periods() for name in merged.blocks.at(block)}
    return {name for name, _ in merged.contents()}


def _delete_aliases(aliases: Rows, names: set[str]) -> list[str]:
    """Takes out the aliases under which there is data, and returns a warning for each.

    That data was accepted before the alias and keeps its name, but reading the export with the alias would rename it.
    """
    rows = [row for key in aliases.contents() for row in aliases.current(*key) if row["alias"] in names]
    aliases.merge({"rows": [{**row, "deleted": True} for row in rows], "at": None})
    return [
        f"it leaves out the alias {row['alias']} of {row['resource']}, as it has data under that name" for row in rows
    ]


class LogAsOf:
    """Reads the log up to the offsets `ends`, keeping only what was received by the end of the second `until`."""

    def __init__(self, system: System, ends: Positions, until: int | None) -> None:
        self._system, self._ends, self._until = system, ends, until
        self._withdrawn = {(record["table"], record["submission"]) for _, record in self._events(topics.WITHDRAWALS)}

    def merged(self, table: AnyTable, share: Share | None = None) -> intake.Merged:
        """Returns a table merged from the submissions that were not withdrawn, limited to `share` if it is given."""
        merged = intake.merger(state := State(), table, self._system.settings)
        runs = Runs(merged.merge)
        merge = runs.add if table.is_series else merged.merge
        for _, record in self._events(table.submitted) if share is None or share.has_table(table) else ():
            is_withdrawn = any((table.name, submission) in self._withdrawn for submission in record["cause"])
            if not is_withdrawn and (share is None or share.has_resource(table, resource_of(record))):
                with suppress(InvalidEventError):
                    merge(record)
                state.forget_changes()
        runs.flush()
        return merged

    def registrations(self) -> dict[str, History]:
        rows = cast(Rows, self.merged(input_tables.RESOURCES))
        return {name: History(cast(list[Registration], rows.current(name, period))) for name, period in rows.contents()}

    def _events(self, topic: AnyTopic) -> Iterator[Event]:
        """Yields a topic's events, except those that ingestion rejects."""
        system, starts = (
            self._system,
            {
                topic_partition: 0
                for topic_partition in self._ends
                if split_topic_partition(topic_partition)[0] is topic
            },
        )
        for message in read_to(system.log, starts, self._ends):
            if message.offset < self._ends[message.topic_partition]:
                with suppress(InvalidEventError):
                    intake.check(event := system.decode(message))
                    check_partition(message, event, system.log.partitions)
                    if self._until is None or event.record["at"] < self._until + 1000:
                        yield event
