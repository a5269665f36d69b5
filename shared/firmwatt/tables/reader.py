"""The reader's entry points, which the one-shot commands, `submit` and uploads all use."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from firmwatt.errors import InputError, Problem
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.topic import Event
from firmwatt.settings import Settings, Source
from firmwatt.tables import limits
from firmwatt.tables.decoding import Decoding
from firmwatt.tables.files.discover import discover
from firmwatt.tables.files.formats import Member, is_plain_text, unpack
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, UnreadableError, refuse_if_any
from firmwatt.tables.merge.readings import series_events
from firmwatt.tables.merge.rows import row_events
from firmwatt.tables.pieces import read_in_pieces
from firmwatt.tables.records.decoder import Origin
from firmwatt.tables.records.readings import Readings, Run
from firmwatt.tables.records.rows import Rows
from firmwatt.tables.records.summary import describe_rows, describe_runs

Content = tuple[FileReport, list[Run] | Rows]
Members = Callable[[], Iterator[Member]]  # opens a file, and yields it or the files within it
OnProgress = Callable[[int, int], None]  # bytes done, and bytes in all
OUT_OF_MEMORY = "takes more memory to read than is allowed; split it into several files"


@dataclass
class Submission:
    """The events read from some files, and a report on each file. The events are usable only if there are no errors."""

    events: list[Event] = field(default_factory=list)
    files: list[FileReport] = field(default_factory=list)
    other_errors: dict[Problem, str | None] = field(default_factory=dict)  # as in Discovery
    other_warnings: list[Problem] = field(default_factory=list)
    market_rows: list[Rows] = field(default_factory=list)  # kept, as other tables may yet show one to be wrong

    @property
    def errors(self) -> list[Problem]:
        ordered = (sorted(file.errors, key=lambda problem: problem.row or np.inf) for file in self.files)
        return [*self.other_errors, *(problem for problems in ordered for problem in problems)]

    @property
    def warnings(self) -> list[Problem]:
        """Returns the warnings. One that holds for the same column of many files is given once, with a count."""
        alike: dict[tuple[object, ...], list[Problem]] = {}
        for file in self.files:
            for problem in file.warnings:
                key = (file.table, problem.message, problem.column) if problem.column else (id(problem),)
                alike.setdefault(key, []).append(problem)
        told = [
            replace(first, file=f"{first.file} (and {len(rest):,} more files)") if rest else first
            for first, *rest in alike.values()
        ]
        return [*told, *self.other_warnings]

    def accepted(self) -> "Submission":
        """Returns this submission, or raises InputError if it has errors."""
        refuse_if_any(self.errors)
        return self

    def of_tables(self, names: Collection[str]) -> "Submission":
        """Returns what reading only these tables would have given."""
        return Submission(
            [event for event in self.events if table_of(event.topic).name in names],
            [file for file in self.files if file.table in names],
            {error: table for error, table in self.other_errors.items() if table is None or table in names},
            list(self.other_warnings),
            [rows for rows in self.market_rows if rows.origin.report.table in names],
        )

    def joined(self, other: "Submission") -> "Submission":
        """Returns what reading both at once would have given. They must have no table in common."""
        order = {table.submitted: number for number, table in enumerate(TABLES.values())}
        return Submission(
            sorted(self.events + other.events, key=lambda event: order[event.topic]),
            self.files + other.files,
            self.other_errors | other.other_errors,
            self.other_warnings + other.other_warnings,
            self.market_rows + other.market_rows,
        )

    def problem_at(self, table: str, resource: str, row: Mapping[str, Any], column: str, message: str) -> Problem:
        """Returns a problem that names the file and line from which a row of one of the market's tables came."""
        key = TABLES[table].key
        for file in (each for each in self.market_rows if each.origin.report.table == table):
            report = file.origin.report
            for name, given, number in file.lines():
                if name == resource and key(given) == key(dict(row)) and given["revision"] == row["revision"]:
                    return Problem(message, report.file, number, report.columns.get(column, column))
        return Problem(message, table, None, column)


def read_folder(
    folder: Path, settings: Settings, tables: Collection[str] = TABLES, on_progress: OnProgress = lambda *_: None
) -> Submission:
    """Finds and reads the files of a data folder that hold `tables`. Raises InputError if there is no such folder."""
    if not folder.is_dir():
        raise InputError([Problem("is not a folder" if folder.exists() else "there is no such folder", str(folder))])
    found = discover(folder, settings.source, tables)
    files = [
        (path, path.relative_to(folder).as_posix() if path.is_relative_to(folder) else str(path), source)
        for path, source in found.files
    ]
    submission = read_files(files, settings.timezone, on_progress)
    submission.other_errors, submission.other_warnings = found.errors, found.warnings
    return submission


def read_files(
    files: Sequence[tuple[Path, str, Source]], timezone: str, on_progress: OnProgress = lambda *_: None
) -> Submission:
    """Reads files, two at a time. Each is given as its path, its name in messages, and the source's options for it."""

    def read(file: tuple[Path, str, Source]) -> list[Content]:
        path, name, source = file
        origin = Origin(FileReport(name, source.table), source, dict)
        if content := read_in_pieces(path, origin, timezone):
            return [(origin.report, _described(content, origin.report, timezone))]
        if origin.report.errors:
            return [(origin.report, [])]
        return list(_read(lambda: _members(name, _load(path), limits.EXPANDED_BYTES), name, source, timezone))

    sizes = [path.stat().st_size if path.exists() else 0 for path, *_ in files]
    contents: list[Content] = []
    with ThreadPoolExecutor(2) as pool:
        for done, found in enumerate(pool.map(read, files), 1):
            contents += found
            on_progress(sum(sizes[:done]), sum(sizes))
    return _assemble(contents, timezone, limits.event_bytes_of(sum(sizes)))


def read_upload(
    data: bytes, sources: Source | Sequence[Source], timezone: str, max_bytes: int | None = None
) -> Submission:
    """Reads one file that is in memory, once for each of its sources.

    It may expand to `max_bytes`; by default, to the limit for such an upload.
    """
    contents: list[Content] = []
    for source in [sources] if isinstance(sources, Source) else sources:
        if max_bytes:
            members = partial(unpack, source.path, data, max_bytes)
        else:
            members = partial(_members, source.path, data, limits.UPLOAD_EXPANDED_BYTES)
        contents += _read(members, source.path, source, timezone)
    return _assemble(contents, timezone, max_bytes or limits.event_bytes_of(len(data)))


def _load(path: Path) -> bytes:
    try:
        limits.check_size(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise UnreadableError(f"cannot be read: {error.strerror}") from None


def _members(name: str, data: bytes, most_bytes: int) -> Iterator[Member]:
    """Unpacks a file, which may expand in proportion to its size, up to `most_bytes`."""
    return unpack(name, data, min(most_bytes, limits.expansion_of(len(data), is_plain_text(data))))


def _origin(name: str, members: Members, source: Source) -> Origin:
    """Returns the Origin of the member called `name`."""

    def spare_columns() -> dict[str, Column]:
        """Reads the file again for its unused columns. They are not kept at first, since only a clash needs them."""
        try:
            _, data, max_bytes = next(member for member in members() if member.name == name)
            _, layout = Decoding(data or b"", source, max_bytes).lay_out(FileReport(name, source.table))
        except (UnreadableError, StopIteration):  # the file has changed since
            return {}
        return layout.unread

    return Origin(FileReport(name, source.table), source, cache(spare_columns))


def _read(members: Members, name: str, source: Source, timezone: str) -> Iterator[Content]:
    """Reads one file whole. Yields its report and content, or those of each member if it is an archive."""
    try:
        for member, data, max_bytes in members():
            origin = _origin(member, members, source)
            content: list[Run] | Rows = []
            try:
                if data is None:
                    origin.report.warn("is not a kind of file that holds a table, and is not read")
                else:
                    content = _described(
                        Decoding(data, source, max_bytes).content(origin, timezone), origin.report, timezone
                    )
            except UnreadableError as error:
                origin.report.error(str(error), error.row, error.column)
            yield origin.report, content
    except (UnreadableError, MemoryError) as error:
        message = OUT_OF_MEMORY if isinstance(error, MemoryError) else str(error)
        yield FileReport(name, source.table, errors=[Problem(message, name)]), []


def _described(content: Readings | Rows | None, report: FileReport, timezone: str) -> list[Run] | Rows:
    """Summarises the content in its file's report, and returns its runs or rows."""
    if isinstance(content, Rows):
        describe_rows(content, report)
        return content
    if content:
        describe_runs(content.runs, report, timezone)
    return content.runs if content else []


def _without_file(rows: Rows) -> Rows:
    """Returns rows that no longer hold on to their file's bytes, and so can be sent to another process."""
    return replace(rows, origin=replace(rows.origin, spare_columns=dict))


def _assemble(contents: list[Content], timezone: str, max_bytes: int) -> Submission:
    """Merges the contents of all the files into one submission. Empties `contents` as it goes.

    The events of readings may take `max_bytes`, counting the gaps within them.
    """
    submission = Submission(files=[report for report, _ in contents])
    runs: defaultdict[str, list[Run]] = defaultdict(list)
    rows: defaultdict[str, list[Rows]] = defaultdict(list)
    while contents:
        report, content = contents.pop(0)
        if isinstance(content, Rows):
            rows[report.table].append(content)
        else:
            runs[report.table] += content
            content.clear()
    for name, table in TABLES.items():
        if table.is_series:  # in order of time, so that a backfill finishes with each block of hours before the next
            blocks = []
            for event in series_events(table, runs[name], timezone):
                blocks.append(event)
                if (max_bytes := max_bytes - len(event.record["mw"])) < 0:
                    next(file for file in submission.files if file.table == name).error(limits.TOO_SCATTERED)
                    return submission
            submission.events += sorted(blocks, key=lambda event: event.record["interval_start"])
        else:
            submission.events += row_events(table, rows[name], timezone)
            if table.is_market:
                submission.market_rows += map(_without_file, rows[name])
    return submission
