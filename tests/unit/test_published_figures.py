import numpy as np
import pandas as pd
import pytest
from pytest import approx

from firmwatt import rules
from firmwatt.rules import gads
from firmwatt.rules.capacity import Accreditation
from firmwatt.rules.gads_months import Performance
from firmwatt.rules.registration import Registration
from firmwatt.rules.steps import Working
from tests.support import published
from tests.support.folders import EST


def test_the_wind_reports_112_peak_hours_are_found_and_ranked_among_lower_hours():
    load = pd.Series(50_000.0, pd.date_range("2005-01-01", "2018-12-31 23:00", freq="h", tz=EST))
    expected = []
    for year, peaks in published.MISO_PEAK_HOURS.items():
        load[pd.Timestamp(year, 5, 31, 23, tz=EST)] = load[pd.Timestamp(year, 10, 1, 0, tz=EST)] = 200_000  # not summer
        for rank, (month, day, hour_ending, load_mw, *_) in enumerate(peaks, 1):
            end = pd.Timestamp(year, month, day, hour_ending, tz=EST)
            load[end - pd.Timedelta(hours=1)], load[end] = load_mw, load_mw - 1  # a day gives only its highest hour
            expected.append((year, rank, end, load_mw))
    assert len(expected) == 112
    assert list(rules.peak_hours(load).itertuples(index=False, name=None)) == expected


def test_the_fleets_mean_output_at_peak_is_19_16_percent():
    *_, rmax, output = zip(*(peak for peaks in published.MISO_PEAK_HOURS.values() for peak in peaks), strict=True)
    assert rules.pk_metric(output, rmax) == approx(0.1916, abs=5e-5)


def test_k_is_2855_over_4116_and_gives_a_100_mw_node_17_3_mw():
    rmax, metrics = [100, 18_110], [0.25, (4116 - 25) / 18_110]
    assert rules.k_factor(2855 / 18_210, rmax, metrics) == approx(0.6936, abs=5e-5)
    assert rules.zrc(100 * rules.allocate(2855 / 18_210, rmax, metrics)[0]) == 17.3


@pytest.mark.parametrize(
    ("sh", "rsh", "actual", "attempted", "efdh", "foh", "outages", "percent"),
    [
        (4856, 2063, 34, 34, 146.99, 773, 12, 13.43),
        (4556, 1963, 31, 31, 110.51, 407, 5, 8.29),
        (3942, 3694, 36, 36, 19.92, 504, 11, 9.26),
        (6460, 516, 17, 18, 131.03, 340, 14, 6.63),  # printed as 6.62, from actual starts in 1/T
        (6904, 62, 14, 16, 35.81, 138, 12, 2.45),
    ],
)
def test_the_five_units_of_bpm_appendix_i(sh, rsh, actual, attempted, efdh, foh, outages, percent):
    starts = {"actual_starts": actual, "attempted_starts": attempted}
    totals = rules.Totals(
        service_hours=sh,
        reserve_shutdown_hours=rsh,
        efdh=efdh,
        forced_outage_hours=foh,
        forced_outages=outages,
        **starts,
    )
    assert round(rules.eford(totals) * 100, 2) == percent


@pytest.mark.parametrize(
    ("nris", "eris", "gvtc", "tsr", "zrc"),
    [(100, 0, 100, 0, 75.0), (50, 50, 100, 50, 75.0), (50, 50, 75, 25, 56.3), (0, 100, 100, 100, 75.0)],
)
def test_the_four_examples_of_bpm_h_1_1(nris, eris, gvtc, tsr, zrc):
    row = Registration("thermal", 100, gvtc_mw=gvtc, nris_mw=nris, eris_mw=eris, firm_tsr_mw=tsr)
    assert Accreditation(row, Working()).dispatchable(0.25).zrc == zrc


def test_solar_behind_the_meter_in_bpm_appendix_v():
    solar = Accreditation(Registration("solar", 10, behind_meter=True, loss_factor=0.05), Working())
    assert solar.unmeasured(0.5).ucap_mw == 5.25
    assert [solar.measured(mw, "summer", None, None).zrc for mw in (6.5, 7.0)] == [6.8, 7.4]


def test_the_fleet_of_bpm_appendix_q():
    rate, ucap_mw = rules.fleet_xeford([100, 100, 50, 50, 20, 20, 5, 5], [0.25, 0.2, 0.15, 0.05, *[None] * 4])
    assert (round(rate, 3), round(ucap_mw, 1)) == (0.183, 285.8)


@pytest.mark.parametrize(
    ("test", "net_mw"),
    [
        ((95, 1, 0, -15.1), 78.9),
        ((300, 15, 0, -1), 284),
        ((250, 5, 100, -4.1), 140.9),
        ((50, 0.1, 0, 3.1), 53),
        ((2.5, 0), 2.5),
    ],
)
def test_net_corrected_gvtc_in_bpm_table_j_1(test, net_mw):
    assert rules.net_corrected_gvtc(*test) == approx(net_mw)


@pytest.mark.parametrize("example", published.NERC_EXAMPLES)
def test_nercs_overlapping_events(example):
    def hours(text):
        return pd.Timestamp(f"2023-{text}").timestamp() / 3600

    listed = published.NERC_EXAMPLES[example]
    events = [
        gads.Event(str(n), kind.strip("*"), hours(a), hours(b), mw, None, "*" in kind)
        for n, (kind, a, b, mw, _) in enumerate(listed)
    ]
    unit = gads.Unit(Performance.of_rows([{"year": 2023, "month": 1, "ndc_mw": 600}]), events, "UTC")
    found = [loss.equivalent_hours() for loss in unit.losses]
    assert found == approx([answer for kind, *_, answer in listed if kind != "RS"], abs=0.00501)


def test_the_eras_outage_table_and_its_lolp_example():
    table = rules.OutageTable(*zip(*published.SWIS_UNITS, strict=True))
    assert table.capacity_mw == 4705
    assert 1 - table.at_least(1) == approx(0.531244862, abs=5e-10)
    assert table.at_least([477, 490, 497]) == approx([0.014798904, 0.014466726, 0.014315091], abs=5e-10)
    assert table.at_least([1157, 1162, 1167]) == approx([1.46088e-6, 1.26949e-6, 1.12291e-6], rel=5e-6)
    # The ERA counts available = load as a loss, so its LOLP at 4,215 MW is ours just above that.
    assert table.lolp([4215, 4215.001]) == approx([0.014433041, 0.014466726], abs=5e-10)


def test_the_eras_table_a7():
    rmax, factors = np.array([50, 100, 150]), [0.25, 0.30, 0.35]
    assert rules.k_factor(100 / 300, rmax, factors) == approx(1.0526, abs=5e-5)
    assert (rmax * rules.allocate(100 / 300, rmax, factors)).round(1).tolist() == [13.2, 31.6, 55.3]


def test_aesos_penalty_and_bonus_example():
    payments = [rules.performance_payment(13, delivered, 30, 3425) for delivered in (13, 0, 50)]
    assert payments == [0, -1_335_750, 3_801_750]
    assert [0.47 + payment / 1e6 for payment in payments] == approx([0.47, -0.86, 4.27], abs=0.006)


def test_the_indices_of_ieee_rts_79():
    values = published.rts_load_mw()
    load = pd.Series(values, pd.date_range("1986-01-01", periods=len(values), freq="h", tz=EST))
    table = rules.OutageTable(
        *zip(*[(mw, rate) for count, mw, rate in published.RTS_UNITS for _ in range(count)], strict=True)
    )
    risk = rules.adequacy(table, load)
    assert (round(risk.lole_days, 5), round(risk.lolh_hours, 5), round(risk.eue_mwh)) == (1.36886, 9.39418, 1176)
    assert rules.adequacy(table, load, load_uncertainty=0.02).lole_days == approx(1.45110, abs=5e-6)
