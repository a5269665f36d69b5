"""One hour of a 100 MW intermittent resource, adjusted for its outages (BPM 4.2.3.5)."""

import numpy as np
import pytest

from firmwatt.rules.outage_treatments import adjust_for_outages

HOUR = 10
DROPPED = np.nan


def outage(treatment, mw=None, first_minute=0, stop_minute=60):
    start, end = ((HOUR * 60 + minute) * 60_000 for minute in (first_minute, stop_minute))
    return {"treatment": treatment, "mw": mw, "start": start, "end": end}


@pytest.mark.parametrize(
    ("outages", "made_mw", "expected_mw", "counted"),
    [
        ([outage("prorate", 25)], 30, 40, {"prorated"}),
        ([outage("prorate", 50, 30, 600)], 30, 40, {"prorated"}),
        ([outage("prorate", 25), outage("prorate", 25)], 30, 60, {"prorated"}),
        ([outage("prorate", 50, 0, 30), outage("prorate", 50, 30, 60)], 30, 60, {"prorated"}),
        ([outage("prorate", 50)], 60, 100, {"prorated", "above_rmax"}),
        ([outage("prorate", 50)], -1, -1, {"prorated"}),
        ([outage("prorate")], 0, DROPPED, {"fully_out"}),
        ([outage("prorate", 120, 50, 60)], 30, DROPPED, {"fully_out"}),
        ([outage("prorate", 60), outage("prorate", 40)], 0, DROPPED, {"fully_out"}),
        ([outage("exclude", 5, 59, 60), outage("prorate", 25)], 30, DROPPED, {"excluded"}),
        ([outage("exclude", 0)], 30, 30, set()),
        ([outage("exclude", None, -60, 0), outage("exclude", None, 60, 90)], 30, 30, set()),
        ([outage("exclude", None, 30, 30)], 30, 30, set()),
        ([outage(None, 25), outage("catastrophic")], 30, 30, set()),
    ],
)
def test_an_hour_is_prorated_dropped_or_left(outages, made_mw, expected_mw, counted):
    adjusted = adjust_for_outages(np.array([HOUR]), np.array([made_mw], float), np.array([100.0]), outages)
    assert adjusted.output_mw[0] == pytest.approx(expected_mw, nan_ok=True)
    assert {name for name, count in adjusted.hours.items() if count} == counted
