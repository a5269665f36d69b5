"""Checks on seasons and on what the market has published: rows that would silently count for nothing."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from firmwatt.errors import first_names
from firmwatt.events import input_tables
from firmwatt.events.schemas import iso_time
from firmwatt.events.table import Use
from firmwatt.rules.calendar import DAY_MS, HOUR_MS
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.rules.published import WIND_CLASS, WIND_FIGURES, Published
from firmwatt.rules.registration import INTERMITTENT, LOAD_SIDE
from firmwatt.rules.seasons import FIRST_SEASONAL_YEAR, EvidencePeriod, PlanningPeriod
from firmwatt.settings import Settings
from firmwatt.tables.review.evidence import Evidence
from firmwatt.tables.review.sizes import HIGHEST_ZRC_SHARE, against_rmax

NEED_SEASONS = [name for name, table in input_tables.TABLES.items() if table.used_for == Use.SEASONAL_CREDITS]
LONG_EMERGENCY_DAYS = 14
HIGHEST_LIKELY_PRM = 0.5
NO_PRM = "the prm setting is 0, so demand and efficiency resources get no planning reserve margin"
TURN_ON_SEASONS = "set from_year under [seasons] in firmwatt.toml"


def seasons_are_off(evidence: Evidence) -> Iterator[str]:
    if not evidence.settings.seasons and (tables := [name for name in NEED_SEASONS if evidence.tables[name]]):
        yield unused_without_seasons(tables)


def unused_without_seasons(tables: list[str]) -> str:
    return f"every year is annual, so nothing uses {' or '.join(tables)}; {TURN_ON_SEASONS}"


def with_expired_rules(warnings: Sequence[str], settings: Settings, planning_years: Iterable[int]) -> list[str]:
    """Returns the warnings, led by one that says so if any of these years is accredited under rules that have expired.

    That one takes in the other warnings which have the same fix. Settings that have a [seasons] section get none, since
    their `from_year` says which years are meant to be annual.
    """
    years = sorted(year for year in planning_years if year >= FIRST_SEASONAL_YEAR)
    if settings.seasons or not years:
        return list(warnings)
    named = f"planning year {years[0]} is" if len(years) == 1 else f"planning years {years[0]} to {years[-1]} are"
    cause = f"{named} worked out under annual rules that have expired, as MISO has accredited by season since"
    alike = [each for each in warnings if each.endswith(TURN_ON_SEASONS)]
    effects = "".join(each.removesuffix(TURN_ON_SEASONS) for each in dict.fromkeys(alike))
    fix = f"{TURN_ON_SEASONS}: {FIRST_SEASONAL_YEAR} for today's rules, or 2100 to stay annual without this warning"
    return [f"{cause} {FIRST_SEASONAL_YEAR}; {effects}{fix}", *(each for each in warnings if each not in alike)]


def wrong_kind_of_year(evidence: Evidence) -> Iterator[str]:
    """Warns of annual rows for a seasonal year, and of seasonal rows for an annual one.

    A row that gives only a price or a PRM is not counted, since a season takes the year's, and a market may have
    seasons while the credits do not.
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


def _published(evidence: Evidence, period: PlanningPeriod) -> Published:
    return Published((row for row in evidence.rows("market_parameters") if row["planning_year"] == period.year), period)


def no_reserve_margin(evidence: Evidence) -> Iterator[str]:
    """Warns if demand and efficiency get no margin in the years of the settings, or else of market_parameters."""
    settings = evidence.settings
    if settings.prm or not any(history.ever(*LOAD_SIDE) for _, history in evidence.registered("resources")):
        return
    years = settings.planning_years or sorted({row["planning_year"] for row in evidence.rows("market_parameters")})
    periods = [period for year in years for period in settings.planning_periods(year)]
    lacking = [period.name for period in periods if math.isnan(_published(evidence, period).prm(math.nan))]
    if len(lacking) == len(periods):
        yield f"{NO_PRM} unless market_parameters gives a prm"
    elif lacking:
        yield f"{NO_PRM} in {first_names(lacking)}, for which market_parameters gives no prm"


def odd_reserve_margins(evidence: Evidence) -> Iterator[str]:
    """Warns of a PRM that looks like a percentage, and of one that is given for a class and so is not used."""
    unused = set[str]()
    for row in evidence.rows("market_parameters"):
        period, prm = PlanningPeriod.of(row), row["prm"]
        if prm is None:
            continue
        if row["unit_class"] and prm != _published(evidence, period).prm(evidence.settings.prm):
            unused.add(row["unit_class"])
        elif not row["unit_class"] and prm > HIGHEST_LIKELY_PRM:
            yield f"market_parameters gives a prm of {prm:.0%} for {period.name}; a margin of 9 % is written 0.09"
    if unused:
        classes = first_names(sorted(unused))
        yield f"market_parameters gives prm for class {classes}, where it is not used; leave unit_class empty"


def ratios_mixed_up(evidence: Evidence) -> Iterator[str]:
    """Warns of an intermittent class whose two ratios imply an ISAC of all its ICAP, or more.

    One ratio alone shows nothing, since a true ucap_isac_ratio may be as low as any share of ICAP.
    """
    rows = [row for _, history in evidence.registered("resources") for row in history.rows]
    intermittent = {*INTERMITTENT, *(row.unit_class for row in rows if row.type in INTERMITTENT and row.unit_class)}
    classes = {
        row["unit_class"]
        for row in evidence.rows("market_parameters")
        if row["unit_class"] in intermittent and 0 < (row["ucap_isac_ratio"] or 0) <= (row["sac_icap_ratio"] or 0)
    }
    if classes:
        yield (
            f"market_parameters gives class {first_names(sorted(classes))} a ucap_isac_ratio no higher than its "
            "sac_icap_ratio; a percentage of ICAP from MISO's outlook belongs only in sac_icap_ratio"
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
