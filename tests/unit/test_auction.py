import math
import random
from collections import Counter
from dataclasses import replace

import pytest
from pytest import approx

from firmwatt.rules.market.auction.clearing import AuctionError, clear_auction
from firmwatt.rules.market.auction.offers import Offer
from firmwatt.rules.market.zones import RegionalLimits, Zone
from tests.support.auctions import random_auction

WIDE = RegionalLimits(2500, 3000)
A, B = Zone("A", 100, cone=250), Zone("B", 100, cone=240)
SOUTH = replace(B, south_share=1)


def offered(**curves):
    """Each zone's segments as {price: MW}, each from a resource of its own."""
    return [
        Offer(f"{zone} at {price}", zone, price, mw) for zone, curve in curves.items() for price, mw in curve.items()
    ]


def outcome(zones, offers, limits=WIDE):
    return [(zone.committed_mw, zone.acp, zone.set_by) for zone in clear_auction(zones, offers, limits).zones]


def cleared_mw(zones, offers):
    return [award.cleared_mw for award in clear_auction(zones, offers, WIDE).awards]


def test_the_last_offer_needed_clears_in_part_and_prices_every_zone():
    assert outcome([A, B], offered(A={0: 120, 9: 100}, B={4: 50, 20: 100})) == [
        (150, 9, ("system",)),
        (50, 9, ("system",)),
    ]


@pytest.mark.parametrize(("required_mw", "acp"), [(99.9, 5), (100, 5), (100.1, 9)])
def test_demand_that_ends_on_a_step_pays_the_last_offer_accepted(required_mw, acp):
    assert outcome([replace(A, prmr_mw=required_mw)], offered(A={5: 100, 9: 50})) == [(required_mw, acp, ("system",))]


@pytest.mark.parametrize(
    ("a", "b", "expected", "words"),
    [
        (
            A,
            replace(B, cil_mw=30),
            [(130, 2, ("system",)), (70, 8, ("import limit",))],
            "B is at its import limit of 30.0 MW",
        ),
        (
            A,
            replace(B, lcr_mw=70),
            [(130, 2, ("system",)), (70, 8, ("local requirement",))],
            "local clearing requirement of 70.0 MW",
        ),
        (
            A,
            replace(B, cil_mw=30, lcr_mw=70),
            [(130, 2, ("system",)), (70, 8, ("import limit", "local requirement"))],
            "30.0 MW and its local",
        ),
        (
            replace(A, cel_mw=30),
            B,
            [(130, 2, ("export limit",)), (70, 8, ("system",))],
            "A is at its export limit of 30.0 MW",
        ),
    ],
)
def test_a_zones_own_limit_separates_its_price_and_is_named(a, b, expected, words):
    offers = offered(A={2: 300}, B={8: 300})
    assert outcome([a, b], offers) == expected
    [alone] = [zone for zone in clear_auction([a, b], offers, WIDE).zones if zone.stands_alone]
    assert words in alone.why


@pytest.mark.parametrize(
    ("north", "south", "flow_mw", "words"),
    [(8, 2, 30, "30.0 MW from south to north"), (2, 8, -40, "40.0 MW from north to south")],
)
def test_the_regional_limit_separates_north_from_south(north, south, flow_mw, words):
    clearing = clear_auction([A, SOUTH], offered(A={north: 300}, B={south: 300}), RegionalLimits(30, 40))
    assert [(zone.committed_mw, zone.acp) for zone in clearing.zones] == [
        (100 - flow_mw, north),
        (100 + flow_mw, south),
    ]
    assert clearing.south_to_north_mw == flow_mw
    assert all(zone.set_by == ("regional limit",) and words in zone.why for zone in clearing.zones)


def test_a_zone_tied_to_both_regions_weighs_their_prices():
    """MISO printed 5.00, 0.01 and 2.78 to 5.00 for 2021/22, but no offers or shift factors. These are fitted."""
    external = [Zone(f"E{share}", external=True, south_share=share) for share in (0, 0.32, 0.4, 0.44, 0.445)]
    clearing = clear_auction([A, SOUTH, *external], offered(A={5: 300}, B={0.01: 300}), RegionalLimits(30, 30))
    assert [zone.acp for zone in clearing.zones] == [5, 0.01, 5, 3.40, 3.00, 2.80, 2.78]


@pytest.mark.parametrize(
    ("offered_by_type", "cleared_by_type", "total_offered", "total_cleared"),
    [
        ((125_290, 4402, 4202, 7876, 312), (119_779, 3183, 4097, 7372, 312), 142_082, 134_743),
        ((125_341, 3832, 3997, 7754, 650), (120_143, 3736, 3892, 7557, 650), 141_574, 135_979),
        ((125_225, 3914, 4131, 7294, 0), (118_884, 3798, 4068, 7152, 0), 140_564, 133_903),
    ],
    ids=["2019", "2020", "2021"],
)
def test_misos_supply_by_type_meets_its_totals(offered_by_type, cleared_by_type, total_offered, total_cleared):
    """The MW are MISO's, as Big Rivers filed them. The prices are fitted: what cleared is offered more cheaply."""
    offers = []
    for kind, offered_mw, mw in zip("GXBDE", offered_by_type, cleared_by_type, strict=True):
        offers += [Offer(kind, "A", 1, mw), Offer(kind, "A", 9, offered_mw - mw)]

    assert sum(cleared_mw([replace(A, prmr_mw=total_offered + 100)], offers)) == approx(total_offered, abs=1)
    awards = cleared_mw([replace(A, prmr_mw=total_cleared)], offers)
    assert sum(awards) == approx(total_cleared)
    assert awards[::2] == list(cleared_by_type)


def test_the_requirement_is_net_of_opted_out_load_but_never_below_the_lcr():
    zones = [replace(A, opted_out_mw=30), replace(B, opted_out_mw=30, lcr_mw=110)]
    assert outcome(zones, offered(A={2: 300}, B={8: 300})) == [(70, 2, ("system",)), (110, 8, ("local requirement",))]


def test_a_system_with_every_zone_at_its_lcr_clears():
    zones = [replace(A, lcr_mw=100), replace(B, lcr_mw=100)]
    assert [row[:2] for row in outcome(zones, offered(A={2: 100, 3: 9}, B={8: 100, 9: 9}))] == [(100, 2), (100, 8)]


def test_a_shortage_falls_on_the_lowest_cone_first():
    a, b = clear_auction([A, B], offered(A={0: 90, 245: 5}, B={10: 70}), WIDE).zones
    assert (a.committed_mw, a.short_mw, a.acp) == (95, 5, 250)
    assert (b.committed_mw, b.short_mw, b.acp) == (70, 30, 240)


def test_other_zones_pay_the_highest_cone_reached_up_to_their_own_and_dearer_offers_do_not_clear():
    zones = [A, B, Zone("C", 10, cone=230)]
    assert outcome(zones, offered(A={0: 100, 245: 50}, B={10: 70}, C={0: 10})) == [
        (100, 240, ("shortage", "system")),
        (70, 240, ("shortage", "system")),
        (10, 230, ("shortage", "system", "cone")),
    ]


def test_a_zone_under_its_lcr_clears_everything_and_pays_its_cone():
    a, b = clear_auction([A, replace(B, lcr_mw=80)], offered(A={2: 300}, B={239: 60}), WIDE).zones
    assert (a.committed_mw, a.acp) == (140, 2)
    assert (b.committed_mw, b.short_mw, b.local_short_mw, b.acp) == (60, 0, 20, 240)
    assert (
        b.why == "Only 60.0 MW is offered in B against its local clearing requirement of 80.0 MW, so it pays its CONE."
    )


def test_zones_with_one_cone_share_a_shortage_even_if_one_is_under_its_lcr():
    zones = [replace(A, cone=240, lcr_mw=50), B, Zone("E", external=True)]
    clearing = clear_auction(zones, offered(A={0: 40}, B={0: 80}, E={0: 40}), WIDE)
    assert [zone.short_mw for zone in clearing.zones] == [30, 10, 0]


def test_with_no_offers_every_zone_is_short_at_its_cone():
    clearing = clear_auction([A, SOUTH], [], RegionalLimits(math.inf, math.inf))
    assert [(zone.short_mw, zone.acp) for zone in clearing.zones] == [(100, 250), (100, 240)]


def test_every_free_offer_clears_even_beyond_a_limit():
    offers = [*offered(A={0: 150}, B={8: 100}), Offer("Plan", "A", 0, 50, "Ash", load_zone="B")]
    assert outcome([replace(A, cel_mw=30), B], offers) == [(200, 0, ("export limit",)), (70, 8, ("system",))]


def test_ties_share_tenths_by_largest_remainder_and_then_by_name():
    assert cleared_mw([A], [Offer(name, "A", 5, 50) for name in "zxy"]) == [33.3, 33.4, 33.3]
    assert cleared_mw([A], [Offer("x", "A", 5, 50), Offer("y", "A", 5, 100)]) == [33.3, 66.7]


def test_ties_between_zones_clear_the_same_fraction_as_far_as_limits_allow():
    zones, offers = [A, B, Zone("C", 100, cone=250)], offered(A={5: 300}, B={5: 200}, C={5: 100})
    assert cleared_mw(zones, offers) == [150, 100, 50]
    assert cleared_mw([replace(A, cel_mw=20), *zones[1:]], offers) == [120, 120, 60]
    assert cleared_mw([*zones[:2], replace(zones[2], lcr_mw=90)], offers) == [126, 84, 90]


@pytest.mark.parametrize(("seller", "buyer"), ["AB", "BA"])
def test_a_price_that_the_duals_leave_open_is_the_lowest_whatever_the_names(seller, buyer):
    """The buyer's import limit, the regional limit and the seller's only offer all end on the same MW."""
    zones = [Zone(seller, 10, lcr_mw=10, cone=240), Zone(buyer, 90, cil_mw=10, cone=250)]
    assert outcome(zones, offered(**{seller: {1: 20}}), RegionalLimits(0, 0)) == [
        (20, 1, ("system",)),
        (0, 250, ("shortage", "import limit")),
    ]


def test_an_auction_with_no_solution_names_only_the_limits_that_conflict():
    zones = [replace(A, cil_mw=50, lcr_mw=20), replace(B, lcr_mw=95, cel_mw=-10, cil_mw=40)]
    with pytest.raises(AuctionError) as raised:
        clear_auction(zones, offered(A={2: 300}, B={8: 300}), WIDE)
    assert str(raised.value) == (
        "no clearing meets these limits together: B requires 100.0 MW and its export limit is -10.0 MW;"
        " the local clearing requirement of B is 95.0 MW"
    )


def test_a_conflict_names_the_supply_that_is_lacking():
    with pytest.raises(
        AuctionError, match=r"only 105.0 MW is offered in A; A requires 100.0 MW and its import limit is -10.0 MW$"
    ):
        clear_auction([replace(A, cil_mw=-10), B], offered(A={2: 105}, B={8: 300}), WIDE)


@pytest.mark.parametrize(
    ("zones", "offers", "words"),
    [
        ([], [], "no zones"),
        ([A, A], [], "A is given 2 times"),
        ([replace(A, cone=None)], [], "A has no CONE"),
        ([replace(A, cone=math.nan)], [], "CONE of nan"),
        ([replace(A, prmr_mw=-1)], [], "PRMR of -1 MW"),
        ([replace(A, cil_mw=math.nan)], [], "import limit of nan"),
        ([replace(A, opted_out_mw=101)], [], "more than its PRMR"),
        ([replace(A, south_share=0.5)], [], "must be 0 or 1"),
        ([replace(A, external=True)], [], "cannot have a PRMR"),
        ([A, Zone("E", external=True, south_share=1)], [], "E has no CONE"),
        ([A], offered(A={251: 1}), "above the CONE of A"),
    ],
)
def test_inputs_that_cannot_be_right_are_refused(zones, offers, words):
    with pytest.raises(AuctionError, match=words):
        clear_auction(zones, offers, WIDE)


@pytest.mark.parametrize("seed", range(30))
def test_offers_under_the_price_clear_and_those_over_it_do_not_in_any_order(seed):
    auction, dice = random_auction(seed), random.Random(seed)
    clearing = clear_auction(auction.zones, auction.offers, auction.limits)
    zones = {zone.zone: zone for zone in clearing.zones}
    for award in clearing.awards:
        offer, acp = award.offer, zones[award.offer.zone].acp
        least_mw = offer.mw if offer.price < acp or offer.price == 0 else 0
        most_mw = offer.mw if offer.price <= acp else 0
        assert least_mw <= award.cleared_mw <= most_mw
    for zone in auction.zones:
        result = zones[zone.name]
        assert result.committed_mw == approx(sum(a.cleared_mw for a in clearing.awards if a.offer.zone == zone.name))
        assert result.committed_mw + result.local_short_mw >= zone.lcr_mw - 1e-6
        assert 0 <= result.acp <= result.cone
    assert sum(zone.committed_mw + zone.short_mw - zone.required_mw for zone in clearing.zones) >= -0.05 * len(zones)

    dice.shuffle(auction.zones)
    dice.shuffle(auction.offers)
    again = clear_auction(auction.zones, auction.offers, auction.limits)
    assert (set(again.zones), Counter(again.awards)) == (set(clearing.zones), Counter(clearing.awards))
    assert again.south_to_north_mw == clearing.south_to_north_mw
