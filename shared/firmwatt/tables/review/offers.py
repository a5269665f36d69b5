"""Checks the MW of offers, forecasts and outages against each resource's RMax."""

from collections.abc import Iterator

import numpy as np

from firmwatt.events.schemas import iso_time
from firmwatt.rules.calendar import HOUR_MS, LATEST_MS, Hours, Ints, hour_name
from firmwatt.rules.outages import outages_by
from firmwatt.rules.plausible import (
    HIGHEST_OFFER_SHARE,
    HIGHEST_SHARE,
    SLACK,
    TINY_SHARE,
    is_daytime,
    shares_of_rmax,
    too_small,
)
from firmwatt.rules.registration import BY_SUMMER_HOURS, History
from firmwatt.tables.review.evidence import Evidence, once
from firmwatt.tables.review.sizes import against_rmax

TINY_HOURS, TINY_SOLAR_HOURS = 18, 6  # most of one day, since each day is judged on its own
IF_TOO_SMALL = {"offers": "They count as given", "forecasts": "They set what it must offer, and so excuse it"}


def far_above_rmax(evidence: Evidence) -> Iterator[str]:
    """Warns of offers and forecasts above HIGHEST_SHARE x RMax, and says which offers do not count."""
    for table in ("offers", "forecasts"):
        found = {}
        for name, history in evidence.registered(table):
            mw = evidence.numbers(table, name, "mw")
            if not (mw > HIGHEST_SHARE * SLACK * history.least_rmax_mw).any():
                continue
            hours = _hours(evidence, table, name)
            rmax_mw = history.registered_rmax_mw(hours, evidence.timezone)
            above = np.flatnonzero(mw > HIGHEST_SHARE * SLACK * rmax_mw)
            if not len(above) or against_rmax(evidence, name):
                continue
            worst, effect = above[mw[above].argmax()], "They count as given"
            if table == "offers" and (mw > HIGHEST_OFFER_SHARE * SLACK * rmax_mw).any():
                effect = f"One above {HIGHEST_OFFER_SHARE} x RMax is not in MW, and counts as no offer"
            found[name] = (
                f"{name} has {table} above {HIGHEST_SHARE} x its RMax of {rmax_mw[worst]:,.7g} MW in "
                f"{_counted(hours[above])}, up to {mw[worst]:,.7g} MW in "
                f"{hour_name(int(hours[worst]), evidence.timezone)}. {effect}. Correct them, or RMax; are they in kW?"
            )
        yield from once(found)


def far_below_rmax(evidence: Evidence) -> Iterator[str]:
    """Warns of offers and forecasts that are too small to be in MW. Each hour is judged on its last version."""
    for table, effect in IF_TOO_SMALL.items():
        found = {}
        for name, history in evidence.registered(table):
            if len(hours := _tiny_hours(evidence, table, name, history)) and not against_rmax(evidence, name):
                found[name] = (
                    f"{name}'s {table} stay under {TINY_SHARE:.1%} of its RMax in {_counted(hours)}, from "
                    f"{hour_name(int(hours[0]), evidence.timezone)}. {effect}. Correct them, or RMax; are they in GW?"
                )
        yield from once(found)


def outages_far_above_rmax(evidence: Evidence) -> Iterator[str]:
    """Warns of an outage of far more MW than the resource has. `plants.odd_treatments` warns of one to prorate."""
    found = {}
    for name, history in evidence.registered("outages"):
        rmax_mw = max(row.rmax_mw for row in history.rows)
        for row in outages_by(
            LATEST_MS, [row for record in evidence.tables["outages"][name] for row in record["rows"]]
        ):
            is_prorated = row["treatment"] == "prorate" and history.ever(*BY_SUMMER_HOURS)
            if (row["mw"] or 0.0) > HIGHEST_SHARE * SLACK * rmax_mw and not is_prorated:
                if not against_rmax(evidence, name):
                    found[name] = (
                        f"{name}'s outage from {iso_time(row['start'], evidence.timezone)} is of {row['mw']:,.7g} MW, "
                        f"far above its RMax of {rmax_mw:,.7g} MW, and excuses the whole unit. Correct it, or RMax; "
                        "is it in kW?"
                    )
                break
    return once(found)


def _tiny_hours(evidence: Evidence, table: str, name: str, history: History) -> Ints:
    mw = evidence.numbers(table, name, "mw")
    if not ((mw > 0) & (mw <= TINY_SHARE * max(row.rmax_mw for row in history.rows))).any():
        return np.zeros(0, np.int64)
    latest_first = np.argsort(np.nan_to_num(evidence.numbers(table, name, "submitted_at")), kind="stable")[::-1]
    hours, last = np.unique(_hours(evidence, table, name)[latest_first], return_index=True)
    shares = shares_of_rmax(mw[latest_first[last]], history.registered_rmax_mw(hours, evidence.timezone))
    if history.ever("solar"):
        return hours[too_small(shares * is_daytime(Hours.of(hours, evidence.timezone)), TINY_SOLAR_HOURS)]
    return hours[too_small(shares, TINY_HOURS)]


def _hours(evidence: Evidence, table: str, name: str) -> Ints:
    return (evidence.numbers(table, name, "interval_start") // HOUR_MS).astype(np.int64)


def _counted(hours: Ints) -> str:
    count = len(np.unique(hours))
    return f"{count:,} hour{'s' if count > 1 else ''}"
