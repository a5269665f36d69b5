"""Checks on registrations and GADS records."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from firmwatt.errors import first_names
from firmwatt.events import input_tables
from firmwatt.events.columns import AnyRows, for_each_row, hours_spanned, is_among, numbers_of
from firmwatt.rules import gads
from firmwatt.rules.calendar import LATEST_MS, Floats, month_start
from firmwatt.rules.gads_months import Performance
from firmwatt.rules.outage_treatments import ADJUSTING
from firmwatt.rules.outages import outages_by
from firmwatt.rules.plausible import HIGHEST_SHARE
from firmwatt.rules.registration import BY_SUMMER_HOURS
from firmwatt.tables.review.evidence import Evidence


def unregistered(evidence: Evidence) -> Iterator[str]:
    for table, resources in evidence.tables.items():
        names = [name for name in resources if not evidence.history(name).rows]
        if names and input_tables.TABLES[table].per_resource and not input_tables.TABLES[table].allows_unregistered:
            listed = first_names(names)
            yield f"{table} has data for {listed}, not in resources; it is kept, and counts once they are registered"


def odd_aliases(evidence: Evidence) -> Iterator[str]:
    """Warns of an alias that is itself a registered name, and of those that stand for one that is not."""
    rows = evidence.rows("aliases")
    for row in rows:
        if evidence.history(row["alias"]).rows:
            yield f"{row['alias']} is a registered resource, so it is not used as an alias of {row['resource']}"
    if unknown := sorted({row["resource"] for row in rows if not evidence.history(row["resource"]).rows}):
        yield f"aliases stand for {first_names(unknown)}, not in resources; are they spelt as they are there?"


def odd_treatments(evidence: Evidence) -> Iterator[str]:
    """Warns of outages marked exclude or prorate on the wrong type of resource, or prorated far above RMax."""
    for name, history in evidence.registered("outages"):
        versions = [row for record in evidence.tables["outages"][name] for row in record["rows"]]
        treated = [row for row in outages_by(LATEST_MS, versions) if row["treatment"] in ADJUSTING]
        if not treated:
            continue
        highest_mw = max((row["mw"] or 0.0 for row in treated if row["treatment"] == "prorate"), default=0.0)
        if not history.ever(*BY_SUMMER_HOURS):
            yield (
                f"{name} is {history.rows[-1].type}, so its outages marked exclude or prorate are as any other; "
                "those treatments are for solar, run-of-river and other intermittent resources"
            )
        elif highest_mw > HIGHEST_SHARE * max(row.rmax_mw for row in history.rows):
            yield (
                f"{name} has an outage of {highest_mw:,.7g} MW to prorate, far above its RMax, so its hours are "
                "dropped as for a full outage; is it in kW?"
            )


def _outage_spans(events: AnyRows) -> Floats:
    """Returns each event's start and end, in hours; NaN for one that leaves the unit available."""
    spans = np.stack(hours_spanned(events), axis=1)
    return np.where(is_among(events, "type", gads.UNAVAILABLE)[:, None], spans, np.nan)


def gads_hours(evidence: Evidence) -> Iterator[str]:
    """Warns of months whose GADS hours do not add up.

    An upload's events may come in another upload. If it has none, only an excess of hours is reported here; the credit
    reports the rest.
    """
    timezone = evidence.timezone
    for name in evidence.tables["gads_performance"]:
        performance = Performance(partial(numbers_of, evidence.rows_or_columns("gads_performance", name)))
        events, history = evidence.rows_or_columns("gads_events", name), evidence.history(name)
        spans = for_each_row(events, _outage_spans)
        outages = map(tuple, spans[~np.isnan(spans[:, 0])].tolist())
        in_service = history.rows[-1].service_span(timezone) if history.rows else (-np.inf, np.inf)
        unaccounted = performance.unaccounted_hours(sorted(performance.months), outages, in_service, timezone)
        if not (evidence.is_whole or events):
            unaccounted = {month: hours for month, hours in unaccounted.items() if hours < 0}
        if unaccounted:
            month, spare = next(iter(unaccounted.items()))
            length = month_start(month + 1, timezone) - month_start(month, timezone)
            yield (
                f"{name}'s GADS hours do not add up in {len(unaccounted)} month{'s' if len(unaccounted) > 1 else ''}: "
                f"available and outage hours make {length - spare:.1f} in {gads.month_name(month)}, which has "
                f"{length}. {gads.describe_unexplained(unaccounted) or 'Correct the hours or the events.'}"
            )
