"""Checks on metered and curtailed output, and on availability."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from firmwatt.events.schemas import iso_time
from firmwatt.events.series import length, unpack
from firmwatt.records import ReadingsSubmitted
from firmwatt.rules.calendar import HOUR_MS, Flags, Hours, Ints, hour_name
from firmwatt.rules.plausible import HIGHEST_SHARE, describe_set_aside, is_surely_plausible, set_aside
from firmwatt.rules.registration import INTERMITTENT, LOAD_SIDE
from firmwatt.tables.review.evidence import Evidence
from firmwatt.tables.review.sizes import against_rmax

NIGHT_HOURS_ENDING = (23, 24, 1, 2, 3)
STATION_LOAD = 0.05  # of RMax: what a plant may draw while it is idle
IDLE_HOURS = 24


def set_aside_hours(evidence: Evidence) -> Iterator[str]:
    """Warns of hours whose output cannot be right, and is set aside.

    A demand resource is skipped: its meter is its load, which its RMax, a reduction, does not bound.
    """
    for name, history in evidence.registered("meter", "curtailment"):
        if history.ever("demand") and not history.ever(*INTERMITTENT):
            continue
        given = evidence.extremes("meter", name), evidence.extremes("curtailment", name)
        if is_surely_plausible(*given, history.least_rmax_mw):
            continue
        hours, (metered, curtailed) = evidence.hourly(name, "meter", "curtailment")
        found = set_aside(hours, metered, curtailed, history.rmax_mw(hours, evidence.timezone))
        if found["count"] and not against_rmax(evidence, name):
            yield f"{name}: {describe_set_aside([found], evidence.timezone)}"


def availability_far_above_rmax(evidence: Evidence) -> Iterator[str]:
    for name, history in evidence.registered("availability"):
        highest_mw = evidence.extremes("availability", name).max()
        if highest_mw > HIGHEST_SHARE * max(row.rmax_mw for row in history.rows) and not against_rmax(evidence, name):
            yield f"{name}'s availability reaches {highest_mw:,.7g} MW, far above its RMax; is it in kW?"


def negative_throughout(evidence: Evidence) -> Iterator[str]:
    """Warns of a plant whose output is negative throughout, apart from station load.

    Some meters count what leaves a plant as negative; its station load is then the only thing above 0.
    """
    for name, history in evidence.registered("meter"):
        idle_mw = STATION_LOAD * history.least_rmax_mw
        given = evidence.extremes("meter", name)
        if history.ever("storage", *LOAD_SIDE) or (given > idle_mw).any() or not (given < 0).any():
            continue
        _, (metered,) = evidence.hourly(name, "meter")
        known = metered[~np.isnan(metered)]
        if (known < -idle_mw).any() or (len(known) >= IDLE_HOURS and known.min() < 0 and known.max() <= 0):
            yield (
                f"{name}'s output is negative throughout, down to {known.min():,.7g} MW, and earns nothing; "
                "if its meter counts generation as negative, reverse the sign"
            )


def solar_at_night(evidence: Evidence) -> Iterator[str]:
    for name, history in evidence.registered("meter"):
        if all(row.type == "solar" for row in history.rows):
            idle_mw = STATION_LOAD * history.rows[-1].rmax_mw
            lit = np.concatenate([_hours_above(idle_mw, record) for record in evidence.runs("meter", name)])
            if len(night := lit[np.isin(Hours.of(lit, evidence.timezone).hour_ending, NIGHT_HOURS_ENDING)]):
                first = iso_time(int(night.min()) * HOUR_MS, evidence.timezone)
                yield (
                    f"{name} is solar and has {len(night):,} readings at night, the first at {first}; "
                    "is the time zone right?"
                )


def _hours_above(mw: float, record: ReadingsSubmitted) -> Ints:
    """Returns the hour of each reading that is above `mw`."""
    minutes = (
        record["interval_start"] // 60_000 + np.flatnonzero(unpack(record["mw"]) > mw) * record["interval_minutes"]
    )
    return np.asarray(minutes // 60)


def peak_gaps(evidence: Evidence) -> Iterator[str]:
    """Warns of wind farms with no reading in a peak hour. An upload is checked only over its own span."""
    peaks = evidence.peak_hours
    for name, history in evidence.registered("resources" if evidence.is_whole else "meter"):
        if not history.ever("wind") or not len(peaks):
            continue
        read, first, stop = _read_at(peaks, evidence.runs("meter", name))
        due = ~np.isnan(history.rmax_mw(peaks, evidence.timezone))
        if not evidence.is_whole:
            due &= (peaks >= first) & (peaks < stop)
        if len(gaps := peaks[due & ~read]):
            when = hour_name(int(gaps[0]), evidence.timezone)
            plural = "s" if len(gaps) > 1 else ""
            yield f"{name} has no reading in {len(gaps)} peak hour{plural}, the first being {when}"


def _read_at(hours: Ints, records: list[ReadingsSubmitted]) -> tuple[Flags, float, float]:
    """Returns which of these few hours have a reading, and the hours at which the records start and stop."""
    read, first, stop = [False] * len(hours), np.inf, -np.inf
    listed = hours.tolist()
    for record in records:
        minutes, start = record["interval_minutes"], record["interval_start"] // 60_000
        end = start + length(record["mw"]) * minutes
        first, stop = min(first, start // 60), max(stop, end / 60)
        if within := range(bisect_left(listed, start // 60), bisect_left(listed, end / 60)):
            is_given = (~np.isnan(unpack(record["mw"]))).tobytes()
            for at in within:
                past = listed[at] * 60 - start
                read[at] |= any(is_given[max(0, past) // minutes : (past + 60) // minutes])
    return np.array(read, bool), first, stop
