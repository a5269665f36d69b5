"""Runs the services in memory over a data folder."""

import gc
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from firmwatt.errors import FirmwattError, InputError, Problem
from firmwatt.events import input_tables
from firmwatt.events.topic import AnyTopic, Event
from firmwatt.events.topics import HALF_HOURS, TICKS
from firmwatt.reports.results import Results
from firmwatt.reports.views import VIEWS
from firmwatt.runtime.memory import InMemory
from firmwatt.runtime.once import run_once
from firmwatt.settings import Settings, folder_settings
from firmwatt.stages.stage import Stage
from firmwatt.tables.files.discover import discover
from firmwatt.tables.reader import Submission, read_folder
from firmwatt.tables.review import review
from firmwatt.tables.review.published import NEED_SEASONS, unused_without_seasons
from firmwatt_cli import terminal
from firmwatt_cli.pipeline import CREDIT_PATH
from firmwatt_cli.tuning import release_memory

FLEET_TABLES = ("resources", "class_averages", "load", "meter", "curtailment", "gads_performance", "gads_events")
ADJUSTING_TABLES = (
    *("outages", "suspensions", "gvtc_tests", "deferrals"),
    *("commitments", "zrc_entries", "peak_forecasts", "losses", "responsibility"),
)
CREDIT_TABLES = (*FLEET_TABLES, *ADJUSTING_TABLES, "published_peak_hours", "market_parameters", "official_credits")
MARKET_TABLES = tuple(name for name, table in input_tables.TABLES.items() if table.is_market)
SEASONAL_TABLES = (*NEED_SEASONS, "supply_cushion", "emergencies")
READINGS = (
    input_tables.METER.facts,
    input_tables.CURTAILMENT.facts,
    input_tables.AVAILABILITY.facts,
    HALF_HOURS,
)  # only the studies and comparisons want them


@dataclass
class Outcome:
    results: Results
    published: list[Event]
    warnings: list[str]
    views: InMemory

    def go_on(self, stages: Sequence[Stage]) -> None:
        """Runs further stages, which read only what has been published."""
        later = run_once(stages, self.views.settings, self.published)
        self.views.feed(later)
        self.published += later


def read(folder: Path, tables: Collection[str], needs: Collection[str] = ()) -> tuple[Settings, Submission]:
    """Only `tables` are read. Refuses a folder with any error in them, or without those that it `needs`."""
    gc.disable()  # the process makes millions of objects, keeps them all, and then ends
    settings = folder_settings(folder)
    with terminal.progress("Reading") as on_progress:
        submission = read_folder(folder, settings, tables, on_progress).accepted()
    release_memory()
    given = {event.topic.name.removeprefix("submitted.") for event in submission.events}
    if lacking := [name for name in needs if name not in given]:
        terminal.warn(submission.warnings)
        fix = "add {0}.csv, a {0}/ folder, or a [[source]] in firmwatt.toml"
        raise InputError(Problem(f"has no {name} data; {fix.format(name)}", str(folder)) for name in lacking)
    return settings, submission


def read_for_credits(
    folder: Path, others: Collection[str] = (), needs: Collection[str] = (), *, needs_resources: bool = True
) -> tuple[Settings, Submission]:
    """What credits rest on, and these other tables. Those that only seasons use are read only if seasons are on."""
    has_seasons = bool(folder_settings(folder).seasons)
    tables = (*CREDIT_TABLES, *others, *SEASONAL_TABLES * has_seasons)
    settings, submission = read(folder, tables, [*["resources"] * needs_resources, *needs])
    if not has_seasons and (files := discover(folder, settings.source, NEED_SEASONS).files):
        unused = sorted({source.table for _, source in files})
        submission.other_warnings.append(Problem(unused_without_seasons(unused)))
    return settings, submission


def run(
    stages: Sequence[Stage],
    settings: Settings,
    submission: Submission,
    planning_years: Sequence[int] = (),
    now: int | None = None,
    unwanted: Collection[AnyTopic] = (),
) -> Outcome:
    """With `now`, the clock is set to that time. What no stage reads of the `unwanted` topics is not published."""
    settings = settings.model_copy(update={"planning_years": tuple(planning_years)})
    ticks = [] if now is None else [TICKS.event({"now": now})]
    published = run_once(stages, settings, [*submission.events, *ticks], unwanted)
    (views := InMemory([VIEWS], settings)).feed(published)
    results = Results(views.state(VIEWS), settings)
    peak_hours = results.peak_hour_starts(max(planning_years, default=None))
    warnings = submission.warnings + review(submission.events, settings, peak_hours)
    return Outcome(results, published, [str(warning) for warning in warnings], views)


def market_tables_if(folder: Path, table: str) -> tuple[str, ...]:
    """The market's tables, if the folder has this one. Otherwise they are of no use, and a fault in them is no bar."""
    has_it = folder.is_dir() and discover(folder, folder_settings(folder).source, [table]).files
    return MARKET_TABLES if has_it else ()


def accredited(folder: Path, year: int) -> Outcome:
    settings, submission = read_for_credits(folder, market_tables_if(folder, "deferrals"))
    return run(CREDIT_PATH, settings, submission, [year], unwanted=READINGS)


def check_out(path: Path | None, *suffixes: str) -> None:
    if path and path.suffix.lower() not in suffixes:
        raise FirmwattError(f"--out {path}: the name must end in {' or '.join(suffixes)}")
    if path and not path.parent.is_dir():
        raise FirmwattError(f"--out {path}: there is no folder {path.parent}")
