"""The one reader, for the one-shot commands, `submit` and uploads."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from firmwatt.errors import InputError, Problem
from firmwatt.events.topics import Event
from firmwatt.settings import Settings, Source
from firmwatt.tables import limits
from firmwatt.tables.columns.layout import arrange
from firmwatt.tables.columns.vocabulary import Vocabulary
from firmwatt.tables.files.discover import discover
from firmwatt.tables.files.formats import read_grid, unpack
from firmwatt.tables.findings import FileReport, UnreadableError, refuse_if_any
from firmwatt.tables.merge.readings import row_events, series_events
from firmwatt.tables.records.readings import Run, SeriesDecoder
from firmwatt.tables.records.rows import RowDecoder, Rows
from firmwatt.tables.spec import TABLES

Content = tuple[FileReport, list[Run] | Rows]
OnProgress = Callable[[int, int], None]  # bytes done, and bytes in all


@dataclass
class Submission:
    """What some files hold. Its events are fit to use only if it has no errors."""

    events: list[Event] = field(default_factory=list)
    files: list[FileReport] = field(default_factory=list)
    other_errors: list[Problem] = field(default_factory=list)
    other_warnings: list[Problem] = field(default_factory=list)

    @property
    def errors(self) -> list[Problem]:
        ordered = (sorted(file.errors, key=lambda problem: problem.row or np.inf) for file in self.files)
        return [*self.other_errors, *(problem for problems in ordered for problem in problems)]

    @property
    def warnings(self) -> list[Problem]:
        return [*(problem for file in self.files for problem in file.warnings), *self.other_warnings]

    def accepted(self) -> "Submission":
        refuse_if_any(self.errors)
        return self


def read_folder(
    folder: Path, settings: Settings, tables: Collection[str] = TABLES, on_progress: OnProgress = lambda *_: None
) -> Submission:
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
    files: Sequence[tuple[Path, str, Source]], zone: str, on_progress: OnProgress = lambda *_: None
) -> Submission:
    """Each file is its path, the name that messages give it, and how to read it."""

    def read(file: tuple[Path, str, Source]) -> list[Content]:
        path, name, source = file
        return list(_read(name, lambda: _load(path), source, zone, limits.EXPANDED_BYTES))

    sizes = [path.stat().st_size if path.exists() else 0 for path, *_ in files]
    contents: list[Content] = []
    with ThreadPoolExecutor(2) as pool:
        for done, found in enumerate(pool.map(read, files), 1):
            contents += found
            on_progress(sum(sizes[:done]), sum(sizes))
    return _assemble(contents, zone)


def read_upload(data: bytes, source: Source, zone: str) -> Submission:
    return _assemble(list(_read(source.path, lambda: data, source, zone, limits.UPLOAD_EXPANDED_BYTES)), zone)


def _load(path: Path) -> bytes:
    try:
        limits.check_size(path.stat().st_size, limits.FILE_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise UnreadableError(f"cannot be read: {error.strerror}") from None


def _read(name: str, load: Callable[[], bytes], source: Source, zone: str, most_bytes: int) -> Iterator[Content]:
    try:
        for member, data in unpack(name, load(), most_bytes):
            report = FileReport(member, source.table)
            content: list[Run] | Rows = []
            try:
                if data is None:
                    report.warn("is not a kind of file that holds a table, and is not read")
                else:
                    content = _decode(data, source, zone, report, most_bytes)
            except UnreadableError as error:
                report.error(str(error), error.row, error.column)
            yield report, content
    except UnreadableError as error:
        yield FileReport(name, source.table, errors=[Problem(str(error), name)]), []


def _decode(data: bytes, source: Source, zone: str, report: FileReport, most_bytes: int) -> list[Run] | Rows:
    table = TABLES[source.table]
    vocabulary = Vocabulary(table, source)
    vocabulary.check_source()
    grid = read_grid(data, vocabulary.score, source, report, most_bytes)
    layout = arrange(grid, vocabulary, report)
    given = (table, grid, layout, source, zone, report)
    if not len(layout.rows):
        report.warn("has a header and no data")
        return []
    if table.is_series:
        runs = SeriesDecoder(*given).runs()
        _describe_runs(runs, report)
        return runs
    rows = RowDecoder(*given).rows()
    report.rows, report.resources = len(rows.rows), len(set(rows.resources) - {""})
    if times := [
        time for row in rows.rows if not row["deleted"] and (time := row.get("interval_start") or row.get("start"))
    ]:
        ends = [row["end"] for row in rows.rows if row.get("end") and not row["deleted"]]
        report.span = min(times), max(times + ends) + 3_600_000 * ("interval_start" in table.columns)
    return rows


def _describe_runs(runs: list[Run], report: FileReport) -> None:
    counts = [int(np.count_nonzero(~np.isnan(run.mw))) for run in runs]
    report.rows, report.resources = sum(counts), len({run.resource for run in runs} - {""})
    if not report.rows:
        report.warn("has no readings")
        return
    first, last = min(int(run.start.min()) for run in runs), max(int(run.start.max()) + run.minutes for run in runs)
    covered = sum(count * run.minutes for count, run in zip(counts, runs, strict=True))
    report.span, report.coverage = (
        (first * 60_000, last * 60_000),
        min(1.0, covered / (last - first) / max(1, report.resources)),
    )
    report.notes += [f"{minutes}-minute intervals" for minutes in sorted({run.minutes for run in runs})]
    inner = (
        np.unique(run.start[~np.isnan(run.mw)] // 60, return_counts=True)[1][1:-1] * run.minutes
        for run in runs
        if run.minutes < 60
    )
    if partial := sum(int((minutes < 60).sum()) for minutes in inner):
        report.warn(f"{partial:,} hours are only partly covered; each is the mean of the readings that it has")


def _assemble(contents: list[Content], zone: str) -> Submission:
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
            blocks = series_events(table, runs[name], zone)
            submission.events += sorted(blocks, key=lambda event: event.record["interval_start"])
        else:
            submission.events += row_events(table, rows[name])
    return submission
