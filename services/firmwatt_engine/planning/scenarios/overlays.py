"""Reads the folders and files of a scenario, and says what becomes of their rows when they are laid over the facts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

from firmwatt.errors import InputError, Problem, first_names
from firmwatt.events import input_tables
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event, resource_of
from firmwatt.merging.precedence import Tally
from firmwatt.rules.calendar import hours_touched, slice_within
from firmwatt.settings import FILE_NAME, Settings, Source, folder_settings
from firmwatt.tables.aliases import renamed
from firmwatt.tables.files.discover import discover, sources_for, table_hint, table_named
from firmwatt.tables.reader import Submission, read_files
from firmwatt.tables.review import review
from firmwatt_engine import inputs
from firmwatt_engine.planning.scenarios.tables import MergedTables

FIXED_SETTINGS = ("timezone", "prm", "elcc", "gads", "seasons", "simulation")


def read_overlay(path: Path, settings: Settings) -> Submission:
    """Reads a folder or a file of the ordinary tables, with the settings of the data that it is to be laid over.

    Raises InputError if it has a fault, holds no data, or has settings of its own that would give other results.
    """
    if not path.exists():
        raise InputError([Problem("there is no such file or folder", str(path))])
    submission = _read_folder(path, settings) if path.is_dir() else _read_file(path, settings)
    if not submission.accepted().events:
        raise InputError(
            [Problem("holds no data to lay over; it needs rows, as a data folder has", str(path))], submission.warnings
        )
    return submission


def _read_folder(folder: Path, settings: Settings) -> Submission:
    own = folder_settings(folder)
    differing = [
        name
        for name in FIXED_SETTINGS
        if name in own.model_fields_set and getattr(own, name) != getattr(settings, name)
    ]
    if differing:
        fix = "a scenario changes only tables, so remove that here, or compare two whole folders with `firmwatt diff`"
        message = f"sets {', '.join(differing)} otherwise than the data does; {fix}"
        raise InputError([Problem(message, str(folder / FILE_NAME))])
    own_paths = {source.path for source in own.source}
    inherited = [each for each in settings.source if each.path not in own_paths and _finds_a_file(each, folder)]
    found = discover(folder, [*own.source, *inherited], TABLES)
    submission = read_files([(path, str(path), source) for path, source in found.files], settings.timezone)
    submission.other_errors, submission.other_warnings = found.errors, found.warnings
    return submission


def _finds_a_file(source: Source, folder: Path) -> bool:
    """Returns whether one of the data's own sources names a file inside this other folder."""
    pattern = PurePath(source.path)
    if pattern.is_absolute() or ".." in pattern.parts:
        return False
    return not discover(folder, [source], [source.table]).errors


def _read_file(path: Path, settings: Settings) -> Submission:
    """Reads a file as a source beside it says, or else one of the data's; or as the table that it is named for."""
    parent = path.resolve().parent
    sources = sources_for(path.name, folder_settings(parent).source) or sources_for(path.name, settings.source)
    if not sources:
        table = table_named(path.name) or table_named(parent.name)
        if table is None:
            fix = f"name it, or its folder, for its table; {table_hint(path.name)}"
            raise InputError([Problem(f"no table or [[source]] has its name, so {fix}", str(path))])
        sources = [Source(path=path.name, table=table)]
    return read_files([(path, str(path), source) for source in sources], settings.timezone)


class MergedOverlay:
    """Merges an overlay into the tables, as a later submission.

    `events` are those of the tables that `reads` names, and `changes` those of them that change any row.
    """

    def __init__(self, overlay: Submission, tables: MergedTables, reads: inputs.Inputs) -> None:
        self.events, self.changes = list[Event](), list[Event]()
        self._tables, self._tallies = tables, defaultdict[str, Tally](Tally)
        self._emptied = defaultdict[str, dict[str, None]](dict)  # by table, the columns
        settings, names = tables.settings, (input_tables.RESOURCES.name, input_tables.ALIASES.name)
        read = reads.tables(settings, TABLES)
        self._unread = sorted({table_of(event.topic).name for event in overlay.accepted().events} - read)
        self._results = "a credit or a position" if reads is inputs.PLANNING else "the simulation's figures"
        self._merge(overlay.of_tables(names).events)
        rows = tables.rows(input_tables.ALIASES)
        aliases = {row["alias"]: row["resource"] for row in rows if not tables.registrations(row["alias"])}
        self._merge(renamed(overlay.of_tables(read.difference(names)), aliases, settings.timezone).accepted().events)
        doubts = [*overlay.warnings, *review(self.events, settings, (), tables.history)]
        self.warnings = [*self._without_effect(), *self._outages_already_read(), *map(str, doubts)]

    def _merge(self, events: Sequence[Event]) -> None:
        for event in events:
            table = table_of(event.topic)
            emptied = list(self._emptied_by(table, event.record))
            tally = self._tables.merge(event)
            self._tallies[table.name] += tally
            self.events.append(event)
            if tally.total() > tally["lost"] + tally["unchanged"] + tally["absent"]:
                self.changes.append(event)
                self._emptied[table.name].update(dict.fromkeys(emptied))

    def _emptied_by(self, table: AnyTable, record: Record) -> Iterator[str]:
        """Yields the columns that an event's rows leave empty, and the rows that they replace or follow fill in."""
        if table.is_series or table.columnar or table.stamp:
            return
        held = {table.key(row): row for row in self._tables.rows(table, resource_of(record))}
        history = self._tables.history(resource_of(record))
        for row in record["rows"]:
            old = held.get(table.key(row), {})
            if table is input_tables.RESOURCES and history.rows:
                old = vars(history.on(row["effective_from"] or ""))
            if not row["deleted"]:
                cells = (name for name in old.keys() & row.keys() if row[name] is None and old[name] is not None)
                yield from sorted(set(cells).difference(table.key_columns))

    def _without_effect(self) -> Iterator[str]:
        """Yields a warning for each way in which the overlay does less, or more, than it seems to."""
        same = list[str]()
        for table, tally in self._tallies.items():
            if lost := tally["lost"]:
                yield (
                    f"{lost:,} of the scenario's {tally.total():,} {table} rows lose to a higher revision that is "
                    "held, and do not count; give them a higher revision"
                )
            elif tally["unchanged"] + tally["absent"] == tally.total():
                same.append(table)
            elif absent := tally["absent"]:
                yield f"{absent:,} of the scenario's {table} rows delete a row that is not there"
            if columns := self._emptied[table]:
                yield f"a row stands whole, so the scenario empties {', '.join(columns)} in {table}; repeat what stays"
        if same:
            yield f"the scenario's {', '.join(same)} rows change nothing: the data already says the same"
        if self._unread:
            yield f"the scenario's {', '.join(self._unread)} cannot move {self._results}, and are left out"

    def _outages_already_read(self) -> Iterator[str]:
        """Warns of outages in hours whose availability is in, unless the overlay changes that too."""
        table = input_tables.AVAILABILITY
        corrected = {record["resource"] for topic, record in self.changes if topic is table.submitted}
        names = [
            record["resource"]
            for topic, record in self.changes
            if topic is input_tables.OUTAGES.submitted and record["resource"] not in corrected
            if any(
                (mw[slice_within(hours_touched(row["start"], row["end"]), range(first, first + len(mw)))] > 0).any()
                for first, mw in self._tables.hourly(table, record["resource"])
                for row in record["rows"]
                if not row["deleted"]
            )
        ]
        if names:
            yield (
                f"the scenario's outages of {first_names(names)} fall in hours whose availability is in, and do not "
                "lower it; give availability too, or use the short form for an outage"
            )
