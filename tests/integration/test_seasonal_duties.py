"""Must-offer by season and by official credit, the 31 days, and the warning of a missed RA hour."""

import numpy as np
import pandas as pd
import pytest

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Seasons, Settings
from firmwatt_engine.pipeline import HANDLERS
from tests.integration.test_must_offer import check, required
from tests.support.folders import events, hours
from tests.support.seasons import RATIO_OF_ONE, SEASONS, TIGHT, UNIT, available, posted, series

WINTER_DAY = "2022-01-15"
BY_SEASON = "resource,planning_year,season,zrc\n"


class Desk:
    def __init__(self, now, **tables):
        seasons = Seasons(from_year=2021, tier2_weight=0.8)
        self.system = InMemory(HANDLERS, Settings(planning_years=(2021,), seasons=seasons))
        self.tick(now)
        self.send(resources=UNIT, **tables)

    def send(self, **tables):
        return self.system.feed(event for name, content in tables.items() for event in events(name, content))

    def tick(self, now):
        self.system.feed([topics.TICKS.event({"now": pd.Timestamp(f"{now}-05:00").value // 10**6})])

    def open(self, kind):
        alerts = self.system.results(topics.ALERTS)
        return [each for each in alerts if each["kind"] == kind and each["status"] != "resolved"]


@pytest.mark.parametrize(
    ("committed", "least"), [("U,2021,winter,30\n", 54), ("U,2021,,10\nU,2021,winter,30\nU,2021,fall,9\n", 72)]
)
def test_a_day_owes_its_seasons_commitments_over_its_seasons_sac(tmp_path, committed, least):
    tables = {"availability": available(50), "ra_hours": posted(), "market_parameters": RATIO_OF_ONE}
    found = check(tmp_path, WINTER_DAY, settings=SEASONS, commitments=BY_SEASON + committed, **tables)
    assert required(found)[1] == pytest.approx(least)


@pytest.mark.parametrize(("day", "checked"), [("2021-11-30", 0), ("2021-12-01", 48), ("2022-03-01", 0)])
def test_a_seasons_commitment_binds_only_in_its_season_even_in_an_annual_year(tmp_path, day, checked):
    found = check(tmp_path, day, commitments=f"{BY_SEASON}U,2021,winter,30\n", status=None if checked else 2)
    assert found["checked"] == checked


@pytest.mark.parametrize(
    ("resource", "official", "least"),
    [
        ("U", "50,,", 72),
        ("U", "50,90,", 64.8),
        ("U", "50,,64", 56.25),
        ("GHOST", "50,,", 36),
        ("GHOST", "50,90,", 64.8),
    ],
)
def test_the_official_credit_binds_and_its_empty_cells_are_ours(tmp_path, resource, official, least):
    tables = {
        "official_credits": f"resource,planning_year,zrc,icap_mw,ucap_mw\n{resource},2021,{official}\n",
        "commitments": f"resource,planning_year,zrc\n{resource},2021,40\n",
    }
    assert required(check(tmp_path, **tables))[1] == pytest.approx(least)


def test_over_commitment_is_judged_for_each_season_against_what_binds():
    desk = Desk("2021-05-01 12:00", commitments=f"{BY_SEASON}U,2021,,85\nU,2021,fall,10\n")
    assert [(each["season"], each["shortfall_mw"]) for each in desk.open("over_commitment")] == [("fall", 5)]
    desk.send(official_credits=f"{BY_SEASON}U,2021,fall,95\nU,2021,spring,80\n")
    (alert,) = desk.open("over_commitment")
    assert "for spring of planning year 2021 and has an official credit of 80.0" in alert["message"]


@pytest.mark.parametrize(
    ("outages", "is_over"),
    [
        ("A,2021-09-01,2021-10-02,,yes\n", False),
        ("A,2021-09-01,2021-10-02 00:01,,yes\n", True),
        ("A,2021-09-01,2021-09-21,,yes\nB,2021-11-01,2021-11-13,51,yes\n", True),
        ("A,2021-09-01,2021-09-21,,yes\nB,2021-09-10,2021-09-30,,yes\n", False),
        ("A,2021-09-01,2021-11-30,50,yes\n", False),
        ("A,2021-09-01,2021-11-30,30,yes\nB,2021-09-01,2021-10-30,30,yes\n", True),
        ("A,2021-09-01,2021-11-30,,no\n", False),
        ("A,2021-11-10,2021-12-20,,yes\n", False),
    ],
)
def test_planned_outages_may_leave_a_unit_short_for_31_days_of_a_season(outages, is_over):
    given = "resource,outage,start,end,mw,planned\n" + "".join(f"U,{line}\n" for line in outages.split("\n")[:-1])
    desk = Desk("2021-05-01 12:00", commitments=f"{BY_SEASON}U,2021,,45\n", outages=given)  # so it owes 50 MW
    assert [each["season"] for each in desk.open("planned_outage_days")] == (["fall"] if is_over else [])
    desk.send(outages="resource,outage,start,end,planned,revision\nU,A,2021-09-01,2021-09-02,yes,1\n")
    assert desk.open("planned_outage_days") == []


class TestAMissedRaHour:
    """Winter 2020-21 is forming. It will count in planning year 2022, which is not being accredited."""

    SO_FAR = hours("2020-12-01", "2021-01-09")
    WORST = SO_FAR[-65:]

    def desk(self, now="2021-01-10 08:00", mw=0):
        cushion_mw = np.where(self.SO_FAR.isin(self.WORST), 500, 9000)
        return Desk(
            now,
            ra_hours=posted(),
            market_parameters=RATIO_OF_ONE.replace(",1,", ",1.1,"),
            load=series(self.SO_FAR, mw=9000),
            supply_cushion=series(self.SO_FAR, mw=cushion_mw),
            availability=available(times=hours("2019-09-01", "2021-01-09"), out=(self.WORST[-2:], mw)),
        )

    def test_warns_its_desk_of_the_zrcs_and_dollars_at_stake(self):
        desk = self.desk()
        desk.tick("2021-01-10 08:06")
        (alert,) = desk.open("ra_hour_missed")
        assert 2 * 100 * 0.8 / (2 * len(TIGHT)) * 1.1 == pytest.approx(alert["shortfall_mw"], abs=0.05)
        assert (alert["participant"], alert["planning_year"], alert["season"]) == ("ACME", 2022, "winter")
        assert "2021-01-09 HE 24, by 100.0 MW. At stake: about 1.4 ZRCs ($1,300)" in alert["message"]
        assert alert["notify"]

    def test_is_not_sent_again_for_an_ordinary_hour(self):
        desk, hour = self.desk(), pd.to_datetime(["2021-01-10 00:00"])
        sent = desk.send(
            load=series(hour, mw=9000), supply_cushion=series(hour, mw=9000), availability=series(hour, U=0)
        )
        assert topics.ALERTS not in {event.topic for event in sent}

    def test_is_not_raised_within_the_tolerance_or_pushed_when_old(self):
        assert self.desk(mw=90).open("ra_hour_missed") == []
        desk = self.desk("2021-02-01 08:00")
        desk.tick("2021-02-01 09:00")
        assert [each["notify"] for each in desk.open("ra_hour_missed")] == [False]

    def test_ends_when_tighter_hours_displace_it(self):
        desk, later = self.desk(), hours("2021-01-10", "2021-01-10")[:2]
        desk.send(load=series(later, mw=9000), supply_cushion=series(later, mw=100))
        assert desk.open("ra_hour_missed") == []

    def test_ends_when_its_season_is_posted_and_not_when_an_earlier_one_is(self):
        desk, fall = self.desk(), hours("2020-10-01", "2020-10-01")
        desk.send(ra_hours=posted(fall, fall))
        assert len(desk.open("ra_hour_missed")) == 1
        desk.send(ra_hours=posted(self.WORST, self.WORST))
        assert desk.open("ra_hour_missed") == []
