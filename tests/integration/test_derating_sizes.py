"""A derating's size may be given as the MW that stayed available, the MW lost, or the share lost."""

import io

import pandas as pd
import pytest
from pytest import approx

from firmwatt import rules
from firmwatt.errors import InvalidValueError
from tests.support.folders import credits_of, refusal, rows, write

RESOURCES = "resource,type,rmax_mw\nG,thermal,200\n"
TEN_DAYS = "G,1,D1,2020-04-10,2020-04-20"


def performance(april_ndc_mw=200):
    """A year of 500 service hours a month and no reserve, so that XEFORd is the equivalent hours over 6,000."""
    months = pd.period_range("2019-09", "2020-08", freq="M")
    return pd.DataFrame({"resource": "G", "year": months.year, "month": months.month}).assign(
        ndc_mw=[april_ndc_mw if month == 4 else 200 for month in months.month],
        service_hours=500,
        reserve_shutdown_hours=0,
        attempted_starts=1,
        actual_starts=1,
    )


def events(size_headers, *lines):
    return "\n".join([f"resource,event,type,start,end,{size_headers}", *lines])


def hours_in_credit(folder, table, april_ndc_mw=200):
    write(folder, resources=RESOURCES, gads_performance=performance(april_ndc_mw), gads_events=table)
    return credits_of(folder)["G"]["xeford"] * 6000


def hours_in_frames(table, april_ndc_mw=200):
    return rules.outage_rates(performance(april_ndc_mw), pd.read_csv(io.StringIO(table)), 2021).xeford["G"] * 6000


@pytest.mark.parametrize(
    ("table", "april_ndc_mw", "hours"),
    [
        (events("available_mw", f"{TEN_DAYS},150"), 200, 60),
        (events("lost_mw", f"{TEN_DAYS},50"), 200, 60),
        (events("lost_share", f"{TEN_DAYS},0.25"), 200, 60),
        (events("lost_mw", f"{TEN_DAYS},50"), 100, 120),
        (events("lost_share", f"{TEN_DAYS},0.25"), 100, 60),
        (events("lost_mw", f"{TEN_DAYS},0"), 200, 0),
        (events("lost_mw", f"{TEN_DAYS},250"), 200, 240),
        (events("available_mw,lost_mw,lost_share", f"{TEN_DAYS},150,20,0.5"), 200, 60),
        (events("available_mw,lost_mw,lost_share", f"{TEN_DAYS},0,20,0.5"), 200, 240),
        (events("available_mw,lost_mw,lost_share", f"{TEN_DAYS},,20,0.5"), 200, 24),
    ],
)
def test_the_first_size_given_is_set_against_the_months_ndc(tmp_path, table, april_ndc_mw, hours):
    assert hours_in_credit(tmp_path, table, april_ndc_mw) == approx(hours)
    assert hours_in_frames(table, april_ndc_mw) == approx(hours)


@pytest.mark.parametrize(
    ("second", "hours"),
    [("130,,,", 60 + 2.4), (",20,,", 60 + 2.4), (",,0.1,", 60 + 2.4), (",190,,", 60 + 18), (",20,,yes", 54 + 2.4)],
)
def test_a_loss_adds_to_those_already_running_unless_it_is_dominant(tmp_path, second, hours):
    headers = "available_mw,lost_mw,lost_share,dominant"
    table = events(headers, f"{TEN_DAYS},,50,,", f"G,2,D1,2020-04-12,2020-04-13,{second}")
    assert hours_in_credit(tmp_path, table) == approx(hours)


@pytest.mark.parametrize(("header", "old", "new"), [("lost_mw", 50, 100), ("lost_share", 0.25, 0.5)])
def test_deratings_of_two_sizes_are_not_joined_at_the_new_year(header, old, new):
    table = events(header, f"G,9,D1,2019-12-31,2020-01-01,{old}", f"G,1,D1,2020-01-01,2020-01-02,{new}")
    assert hours_in_frames(table) == approx(6 + 12)


def test_a_derating_with_no_size_is_refused_until_its_header_is_named():
    table = events("Cut (%)", f"{TEN_DAYS},25")
    message = refusal("gads_events", table, ignore=["Cut (%)"])
    assert all(word in message for word in ("row 2", "available_mw", "lost_mw", "lost_share", "columns"))
    (row,) = rows("gads_events", table, columns={"lost_share": "Cut (%)"})
    assert (row["available_mw"], row["lost_mw"], row["lost_share"]) == (None, None, 0.25)


def test_a_percentage_is_not_taken_for_a_fraction():
    table = events("lost_share", f"{TEN_DAYS},25")
    assert "lost_share" in refusal("gads_events", table)
    with pytest.raises(InvalidValueError, match="row 1, column 'lost_share': 25 is not from 0 to 1"):
        hours_in_frames(table)
