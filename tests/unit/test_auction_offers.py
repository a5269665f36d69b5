import math
import random

import pytest
from pytest import approx

from firmwatt.rules.market.auction import planning
from firmwatt.rules.market.auction.offers import Offer, offer_faults, zone_cones
from firmwatt.rules.market.auction.screens import (
    HighOffer,
    Holding,
    Withholding,
    conduct_threshold,
    economic_withholding,
    physical_withholding,
)
from firmwatt.rules.market.zones import RegionalLimits, Zone

ZONES = [
    Zone("N1", 100, cone=254.27),
    Zone("N2", 100, cone=240),
    Zone("S", 100, cone=230, south_share=1),
    *(Zone(name, external=True, south_share=share) for name, share in (("EN", 0), ("ES", 1), ("EB", 0.4))),
]


def blamed(offers, balances=None):
    return [(fault.index, fault.column) for fault in offer_faults(offers, ZONES, balances or {})]


def test_an_external_zones_cone_is_the_highest_in_the_regions_it_connects_to():
    assert zone_cones(ZONES) == {"N1": 254.27, "N2": 240, "S": 230, "EN": 254.27, "ES": 230, "EB": 254.27}


@pytest.mark.parametrize(
    ("offer", "column", "words"),
    [
        (Offer("R", "X", 1, 1), "zone", "no zone X"),
        (Offer("R", "S", 1, 1.25), "mw", "1.25 MW is not a multiple of 0.1"),
        (Offer("R", "S", 1, -1), "mw", "not between 0"),
        (Offer("R", "S", 1, math.inf), "mw", "not between 0"),
        (Offer("R", "S", -1, 1), "price", "between $0 and CONE"),
        (Offer("R", "S", math.nan, 1), "price", "between $0 and CONE"),
        (Offer("R", "S", 1.005, 1), "price", "whole cents"),
        (Offer("R", "ES", 230.01, 1), "price", "above the CONE of ES, $230"),
        (Offer("R", "S", 0, 1, load_zone="EN"), "load_zone", "no local zone EN"),
        (Offer("R", "S", 1, 1, load_zone="S"), "price", "enter at $0"),
    ],
)
def test_a_faulty_offer_is_named_with_its_column(offer, column, words):
    [fault] = offer_faults([Offer("Good", "S", 230, 0.1 + 0.2), offer], ZONES, {})
    assert (fault.offer, fault.index, fault.column) == (offer, 1, column)
    assert words in fault.message


def test_each_owner_has_five_segments_at_different_prices_and_fraps_do_not_count():
    five = [Offer("R", "S", price, 1, owner) for owner in ("Ash", "Birch") for price in range(5)]
    assert blamed([*five, Offer("R", "S", 0, 9, "Ash", load_zone="N1"), Offer("R", "S", 7, 0, "Ash")]) == []
    assert blamed([Offer("R", "S", 9, 1, "Ash"), *five]) == [(0, "price")]
    assert blamed([*five, five[2]]) == [(10, "price")]


def test_the_dearest_segments_beyond_the_balance_are_blamed_with_their_excess():
    offers = [Offer("R", "S", price, mw, "Ash") for price, mw in ((9, 5), (1, 60), (5, 50))]
    assert blamed(offers, {("Ash", "R"): 115, ("Birch", "R"): 0}) == []
    dearest, middle = offer_faults(offers, ZONES, {("Ash", "R"): 100})
    assert (dearest.index, middle.index) == (0, 2)
    assert middle.message == "offers of R up to this price total 110.0 MW, 10.0 MW beyond its balance of 100.0 MW"


def test_leaving_out_the_faulted_offers_leaves_a_valid_set():
    dice = random.Random(1)
    for _ in range(100):
        prices, balances = (*range(9), 0.001, 231), {("", "R"): dice.randint(0, 60)}
        offers = [Offer(dice.choice("RT"), "S", dice.choice(prices), dice.choice((0, 5, 20, 0.15))) for _ in range(20)]
        faulted = {index for index, _ in blamed(offers, balances)}
        kept = [offer for index, offer in enumerate(offers) if index not in faulted]
        assert blamed(kept, balances) == []
        assert sum(offer.mw for offer in kept if offer.resource == "R") <= balances["", "R"]


def test_over_50_mw_left_out_of_offers_and_fraps_in_one_zone_is_flagged():
    held = [("R1", "S", 100), ("R2", "S", 30.1), ("R3", "N1", 50), ("Demand", "N1", 80), ("Import", "EN", 80)]
    holdings = [Holding("Ash", *each) for each in held] + [Holding("Birch", "R1", "S", 50)]
    offers = [
        Offer("R1", "S", 1, 50, "Ash"),
        Offer("R1", "S", 0, 30, "Ash", load_zone="S"),
        Offer("R9", "S", 1, 9, "Ash"),
    ]
    assert physical_withholding(holdings, offers, ZONES, {"Demand"}) == [Withholding("Ash", "S", 50.1, ("R1", "R2"))]


def test_an_offer_above_its_reference_price_and_a_tenth_of_cone_is_flagged():
    passing = [Offer("R", "S", 23, 1), Offer("R", "S", 63, 1, reference_price=40), Offer("Demand", "S", 99, 1)]
    high = Offer("R", "S", 23.01, 1)
    assert economic_withholding([*passing, Offer("R", "ES", 99, 1), high], ZONES, {"Demand"}) == [HighOffer(high, 23)]


def test_the_conduct_thresholds_of_2021_22():
    cones = (254.27, 249.15, 239.21, 248.55, 266.68, 244.16, 259.73, 230.93, 229.04, 228.55)
    printed = [25.43, 24.92, 23.92, 24.86, 26.67, 24.42, 25.97, 23.09, 22.90, 22.86]
    assert [conduct_threshold(cone) for cone in cones] == printed


def test_the_regional_limits_of_2016_17():
    assert planning.regional_limits(1624, 206) == RegionalLimits(876, 2794)
    assert planning.regional_limits(1624, 206, 76, 94) == RegionalLimits(800, 2700)


def test_the_bpms_examples_of_sharing_pro_rata():
    assert planning.added_dispatch_mw(80, 310, 100) == approx(25.8, abs=0.05)
    assert (planning.shed_share(1000, 3000), planning.shed_share(3000, 17_000)) == (1 / 4, 3 / 20)


def test_the_wacc_of_appendix_r():
    assert planning.wacc(0.45, 0.134, 0.0578, 0.267) == approx(0.0836, abs=5e-5)


def test_big_rivers_prices_by_the_kw_month_and_by_the_year():
    assert [round(planning.per_kw_month(price), 2) for price in (244.16, 5, 2.99, 72)] == [7.43, 0.15, 0.09, 2.19]
    assert [round(planning.annual_value(price, 14)) for price in (244.16, 5)] == [1_247_658, 25_550]
