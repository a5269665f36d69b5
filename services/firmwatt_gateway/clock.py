"""The system's clock, which stamps what is received and writes the ticks that the services go by.

It follows the machine's clock, but does not trust it. After a jump forward it goes on evenly from where it was, until
an operator confirms the new time or the machine's clock comes back. After a step back, it sets the services back too.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from firmwatt.errors import UnavailableError
from firmwatt.events import topics
from firmwatt.events.schemas import iso_time
from firmwatt.events.topic import Event
from firmwatt.events.wire import InvalidEventError
from firmwatt.records import ClockTicked
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.runtime.log import now_ms, read_to, topic_partition_of
from firmwatt.runtime.system import System
from firmwatt.stages.common_facts import tick_rank
from firmwatt.tables.validation import time_fault

logger = logging.getLogger(__name__)
MINUTE_MS = 60_000
TICK_DELAY_MS = 3000  # ticks lag by this, so that an offer produced just before a close is in the log first
LONGEST_TICK_WAIT_MS = 5 * MINUTE_MS  # for a request that has arrived, and is not yet in the log
LONGEST_JUMP_MS = 5 * MINUTE_MS  # that is followed while running
STANDSTILL_MS = 10_000  # when the machine's clock is this little behind a stamp already given, that stamp is repeated
TICKS_READ = 100


def steady_ms() -> int:
    """Returns a reading of a clock that nobody can set, and that runs on while the machine sleeps."""
    return time.clock_gettime_ns(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)) // 1_000_000


class Clock:
    """Keeps the system's time, in milliseconds. `published` gives the tick that the services last acted on."""

    def __init__(self, system: System, published: Callable[[], ClockTicked | None]) -> None:
        self._system, self._published = system, published
        self.is_manual = system.settings.must_offer.clock == "manual"
        self._lock = threading.RLock()
        self._tick: ClockTicked | None = None  # the latest in the log; None until the log has been read
        self._offset_ms = 0  # the system's time less the steady clock's
        self._allowed_jump_ms = round(system.settings.gateway.max_downtime_hours * HOUR_MS)
        self._is_held = False  # whether the machine's clock is further ahead than is allowed
        self._is_held_in_log = False  # as the last tick says, so that a restart does not take the jump for downtime
        self._latest_stamp = 0
        self._arrivals: list[int] = []

    def is_ready(self) -> bool:
        return self._tick is not None

    def now(self) -> int:
        """Returns the time to stamp on what is received. It does not block."""
        with self._lock:
            if self.is_manual:
                return self.latest_tick()["now"] or now_ms()
            now = self._read()
            if now < self._latest_stamp - STANDSTILL_MS:
                return now
            self._latest_stamp = max(now, self._latest_stamp)
            return self._latest_stamp

    @contextmanager
    def arrival(self) -> Iterator[int]:
        """Yields the time at which a request has arrived. No tick passes that time until the request has ended."""
        with self._lock:
            self._arrivals.append(stamp := self.now())
        try:
            yield stamp
        finally:
            with self._lock:
                self._arrivals.remove(stamp)

    def latest_tick(self) -> ClockTicked:
        if self._tick is None:
            raise UnavailableError("the gateway has not yet read the time from the log")
        return self._tick

    def tick_at(self, now: int) -> Event:
        """Returns the event that moves the services to this time, forward or back."""
        latest = self.latest_tick()
        times_set_back = latest["times_set_back"] + (now < latest["now"])
        return topics.TICKS.event({"now": now, "times_set_back": times_set_back, "is_held": self._is_held})

    def note(self, tick: ClockTicked) -> None:
        """Takes note of a tick that is in the log."""
        with self._lock:
            self._tick = max(self._tick or tick, tick, key=tick_rank)

    def warning(self) -> str | None:
        """Returns a sentence that says that the machine's clock is ahead, if it is."""
        with self._lock:
            if self.is_manual or not self.is_ready():
                return None
            now, timezone = self._read(), self._system.settings.timezone
            if not self._is_held:
                return None
        return (
            f"the machine's clock is ahead: it says {iso_time(now_ms(), timezone)[:16]}, and the system's says "
            f"{iso_time(now, timezone)[:16]}. Closes are judged, and data is stamped, by the system's. Mend the "
            "machine's clock or, if it is right, have an operator confirm the time with `firmwatt clock TIME`"
        )

    def confirm(self) -> None:
        """Follows the machine's clock from here on."""
        with self._lock:
            self._offset_ms = now_ms() - steady_ms()
            self._read()

    def keep_time(self) -> None:
        """Writes a tick, if one is due. Call it several times a second."""
        if self._tick is None:
            self._start()
        if published := self._published():
            self.note(published)
        if not self.is_manual and (now := self._time_due()):
            self._system.append([event := self.tick_at(now)])
            self.note({"now": now, "times_set_back": event.record["times_set_back"]})
            self._is_held_in_log = event.record["is_held"]

    def _time_due(self) -> int | None:
        """Returns the time for a tick, if a minute has begun, or the clock has gone back or been held or let go."""
        with self._lock:
            now, last = self._read(), self.latest_tick()["now"]
            waiting = [stamp for stamp in self._arrivals if stamp > now - LONGEST_TICK_WAIT_MS]
        if now < last:
            timezone = self._system.settings.timezone
            logger.warning("the clock is set back from %s to %s", iso_time(last, timezone), iso_time(now, timezone))
            return now - TICK_DELAY_MS
        due = min([now - TICK_DELAY_MS, *waiting])
        if self._is_held != self._is_held_in_log:
            return max(due, last)
        return due if (due - 1) // MINUTE_MS > (last - 1) // MINUTE_MS else None

    def _read(self) -> int:
        """Returns the machine's time or, if that has jumped ahead, the time that it would be without the jump."""
        self.latest_tick()  # raises until the log has been read
        machine, steady = now_ms(), steady_ms()
        was_held, self._is_held = self._is_held, machine - (steady + self._offset_ms) > self._allowed_jump_ms
        if not self._is_held:
            self._offset_ms, self._allowed_jump_ms = machine - steady, LONGEST_JUMP_MS
        elif not was_held:
            logger.error(self.warning())
        return steady + self._offset_ms

    def _start(self) -> None:
        """Takes up the time from the log's last tick. A new system has only the machine's clock to go by."""
        log, topic_partition = self._system.log, topic_partition_of(topics.TICKS, 0)
        ends, ticks = log.event_ends([topic_partition]), [ClockTicked(now=0, times_set_back=0, is_held=False)]
        for message in read_to(log, {topic_partition: max(0, ends[topic_partition] - TICKS_READ)}, ends):
            with suppress(InvalidEventError):
                ticks.append(self._system.wire.decode(topics.TICKS, message.value))
        last = max((tick for tick in ticks[::-1] if not (tick["now"] and time_fault(tick["now"]))), key=tick_rank)
        with self._lock:
            after_every_stamp = last["now"] + MINUTE_MS + TICK_DELAY_MS  # by when the next tick was due
            self._offset_ms = (after_every_stamp if last["now"] else now_ms()) - steady_ms()
            if last["is_held"]:
                self._is_held_in_log, self._allowed_jump_ms = True, LONGEST_JUMP_MS
            self.note(last)
