import pandas as pd
import pytest

from firmwatt.rules.qualification.efficiency import nominated_efficiency_mw
from firmwatt.rules.qualification.load_modifying import call_limited_credit
from firmwatt.rules.qualification.long_outages import offers_close
from tests.support.folders import EST


def test_the_credits_of_bpm_appendix_w():
    found = [round(100 * call_limited_credit(7836, -9425, mw), 1) for mw in (-9425, -9225, -8440, -7650)]
    assert found == [100, 97.4, 87.4, 77.3]


@pytest.mark.parametrize("day", ["2021-03-31", "2024-03-29", "2018-03-30"])
def test_offers_close_at_18_00_eastern_on_marchs_last_weekday(day):
    assert offers_close(int(day[:4])) == pd.Timestamp(f"{day} 18:00", tz="America/New_York").timestamp() * 1000


def test_efficiency_is_the_mean_of_summer_working_afternoons_in_prevailing_time():
    starts = pd.date_range("2021-05-25", "2021-09-05", freq="h", tz=EST)
    reduction = pd.Series(1000.0, starts)
    days = pd.bdate_range("2021-06-01", "2021-08-31", tz=EST).drop(
        pd.DatetimeIndex(["2021-06-18", "2021-07-05"], tz=EST)
    )
    for number in range(7):  # 11:00 EST starts HE 13 in daylight time
        reduction[days + pd.Timedelta(hours=11 + number)] = float(number**2)
    assert nominated_efficiency_mw(reduction.items()) == 13


@pytest.mark.parametrize(
    ("start", "cause"), [("2021-07-01 13:00", "no time zone"), ("2021-01-04 13:00-05:00", "no reduction")]
)
def test_efficiency_is_refused_without_a_performance_hour_to_be_sure_of(start, cause):
    with pytest.raises(ValueError, match=cause):
        nominated_efficiency_mw([(pd.Timestamp(start), 5.0)])
