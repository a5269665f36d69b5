"""Each receiver has its own thread and its own place in the alerts topic."""

import logging
import time
from contextlib import closing, suppress
from itertools import pairwise

from prometheus_client import Counter, Gauge

from firmwatt.events import topics
from firmwatt.events.wire import InvalidEventError
from firmwatt.records import DeliveryProgressed
from firmwatt.reports.shown import Alert, show_alert
from firmwatt.runtime.follower import Follower
from firmwatt.runtime.log import Message, Reader, all_places, now_ms, read_to
from firmwatt.runtime.system import System
from firmwatt.settings import Receiver
from firmwatt_notifier.channels import DeliveryError, Email, Webhook

logger = logging.getLogger(__name__)
NAME = "notifier"
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 0.5, 300
NEW_RECEIVER_GRACE_MS = 600_000
QUIET_SECONDS, LONGEST_BURST_SECONDS = 2, 10
DELIVERED = Counter("firmwatt_deliveries", "Notices delivered.", ["receiver"])
FAILING = Gauge("firmwatt_delivery_failing", "1 while a receiver's next notice cannot be delivered.", ["receiver"])

Polled = tuple[Message, Alert | None]  # with its alert, if that is meant for the receiver


class Courier(Follower):
    """Delivers in order, at least once. Its place is kept in the log, so an emptied Redis sends nothing again."""

    def __init__(self, system: System, receiver: Receiver) -> None:
        super().__init__(f"{NAME}/{receiver.name}")
        self._system, self._receiver = system, receiver
        self._channel = Email(receiver, system.settings.smtp) if receiver.email else Webhook(receiver)
        since = now_ms() - NEW_RECEIVER_GRACE_MS
        self._progress = topics.DELIVERIES.whole({"receiver": receiver.name, "since": since, "positions": {}})
        self._has_recalled = self._following = False

    def is_ready(self) -> bool:
        return self._following

    def follow(self) -> None:
        if not self._has_recalled:
            self._progress, self._has_recalled = self._recall(), True
        self._save()
        self._following = True
        try:
            self._deliver_all()
        finally:
            self._following = False

    def _deliver_all(self) -> None:
        log = self._system.log
        positions = dict.fromkeys(all_places([topics.ALERTS], log.partitions), 0) | self._progress["positions"]
        with closing(log.reader(positions)) as reader:
            while not self.stopping.is_set():
                for batch in self._batches(reader):
                    alerts = [alert for _, alert in batch if alert]
                    if alerts and not self._deliver(alerts):
                        return
                    self._progress["positions"] |= {message.place: message.offset + 1 for message, _ in batch}
                    self._save()

    def _batches(self, reader: Reader) -> list[list[Polled]]:
        """What has arrived, in the parts that are delivered together. For a digest, it waits for a burst to end."""
        polled = self._poll(reader, 0.5)
        if not self._channel.takes_digests:
            cuts = sorted({0, len(polled), *(at + 1 for at, (_, alert) in enumerate(polled) if alert)})
            return [polled[start:stop] for start, stop in pairwise(cuts)]
        if any(alert for _, alert in polled):
            began = heard = time.monotonic()
            while time.monotonic() < min(heard + QUIET_SECONDS, began + LONGEST_BURST_SECONDS):
                polled += (more := self._poll(reader, 0.2))
                heard = time.monotonic() if any(alert for _, alert in more) else heard
        return [polled] if polled else []

    def _poll(self, reader: Reader, seconds: float) -> list[Polled]:
        return [(message, self._meant_for_receiver(message)) for message in reader.poll(seconds)]

    def _recall(self) -> DeliveryProgressed:
        log, progress = self._system.log, self._progress
        for message in read_to(log, dict.fromkeys(all_places([topics.DELIVERIES], log.partitions), 0)):
            if message.key == self._receiver.name.encode():
                with suppress(InvalidEventError):
                    progress = self._system.wire.decode(topics.DELIVERIES, message.value)
        return progress

    def _meant_for_receiver(self, message: Message) -> Alert | None:
        try:
            alert = self._system.wire.decode(topics.ALERTS, message.value)
        except InvalidEventError:
            return None  # the gateway sends it to the rejects topic
        owners = self._receiver.participants
        wanted = (
            alert["notify"]
            and (alert["at"] or 0) >= self._progress["since"]
            and (not owners or alert["participant"] in owners)
        )
        return show_alert(alert, self._system.settings.timezone) if wanted else None

    def _deliver(self, alerts: list[Alert]) -> bool:
        """Tries until it is taken. False if told to stop first."""
        name, wait = self._receiver.name, FIRST_RETRY_SECONDS
        while not self.stopping.is_set():
            try:
                self._channel.send(alerts)
            except DeliveryError as error:
                logger.warning(
                    "alert %s was not delivered to %s: %s; trying again in %g s", alerts[0]["id"], name, error, wait
                )
                FAILING.labels(name).set(1)
                if self._progress["error"] != str(error):
                    self._progress |= {
                        "error": str(error),
                        "failing_since": self._progress["failing_since"] or now_ms(),
                    }
                    self._save()
                self.stopping.wait(wait)
                wait = min(2 * wait, LONGEST_RETRY_SECONDS)
            else:
                FAILING.labels(name).set(0)
                DELIVERED.labels(name).inc()
                self._progress |= {"delivered": self._progress["delivered"] + 1, "error": None, "failing_since": None}
                return True
        return False

    def _save(self) -> None:
        self._progress |= {"revision": self._progress["revision"] + 1, "at": now_ms()}
        self._system.append([topics.DELIVERIES.event(self._progress)])


def couriers(system: System) -> list[Courier]:
    return [Courier(system, receiver) for receiver in system.settings.receiver]
