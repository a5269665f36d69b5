import hashlib
import hmac
import json
import signal

import pandas as pd

from tests.integration.test_must_offer import COMMITTED, DAY, UNIT, offers
from tests.support.folders import firmwatt, write
from tests.support.live import Listener, Live, eventually
from tests.support.receivers import Hooks, Mailbox

SETTINGS = """
planning_years = [2021]
[must_offer]
markets = ["DA"]
clock = "manual"
[smtp]
port = {smtp}
[[receiver]]
name = "acme"
participants = ["ACME"]
url = "{hooks}/acme"
secret_env = "HOOK_SECRET"
[[receiver]]
name = "bolt"
participants = ["BOLT"]
url = "{hooks}/bolt"
secret_env = "HOOK_SECRET"
[[receiver]]
name = "dead"
url_env = "DEAD_URL"
format = "slack"
[[receiver]]
name = "desk"
email = ["desk@example.test"]
"""


def test_an_alert_goes_from_at_risk_to_violation_to_resolved_across_a_restart_with_each_notice_delivered(tmp_path):
    with Hooks() as hooks, Mailbox() as mailbox:
        hooks.down.add("/secret-token")
        config = write(tmp_path, SETTINGS.format(smtp=mailbox.port, hooks=hooks.url)) / "firmwatt.toml"
        secrets = {"HOOK_SECRET": "s3cret", "DEAD_URL": f"{hooks.url}/secret-token"}

        def delivered(name):
            return next(each for each in live.get("/v1/deliveries")["deliveries"] if each["receiver"] == name)

        def reached(count):
            eventually(lambda: delivered("acme")["delivered"] == delivered("desk")["delivered"] == count)

        with Live(tmp_path / "data", config, environment=secrets) as live, Listener(live, "0") as listener:
            live.set_clock("2021-07-14T06:00:00-05:00")
            live.send(resources=UNIT)
            live.send(commitments=COMMITTED, offers=offers(10, "2021-07-01"))  # an old day, which is not pushed
            live.set_clock("2021-07-14T07:30:00-05:00")
            reached(1)
            (alert,) = live.alerts(day=DAY)
            live.settled(live.http.post(f"/v1/alerts/{alert['id']}/acknowledge", json={"note": "calling the plant"}))
            reached(2)
            assert eventually(lambda: delivered("dead")["error"]) == "it answered 500"
            status = firmwatt("status", "--url", live.url)
            assert status.status == 1 and "deliveries to dead are failing" in status.err

            live.stop(signal.SIGKILL)
            live.start()
            live.set_clock("2021-07-14T12:00:00-05:00")
            reached(3)
            report = live.http.get(
                "/v1/compliance/report", params={"from": DAY, "to": DAY, "participant": "ACME", "format": "csv"}
            )
            assert report.text.splitlines()[1].startswith(f"ACME,{DAY},U,DA,violation,2021-07-14T09:30:00-05:00,24,24,")
            live.send(outages=f"resource,start,end\nU,{DAY},2021-07-16\n")
            reached(4)
            hooks.down.clear()
            eventually(
                lambda: delivered("dead") == {"receiver": "dead", "delivered": 4, "failing_since": None, "error": None}
            )
            assert live.http.post(f"/v1/alerts/{alert['id']}/acknowledge", json={}).status_code == 409

    statuses, notices = (
        ["at_risk", "at_risk", "violation", "resolved"],
        [json.loads(body) for _, body in hooks.received["/acme"]],
    )
    assert [(each["id"], each["status"]) for each in notices] == [(alert["id"], status) for status in statuses]
    assert notices[1]["acknowledged"]["note"] == "calling the plant"
    assert [data for name, data in listener.events if data.get("id") == alert["id"]] == notices
    for headers, body in hooks.received["/acme"]:
        signature = hmac.new(b"s3cret", f"{headers['Firmwatt-Timestamp']}.".encode() + body, hashlib.sha256).hexdigest()
        assert headers["Firmwatt-Signature"] == f"sha256={signature}"
    subjects = [
        f"[Firmwatt] {state}: U, DA {DAY}" for state in ("at risk", "at risk, acknowledged", "violation", "resolved")
    ]
    assert [message["Subject"] for message in mailbox.messages] == subjects
    assert [json.loads(body)["text"].partition("\n")[0] for _, body in hooks.received["/secret-token"]] == subjects
    assert "/bolt" not in hooks.received and len(hooks.refused) > 1
    assert "secret-token" not in live.log.read_text() and "s3cret" not in live.log.read_text()


def test_a_close_that_passed_while_the_system_was_down_is_judged_by_the_wall_clock_on_restart(tmp_path):
    then = pd.Timestamp.now("Etc/GMT+5").normalize() - pd.Timedelta(days=2)
    day = f"{then + pd.Timedelta(days=1):%Y-%m-%d}"
    commitments = "resource,planning_year,zrc\n" + "".join(f"U,{year},80\n" for year in (then.year - 1, then.year))
    config = write(tmp_path, '[must_offer]\nclock = "manual"\n') / "firmwatt.toml"
    with Live(tmp_path / "data", config) as live:
        live.set_clock(then.isoformat())
        live.send(resources=UNIT, commitments=commitments)
        assert live.alerts(day=day) == []
    with Live(tmp_path / "data") as live:
        judged = eventually(lambda: live.alerts(day=day))
        assert [(each["status"], each["notify"]) for each in judged] == [("violation", True)] * 2
        assert live.http.post("/v1/clock", json={"now": "2099-01-01T00:00:00Z"}).status_code == 409
