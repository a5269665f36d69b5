import pandas as pd
import pytest
from pytest import approx

from firmwatt import rules

COLUMNS = ["event", "type", "start", "end", "available_mw", "cause_code"]


def rates(events=(), first="2019-09", last="2020-08", skip=(), **monthly):
    """By default a unit that runs 500 hours a month and is never in reserve, so EFORd = (FOH + EFDH) / (FOH + SH)."""
    months = [month for month in pd.period_range(first, last, freq="M") if str(month) not in skip]
    usual = {
        "ndc_mw": 100,
        "service_hours": 500,
        "reserve_shutdown_hours": 0,
        "attempted_starts": 1,
        "actual_starts": 1,
    }
    performance = pd.DataFrame(
        [{"resource": "U", "year": m.year, "month": m.month, **usual, **monthly} for m in months]
    )
    listed = pd.DataFrame([dict(zip(COLUMNS, event, strict=False)) for event in events], columns=COLUMNS).assign(
        resource="U"
    )
    return rules.outage_rates(performance, listed, 2021).loc["U"]


def test_a_unit_with_no_events_has_a_rate_of_zero():
    assert rates().xeford == 0


def test_only_a_derating_needs_the_months_capacity():
    assert rates(ndc_mw=None).xeford == 0
    with pytest.raises(KeyError, match="ndc_mw is needed for a derating in 2020-03"):
        rates([(1, "D1", "2020-03-02", "2020-03-03", 50)], ndc_mw=None)


def test_events_are_clipped_to_the_window_and_an_open_one_runs_to_its_end():
    found = rates(
        [(1, "U1", "2019-08-30", "2019-09-02"), (2, "U2", "2020-08-30", None), (3, "PO", "2020-01-05", "2020-02-05")]
    )
    assert found.xeford == approx(72 / 6072)


def test_causes_outside_management_control_count_in_eford_alone():
    found = rates([(1, "U1", "2019-10-01", "2019-10-02", None, 9036)], first="2019-01")
    assert (found.xeford, found.eford) == approx((0, 24 / 6024))


def test_an_excluded_derating_still_sizes_the_next():
    found = rates([(1, "D1", "2020-03-01", "2020-03-03", 70, 9130), (2, "D1", "2020-03-02", "2020-03-04", 50, 1000)])
    assert found.xeford == approx(0.2 * 48 / 6000)


def test_deratings_in_reserve_shutdown_are_left_out():
    found = rates([(1, "RS", "2020-03-01", "2020-03-02"), (2, "D1", "2020-03-01 12:00", "2020-03-02 10:00", 50)])
    assert found.xeford == approx(0.5 * 10 / 6000)


def test_only_the_last_unbroken_run_counts_and_it_needs_twelve_months():
    assert rates([(1, "U1", "2018-03-01", "2018-04-01")], first="2018-01", skip=["2019-08"]).xeford == 0
    assert rates(first="2018-01", skip=["2019-09"]).xeford is pd.NA


@pytest.mark.parametrize("year_end", ["2020-01-01 00:00", "2019-12-31 23:59"])
def test_an_event_split_at_the_years_end_is_one_occurrence(year_end):
    peaker = {"service_hours": 100, "reserve_shutdown_hours": 600}
    whole = rates([(9, "U1", "2019-12-30", "2020-01-03", None, 1000)], **peaker).xeford
    assert (
        rates(
            [(9, "U1", "2019-12-30", year_end, None, 1000), (1, "U1", "2020-01-01", "2020-01-03", None, 1000)], **peaker
        ).xeford
        == whole
    )
    assert (
        rates(
            [(9, "U1", "2019-12-30", year_end, None, 1000), (1, "U1", "2020-01-01", "2020-01-03", None, 4400)], **peaker
        ).xeford
        > whole
    )


def test_low_service_hours_are_raised_by_the_share_of_good_starts():
    found = rates([(1, "U1", "2020-03-01", "2020-03-02")], service_hours=1, attempted_starts=2)
    assert found.xeford == approx(24 / (24 + 12 + (80 - 12) / 2))


def test_a_unit_that_never_ran_has_a_rate_and_not_a_division_by_zero():
    idle = {"service_hours": 0, "attempted_starts": 0, "actual_starts": 0}
    assert rates(**idle).xeford == 0
    assert rates([(1, "U1", "2019-01-01", None)], **idle).xeford == 1


@pytest.mark.parametrize(
    ("mw", "credits"), [(56.25, 56.3), (3 * 0.95, 2.9), (0.05, 0.1), (0.0499, 0), (314.65, 314.7), (2.849999, 2.8)]
)
def test_zrcs_round_half_up(mw, credits):
    assert rules.zrc(mw) == credits
