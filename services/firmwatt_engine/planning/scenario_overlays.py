"""Reads the folders and files of a scenario, and says what becomes of their rows when they are laid over the facts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

from firmwatt.errors import InputError, Problem
from firmwatt.events import input_tables
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.topic import Event, resource_of
from firmwatt.merging.precedence import Tally
from firmwatt.settings import FILE_NAME, Settings, Source, folder_settings
from firmwatt.tables.aliases import renamed
from firmwatt.tables.files.discover import discover, sources_for, table_hint, table_named
from firmwatt.tables.findings import first_names
from firmwatt.tables.reader import Submission, read_files
from firmwatt.tables.review import review
from firmwatt_engine import inputs
from firmwatt_engine.planning.scenario_tables import MergedTables

CREDIT_SETTINGS = ("timezone", "prm", "elcc", "gads", "seasons")


def read_overlay(path: Path, settings: Settings) -> Submission:
    """Reads a folder or a file of the ordinary tables, with the settings of the data that it is to be laid over.

    Raises InputError if it has a fault, holds no data, or has settings of its own that would give other credits.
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
        for name in CREDIT_SETTINGS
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


def merge_overlay(overlay: Submission, tables: MergedTables) -> tuple[list[Event], list[str]]:
    """Merges an overlay into the tables, as a later submission. Returns its events that count, and the warnings."""
    settings, read = tables.settings, inputs.PLANNING.tables(tables.settings, TABLES)
    unread = sorted({table_of(event.topic).name for event in overlay.accepted().events} - read)
    warnings = list(map(str, overlay.warnings))
    if unread:
        warnings.append(f"the scenario's {', '.join(unread)} cannot move a credit or a position here, and is left out")
    names = (input_tables.RESOURCES.name, input_tables.ALIASES.name)
    tallies = defaultdict[str, Tally](Tally)
    events = overlay.of_tables(names).events
    warnings += _emptied_cells(events, tables)
    _merge(events, tables, tallies)
    aliases = {
        row["alias"]: row["resource"]
        for row in tables.rows(input_tables.ALIASES)
        if not tables.registrations(row["alias"])
    }
    others = renamed(overlay.of_tables(read.difference(names)), aliases, settings.timezone).accepted().events
    _merge(others, tables, tallies)
    events += others
    warnings += [message for name, tally in tallies.items() for message in _without_effect(name, tally)]
    return events, [*warnings, *map(str, review(events, settings, (), tables.history))]


def _merge(events: Sequence[Event], tables: MergedTables, tallies: defaultdict[str, Tally]) -> None:
    for event in events:
        tallies[table_of(event.topic).name] += tables.merge(event)


def _without_effect(table: str, tally: Tally) -> Iterator[str]:
    if lost := tally["lost"]:
        yield (
            f"{lost:,} of the scenario's {tally.total():,} {table} rows lose to a higher revision that is held, and do "
            "not count; give them a higher revision"
        )
    elif tally["unchanged"] + tally["absent"] == tally.total():
        yield f"the scenario's {table} rows change nothing: the data already says the same"
    elif absent := tally["absent"]:
        yield f"{absent:,} of the scenario's {table} rows delete a row that is not there"


def _emptied_cells(events: Sequence[Event], tables: MergedTables) -> Iterator[str]:
    """Warns of registrations that leave empty what the rows that they follow or replace have filled in."""
    resources, columns = list[str](), dict[str, None]()
    for topic, record in events:
        history = tables.history(resource_of(record))
        for row in record["rows"] if topic is input_tables.RESOURCES.submitted and history.rows else ():
            held = vars(history.on(row["effective_from"] or ""))
            if not row["deleted"] and (lost := [name for name in held if row[name] is None and held[name] is not None]):
                resources.append(record["resource"])
                columns.update(dict.fromkeys(lost))
    if resources:
        yield (
            f"a row of resources stands whole, so the scenario empties {', '.join(columns)} of "
            f"{first_names(list(dict.fromkeys(resources)))}; to keep a cell, repeat it"
        )
