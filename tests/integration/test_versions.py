"""Offers, forecasts and outages that are edited, repeated or undated: each close rests on what stood then."""

import random

import pandas as pd
import pytest

from firmwatt.events import input_tables, topics
from firmwatt.merging import versions
from tests.integration.test_must_offer import COMMITTED, DAY, UNIT, Desk, check, offers, required
from tests.support.folders import events, firmwatt, write

OUTAGE = "resource,outage,start,end,approved_at,revision,deleted\nU,7,2021-07-15,2021-07-{},{},{},{}\n"


def outage(end, approved_at="", revision=0, deleted=""):
    return OUTAGE.format(end, approved_at, revision, deleted)


def states(alerts):
    return [(each["status"], each["why"]) for each in alerts]


@pytest.mark.parametrize("later", ["2021-07-14 08:00", "2021-07-14 08:30"])
def test_an_undated_offer_counts_from_its_receipt_and_so_does_its_cure(later):
    desk = Desk("2021-07-14 08:00", offers=offers(200, submitted_at="2021-07-14 08:00"))
    desk.at(later)
    assert states(desk.send(offers=offers(0))) == [("at_risk", None)]
    assert states(desk.send(offers=offers(50))) == [("at_risk", "the offer rose")]
    assert states(desk.send(offers=offers(200))) == [("resolved", "the offer rose")]
    assert states(desk.send("participant", offers=offers(0))) == [
        ("at_risk", "it had been resolved, and has come back")
    ]


@pytest.mark.parametrize(("before", "after", "status"), [(0, 200, "violation"), (200, 0, "pass")])
def test_an_undated_offer_sent_after_the_close_changes_nothing(before, after, status):
    desk = Desk("2021-07-14 08:00", offers=offers(before))
    desk.at("2021-07-14 12:00")
    assert desk.send(offers=offers(after).assign(revision=1)) == [] and desk.statuses()[15] == status


def test_an_undated_forecast_sent_after_the_close_changes_nothing():
    solar = "resource,type,rmax_mw\nU,solar,200\n"
    forecast = offers(50, markets=["DA"]).drop(columns="market")
    desk = Desk("2021-07-14 08:00", resources=solar, offers=offers(10), forecasts=forecast)
    desk.at("2021-07-14 12:00")
    desk.send(forecasts=forecast.assign(mw=10))
    assert desk.statuses()[15] == "violation"


def test_in_history_an_undated_offer_is_in_time_and_earliest():
    desk = Desk("2021-08-01 08:00", offers=offers(10))
    desk.at("2021-08-01 09:00")
    desk.send(offers=offers(100))
    assert desk.statuses()[15] == "pass"
    desk.send(offers=offers(10, submitted_at="2021-07-01"))
    assert desk.statuses()[15] == "violation"


def test_revisions_rank_undated_offers_and_a_deletion_removes_them_all():
    desk = Desk("2021-07-14 08:00", offers=offers(100).assign(revision=2))
    desk.at("2021-07-14 08:10")
    assert desk.send(offers=offers(0).assign(revision=1)) == desk.send(offers=offers(99).assign(revision=2)) == []
    (alert,) = desk.send(offers=offers(0).assign(revision=2, deleted=True))
    assert alert["hours"][0]["offered_mw"] == 0


@pytest.mark.parametrize("role", ["operator", "participant"])
@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (outage(19), ["pass", "pass", "pass", "pass"]),
        (outage(16), ["pass", "pass", "pass", "violation"]),
        (outage(18), ["pass", "pass", "pass", "violation"]),
        (outage(18, deleted="yes"), ["pass", "pass", "pass", "violation"]),
    ],
)
def test_an_edit_to_an_outage_leaves_the_days_already_excused(role, edit, expected):
    desk = Desk("2021-07-14 08:00")
    desk.send(role, outages=outage(18))
    desk.at("2021-07-16 12:00")
    assert desk.send(role, outages=edit) == []
    desk.at("2021-07-17 12:00")
    assert [desk.statuses()[day] for day in range(15, 19)] == expected


def test_an_early_return_binds_from_the_next_close():
    desk = Desk("2021-07-14 08:00", outages=outage(20))
    desk.at("2021-07-16 08:00")
    (alert,) = desk.send(outages=outage(16))
    assert (alert["day"], alert["status"], desk.statuses()[16]) == ("2021-07-17", "at_risk", "pass")


def test_a_folder_holds_an_outages_versions_and_warns_where_dated_and_undated_rows_meet(tmp_path):
    shortened = outage(17, "2021-07-13") + "U,7,2021-07-15,2021-07-15 02:00,2021-07-14 12:00,0,\n"
    found = check(tmp_path, outages=shortened)
    assert required(found) == {} and list(required(found, "FRAC")) == list(range(3, 25))

    both = pd.concat([offers(100), offers(50, submitted_at="2021-07-14 09:00")])
    twice = "resource,start,end,mw\nU,2021-07-15 01:00,2021-07-16,5\nU,2021-07-15 02:00,2021-07-16,5\n"
    said = firmwatt("validate", write(tmp_path, offers=both, outages=twice), "--json").out
    assert "U has offers with and without submitted_at" in said and "overlap, and both count" in said


def test_in_history_an_undated_deletion_removes_a_dated_outage():
    desk = Desk("2021-08-01 08:00", offers=offers(0), outages=outage(17, "2021-07-01"))
    assert desk.statuses()[15] == "pass"
    desk.send(outages=outage(17, deleted="yes"))
    assert desk.statuses()[15] == "violation"


def test_an_operators_version_of_an_outage_beats_a_participants_whatever_its_revision():
    desk = Desk("2021-07-14 06:00")
    desk.send("participant", outages=outage(30, revision=2_000_000_000))
    desk.at("2021-07-14 08:00")
    assert states(desk.send("operator", outages=outage(30, "2021-07-01", deleted="yes"))) == [("at_risk", None)]
    assert desk.send("participant", outages=outage(30, revision=2_000_000_000)) == []


def test_an_operators_old_file_sent_again_leaves_a_participants_extension():
    desk = Desk("2021-07-14 08:00")
    desk.send("operator", outages=outage(16, "2021-07-01"))
    desk.send("participant", outages=outage(18))
    desk.at("2021-07-16 12:00")
    assert desk.send("operator", outages=outage(16, "2021-07-01")) == [] and desk.statuses()[17] == "pass"


@pytest.mark.parametrize("table", ["offers", "forecasts"])
def test_sending_a_day_again_every_five_minutes_for_a_week_is_harmless(table):
    desk = Desk("2021-07-07 09:00", resources="resource,type,rmax_mw\nU,solar,200\n", offers=offers(40))
    (sent, _), most = events(table, offers(0, markets=["DA"]).drop(columns=[] if table == "offers" else ["market"])), 0
    for number in range(7 * 288 + 12):  # the close is at the 2,022nd
        desk.now += 300_000
        rows = [{**row, "mw": number, "submitted_at": desk.now} for row in sent.record["rows"]]
        desk.feed([sent.topic.event({**sent.record, "rows": rows})])
        most = max(most, len(desk.system.results(topics.TOPICS[table])[0]["rows"]))
    verdict = next(each for each in desk.system.results(topics.VERDICTS) if each["day"] == DAY)
    assert verdict["offered_mw" if table == "offers" else "required_mw"][0] == 2021 and most <= versions.THIN_ABOVE


def test_an_outage_that_is_sent_or_edited_every_five_minutes_does_not_fill_up():
    desk = Desk("2021-07-14 08:00")
    for number in range(600):
        desk.now += 300_000
        desk.send("participant", outages=outage(20) + f"U,8,2021-07-21,2021-07-22 {number % 24}:00,,0,\n")
    (held,) = desk.system.results(input_tables.OUTAGES.facts)
    assert len(held["rows"]) == 2 and len(held["other_versions"]) <= 50


@pytest.mark.parametrize("seed", range(4))
def test_putting_versions_away_changes_no_verdict_even_after_deletions(seed, monkeypatch):
    def verdicts(thin_above):
        monkeypatch.setattr(versions, "THIN_ABOVE", thin_above)
        dice, desk, seen = random.Random(seed), Desk("2021-07-14 06:00"), []
        for step in range(80):
            desk.at(f"2021-07-14 {6 + step // 12:02}:{step % 12 * 5:02}")
            stamp = dice.choice(["", *(f"2021-07-14 {hour}:00" for hour in (5, 6, 7, 8, 11))])
            cells = f"{dice.randint(0, 99)},{stamp},{dice.choice([0, 0, 1])},{dice.choice(['', '', 'yes'])}"
            desk.send(
                offers=f"resource,market,date,hour_ending,mw,submitted_at,revision,deleted\nU,DA,{DAY},1,{cells}\n"
            )
            desk.send(outages=outage(dice.randint(15, 18) + 1, stamp, deleted=dice.choice(["", "", "yes"])))
            seen.append([(each["offered_mw"], each["required_mw"]) for each in desk.system.results(topics.VERDICTS)])
        return seen

    assert verdicts(0) == verdicts(10**6)


def test_storage_that_cannot_be_checked_is_an_alert_until_there_is_a_load_forecast():
    desk = Desk("2021-07-14 06:00", resources=UNIT.replace("thermal", "storage"), offers=offers(100))
    assert desk.first == []
    (alert,) = desk.at("2021-07-14 08:00")
    assert (alert["kind"], alert["day"], alert["notify"]) == ("unchecked", DAY, True)
    assert states(desk.send(load_forecast=f"date,hour_ending,mw\n{DAY},17,9\n")) == [
        ("resolved", "it has now been checked")
    ]


@pytest.mark.parametrize(
    ("kind", "day", "status", "why"),
    [
        ("thermal", "2031-07-15", 2, "no commitment is in force"),
        ("storage", DAY, 2, "no load forecast"),
        ("demand", DAY, 0, "no resource that is committed on those days must offer"),
    ],
)
def test_compliance_says_when_it_has_checked_nothing(tmp_path, kind, day, status, why):
    folder = write(tmp_path, resources=UNIT.replace("thermal", kind), commitments=COMMITTED)
    ran = firmwatt("compliance", folder, "--from", day, "--to", day)
    assert (ran.status, why in ran.err, ran.out.splitlines()[0].endswith("nothing was checked")) == (status, True, True)


def test_an_acknowledgement_is_not_pushed_and_what_follows_it_is():
    desk = Desk("2021-07-14 08:00")
    seen = {name: desk.first[0][name] for name in ("id", "resource", "day", "status")}
    (alert,) = desk.feed([topics.ACKNOWLEDGEMENTS.event({**seen, "sender": "desk"})])
    assert (alert["notify"], alert["why"]) == (False, "desk acknowledged it")
    assert desk.send(offers=offers(0)) == []
    (alert,) = desk.send(commitments=COMMITTED.replace("80", "0"))
    assert alert["notify"] and alert["message"].endswith("Nothing is owed for that day and market any more.")


def test_a_warning_passes_to_the_buyer_on_the_day_of_a_sale():
    sold = (
        "resource,type,rmax_mw,eford,participant,effective_from\nU,thermal,10,0,ACME,\nU,thermal,10,0,BOLT,2021-07-15\n"
    )
    desk = Desk("2021-07-14 06:00", resources=sold)
    owners = [each["participant"] for each in desk.first + desk.at("2021-07-15 00:00") if not each["day"]]
    assert owners == ["ACME", "BOLT"]
