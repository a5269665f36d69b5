"""Applies the rules to pandas objects. A series is indexed by the start of each interval, with a time zone."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from firmwatt.errors import InvalidValueError, MissingColumnError, Problem
from firmwatt.rules import gads
from firmwatt.rules.calendar import MISO_TIME, PEAK_MONTHS, Floats, Hours
from firmwatt.rules.gads_months import Performance
from firmwatt.rules.loss_of_load import Adequacy, Metric, OutageTable, Study
from firmwatt.rules.outage_rate import Totals, eford
from firmwatt.rules.peaks import PEAK_DAYS, peak_positions

if TYPE_CHECKING:
    import pandas as pd
else:

    class _Pandas:
        """Imports pandas on first use. Every service imports the rules, and none needs it."""

        def __getattr__(self, name: str) -> Any:
            return getattr(import_module("pandas"), name)

    pd = _Pandas()


def peak_hours(
    load_mw: pd.Series[float], *, months: Sequence[int] = PEAK_MONTHS, top: int = PEAK_DAYS, any_day: bool = False
) -> pd.DataFrame:
    """Finds each calendar year's peak hours: the highest hour of each of its highest days of load.

    Intervals shorter than an hour are averaged to the hour. A tie goes to the earlier hour.

    Args:
        load_mw: The system's load, in MW, indexed by the start of each interval. The index's time zone sets the
            days. Missing values are ignored.
        months: The months to search, from 1 to 12. The default is June to September.
        top: The number of hours to choose in each year.
        any_day: Whether one day may give several hours.

    Returns:
        A frame with a row for each peak hour. Its columns are `year`, `rank` (1 is the highest), `interval_end`
        (the end of the hour) and `load_mw`.

    Raises:
        InvalidValueError: The index is not of times with a time zone, or it has a time twice.

    Source:
        MISO BPM-011 r24, section 4.2.3.3.1.
    """
    hourly = _ordered(load_mw).resample("h").mean().dropna()
    rows = []
    for year, part in hourly.groupby(pd.DatetimeIndex(hourly.index).year):
        starts = pd.DatetimeIndex(part.index)
        chosen = peak_positions(_hours(starts), np.asarray(part, float), tuple(months), top, any_day)
        rows += [(year, n, starts[i] + pd.Timedelta(hours=1), part.iloc[i]) for n, i in enumerate(chosen.tolist(), 1)]
    return pd.DataFrame(rows, columns=["year", "rank", "interval_end", "load_mw"])


def adequacy(
    table: OutageTable,
    load_mw: pd.Series[float],
    output_mw: pd.Series[float] | None = None,
    *,
    load_uncertainty: float = 0.0,
) -> Adequacy:
    """Computes a system's loss-of-load expectation (LOLE), loss-of-load hours (LOLH) and unserved energy (EUE).

    Each figure is a total over all the intervals that have load. Pass a year for yearly figures, or a month for
    monthly ones. Intervals may be shorter than an hour.

    Args:
        table: The outage table of the system's units.
        load_mw: The system's load, in MW, indexed by the start of each interval. The index's time zone sets the days.
        output_mw: Output to subtract from the load, such as wind, in MW and indexed in the same way. A missing value
            counts as 0.
        load_uncertainty: The standard deviation of the load, as a fraction of it. Above 0, the risk is a weighted
            mean over seven levels of load, from -3 to +3 standard deviations.

    Returns:
        An `Adequacy`, with LOLE in days, LOLH in hours and EUE in MWh.

    Raises:
        InvalidValueError: An index is not of times with a time zone, or has a time twice; there is no load; or the
            output's intervals differ in length from the load's, or include none of them.

    Source:
        MISO BPM-011 r24, section 3.5.2 and Appendix A; MISO's 2019 wind capacity credit report, section 2.
    """
    study, output = _study(table, load_mw, output_mw, load_uncertainty)
    return study.adequacy(output)


def elcc(
    table: OutageTable,
    load_mw: pd.Series[float],
    output_mw: pd.Series[float],
    *,
    target: float = 0.1,
    metric: Metric = "lole",
    load_uncertainty: float = 0.0,
) -> float:
    """Computes the effective load carrying capability (ELCC) of a resource or a fleet.

    ELCC is how much more constant load the system can serve with the output than without it, at the target risk.

    Args:
        table: The outage table of the system's other units.
        load_mw: The system's load, in MW, indexed by the start of each interval. The index's time zone sets the days.
        output_mw: The output to be valued, in MW and indexed in the same way. A missing value counts as 0.
        target: The risk allowed, in total over all the intervals that have load. It is in days for "lole", hours for
            "lolh" and MWh for "eue".
        metric: The measure of risk: "lole", "lolh" or "eue".
        load_uncertainty: The standard deviation of the load, as a fraction of it. See `adequacy`.

    Returns:
        The ELCC, in MW. Divide it by the installed MW to get a capacity credit.

    Raises:
        InvalidValueError: `target` is not above 0, or cannot be exceeded in so few intervals; or a series cannot be
            used, for a reason listed under `adequacy`.

    Source:
        MISO's 2019 wind capacity credit report, section 2; MISO BPM-011 r24, Appendix A.
    """
    study, output = _study(table, load_mw, output_mw, load_uncertainty)
    return study.elcc_mw(output, target, metric)


def outage_rates(
    performance: pd.DataFrame,
    events: pd.DataFrame,
    planning_year: int,
    *,
    timezone: str = MISO_TIME,
    excluded_causes: Collection[int] = gads.OUTSIDE_MANAGEMENT_CONTROL,
) -> pd.DataFrame:
    """Computes each resource's forced outage rates, XEFORd and EFORd, from its GADS records.

    XEFORd's window is the 36 months to August of the year before the planning year. EFORd's is the 60 months to
    December two years before. Each rate uses the unbroken run of months that ends with the last one reported in its
    window.

    The frames must have the standard column names and event types, and get none of the reader's checks. For files as
    plants keep them, use `firmwatt.open(...).outage_rates`.

    Args:
        performance: A row for each resource and month, with the columns of gads_performance. Durations are in hours,
            and `ndc_mw` is in MW. Hours and starts that are left out count as 0.
        events: A row for each event, with the columns of gads_events. A derating's size is the first that it has of
            `available_mw` and `lost_mw`, in MW, and `lost_share`, a fraction. An event with no `end` is still open.
        planning_year: The calendar year in which the planning year starts, on 1 June.
        timezone: The IANA time zone of the months, and of any time that has none. The default is MISO's, EST all year.
        excluded_causes: The NERC cause codes that XEFORd leaves out. The default is the list in Appendix B.

    Returns:
        A frame of `xeford` and `eford`, as fractions, by resource. A rate is <NA> with fewer than 12 unbroken months.

    Raises:
        FirmwattError: A column or a value that is needed is missing or cannot be read.

    Source:
        MISO BPM-011 r24, Appendix I, Appendix B and section 3.5.4; for deratings that overlap, Appendix G of NERC's
        GADS reporting instructions.
    """
    _require(performance, "performance", ["resource", "year", "month"])
    _require(events, "events", ["resource", "event", "type", "start"] if len(events) else [])
    by_unit: dict[str, list[gads.Event]] = {}
    for number, row in enumerate(_rows(events), 1):
        start, end = (_hours_since_1970(row, name, number, timezone) for name in ("start", "end"))
        optional = {name: row[name] for name in (*gads.SIZE_COLUMNS, "cause_code", "dominant") if name in row}
        if not 0 <= optional.get("lost_share", 0) <= 1:
            place = f"the events frame, row {number}, column 'lost_share'"
            raise InvalidValueError(f"{place}: {row['lost_share']:g} is not from 0 to 1; divide a percentage by 100")
        event = gads.Event(str(row["event"]), row["type"], start, end, **optional)
        by_unit.setdefault(str(row["resource"]), []).append(event)
    rates = {}
    for resource, months in performance.groupby("resource"):
        reported = [dict.fromkeys(Totals.REPORTED, 0) | row for row in _rows(months)]
        unit = gads.Unit(Performance.of_rows(reported), by_unit.get(str(resource), []), timezone)
        short, long = unit.run(gads.xeford_window(planning_year)), unit.run(gads.eford_window(planning_year))
        rates[resource] = [
            eford(unit.totals(run, causes)) if len(run) >= gads.MINIMUM_MONTHS else None
            for run, causes in ((short, excluded_causes), (long, ()))
        ]
    return pd.DataFrame.from_dict(rates, orient="index", columns=["xeford", "eford"]).astype("Float64")


def _rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [{str(name): value for name, value in row.items() if pd.notna(value)} for row in frame.to_dict("records")]


def _require(frame: pd.DataFrame, name: str, columns: Sequence[str]) -> None:
    """Raises MissingColumnError unless the frame has these columns, with a value in every row."""
    fix = "rename the columns, or use firmwatt.open(...).outage_rates, which reads files as the commands do"
    if lacking := [column for column in columns if column not in frame]:
        raise MissingColumnError([Problem(f"there is no column for {', '.join(lacking)}; {fix}", f"the {name} frame")])
    for column in columns:
        if len(empty := np.flatnonzero(frame[column].isna())):
            raise MissingColumnError([Problem("is empty", f"the {name} frame", int(empty[0]) + 1, column)])


def _hours_since_1970(event: dict[str, Any], column: str, row_number: int, timezone: str) -> float:
    if column not in event:
        return math.inf
    try:
        time = pd.Timestamp(event[column])
        return float((time if time.tz else time.tz_localize(timezone)).timestamp() / 3600)
    except ValueError as error:
        raise InvalidValueError(f"the events frame, row {row_number}, column {column!r}: {error}") from None


def _ordered(series: pd.Series[float]) -> pd.Series[float]:
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.tz is None:
        raise InvalidValueError("index the series by interval start, with the market's time zone (Series.tz_localize)")
    if series.index.has_duplicates:
        raise InvalidValueError(f"the series has two values for {series.index[series.index.duplicated()][0]}")
    return series.sort_index()


def _hours(starts: pd.DatetimeIndex) -> Hours:
    local = starts.tz_localize(None).to_numpy()
    return Hours.of(local.astype("datetime64[h]").astype(np.int64), "UTC")


def _study(
    table: OutageTable, load_mw: pd.Series[float], output_mw: pd.Series[float] | None, uncertainty: float
) -> tuple[Study, Floats]:
    load = _ordered(load_mw).dropna()
    starts = pd.DatetimeIndex(load.index)
    hours = min(1.0, _spacing_hours(starts))
    output: Floats = np.zeros(len(load))
    if output_mw is not None:
        given = _ordered(output_mw)
        if len(given) > 1 and min(1.0, _spacing_hours(pd.DatetimeIndex(given.index))) != hours:
            raise InvalidValueError("load and output have different intervals; resample one of them")
        if len(load) and not given.index.isin(starts).any():
            raise InvalidValueError("output has none of the load's intervals")
        output = np.asarray(given.reindex(starts).fillna(0.0), float)
    return Study(
        table, np.asarray(load, float), _hours(starts).day, uncertainty=uncertainty, interval_hours=hours
    ), output


def _spacing_hours(starts: pd.DatetimeIndex) -> float:
    return float(np.diff(starts.as_unit("s").astype("int64")).min()) / 3600 if len(starts) > 1 else 1.0
