"""A live system compares an upload with what it holds. The tests share one system."""

import pytest

from tests.integration.test_cross_checks import OUTAGE
from tests.integration.test_must_offer import offers
from tests.support.folders import hours
from tests.support.live import Live, eventually
from tests.support.seasons import RATIO_OF_ONE, SEASONS, UNIT, available, posted, series

DAY = hours("2020-07-01", "2020-07-01")


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cross_checks")
    (folder / "firmwatt.toml").write_text(SEASONS)
    with Live(folder / "data", folder / "firmwatt.toml") as live:
        live.send(resources=f"{UNIT}W,wind,100,,,,ACME\n", meter=series(DAY, W=40), load=series(DAY, mw=900))
        live.send(offers=offers(95))
        yield live


def previewed(live, table, content):
    return live.preview(table, content).json()["warnings"]


@pytest.mark.parametrize(
    ("table", "content", "words"),
    [
        ("meter", series(DAY, W=4), "24 changed values of mw goes from 40 to 4."),
        ("meter", series(DAY, W=0), "from 40 to 0."),
        ("meter", series(DAY[:1], W=0.04), "mw goes from 40 to 0.04"),
        ("load", series(DAY, mw=90), "from 900 to 90."),
        ("resources", UNIT.replace("100", "1000"), "rmax_mw goes from 100 to 1,000"),
        ("resources", "resource,type,rmax_mw,effective_from\nW,wind,0.1,2021-01-01\n", "from 100 to 0.1"),
        ("offers", offers(30_000), "48 changed values of mw goes from 95 to 30,000"),
        ("meter", series(DAY, W=20), None),
        ("meter", series(DAY[:3], W=0), None),
        ("meter", series(DAY, W=4, deleted="yes"), None),
        ("offers", offers(5), None),
    ],
)
def test_a_preview_gives_both_figures_when_they_are_out_of_scale(live, table, content, words):
    found = [each for each in previewed(live, table, content) if "what it replaces" in each]
    assert [words in each for each in found] == ([True] if words else [])


@pytest.mark.parametrize(
    ("table", "content", "words"),
    [
        ("meter", series(DAY, W=0.04), ("from 40 to 0.04", "its RMax is 100 MW")),
        ("offers", offers(30_000), ("from 95 to 30,000", "counts as no offer")),
    ],
)
def test_the_receipt_warns_as_the_preview_did(live, table, content, words):
    preview, reply = previewed(live, table, content), live.post(table, content)
    live.settled(reply)
    live.settled(live.withdraw(reply.json()["id"]))
    assert all(each in " ".join(found) for each in words for found in (preview, reply.json()["warnings"]))


def test_an_outage_that_comes_after_the_availability_raises_an_alert_until_they_agree(live):
    def is_alerted():
        return any("GADS has it fully out" in each["message"] for each in live.alerts() if each["status"] == "warning")

    live.send(availability=available(), ra_hours=posted(), market_parameters=RATIO_OF_ONE)
    assert not is_alerted()
    live.send(gads_events=OUTAGE.format("PO"))
    eventually(is_alerted)
    live.send(availability=series(hours("2020-01-20", "2020-01-20"), U=0))
    eventually(lambda: not is_alerted())
