"""Runs one partition of one stage against a log and Redis. The Kafka and embedded runners share it."""

import time
from collections.abc import Callable
from contextlib import closing

from firmwatt.runtime.follower import Follower
from firmwatt.runtime.log import Feed
from firmwatt.runtime.session import Session
from firmwatt.runtime.system import System
from firmwatt.stages.stage import Stage

IDLE_SECONDS = 0.5
AUDIT_SECONDS = 10


class Worker(Follower):
    """The thread that runs one partition of one stage.

    Events come from `feed` if one is given, and otherwise straight from the log. `on_saved` is called whenever all the
    events polled so far have been saved.
    """

    def __init__(
        self,
        system: System,
        stage: Stage,
        partition: int = 0,
        feed: Feed | None = None,
        on_saved: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(f"{stage.name}/{partition}")
        self.system, self.stage, self.partition = system, stage, partition
        self.session: Session | None = None  # set while it is caught up and running
        self._feed, self._on_saved = feed, on_saved

    def is_ready(self) -> bool:
        return self.session is not None

    def follow(self) -> None:
        with closing(self.system.log.fenced_writer(self.name)) as writer:
            session = self.session = Session(self.system, self.stage, self.partition, writer)
            try:
                self._work(session)
            finally:
                self.session = None

    def _work(self, session: Session) -> None:
        self._on_saved()
        verified = audited = time.monotonic()
        with closing(self._feed or self.system.log.reader(session.read)) as feed:
            while not self.stopping.is_set():
                messages = feed.poll(session.hold.pause() if session.hold else IDLE_SECONDS)
                session.absorb_live(messages)
                now = time.monotonic()
                if session.hold and session.may_publish(len(messages)):
                    session.checkpoint(feed.has_pending)
                elif not messages and now - audited > AUDIT_SECONDS and not session.is_debouncing():
                    session.catch_up()  # in case the feed of some topic has stalled
                    audited = now
                elif now - verified > IDLE_SECONDS:
                    session.claim.verify()
                    verified = now
                if not session.hold:
                    self._on_saved()
                    session.claim.unload()  # the gateway's requests load tables too
