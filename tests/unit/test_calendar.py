import numpy as np
import pandas as pd
import pytest

from firmwatt.rules.calendar import Hours, month_of, planning_year_of, year_hours


@pytest.mark.parametrize(
    "timezone", ["Etc/GMT+5", "America/Edmonton", "Australia/Sydney", "Europe/London", "Pacific/Kiritimati"]
)
def test_the_calendar_agrees_with_pandas(timezone):
    hours = np.concatenate([year_hours(year, timezone).hour for year in (1996, 2020, 2099)])
    local, found = pd.to_datetime(hours, unit="h", utc=True).tz_convert(timezone), Hours.of(hours, timezone)
    assert found.month.tolist() == local.month.tolist()
    assert found.hour_ending.tolist() == (local.hour + 1).tolist()
    assert found.day.astype("datetime64[D]").tolist() == local.date.tolist()
    assert [month_of(hour, timezone) for hour in hours.tolist()] == (local.year * 12 + local.month - 1).tolist()


def test_a_leap_year_has_8784_hours_and_a_planning_year_starts_on_1_june():
    assert [len(year_hours(year, "America/Chicago").hour) for year in (2019, 2020)] == [8760, 8784]
    assert [planning_year_of(day) for day in ("2021-05-31", "2021-06-01")] == [2020, 2021]
