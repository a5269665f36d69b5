"""The rules on pandas objects. A series is indexed by the start of each interval, with a time zone."""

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
    """Each calendar year's highest daily peaks (BPM 4.2.3.3.1), as year, rank, interval_end and load_mw.

    Days are those of the index's time zone. Shorter intervals are averaged to the hour. With `any_day`, one day may
    give several hours.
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
    """LOLE, LOLH and EUE of load net of `output_mw`, summed over all the intervals that have load.

    Pass a year for yearly figures or a month for monthly ones. A missing output counts as 0.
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
    """Effective load carrying capability, in MW (wind report section 2).

    `target` is in days for "lole", hours for "lolh" and MWh for "eue", over all the intervals that have load.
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
    """Works out each resource's XEFORd and EFORd from its GADS records (BPM-011 Appendix I).

    The frames must have the standard column names and event types, and get none of the reader's checks. For files as
    plants keep them, use `firmwatt.open(...).outage_rates`.

    Args:
        performance: The columns of gads_performance. Hours and starts that are left out count as 0.
        events: The columns of gads_events. An event with no `end` is still open.
        planning_year: The year that starts on 1 June.
        timezone: That of the months, and of times that name none.
        excluded_causes: The NERC cause codes that XEFORd leaves out.

    Returns:
        `xeford` and `eford`, as fractions, by resource. A rate is <NA> with fewer than 12 unbroken months.

    Raises:
        FirmwattError: A column or a value that is needed is missing or cannot be read.
    """
    _require(performance, "performance", ["resource", "year", "month"])
    _require(events, "events", ["resource", "event", "type", "start"] if len(events) else [])
    by_unit: dict[str, list[gads.Event]] = {}
    for number, row in enumerate(_rows(events), 1):
        start, end = (_hours_since_1970(row, name, number, timezone) for name in ("start", "end"))
        optional = {name: row[name] for name in ("available_mw", "cause_code", "dominant") if name in row}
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
