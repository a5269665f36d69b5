"""Checks on seasons and on what the market has published: rows that would silently count for nothing."""

from collections import Counter
from collections.abc import Iterator

from firmwatt.events import input_tables
from firmwatt.events.schemas import iso_time
from firmwatt.events.table import Use
from firmwatt.rules.calendar import DAY_MS, HOUR_MS
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.rules.published import WIND_CLASS, WIND_FIGURES
from firmwatt.rules.seasons import EvidencePeriod, PlanningPeriod
from firmwatt.tables.findings import first_names
from firmwatt.tables.review.evidence import Evidence
from firmwatt.tables.review.sizes import HIGHEST_ZRC_SHARE, against_rmax

NEED_SEASONS = [name for name, table in input_tables.TABLES.items() if table.used_for == Use.SEASONAL_CREDITS]
LONG_EMERGENCY_DAYS = 14
TURN_ON_SEASONS = "set from_year under [seasons] in firmwatt.toml"


def seasons_are_off(evidence: Evidence) -> Iterator[str]:
    if not evidence.settings.seasons and (tables := [name for name in NEED_SEASONS if evidence.tables[name]]):
        yield unused_without_seasons(tables)


def unused_without_seasons(tables: list[str]) -> str:
    return f"every year is annual, so nothing uses {' or '.join(tables)}; {TURN_ON_SEASONS}"


def wrong_kind_of_year(evidence: Evidence) -> Iterator[str]:
    """Warns of annual rows for a seasonal year, and of seasonal rows for an annual one.

    A row that gives only a price is not counted, since that is the one annual figure that a season uses.
    """
    figures = (*WIND_FIGURES, "ucap_isac_ratio", "sac_icap_ratio")
    parameters = [row for row in evidence.rows("market_parameters") if any(row[name] is not None for name in figures)]
    official = [row for name in evidence.tables["official_credits"] for row in evidence.rows("official_credits", name)]
    for table, rows in (("market_parameters", parameters), ("official_credits", official)):
        unused = {
            period.year
            for period in map(PlanningPeriod.of, rows)
            if period not in evidence.settings.planning_periods(period.year)
        }
        for year in sorted(unused):
            if evidence.settings.is_seasonal(year):
                yield f"{table} has annual rows for {year}, which is seasonal, so they are not used; give each a season"
            else:
                yield f"{table} has seasons for {year}, which is annual, so they are not used; {TURN_ON_SEASONS}"


def wind_figures_of_other_classes(evidence: Evidence) -> Iterator[str]:
    rows = [row for row in evidence.rows("market_parameters") if row["unit_class"] not in (None, WIND_CLASS)]
    if classes := sorted({row["unit_class"] for row in rows if any(row[name] is not None for name in WIND_FIGURES)}):
        yield (
            f"market_parameters gives k or wind_credit for class {first_names(classes)}, where it is not used; "
            f"leave unit_class empty, or write {WIND_CLASS}"
        )


def zero_factors(evidence: Evidence) -> Iterator[str]:
    for row in evidence.rows("market_parameters"):
        for name in ("k", "ucap_isac_ratio", "sac_icap_ratio"):
            if row[name] == 0:
                yield (
                    f"market_parameters gives {name} as 0 for {PlanningPeriod.of(row).name}, "
                    "so what rests on it earns nothing; "
                    "leave it empty if it is not known"
                )


def official_without_a_credit(evidence: Evidence) -> Iterator[str]:
    for name, history in evidence.registered("official_credits"):
        for row in evidence.rows("official_credits", name):
            period = PlanningPeriod.of(row)
            if (registered := history.accredited(period)) is None:
                yield f"{name} has an official credit for {period.name}, and is not in service on {period.first_day}"
            elif row["zrc"] > HIGHEST_ZRC_SHARE * registered.rmax_mw and not against_rmax(evidence, name):
                yield f"{name}'s official credit for {period.name} is over twice its RMax, and binds; is it in kW?"


def long_emergencies(evidence: Evidence) -> Iterator[str]:
    for row in evidence.rows("emergencies") if evidence.settings.seasons else ():
        if (days := (row["end"] - row["start"]) / DAY_MS) > LONG_EMERGENCY_DAYS:
            start = iso_time(row["start"], evidence.timezone)
            yield f"the emergency from {start} makes {days:,.0f} days of derived RA hours; is its end right?"


def peak_hour_counts(evidence: Evidence) -> Iterator[str]:
    """Warns of a period with other than PEAK_DAYS published peak hours.

    Only a whole folder is checked, since an upload may hold just a correction.
    """
    counts = Counter[EvidencePeriod]()
    for row in evidence.rows("published_peak_hours") if evidence.is_whole else ():
        counts[EvidencePeriod.holding(row["interval_start"] // HOUR_MS, row["season"], evidence.timezone)] += 1
    if odd := [
        f"{count} for {evidence_period.name}" for evidence_period, count in sorted(counts.items()) if count != PEAK_DAYS
    ]:
        yield f"published_peak_hours has {first_names(odd)}, where MISO publishes {PEAK_DAYS}; all are used as given"
