"""An offer does not wait for must-offer to judge a whole fleet again. The worker is on a real Valkey."""

import pytest

from firmwatt.events import topics
from firmwatt.runtime import session as sessions
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import HANDLERS, MUST_OFFER
from tests.integration.test_must_offer import offers
from tests.support.cluster import logged
from tests.support.folders import events
from tests.support.workers import by_hand, recover

UNITS, DAYS = [f"U{number}" for number in range(10)], ["2021-07-15", "2021-07-16", "2021-07-17"]


def fleet(mw):
    return events(
        "resources", "resource,type,rmax_mw,eford\n" + "".join(f"{each},thermal,{mw},0.2\n" for each in UNITS)
    )


def judged_again(system):
    return [record for _, record in logged(system, topics.VERDICTS) if record["revision"] == 2]


@pytest.mark.parametrize("crashes", [False, True])
def test_an_offer_goes_ahead_of_a_wave_of_credits_and_nothing_of_the_wave_is_lost(crashes, tmp_path, monkeypatch):
    monkeypatch.setattr(sessions, "MIN_RUN_SECONDS", 0)
    settings = Settings(planning_years=(2021,), must_offer={"markets": ["DA"]})
    first = [
        *fleet(100),
        *events("commitments", "resource,planning_year,zrc\n" + "".join(f"{u},2021,80\n" for u in UNITS)),
    ]
    for unit in UNITS:
        first += [each for day in DAYS for each in events("offers", offers(100, day, markets=["DA"], resource=unit))]
    credits, offer = fleet(90), events("offers", offers(0, DAYS[-1], markets=["DA"], resource="U9"))
    with by_hand(tmp_path, HANDLERS, settings) as system:
        upstream = [stage for stage in system.pipeline if stage.name != MUST_OFFER.name]
        system.append(first)
        session = recover(system)
        system.append(credits)
        recover(system, *upstream)
        session.catch_up()

        while session.hold and not judged_again(system):
            session.checkpoint(has_pending=lambda: True)
        assert session.hold and [each["day"] for each in judged_again(system)] == [DAYS[0]] * len(UNITS)
        system.append(offer)
        recover(system, *upstream)
        if crashes:
            recover(system, system.pipeline[-1])
        else:
            session.catch_up()
            session.checkpoint()
        verdicts = judged_again(system)

    if not crashes:
        assert [each["resource"] for each in verdicts[len(UNITS) :][:3]] == ["U9", "U9", "U0"]
    assert len(verdicts) == len(UNITS) * len(DAYS)
    (expected := InMemory(HANDLERS, settings)).feed([*first, *credits, *offer])
    latest = {(each["resource"], each["day"]): (each["status"], each["required_mw"]) for each in verdicts}
    assert latest == {
        (it["resource"], it["day"]): (it["status"], it["required_mw"]) for it in expected.results(topics.VERDICTS)
    }
