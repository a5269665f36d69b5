"""Conversions, transfers and clearing, and what holds of any ledger."""

from collections import Counter
from dataclasses import replace
from random import Random
from typing import get_args

import pytest

from firmwatt.rules.market.ledger.entries import committed_spans, run_ledger
from firmwatt.rules.market.ledger.facts import Bid, Source
from firmwatt.rules.market.ledger.results import Account, LedgerTest
from firmwatt.rules.seasons import PlanningPeriod
from tests.support.ledger import at, commitment, convert, facts, outcomes, random_case, replacing, run, transfer

ONE = {"G": Source("Z1", "P", 100)}


def test_only_the_owner_converts_and_at_most_the_credit():
    entries = convert("Q", "G", 1), convert("P", "G", 60), convert("P", "G", 40.1), convert("P", "G", 40)
    ledger = run(facts(ONE), *entries)
    assert outcomes(ledger) == [("owner", None), "accepted", ("conversion", 0.1), "accepted"]
    assert ledger.accounts == {("P", "G"): Account(converted=1000)}


def test_anyone_converts_a_credit_with_no_owner_but_only_once():
    ledger = run(
        facts({"G": Source("Z1", None, 100)}), convert("P", "G", 70), convert("Q", "G", 30), convert("R", "G", 5)
    )
    assert outcomes(ledger) == ["accepted", "accepted", ("conversion", 5)]


def test_a_resource_with_no_credit_is_told_what_to_supply():
    (verdict,) = run(facts(ONE), convert("P", "H", 1)).verdicts
    assert verdict.test == "credit"
    assert "H has no credit for planning year 2021. Supply its row in resources" in verdict.message


def test_an_overdraft_is_refused_whole_and_tells_the_buyer_only_the_shortfall():
    ledger = run(facts(ONE), convert("P", "G", 73), transfer("P", "Q", "G", 73.1), transfer("P", "R", "G", 73))
    assert outcomes(ledger) == ["accepted", ("balance", 0.1), "accepted"]
    assert ledger.verdicts[1].message == "P is 0.1 MW short of free ZRCs of G. Convert more of its credit first."
    assert ledger.accounts == {("P", "G"): Account(converted=730, sold=730), ("R", "G"): Account(bought=730)}


def test_a_transfer_holds_nothing_until_it_is_confirmed_and_is_tested_then():
    ledger = run(
        facts(ONE),
        convert("P", "G", 100),
        transfer("P", "Q", "G", 100, confirmed=False),
        transfer("P", "R", "G", 100, confirmed=False, confirmed_at="2021-02-20"),
        transfer("P", "S", "G", 60, time="2021-02-10", confirmed_at="2021-01-01"),
    )
    assert [one.entry.row["counterparty"] for one in ledger.verdicts] == [None, "Q", "S", "R"]
    assert outcomes(ledger) == ["accepted", "pending", "accepted", ("balance", 60)]


def test_entries_at_one_time_apply_by_id():
    ledger = run(facts(ONE), convert("P", "G", 10, entry="b"), transfer("P", "Q", "G", 10, entry="a"))
    assert outcomes(ledger) == [("balance", 10), "accepted"]


def test_one_id_on_two_resources_refuses_both():
    market = facts(ONE | {"H": Source("Z1", "Q", 5)})
    assert outcomes(run(market, convert("P", "G", 1, entry="x"), convert("Q", "H", 1, entry="x"))) == [("id", None)] * 2


@pytest.mark.parametrize(
    ("bad", "test"),
    [
        (convert("P", "G", 0), "amount"),
        (convert("P", "G", 1.05), "amount"),
        (transfer("P", None, "G", 1), "counterparty"),
        (transfer("P", "P", "G", 1, confirmed=False), "counterparty"),
        (replacing("P", None, "G", 1), "replaces"),
        (replacing("P", "G", "G", 1), "replaces"),
        (replacing("P", "H", "G", 1, start="2021-08-01", end="2021-08-01"), "span"),
        (replacing("P", "H", "G", 1, time="2021-09-01", end="2021-08-01"), "span"),
    ],
)
def test_a_malformed_entry_is_refused_with_its_cause(bad, test):
    assert outcomes(run(facts(ONE), bad)) == [(test, None)]


def test_a_term_takes_its_own_entries_and_the_closest_row_of_each():
    entries = [
        convert("P", "G", 1, planning_year=2020),
        convert("P", "G", 2, season="winter"),
        convert("P", "G", 4, deleted=True),
        convert("P", "G", 8, entry="x"),
        convert("P", "G", 16, entry="x", season="fall"),
    ]
    assert run(facts(ONE), *entries).accounts["P", "G"].converted == 80
    assert run(facts(ONE, period=PlanningPeriod(2021, "fall")), *entries).accounts["P", "G"].converted == 160


def cleared(ledger):
    return {participant: account.cleared / 10 for (participant, _), account in ledger.accounts.items()}


SHARED = convert("P", "G", 70), transfer("P", "Q", "G", 30), transfer("P", "R", "G", 30)


@pytest.mark.parametrize(
    ("committed", "expected", "converted", "over"),
    [
        (15, {"P": 0, "Q": 0, "R": 15}, 70, {}),
        (55, {"P": 5, "Q": 30, "R": 20}, 70, {}),
        (75, {"P": 25, "Q": 30, "R": 20}, 85, {}),
        (100, {"P": 40, "Q": 30, "R": 20}, 100, {"G": 100}),
    ],
)
def test_clearing_debits_the_cheapest_bidders_then_the_owner_then_nobody(committed, expected, converted, over):
    ledger = run(facts(ONE, committed={"G": committed}, bids={"G": [Bid("Q", 5, 50), Bid("R", 1, 20)]}), *SHARED)
    assert (cleared(ledger), ledger.over_committed) == (expected, over)
    assert ledger.accounts["P", "G"].converted == converted * 10


def test_bidders_at_one_price_clear_pro_rata_in_tenths():
    bids = {"G": [Bid("R", 0, 10), Bid("Q", 0, 10), Bid("P", 0, 10)]}
    assert cleared(run(facts(ONE, committed={"G": 10}, bids=bids), *SHARED)) == {"P": 3.4, "Q": 3.3, "R": 3.3}


def test_what_clears_is_the_most_committed_at_once_in_the_term():
    rows = [commitment(10), commitment(20, end="2021-08-01"), commitment(30, season="winter")]
    assert cleared(run(facts(ONE, committed={"G": rows}))) == {"P": 40}
    assert cleared(run(facts(ONE, committed={"G": rows}, period=PlanningPeriod(2021, "summer")))) == {"P": 30}


@pytest.mark.parametrize(
    ("cleared_at", "last_chance"),
    [(None, "2021-04-01"), (at("2021-04-15"), "2021-04-15"), (at("2021-12-01"), "2021-12-01")],
)
def test_cleared_zrcs_can_be_sold_only_until_the_auction(cleared_at, last_chance):
    market = facts(ONE, committed={"G": 80}, cleared_at=cleared_at)
    for delay, outcome in (0, "accepted"), (1, ("balance", 30)):
        sale = transfer("P", "Q", "G", 50, time=at(last_chance) + delay)
        assert outcomes(run(market, convert("P", "G", 100), sale))[-1] == outcome


@pytest.mark.parametrize(
    ("owner", "expected"), [("P", ["accepted", ("conversion", 20)]), (None, [("conversion", 80), "accepted"])]
)
def test_what_cleared_cannot_be_converted_again(owner, expected):
    market = facts({"G": Source("Z1", owner, 100)}, committed={"G": 80})
    ledger = run(market, convert("P", "G", 100, time="2021-05-01"), convert("P", "G", 20, time="2021-05-01"))
    assert outcomes(ledger) == expected
    assert (ledger.accounts["P", "G"].balance, ledger.over_committed) == (200, {})


def test_with_no_owner_those_who_converted_are_debited():
    market = facts({"G": Source("Z1", None, 100)}, committed={"G": 40})
    assert cleared(run(market, convert("P", "G", 60), convert("Q", "G", 20))) == {"P": 30, "Q": 10}


@pytest.fixture(scope="module")
def cases():
    return [(entries, market, run_ledger(entries, market)) for entries, market in map(random_case, range(40))]


def test_the_random_ledgers_accept_every_kind_and_fail_every_market_test(cases):
    verdicts = [verdict for *_, ledger in cases for verdict in ledger.verdicts]
    assert len({one.entry.row["kind"] for one in verdicts if one.status == "accepted"}) == 4
    assert set(get_args(LedgerTest)) - {one.test for one in verdicts} == {"id", "amount", "credit", "undoes"}


def test_no_entry_creates_or_destroys_a_zrc_or_overdraws(cases):
    for entries, market, ledger in cases:
        in_order = [verdict.entry for verdict in ledger.verdicts]
        for so_far in ledger, run_ledger(in_order[: len(entries) // 2], market):
            converted, held = Counter(), Counter()
            for (_, resource), account in so_far.accounts.items():
                assert account.balance >= 0
                converted[resource] += account.converted
                held[resource] += account.balance + account.in_frap + account.cleared + account.replacing
            assert held == converted
            assert all(amount / 10 <= market.sources[name].zrc + 1e-9 for name, amount in converted.items())


def test_replacements_move_commitments_without_changing_their_total(cases):
    for _, market, ledger in cases:
        in_fraps, unreplaced = Counter(), run_ledger([], market)
        for frap in ledger.fraps:
            in_fraps[frap.resource] += frap.mw
        before = [
            (end - start) * max(mw, in_fraps[name])
            for name in market.commitments
            for start, end, mw in committed_spans(name, market, unreplaced)
        ]
        spans = [span for name in market.commitments for span in committed_spans(name, market, ledger)]
        after = [(end - start) * mw for start, end, mw in spans]
        assert min(after) >= 0
        assert sum(after) == pytest.approx(sum(before), rel=1e-12)


def test_a_refused_or_pending_entry_changes_nothing(cases):
    for _, market, ledger in cases:
        accepted = [verdict for verdict in ledger.verdicts if verdict.status == "accepted"]
        assert run_ledger([verdict.entry for verdict in accepted], market) == replace(ledger, verdicts=accepted)


def test_a_ledger_does_not_depend_on_the_order_of_rows(cases):
    draw = Random(0)

    def shuffled(rows):
        return draw.sample(list(rows), len(rows))

    for entries, market, ledger in cases:
        tables = {name: dict(shuffled(getattr(market, name).items())) for name in ("zones", "sources", "obligations")}
        for name in "commitments", "bids":
            tables[name] = {resource: shuffled(rows) for resource, rows in shuffled(getattr(market, name).items())}
        assert run_ledger(shuffled(entries), replace(market, **tables)) == ledger


def test_ids_of_one_moment_apply_in_the_order_of_their_numbers():
    sale = transfer("P", "Q", "G", 10, entry="E10")
    ledger = run(facts({"G": Source("Z", "P", 10)}), sale, convert("P", "G", 10, entry="E9"))
    assert outcomes(ledger) == ["accepted", "accepted"]


@pytest.mark.parametrize(("mw", "balance"), [(30, 300), (100, 600), (70, 300), (100.1, 0)])
def test_a_late_conversion_of_more_than_is_left_includes_what_cleared(mw, balance):
    market = facts({"G": Source("Z", "P", 100)}, committed={"G": 40})
    assert run(market, convert("P", "G", mw, time="2021-05-01")).accounts["P", "G"].balance == balance
