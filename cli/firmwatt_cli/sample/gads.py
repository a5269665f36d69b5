"""The sample's GADS records. Each month's hours add up with its events."""

import numpy as np
import pandas as pd

from firmwatt.rules.gads import FULL_OUTAGES
from firmwatt_cli.sample.resources import CLASSES, UnitClass

OWN_CAUSES, OUTSIDE_CAUSES = (1000, 1040, 3110, 4400, 4609, 5079), (3710, 9036, 9130, 9300)
EVENT_COLUMNS = ["resource", "event", "type", "start", "end", "available_mw", "cause_code"]


def records(random: np.random.Generator, today: pd.DataFrame, years: range) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns the monthly performance table and the events table for the thermal units that have a class."""
    edges = pd.date_range(f"{years[0]}-01-01", f"{years[-1] + 1}-01-01", freq="MS")
    hours = ((edges - edges[0]) / pd.Timedelta(hours=1)).to_numpy()
    units = today[(today.type == "thermal") & today.unit_class.notna()]
    months, events = [], []
    for number, (name, unit_class, ndc_mw) in enumerate(zip(units.index, units.unit_class, units.gvtc_mw, strict=True)):
        kind = CLASSES[unit_class]
        unit_events = _events(random, kind, ndc_mw, hours[-1])
        out = np.array([(start, end) for event_type, start, end, *_ in unit_events if event_type in FULL_OUTAGES])[
            :, :, None
        ]
        available = np.diff(hours) - (np.minimum(out[:, 1], hours[1:]) - np.maximum(out[:, 0], hours[:-1])).clip(0).sum(
            axis=0
        )
        demand = (
            kind.running * random.uniform(0.7, 1.3, len(available)) * (1 + 0.4 * np.isin(edges.month[:-1], (1, 7, 8)))
        )
        service = (available * demand.clip(0, 1)).round(2)
        starts = np.where(service > 0, random.poisson(1 + 6 * (1 - kind.running), len(available)), 0)
        columns = {"year": edges.year[:-1], "month": edges.month[:-1], "ndc_mw": ndc_mw, "service_hours": service}
        columns |= {"reserve_shutdown_hours": (available - service).round(2).clip(0) + 0.0}
        columns |= {"attempted_starts": starts + (random.random(len(starts)) < 0.04), "actual_starts": starts}
        frame = pd.DataFrame({"resource": name, **columns})
        months.append(frame.drop(index=len(frame) - 26) if number == 4 else frame)  # one unit has a gap
        events += [(name, count, *event) for count, event in enumerate(unit_events, 1)]
    table = pd.DataFrame(events, columns=EVENT_COLUMNS)
    for edge in ("start", "end"):
        table[edge] = edges[0] + pd.to_timedelta((table[edge] * 60).round(), unit="min")
    return pd.concat(months), table


def _events(
    random: np.random.Generator, kind: UnitClass, ndc_mw: float, length: float
) -> list[tuple[str, float, float, float | None, int]]:
    """Returns one unit's events, in order and without overlap, as (type, start hour, end hour, available MW, cause)."""
    events, now, next_overhaul = [], 0.0, random.uniform(1900, 2900)
    repair_hours = kind.rate * random.lognormal(-0.1, 0.4) * 900
    while (now := now + round(random.exponential(420) + 1, 1)) < length - 1:
        event_type, duration, available_mw = "PO", random.uniform(170, 500), None
        if now > next_overhaul:
            next_overhaul += 8766
        else:
            event_type = ("U1", "U2", "U3", "SF", "MO", "D1", "D1", "D2", "D3", "D4")[random.integers(10)]
            duration = random.exponential(repair_hours) + 0.5
            available_mw = round(ndc_mw * random.uniform(0.5, 0.9), 1) if event_type[0] == "D" else None
        causes = OUTSIDE_CAUSES if event_type != "PO" and random.random() < 0.12 else OWN_CAUSES
        end = min(length, round(now + duration, 1))
        events.append((event_type, now, end, available_mw, causes[random.integers(len(causes))]))
        now = end
    return events
