from dataclasses import replace

import pytest

from firmwatt.rules.market.ledger.entries import committed_spans
from firmwatt.rules.market.ledger.facts import Bid, Obligation, Source
from firmwatt.rules.market.ledger.results import Account, Replacement
from firmwatt.rules.market.zones import RegionalLimits, Zone
from firmwatt.rules.seasons import PlanningPeriod
from tests.support.ledger import at, commitment, convert, facts, frap, outcomes, replacing, run, transfer

JUNE, AUGUST, OCTOBER, NEXT_JUNE = map(at, ("2021-06-01", "2021-08-01", "2021-10-01", "2022-06-01"))


def converted(market, *entries):
    """With every credit converted by its owner. Only these entries' verdicts are kept."""
    conversions = [convert(source.owner, name, source.zrc) for name, source in market.sources.items()]
    ledger = run(market, *conversions, *entries)
    del ledger.verdicts[: len(conversions)]
    return ledger


def manuals_market(lcr_mw=15_070):
    """Its LCR, committed ZRCs and available imports and exports. It prints no PRMR, CIL or CEL; these give them."""
    zones = [
        Zone("Z1", 19_000, lcr_mw, cil_mw=477.7 + 4_628.7),
        Zone("Z2", 10_000, cel_mw=500 + 1_023.7),
        Zone("Z3", 9_000, cel_mw=1_759.4),
        Zone("E1", external=True, cel_mw=300 + 1_000),
    ]
    places = {"AAA1": "Z1", "AAA2": "Z1", "BBB3": "Z2", "CCC4": "Z3", "DDD5": "E1", "EEE6": "Z4"}
    sources = {name: Source(zone, "P", 6_000) for name, zone in places.items()}
    committed = {"AAA1": 6_000, "Z1": 18_522.3 - 6_000, "Z2": 10_500, "Z3": 9_000, "E1": 300}
    return facts(sources, [*zones, Zone("Z4")], committed, other_zones={zone.name: zone.name for zone in zones})


MANUALS_THREE = [replacing("P", "AAA1", new, mw) for new, mw in (("AAA2", 100), ("BBB3", 40), ("CCC4", 60))]


def test_the_manuals_three_replacements_pass_and_leave_18422_3_mw_in_the_zone():
    market = manuals_market()
    ledger = converted(market, *MANUALS_THREE)
    assert outcomes(ledger) == ["accepted"] * 3
    assert [len(one.warnings) for one in ledger.verdicts] == [1] * 3  # only that they name no year
    in_zone = [mw for name in ("AAA1", "AAA2", "Z1") for *_, mw in committed_spans(name, market, ledger)]
    assert sum(in_zone) == pytest.approx(18_422.3)


@pytest.mark.parametrize(
    ("new", "lcr_mw", "room_mw", "test"),
    [
        ("EEE6", 15_070, 18_422.3 - 15_070, "lcr"),
        ("EEE6", 0, 4_628.7 - 100, "import"),
        ("BBB3", 15_070, 1_023.7 - 40, "export"),
        ("CCC4", 15_070, 1_759.4 - 60, "export"),
        ("DDD5", 15_070, 1_000, "export"),
    ],
)
def test_after_them_each_limit_passes_at_equality_and_fails_a_tenth_beyond(new, lcr_mw, room_mw, test):
    tries = [replacing("P", "AAA1", new, mw) for mw in (room_mw + 0.1, room_mw)]
    ledger = converted(manuals_market(lcr_mw), *MANUALS_THREE, *tries)
    assert outcomes(ledger)[3:] == [(test, 0.1), "accepted"]
    assert "would be 0.1 MW" in ledger.verdicts[3].message


def two_zones(old, new, committed=None, **others):
    """A and C are in the old zone, B and D in the new. A has committed 100 MW."""
    places = {"A": old, "B": new, "C": old, "D": new}
    sources = {name: Source(zone.name, "P", 100) for name, zone in places.items()}
    return facts(sources, [old, new], {"A": 100} | (committed or {}), **others)


def at_limit(market, room_mw, *earlier, old="A", new="B", **fields):
    """The outcomes of replacing a tenth too much, and then just enough."""
    tries = [replacing("P", old, new, mw, **fields) for mw in (room_mw + 0.1, room_mw)]
    return outcomes(converted(market, *earlier, *tries))[-2:]


def test_an_exporting_zone_may_give_up_its_export_before_it_imports_and_the_reverse():
    assert at_limit(two_zones(Zone("Z1", 70, cil_mw=10), Zone("Z2")), 40) == [("import", 0.1), "accepted"]
    assert at_limit(two_zones(Zone("Z1"), Zone("Z2", 30, cel_mw=10)), 40) == [("export", 0.1), "accepted"]


def test_a_replacement_the_other_way_makes_room():
    market = two_zones(Zone("Z1", 100, cil_mw=10), Zone("Z2"), {"D": 50})
    assert at_limit(market, 35, replacing("P", "D", "C", 25)) == [("import", 0.1), "accepted"]


def test_an_external_old_zone_has_no_lcr_or_import_test():
    market = two_zones(Zone("E", lcr_mw=100, cil_mw=0, external=True), Zone("Z2"))
    assert outcomes(converted(market, replacing("P", "A", "B", 100))) == ["accepted"]


def test_a_zone_test_holds_on_the_worst_day_of_the_span():
    market = two_zones(Zone("Z1", 100, 90), Zone("Z2"), {"C": [commitment(30, end="2021-10-01")]})
    assert at_limit(market, 40, end="2021-10-01") == [("lcr", 0.1), "accepted"]
    (verdict,) = converted(market, replacing("P", "A", "B", 40, end="2021-10-02")).verdicts
    assert verdict.message.startswith("Zone Z1 would be 30.0 MW under its LCR of 90.0 MW on 2021-10-01.")


def test_zrcs_in_a_plan_count_in_their_zone_once_whether_or_not_commitments_have_them():
    for recorded in 0, 12, 30:
        market = two_zones(Zone("Z1", 100, 90), Zone("Z2"), {"C": recorded}, obligations={("P", "Z1"): Obligation(50)})
        assert at_limit(market, 40, frap("P", "C", 30)) == [("lcr", 0.1), "accepted"]


@pytest.mark.parametrize(
    ("old", "new", "room_mw"),
    [
        (Zone("N"), Zone("S", 10, south_share=1), 30),
        (Zone("S", 90, south_share=1), Zone("N"), 60),
        (Zone("N"), Zone("E", external=True, south_share=0.4), 50),
    ],
)
def test_the_regional_flow_stays_within_each_limit(old, new, room_mw):
    short_mw = 0.04 if new.external else 0.1
    market = two_zones(old, new, limits=RegionalLimits(south_to_north_mw=20, north_to_south_mw=50))
    assert at_limit(market, room_mw) == [("regional_flow", short_mw), "accepted"]


def test_a_flow_already_over_its_limit_may_only_fall():
    market = two_zones(Zone("S", 10, south_share=1), Zone("N"), {"D": 50}, limits=RegionalLimits(20, 50))
    ledger = converted(market, replacing("P", "D", "C", 1), replacing("P", "A", "B", 1))
    assert outcomes(ledger) == [("regional_flow", 71), "accepted"]


def test_a_test_that_lacks_its_data_refuses_and_says_what_to_supply():
    across = two_zones(Zone("N"), Zone("S", south_share=1))
    unplaced = replace(across, sources={name: Source(None, "P", 100) for name in "AB"})
    for market, test, words in (
        (across, "missing_data", "Supply regional_limits"),
        (replace(across, zones={}), "zone", "zone N, which is not in zones"),
        (unplaced, "zone", "A has no zone"),
    ):
        (verdict,) = converted(market, replacing("P", "A", "B", 1)).verdicts
        assert (verdict.test, words in verdict.message) == (test, True)
    assert outcomes(converted(replace(across, zones={}), replacing("P", "A", "C", 1))) == ["accepted"]


def test_commitments_in_no_known_zone_refuse_only_what_they_could_decide():
    exporting = two_zones(Zone("Z1"), Zone("Z2", cel_mw=50), {"stray": 20})
    flowing = two_zones(Zone("N"), Zone("S", south_share=1), {"stray": 20}, limits=RegionalLimits(50, 50))
    for market in exporting, flowing, replace(flowing, other_zones={"stray": "Z7"}):
        assert at_limit(market, 30) == [("missing_data", None), "accepted"]


def test_a_market_committed_below_its_requirement_is_warned_of():
    (verdict,) = converted(two_zones(Zone("Z1"), Zone("Z2", 900)), replacing("P", "A", "B", 1)).verdicts
    assert verdict.status == "accepted"
    assert verdict.warnings[0].startswith("The market's commitments are 800.0 MW under its requirement")


def one_zone(committed=None, owners="PPP", **others):
    sources = {name: Source("Z1", owner, 100) for name, owner in zip("ABC", owners, strict=True)}
    return facts(sources, [Zone("Z1")], committed or {"A": 100}, **others)


def test_a_chain_moves_only_what_is_committed_on_every_day():
    market = one_zone()
    first = replacing("P", "A", "B", 60, start=AUGUST)
    assert outcomes(converted(market, first, replacing("P", "B", "C", 1, start="2021-07-31")))[1] == ("commitment", 1)
    assert at_limit(market, 60, first, old="B", new="C", start=OCTOBER) == [("commitment", 0.1), "accepted"]
    assert at_limit(market, 40, first, new="C") == [("commitment", 0.1), "accepted"]
    ledger = converted(market, first, replacing("P", "B", "C", 25, start=OCTOBER))
    assert committed_spans("A", market, ledger) == [(JUNE, AUGUST, 100), (AUGUST, NEXT_JUNE, 40)]
    assert committed_spans("B", market, ledger) == [(JUNE, AUGUST, 0), (AUGUST, OCTOBER, 60), (OCTOBER, NEXT_JUNE, 35)]
    assert committed_spans("unknown", market, ledger) == [(JUNE, NEXT_JUNE, 0)]
    assert ledger.accounts["P", "A"] == Account(converted=1000, cleared=1000)


def test_zrcs_used_for_one_span_are_free_for_another_but_not_for_sale():
    ledger = converted(
        one_zone({"A": 100, "C": 100}),
        replacing("P", "A", "B", 70, end=AUGUST),
        replacing("P", "C", "B", 90, start=AUGUST),
        replacing("P", "C", "B", 30.1, end=AUGUST),
        replacing("P", "C", "B", 25, end=AUGUST),
        transfer("P", "Q", "B", 5.1, time="2021-12-01"),
    )
    assert outcomes(ledger) == ["accepted", "accepted", ("balance", 0.1), "accepted", ("balance", 0.1)]
    assert ledger.accounts["P", "B"] == Account(converted=1000, replacing=950)


def test_a_balance_left_by_over_commitment_cannot_be_committed_again():
    sale = transfer("Q", "P", "B", 100)
    assert at_limit(one_zone({"A": 100, "B": 70}, "PQP"), 30, sale) == [("uncommitted", 0.1), "accepted"]


def test_only_one_with_a_stake_replaces_a_commitment():
    market = one_zone(owners="PQR", obligations={("Q", "Z1"): Obligation(50)})
    bought, move = transfer("P", "Q", "A", 10), replacing("Q", "A", "B", 10)
    assert outcomes(converted(market, bought, move))[-1] == ("stake", None)
    assert outcomes(converted(market, bought, frap("Q", "A", 10), move))[-1] == "accepted"
    assert outcomes(converted(replace(market, bids={"A": [Bid("Q", 0, 10)]}), bought, move))[-1] == "accepted"
    onward = transfer("Q", "P", "B", 10), transfer("R", "P", "C", 10), replacing("P", "A", "B", 10)
    assert outcomes(converted(market, *onward, replacing("P", "B", "C", 10)))[-1] == "accepted"


@pytest.mark.parametrize(("mw", "sale"), [(10, ("balance", 50)), (100.1, "accepted")])
def test_only_an_accepted_replacement_brings_clearing_forward(mw, sale):
    entries = (
        replacing("P", "A", "B", mw, time="2021-03-01", planning_year=2021),
        transfer("P", "Q", "A", 50, time="2021-03-02"),
    )
    assert outcomes(converted(one_zone(), *entries))[-1] == sale


def test_a_span_is_clipped_to_the_term_and_one_outside_it_has_no_verdict():
    september, december = at("2021-09-01"), at("2021-12-01")
    ledger = converted(
        one_zone(period=PlanningPeriod(2021, "fall")),
        replacing("P", "A", "B", 1, end=september),
        replacing("P", "A", "B", 2, start=december),
        replacing("P", "A", "B", 3, entry="x", start=AUGUST, end=NEXT_JUNE),
        replacing("P", "A", "B", 4, entry="y", time=OCTOBER),
        replacing("P", "A", "B", 5, time=december),
    )
    assert len(ledger.verdicts) == 2
    assert ledger.replacements == [
        Replacement("x", "P", "A", "B", 3, september, december),
        Replacement("y", "P", "A", "B", 4, OCTOBER, december),
    ]


def test_short_notice_only_warns():
    days = "2021-07-25", "2021-07-26", "2021-08-02"
    ledger = converted(one_zone(), *(replacing("P", "A", "B", 1, time=day, start=AUGUST) for day in days))
    assert outcomes(ledger) == ["accepted"] * 3
    assert [one.warnings for one in ledger.verdicts] == [
        (),
        ("It gives under 7 days' notice.",),
        ("It starts before it was entered, where 7 days' notice is asked.",),
    ]


@pytest.mark.parametrize(
    ("fields", "belongs"),
    [
        ({"time": "2020-07-01"}, False),
        ({"time": "2021-05-01"}, True),
        ({"time": "2021-05-01", "start": "2021-05-20"}, False),
        ({"time": "2020-07-01", "planning_year": 2021}, True),
        ({"time": "2020-07-01", "end": "2021-07-01"}, True),
    ],
)
def test_a_replacement_with_no_year_and_no_end_does_not_recur(fields, belongs):
    assert bool(run(facts({}), replacing("P", "OLD", "NEW", 1, **fields)).verdicts) == belongs
