import random
from collections import Counter
from dataclasses import replace

import pytest
from pytest import approx

from firmwatt.rules.market.auction.clearing import AuctionError, Award, Clearing, ZoneClearing, clear_auction
from firmwatt.rules.market.auction.offers import Offer
from firmwatt.rules.market.auction.settlement import Hedge, Load, settle
from firmwatt.rules.market.zones import Zone
from tests.support.auctions import random_auction

APPENDIX_P = {  # ACP, PRMR, committed ZRCs
    "Z1": (5.00, 18476.0, 18742.0),
    "Z2": (5.00, 13728.2, 13590.0),
    "Z3": (5.00, 10129.1, 10551.0),
    "Z4": (5.00, 9794.6, 8462.1),
    "Z5": (5.00, 8456.3, 7952.8),
    "Z6": (5.00, 18720.6, 17054.6),
    "Z7": (257.53, 21945.3, 21727.5),
    "Z8": (4.75, 7986.9, 10183.1),
    "Z9": (6.88, 21711.7, 20893.7),
    "Z10": (4.75, 5030.6, 5244.2),
    "E20": (4.90, 0, 347.2),
    "E22": (5.00, 0, 633.8),
    "E23": (5.00, 0, 30.1),
    "E24": (5.00, 0, 148.4),
    "E26": (4.92, 0, 24.0),
    "E27": (4.89, 0, 168.3),
    "E28": (4.90, 0, 226.5),
}
SEPARATED = {"A": (2, 100, 130), "B": (8, 100, 70)}


def cleared(results, fraps=(), alone=()):
    """The zones and the clearing, from each zone's ACP, PRMR and committed ZRCs. Those in no FRAP are the Seller's."""
    zones, clearings, awards = [], [], [Award(frap, frap.mw) for frap in fraps]
    for name, (acp, prmr_mw, mw) in results.items():
        zones.append(Zone(name, prmr_mw, cone=260, external=not prmr_mw))
        clearings.append(ZoneClearing(name, prmr_mw, mw, mw, 0, 0, 260, acp, ("system",), "", name in alone))
        sold_mw = mw - sum(frap.mw for frap in fraps if frap.zone == name)
        awards.append(Award(Offer(name, name, 0, sold_mw, "Seller"), sold_mw))
    return zones, Clearing(clearings, awards, 0)


def statements(settlement):
    return {(each.participant, each.zone): each for each in settlement.statements}


def test_appendix_p_to_the_dollar():
    """The paths of its HUCs and its FRAP are inferred from its printed totals."""
    hedges = [Hedge("Z8", "Z9", 106), Hedge("E20", "Z1", 337.9), Hedge("E27", "Z1", 46.2), Hedge("E27", "Z9", 4)]
    day = settle(*cleared(APPENDIX_P, [Offer("Plan", "E20", 0, 27.3, load_zone="Z8")], {"Z7", "Z9"}), hedges)
    assert [round(day.load_pays), round(day.zrcs_earn), round(day.pool)] == [6_259_307, 6_202_088, 56_951]
    assert (day.hedge_payments, day.frap_gains, day.pooled_gains) == (272.61, 4.10, 4.10)
    assert day.export_price == approx(4.77, abs=0.005)
    zdb = Counter()
    for zone in day.zones:
        zdb[" ".join(zone.benefit_zone)] += zone.zdb
    assert {names: round(dollars) for names, dollars in zdb.items()} == {
        "E22 E23 E24 Z1 Z2 Z3 Z4 Z5 Z6": 405,
        "Z7": 55_051,
        "Z9": 1_494,
        **dict.fromkeys(("Z10 Z8", "E20 E28", "E26", "E27"), 0),
    }
    assert [round(zone.net_acp, 4) for zone in day.zones[:10]] == [4.9949] * 6 + [255.0214, 4.75, 6.8112, 4.75]
    assert day.zones[-1].net_acp is None


def test_lses_share_the_benefit_by_the_load_that_they_have_not_hedged():
    day = settle(*cleared(SEPARATED), [Hedge("A", "B", 20, "Ash")], [Load("Ash", "B", 40), Load("Birch", "B", 45)])
    in_b = {
        who: (each.load_pays, each.hedge_payments, each.zdb, each.net)
        for (who, zone), each in statements(day).items()
        if zone == "B"
    }
    assert in_b == {
        "Ash": (320, 120, 15, -185),
        "Birch": (360, 0, 33.75, -326.25),
        "": (120, 0, 11.25, -108.75),
        "Seller": (0, 0, 0, 560),
    }
    assert [zone.net_acp for zone in day.zones] == [2, 7.4]


def test_load_is_scaled_up_where_the_lcr_exceeds_the_prmr():
    zones, clearing = cleared(SEPARATED)
    zones[0] = replace(zones[0], prmr_mw=90, opted_out_mw=10, lcr_mw=100)
    ash = statements(settle(zones, clearing, loads=[Load("Ash", "A", 40)]))["Ash", "A"]
    assert (ash.load_mw, ash.load_pays) == (50, 100)


def test_a_frap_from_a_cheaper_zone_pays_the_deliverability_charge_once():
    day = settle(*cleared(SEPARATED, [Offer("Plan", "A", 0, 10, "Ash", load_zone="B")]), loads=[Load("Ash", "B", 10)])
    at_resource, at_load = statements(day)["Ash", "A"], statements(day)["Ash", "B"]
    assert at_load.zdc == at_load.load_pays - at_resource.zrcs_earn == 60
    assert at_resource.net + at_load.net == -60 + at_load.zdb


def test_a_fraps_gain_goes_to_the_load_where_its_resource_is():
    day = settle(*cleared(SEPARATED, [Offer("Plan", "B", 0, 10, "Ash", load_zone="A")]), loads=[Load("Ash", "A", 10)])
    assert (day.frap_gains, day.pooled_gains, day.pool) == (60, 0, 180)
    assert [zone.zdb for zone in day.zones] == [0, 240]
    assert sum(each.net for each in day.statements if each.participant == "Ash") == 0


@pytest.mark.parametrize(
    ("hedges", "expected"),
    [
        ([Hedge("B", "A", 10)], [(0, 0)]),
        ([Hedge("E", "B", 30), Hedge("E", "B", 10, kind="zdc")], [(7.5, 45), (2.5, 15)]),
        ([Hedge("A", "B", 25, "Ash"), Hedge("A", "B", 6, "Ash", "zdc")], [(5, 30), (6, 36)]),
        ([Hedge("A", "B", 45), Hedge("A", "B", 15)], [(45, 135), (15, 45)]),
        ([Hedge("A", "B", 120)], [(100, 180)]),
    ],
    ids=[
        "inactive",
        "cut to the source's ZRCs",
        "a HUC cut to its LSE's PRMR",
        "cut to the surplus",
        "cut to the sink",
    ],
)
def test_a_hedge_is_paid_for_no_more_than_stands_behind_it(hedges, expected):
    day = settle(*cleared({"A": (2, 100, 120), "B": (8, 100, 70), "E": (2, 0, 10)}), hedges, [Load("Ash", "B", 5)])
    assert [(each.active_mw, each.payment) for each in day.hedges] == expected
    assert day.pool == 180 - day.hedge_payments


def test_a_zone_with_its_own_constraint_is_not_grouped_with_others_at_its_price():
    results = {"A": (2, 100, 130), "B": (8, 100, 70), "C": (8, 100, 100)}
    assert [zone.zdb for zone in settle(*cleared(results)).zones] == [0, 90, 90]
    assert [zone.zdb for zone in settle(*cleared(results, alone={"B"})).zones] == [0, 180, 0]


def test_in_a_shortage_load_gets_back_what_no_zrc_earned():
    day = settle(*cleared({"A": (250, 100, 80)}))
    assert (day.pool, day.export_price, day.zones[0].net_acp) == (5000, 0, 200)


def test_a_negative_pool_is_charged_to_all_load():
    day = settle(*cleared({"A": (250, 100, 130), "B": (240, 200, 170)}))
    assert (day.pool, [zone.zdb for zone in day.zones]) == (-300, [-100, -200])


@pytest.mark.parametrize(
    ("hedges", "loads", "words"),
    [
        ([Hedge("X", "B", 1)], [], "from X to B"),
        ([Hedge("A", "B", -1)], [], "-1 MW"),
        ([], [Load("Ash", "X", 1)], "not a local zone"),
        ([], [Load("Ash", "A", -1)], "-1 MW"),
        ([], [Load("Ash", "A", 101)], "101.0 MW of PRMR"),
    ],
)
def test_a_hedge_or_a_load_that_does_not_fit_the_zones_is_refused(hedges, loads, words):
    with pytest.raises(AuctionError, match=words):
        settle(*cleared(SEPARATED), hedges, loads)


def test_zones_other_than_those_cleared_are_refused():
    zones, clearing = cleared(SEPARATED)
    with pytest.raises(AuctionError, match="not the zones"):
        settle([replace(zones[0], prmr_mw=99), zones[1]], clearing)


@pytest.mark.parametrize("seed", [*range(30), 332, 385])  # the last two have a pooled gain and a negative pool
def test_money_balances_to_the_cent_in_any_order(seed):
    auction, dice = random_auction(seed), random.Random(seed)
    clearing = clear_auction(auction.zones, auction.offers, auction.limits)
    day = settle(auction.zones, clearing, auction.hedges, auction.loads)
    assert sum(each.net for each in day.statements) == approx(0, abs=1e-6)
    assert day.pool == approx(day.load_pays - day.zrcs_earn - day.hedge_payments + day.pooled_gains, abs=1e-6)
    assert sum(zone.zdb for zone in day.zones) == approx(day.pool + day.frap_gains - day.pooled_gains, abs=1e-6)
    acp = {zone.zone: zone.acp for zone in clearing.zones}
    for each in day.statements:
        assert each.load_pays == approx(each.load_mw * acp[each.zone], abs=0.02)
        assert each.zrcs_earn == approx(each.committed_mw * acp[each.zone], abs=0.02)

    for rows in (auction.zones, auction.hedges, auction.loads, clearing.zones, clearing.awards):
        dice.shuffle(rows)
    again = settle(auction.zones, clearing, auction.hedges, auction.loads)
    assert again.statements == day.statements
    assert (set(again.zones), Counter(again.hedges)) == (set(day.zones), Counter(day.hedges))
