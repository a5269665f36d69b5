"""What a courier does with each kind of answer, on the embedded log and local HTTP and SMTP servers."""

import json
from contextlib import closing, contextmanager
from dataclasses import replace
from email.utils import formatdate

import pytest

from firmwatt.events import topics
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.log import now_ms
from firmwatt.runtime.opening import open_system
from firmwatt.settings import Receiver, Settings, Smtp
from firmwatt_notifier import courier
from firmwatt_notifier.channels import retry_after_seconds
from tests.support.cluster import logged
from tests.support.live import eventually
from tests.support.receivers import Hooks, Mailbox

ANN, BOB = "ann@example.test", "bob@example.test"


class Desk:
    """One receiver's courier, with the alerts that reach it and what it records."""

    def __init__(self, system):
        self.system = system

    @contextmanager
    def running(self, smtp_port=25, **receiver):
        system = replace(self.system, settings=Settings(smtp=Smtp(port=smtp_port)))
        thread = courier.Courier(system, Receiver(name="desk", **receiver))
        thread.start()
        try:
            eventually(thread.is_ready)
            yield
        finally:
            thread.stopping.set()
            thread.join()
        assert not thread.failed

    def alert(self, *names, **fields):
        alert = {"kind": "gads_gap", "status": "warning", "notify": True, "revision": 1, "at": now_ms(), **fields}
        self.system.append(topics.ALERTS.event({"id": name, "resource": name, **alert}) for name in names)

    def progress(self):
        return logged(self.system, topics.DELIVERIES)[-1][1]

    def waiting(self):
        return {each["id"]: each for _, each in logged(self.system, topics.UNDELIVERED) if not each["withdrawn"]}

    def decide(self, **change):
        """As the gateway does, for all that wait."""
        self.system.append(topics.UNDELIVERED.event(each | change) for each in self.waiting().values())


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.setattr(courier, "FIRST_RETRY_SECONDS", 0.002)
    monkeypatch.setattr(courier, "LONGEST_RETRY_SECONDS", 0.02)
    monkeypatch.setattr(courier, "QUIET_SECONDS", 0)
    monkeypatch.setattr(courier, "POLL_SECONDS", 0.02)
    monkeypatch.setenv("HOOK_SECRET", "s")
    connections = Connections(redis=f"unix://{tmp_path}/unused", log_file=str(tmp_path / "log.sqlite"))
    system = open_system([], Settings(), connections)
    with closing(system.log):
        yield Desk(system)


@pytest.fixture(scope="module")
def hook_server():
    with Hooks() as hooks:
        yield hooks


@pytest.fixture
def hooks(hook_server):
    hook_server.received, hook_server.refused, hook_server.refusal = {"/": []}, [], lambda _: None
    hook_server.receiver = {"url": f"{hook_server.url}/", "secret_env": "HOOK_SECRET"}
    return hook_server


@pytest.fixture
def mailbox():
    with Mailbox() as mailbox:
        yield mailbox


def told(hooks):
    return [f"{alert['id']}.{alert['revision']}" for alert in (json.loads(body) for _, body in hooks.received["/"])]


def gap(name):
    return f"warning: {name}, gads gap"


@pytest.mark.parametrize("status", [400, 409, 413, 422])
def test_a_refused_notice_is_set_aside_after_a_few_tries_and_the_next_goes(desk, hooks, status):
    hooks.refusal = lambda body: (status, {}) if b'"A"' in body else None
    desk.alert("A", "B")
    with desk.running(**hooks.receiver):
        eventually(lambda: desk.progress()["delivered"])
    assert told(hooks) == ["B.1"] and len(hooks.refused) == courier.TRIES_OF_A_REFUSED_NOTICE
    assert desk.waiting()["A.1"]["error"] == f"it answered {status}" and desk.progress()["error"] is None


@pytest.mark.parametrize("status", [301, 401, 403, 404, 408, 429, 500, 503])
def test_a_failing_receiver_sheds_nothing(desk, hooks, status):
    hooks.refusal = lambda _: (status, {}) if len(hooks.refused) < 2 * courier.TRIES_OF_A_REFUSED_NOTICE else None
    desk.alert("A", "B")
    with desk.running(**hooks.receiver):
        eventually(lambda: desk.progress()["delivered"] == 2)
    assert told(hooks) == ["A.1", "B.1"] and not desk.waiting()


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        *[("120", 120), (formatdate(1_000_090, usegmt=True), 90), ("Mon Jan 12 13:48:10 1970", 90)],
        *[("9" * 400, 3600), ("Fri, 31 Dec 9999 23:59:59 GMT", 3600), (formatdate(5, usegmt=True), 0)],
        *[("", 0), ("soon", 0), ("-5", 0), ("nan", 0), ("Mon, 45 Jan 1970 00:00:00 GMT", 0)],
    ],
)
def test_retry_after_is_seconds_or_a_date_and_at_most_an_hour(header, seconds):
    assert retry_after_seconds(header, now=1_000_000) == seconds


def test_the_next_try_waits_for_as_long_as_the_receiver_asks(desk, hooks, monkeypatch):
    waits, answers = [], iter([(429, {"Retry-After": "900"}), (503, {})])
    monkeypatch.setattr(courier.Courier, "_wait", lambda _, seconds, resent: waits.append(seconds))
    hooks.refusal = lambda _: next(answers, None)
    desk.alert("A")
    with desk.running(**hooks.receiver):
        eventually(lambda: told(hooks))
    assert waits == [900, 2 * courier.FIRST_RETRY_SECONDS]


def test_a_resend_tells_the_alert_once_as_it_now_stands_and_not_if_it_is_now_anothers(desk, hooks):
    hooks.refusal = lambda _: (400, {})
    desk.alert("A", "SOLD", participant="ACME")
    desk.alert("A", participant="ACME", revision=2, status="resolved")
    desk.alert("SOLD", participant="BOLT", revision=2)
    with desk.running(**hooks.receiver, participants=["ACME"]):
        eventually(lambda: len(desk.waiting()) == 3)
        desk.decide(resending=True)
        eventually(lambda: not any(each["resending"] for each in desk.waiting().values()))
        assert len(desk.waiting()) == 3  # refused again
    hooks.refusal = lambda _: None
    desk.decide(resending=True)  # while the notifier is down
    with desk.running(**hooks.receiver, participants=["ACME"]):
        eventually(lambda: [each["resending"] for each in desk.waiting().values()] == [False])
    assert told(hooks) == ["A.2"] and "no longer" in desk.waiting()["SOLD.1"]["error"]


def test_a_notice_dismissed_while_its_resend_is_failing_is_never_sent(desk, hooks):
    hooks.refusal = lambda _: (400, {})
    desk.alert("A")
    with desk.running(**hooks.receiver):
        eventually(desk.waiting)
        hooks.refusal = lambda _: (503, {})
        desk.decide(resending=True)
        eventually(lambda: desk.progress()["error"] == "it answered 503")
        desk.decide(withdrawn=True)
        eventually(lambda: desk.progress()["error"] is None)
        hooks.refusal = lambda _: None
        desk.alert("B")
        eventually(lambda: told(hooks))
    assert told(hooks) == ["B.1"] and not desk.waiting()


def test_a_failure_ends_when_its_notice_is_dismissed_while_the_notifier_is_down(desk, hooks):
    hooks.refusal = lambda _: (400, {})
    desk.alert("A")
    with desk.running(**hooks.receiver):
        eventually(desk.waiting)
        hooks.refusal = lambda _: (503, {})
        desk.decide(resending=True)
        eventually(lambda: desk.progress()["error"] == "it answered 503")
    desk.decide(withdrawn=True)
    with desk.running(**hooks.receiver):
        eventually(lambda: desk.progress()["error"] is None)
    assert not told(hooks)


def test_however_many_are_set_aside_none_is_lost_and_no_event_grows(desk, hooks):
    hooks.refusal = lambda _: (400, {})
    desk.alert(*(f"U{n}" for n in range(1200)))
    with desk.running(url=f"{hooks.url}/", format="slack"):
        eventually(lambda: len(desk.waiting()) == 1200)
        events = logged(desk.system, topics.UNDELIVERED, topics.DELIVERIES)
        assert max(len(desk.system.wire.encode(*each)) for each in events) < 200
        hooks.refusal = lambda _: None
        desk.decide(resending=True)
        eventually(lambda: not desk.waiting())
    assert [json.loads(body)["text"][:23] for _, body in hooks.received["/"]] == ["[Firmwatt] 1,200 alerts"]


@pytest.mark.parametrize("code", [450, 550])
def test_a_refused_address_is_shown_and_retried_alone_and_holds_up_no_other(desk, mailbox, caplog, code):
    mailbox.codes[BOB] = code
    with desk.running(mailbox.port, email=[ANN, BOB]):
        desk.alert("A")
        eventually(lambda: len(mailbox.refused) > 2)
        desk.alert("B")
        eventually(lambda: len(mailbox.inboxes[ANN]) == 2)
    (deferred,) = desk.progress()["deferred"]
    assert deferred["error"] == f"the mail server answered {code} for address 2" and not desk.progress()["delivered"]
    assert "bob" not in caplog.text + repr(desk.progress())

    mailbox.codes.clear()
    with desk.running(mailbox.port, email=[BOB, ANN]):
        eventually(lambda: not desk.progress()["deferred"])
        desk.alert("C")
        eventually(lambda: desk.progress()["delivered"] == 2)
    assert mailbox.inboxes == {ANN: [gap("A"), gap("B"), gap("C")], BOB: ["2 alerts: 2 warning", gap("C")]}


def test_taking_a_refused_address_out_of_the_settings_ends_its_failure(desk, mailbox, caplog):
    mailbox.codes[BOB] = 550
    desk.alert("A")
    with desk.running(mailbox.port, email=[ANN, BOB]):
        eventually(lambda: desk.progress()["deferred"])
    with desk.running(mailbox.port, email=[ANN]):
        assert not desk.progress()["deferred"] and "is not sent what it missed" in caplog.text


@pytest.mark.parametrize(
    "codes",
    [{ANN: 450, BOB: 550}, {BOB: 421}, {"DATA": 451}, {"DATA": 530}, {"firmwatt@localhost": 550}],
    ids=str,
)
def test_a_failing_mail_server_sheds_nothing_and_repeats_nothing(desk, mailbox, codes):
    mailbox.codes = codes
    desk.alert("A")
    with desk.running(mailbox.port, email=[ANN, BOB]):
        eventually(lambda: len(mailbox.refused) > 2 * courier.TRIES_OF_A_REFUSED_NOTICE and desk.progress()["error"])
        assert not desk.progress()["delivered"] and "example" not in desk.progress()["error"]
        mailbox.codes = {}
        eventually(lambda: desk.progress()["delivered"])
    assert mailbox.inboxes == {ANN: [gap("A")], BOB: [gap("A")]} and not desk.waiting()


@pytest.mark.parametrize("codes", [{"DATA": 554}, {"firmwatt@localhost": 552}], ids=str)
def test_a_refused_email_is_set_aside_until_every_address_has_it_once(desk, mailbox, codes):
    mailbox.codes = codes
    desk.alert("A")
    with desk.running(mailbox.port, email=[ANN, BOB]):
        eventually(desk.waiting)
        mailbox.codes = {BOB: 450}
        desk.decide(resending=True)
        eventually(lambda: desk.waiting()["A.1"]["error"].endswith("450 for address 2"))
        mailbox.codes = {}
        desk.decide(resending=True)
        eventually(lambda: not desk.waiting())
    assert mailbox.inboxes == {ANN: [gap("A")], BOB: [gap("A")]}
