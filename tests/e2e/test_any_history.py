"""After random sends, repeats, edits, withdrawals and clock moves, the live results equal the one-shot results on the
export, and those of a twin that was never sent what has been withdrawn. HISTORIES sets how many seeds are run.
"""

import os
import random

import pandas as pd
import pytest

from tests.integration.test_must_offer import offers
from tests.support.folders import as_json, credits_of, firmwatt
from tests.support.live import eventually, without_revisions
from tests.support.market import market
from tests.support.needs import own_broker

SEEDS, STEPS = range(int(os.environ.get("HISTORIES", 2))), 150
FIRST, LAST = "2021-07-12", "2021-07-22"
UNITS = ("T0", "T1", "A")  # ACME's
GADS_MONTH = "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts"


def upload(dice, now):
    """A table and its rows, which often meet earlier ones."""
    pick, unit = dice.choice, dice.choice(UNITS)
    day = f"{now + pd.Timedelta(days=dice.randint(-2, 2)):%Y-%m-%d}"
    stamp = pick(["", "", f"{now - pd.Timedelta(hours=dice.randint(0, 60))}"])
    peak, ticket = f"2020-08-{dice.randint(27, 31)} 15:", pick(["1", "2", ""])
    mark, mw = f"{pick([0, 0, 0, 1, 2])},{pick(['', '', '', '', 'yes'])}", pick([0, 30, 100])
    hourly = offers(mw, day, stamp, resource=unit).assign(revision=mark[0], deleted=mark[2:])
    months = "".join(f"{unit},2020,{month},100,600,0,1,1,{mark}\n" for month in range(1, 13))
    options = [
        ("meter", "resource,interval_start,mw", f"A,{peak}00,{dice.uniform(0, 100)}"),
        ("meter", "resource,interval_start,interval_minutes,mw", f"A,{peak}{pick(['00,15', '30,5', '24,12'])},{mw}"),
        ("curtailment", "resource,interval_start,interval_minutes,mw", f"A,{peak}{pick(['00,60', '15,15'])},9"),
        ("load", "interval_start,mw", f"{pick([2020, 2020, 2019])}-07-{dice.randint(10, 12)} 12:00,{pick([700, 900])}"),
        ("load_forecast", "date,hour_ending,mw", f"{day},{pick([8, 17])},{dice.randint(500, 900)}"),
        (
            "resources",
            "resource,type,rmax_mw,eford,participant",
            f"T1,{pick(['thermal', 'storage'])},{mw + 50},0.1,ACME",
        ),
        ("resources", "resource,type,rmax_mw", f"NEW,{pick(['wind', 'demand'])},{mw + 5}"),
        (
            "gads_events",
            "resource,event,type,start,end",
            f"T0,{pick('12')},U1,2020-03-01,2020-03-{dice.randint(2, 9):02}",
        ),
        *[("commitments", "resource,planning_year,zrc,start", f"{unit},2021,{pick([20, 35])},{pick(['', day])}")] * 2,
        *[
            (
                "outages",
                "resource,outage,start,end,mw,approved_at",
                f"{unit},{ticket},{day},2021-08-01,{pick(['', 15])},{stamp}",
            )
        ]
        * 3,
    ]
    tables = [(table, f"{header},revision,deleted\n{row},{mark}\n") for table, header, row in options]
    tables += [("gads_performance", f"{GADS_MONTH},revision,deleted\n{months}"), *[("offers", hourly)] * 4]
    return pick([*tables, *[("forecasts", hourly[:24].drop(columns="market").assign(resource="A", mw=mw / 2))] * 2])


def play(live, seed):
    """Returns what was done and still stands, in order."""
    dice, now, done = random.Random(seed), pd.Timestamp("2021-07-14 06:00"), {}
    for _ in range(STEPS):
        roll, sent = dice.random(), [name for name, step in done.items() if step[0] != "clock"]
        if roll < 0.13:
            now += pd.Timedelta(minutes=dice.choice([5, 90, 240, 600]))
            live.set_clock(f"{now.isoformat()}-05:00")
            done[len(done), now] = ("clock", f"{now.isoformat()}-05:00")
        elif roll < 0.3 and sent:
            submission = dice.choice(sent)
            reply = dice.choice([live, live, live.acme]).withdraw(submission)
            assert reply.status_code in (202, 403, 404), reply.text
            if reply.is_success:
                del done[submission]
        elif roll < 0.32:
            live.http.post("/v1/rebuild")
            eventually(live.quiet)
        else:
            table, content = done[dice.choice(sent)][1:] if roll < 0.42 and sent else upload(dice, now)
            who = dice.choice(["desk", "desk", "acme"]) if "T1" not in str(content) else "desk"  # T1 may be deleted
            reply = (live if who == "desk" else live.acme).post(table, content)
            assert reply.status_code in (202, 403), reply.text
            if reply.is_success:
                done[reply.json()["id"]] = (who, table, content)
        if dice.random() < 0.5:
            eventually(live.quiet)
    return done.values()


def results(api):
    eventually(api.quiet)
    days = {"from": FIRST, "to": LAST}
    alerts = [each for each in api.alerts(status="open") if each["kind"] not in ("past_changed", "long_outage")]
    return {
        "credits": without_revisions(api.credits()),
        "report": api.get("/v1/compliance/report", **days),
        "hours": api.get("/v1/compliance", **days),
        "alerts": [(each["id"], each["status"], each["message"]) for each in alerts],
        **{route: api.get(f"/v1/{route}") for route in ("peak-hours", "elcc", "outage-rates", "comparisons")},
        "days": api.get("/v1/compliance/hours")["days"],
        "freshness": api.get("/v1/overview")["freshness"],
    }


@pytest.mark.parametrize(
    ("seed", "kafka"), [*((seed, False) for seed in SEEDS), pytest.param(99, True, marks=pytest.mark.kafka)]
)
def test_live_results_are_those_of_the_export_and_of_a_twin_that_never_had_what_was_withdrawn(tmp_path, seed, kafka):
    if kafka:
        own_broker()
    with market(tmp_path / "live", kafka) as live:
        standing = play(live, seed)
        found, judged, folder = results(live), live.verdicts(FIRST, LAST), live.export(tmp_path / "export")
        assert live.get("/v1/rejects")["rejects"] == []
        assert sum(bool(each["withdrawal"]) for each in live.get("/v1/submissions", limit=999)["submissions"]) > 8

    assert without_revisions(credits_of(folder)) == found["credits"]
    report = tmp_path / "report.csv"
    checked = as_json("compliance", folder, "--from", FIRST, "--to", LAST, "--out", report, status=1)
    statuses = {(row.resource, row.day, row.market): row.status for row in pd.read_csv(report).itertuples()}
    failing = {key: "violation" if status in ("open", "at_risk") else status for key, status in judged.items()}
    assert failing.items() <= statuses.items() and {"pass", "violation"} <= set(judged.values())

    def in_days_judged(hour):
        day = f"{pd.Timestamp(hour['interval_end']) - pd.Timedelta(hours=1):%Y-%m-%d}"
        return (hour["resource"], day, hour["market"]) in judged

    short = found["hours"]["violations"] + found["hours"]["at_risk"]
    assert sorted(filter(in_days_judged, checked["violations"]), key=repr) == sorted(short, key=repr)
    assert firmwatt("validate", folder).status == 0

    with market(tmp_path / "twin") as twin:
        for who, *step in standing:
            if who == "clock":
                twin.set_clock(*step)
            else:
                assert (twin if who == "desk" else twin.acme).post(*step).status_code == 202
        assert results(twin) == found
