"""Checks on load and its forecast. One wrong hour becomes a peak hour, and moves every wind credit."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firmwatt.rules.calendar import Flags, Floats, Ints, hour_name
from firmwatt.rules.peaks import latest_hour
from firmwatt.tables.review.evidence import Evidence

JUMP = 1.5  # how many times higher or lower than its neighbours an hour may be
SWING = 2.5  # the same, against the median: it finds a run of wrong hours, which are each other's neighbours
FLAT_HOURS = 168
HOURS_NAMED = 5


def out_of_line(evidence: Evidence) -> Iterator[str]:
    """Warns of load or a forecast that is flat, or has hours far from their neighbours, the median or known peaks."""
    zones = [("zone_load", zone) for zone in sorted(evidence.tables["zone_load"])]
    for name, zone in [("load", ""), ("load_forecast", ""), *zones]:
        hours, (load_mw,) = evidence.hourly(zone, name)
        table = f"{name} of {zone}" if zone else name
        hours, load_mw = hours[~np.isnan(load_mw)], load_mw[~np.isnan(load_mw)]
        if not len(hours) or (zone and not load_mw.any()):  # a zone may hold only generation
            continue
        if not load_mw.any() or (len(hours) > FLAT_HOURS and load_mw.min() == load_mw.max()):
            yield f"{table} is {load_mw[0]:,.7g} MW in every hour, so it has no peaks; is that the right column?"
            continue
        odd = _jumps(hours, load_mw) | _swings(load_mw)
        if evidence.peak_load_mw:
            odd |= load_mw > JUMP * evidence.peak_load_mw
        if count := int(odd.sum()):
            worst = sorted(np.flatnonzero(odd), key=lambda at: -load_mw[at])[:HOURS_NAMED]
            named = ", ".join(f"{hour_name(int(hours[at]), evidence.timezone)} ({load_mw[at]:,.7g} MW)" for at in worst)
            yield (
                f"{table} is far out of line with its neighbours in {count:,} hour{'s' if count > 1 else ''}: {named}"
                f"{' and others' if count > HOURS_NAMED else ''}. It is used as given; if it is wrong, correct it"
            )


def stray_dates(evidence: Evidence) -> Iterator[str]:
    """Warns of a few hours of load that come long after all the rest."""
    hours, (load_mw,) = evidence.hourly("", "load")
    hours = hours[~np.isnan(load_mw)]
    if len(hours) and (strays := hours[hours > (latest_hour(hours[::-1].tolist()) or 0)]).size:
        yield (
            f"load has {len(strays):,} hour{'s' if len(strays) > 1 else ''} long after all the rest, from "
            f"{hour_name(int(strays[0]), evidence.timezone)}; is the date wrong? It does not move the planning years"
        )


def _jumps(hours: Ints, load_mw: Floats) -> Flags:
    """Returns which hours are over JUMP times higher or lower than all their neighbours.

    The neighbours are the hour on each side or, where one is missing, the two nearest readings on each side.
    """
    nearest = sliding_window_view(np.pad(load_mw, 2, constant_values=np.nan), 5)[:, [0, 1, 3, 4]]
    follows = np.diff(hours) == 1
    between = np.append(False, follows) & np.append(follows, False)
    nearest[between, 0] = nearest[between, 3] = np.nan
    highest, lowest = np.fmax.reduce(nearest, axis=1), np.fmin.reduce(nearest, axis=1)
    enough = np.count_nonzero(~np.isnan(nearest), axis=1) >= 2
    return np.asarray(enough & ((load_mw > JUMP * highest) | (load_mw * JUMP < lowest)))


def _swings(load_mw: Floats) -> Flags:
    median = np.median(load_mw[load_mw > 0])
    return np.asarray((load_mw > SWING * median) | (load_mw * SWING < median))
