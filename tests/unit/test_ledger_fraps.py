import math

import pytest
from pytest import approx

from firmwatt.rules.market.ledger.facts import Obligation, Source
from firmwatt.rules.market.ledger.frap import frap_deadline, frap_test, local_share, path_warnings
from firmwatt.rules.market.ledger.results import Account, Frap
from firmwatt.rules.market.zones import Zone
from tests.support.ledger import at, convert, facts, frap, outcomes, run, transfer

SOURCES = {"near": Source("Z1", "L", 200), "far": Source("Z2", "L", 200), "abroad": Source("E", "L", 200)}
OTHER_ZONES = Zone("Z2", 500), Zone("E", external=True)


def plan(*entries, lcr_mw=800, sources=SOURCES, **others):
    """An LSE with 100 MW of a zone's 1,000, which has converted everything. Only these entries' verdicts are kept."""
    others = {"obligations": {("L", "Z1"): Obligation(100)}} | others
    market = facts(sources, [Zone("Z1", 1000, lcr_mw), *OTHER_ZONES], **others)
    ledger = run(market, *(convert("L", name, 200) for name in sources), *entries)
    del ledger.verdicts[: len(sources)]
    return ledger


def test_the_manuals_first_plan_passes_with_the_least_local_zrcs_that_it_may():
    assert frap_test(40, 10, 80 / 100) == (True, approx(40), approx(10))
    ledger = plan(frap("L", "near", 40), frap("L", "far", 10))
    assert ledger.fraps == [Frap("L", "far", "Z2", "Z1", 10), Frap("L", "near", "Z1", "Z1", 40)]
    assert ledger.accounts["L", "near"] == Account(converted=2000, in_frap=400)


def test_the_manuals_second_plan_fails_since_at_most_15_mw_may_be_remote():
    assert frap_test(60, 20, 80 / 100) == (False, approx(80), approx(15))
    ledger = plan(frap("L", "near", 60), frap("L", "far", 20))
    assert outcomes(ledger) == ["accepted", ("local_share", 5)]
    assert "60.0 MW of local ZRCs, which allow 15.0 MW; 20.0 MW need 80.0 MW" in ledger.verdicts[1].message


def test_remote_zrcs_add_up_and_external_ones_are_remote():
    ledger = plan(frap("L", "near", 60), frap("L", "far", 10), frap("L", "abroad", 5.1), frap("L", "abroad", 5))
    assert outcomes(ledger) == ["accepted", "accepted", ("local_share", 0.1), "accepted"]


def test_a_remote_entry_before_the_local_one_is_told_why_it_failed():
    ledger = plan(frap("L", "far", 10), frap("L", "near", 40))
    assert outcomes(ledger) == [("local_share", 10), "accepted"]
    assert "enter local ZRCs first" in ledger.verdicts[0].message


def test_an_lcr_at_or_over_the_prmr_allows_no_remote_zrc_and_no_lcr_allows_any():
    assert local_share(Zone("Z1", 100, 120)) == 1
    assert frap_test(50, 0, 1) == (True, 0, 0)
    assert frap_test(0, 50, 0) == (True, 0, math.inf)
    assert outcomes(plan(frap("L", "near", 90), frap("L", "far", 0.1), lcr_mw=1200))[-1] == ("local_share", 0.1)
    assert outcomes(plan(frap("L", "far", 100), lcr_mw=0)) == ["accepted"]


@pytest.mark.parametrize(("opted_out_mw", "room_mw"), [(0, 60), (25, 35)])
def test_a_plan_and_what_is_opted_out_are_at_most_the_prmr(opted_out_mw, room_mw):
    entries = frap("L", "near", 40), frap("L", "near", room_mw + 0.1), frap("L", "near", room_mw)
    ledger = plan(*entries, obligations={("L", "Z1"): Obligation(100, opted_out_mw)})
    assert outcomes(ledger) == ["accepted", ("prmr", 0.1), "accepted"]
    assert ledger.fraps == [Frap("L", "near", "Z1", "Z1", 40 + room_mw)]


def test_zrcs_in_a_plan_cannot_be_sold_nor_sold_ones_planned():
    entries = frap("L", "near", 50), transfer("L", "Q", "near", 150.1), transfer("L", "Q", "near", 140)
    assert outcomes(plan(*entries, frap("L", "near", 10.1)))[1:] == [("balance", 0.1), "accepted", ("balance", 0.1)]


@pytest.mark.parametrize(
    ("served", "load_zone", "zone", "test", "words"),
    [
        ([], None, "Z1", "obligation", "no PRMR in any zone"),
        (["Z1"], "Z2", "Z1", "obligation", "no PRMR in zone Z2"),
        (["Z1", "Z2"], None, "Z1", "zone", "Name one as load_zone"),
        (["Z1"], "Z7", "Z1", "zone", "Z7, is not in zones"),
        (["Z1"], "Z1", "Z7", "zone", "Z7, which is not in zones"),
        (["Z1"], "Z1", None, "zone", "G has no zone"),
    ],
)
def test_a_plan_needs_known_zones_and_load_in_one(served, load_zone, zone, test, words):
    obligations = {("L", name): Obligation(100) for name in served}
    ledger = plan(
        frap("L", "G", 1, load_zone=load_zone), sources={"G": Source(zone, "L", 200)}, obligations=obligations
    )
    assert outcomes(ledger) == [(test, None)]
    assert words in ledger.verdicts[0].message


def test_a_plan_after_marchs_seventh_business_day_only_warns():
    assert [frap_deadline(year) for year in (2020, 2021, 2025)] == ["2020-03-10", "2021-03-09", "2025-03-11"]
    ledger = plan(frap("L", "near", 1, time=at("2021-03-10") - 1), frap("L", "near", 1, time="2021-03-10"))
    assert outcomes(ledger) == ["accepted"] * 2
    assert [one.warnings for one in ledger.verdicts] == [(), ("FRAPs were due on 2021-03-09.",)]


@pytest.mark.parametrize("time", ["2021-03-01", "2021-05-01"])
@pytest.mark.parametrize(("committed", "cleared"), [(200, 1400), (40, 0)])
def test_commitments_include_a_plan_whether_it_came_before_or_after_the_auction(time, committed, cleared):
    ledger = plan(frap("L", "near", 60, time=time), committed={"near": committed})
    assert ledger.accounts["L", "near"] == Account(converted=2000, in_frap=600, cleared=cleared)


def test_plans_and_hucs_are_each_warned_of_beyond_a_zones_room():
    zones = {"Z1": Zone("Z1", 100, 80), "Z2": Zone("Z2", 100, cel_mw=20)}

    def warnings(frap_mw, huc_mw):
        fraps = [Frap("L", "G", "Z2", "Z1", 10), Frap("M", "G", "Z2", "Z1", frap_mw), Frap("M", "H", "Z1", "Z1", 70)]
        return path_warnings(fraps, [("Z2", "Z1", huc_mw)], zones)

    into, out = "into zone Z1 exceed its requirement less its LCR", "out of zone Z2 exceed its export limit"
    assert warnings(10, 20) == []
    assert warnings(10.1, 20) == [f"FRAPs {into}, 20.0 MW.", f"FRAPs {out}, 20.0 MW."]
    assert warnings(10, 20.1) == [f"HUCs {into}, 20.0 MW.", f"HUCs {out}, 20.0 MW."]
    assert plan(hucs=[("Z2", "Z1", 200.1)]).warnings == [f"HUCs {into}, 200.0 MW."]
