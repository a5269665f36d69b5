"""A service is one stage, or a few that share its processes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from firmwatt.events.topic import AnyTopic, Event
from firmwatt.settings import Settings
from firmwatt.stages.handlers import Handler
from firmwatt.stages.state import State


@dataclass(frozen=True, eq=False)
class Stage:
    """A `partitioned` stage has a worker for each partition; any other has one, which reads them all.

    State is rebuilt from the log when one of its `settings` or its `state_version` changes. `check` vets each event
    that comes off the wire. For up to `max_hold_seconds` the stage holds its results while those above it are still
    at work, so that one correction does not show as several. In a bulk load it also waits for its own input to pause
    for `debounce_seconds`, so that it does not work the whole fleet out again for each part.

    A `preemptible` stage has urgent input. It holds its results no longer in a bulk load, and when input is waiting it
    breaks off long work at a `checkpoint`, to resume once it has read that.

    `part` names a further stage of a service.
    """

    service: str
    handler: Callable[[State, Settings, int], Handler]
    writes: tuple[AnyTopic, ...]
    partitioned: bool
    part: str = ""
    settings: tuple[str, ...] = ()
    state_version: int = 1
    max_hold_seconds: float = 0.0
    debounce_seconds: float = 0.0
    preemptible: bool = False
    check: Callable[[Event], None] = lambda _: None

    @property
    def name(self) -> str:
        return f"{self.service}.{self.part}" if self.part else self.service

    @cached_property
    def reads(self) -> tuple[AnyTopic, ...]:
        return tuple(self.handler(State(), Settings(), 0).inputs)


def upstream_of(stage: Stage, pipeline: Sequence[Stage]) -> list[Stage]:
    """The stages whose results reach this one. A pipeline lists each stage after those that feed it."""
    above, needed = [], set(stage.reads)
    for other in reversed(pipeline):
        if other.name != stage.name and needed & set(other.writes):
            above.append(other)
            needed |= set(other.reads)
    return above[::-1]
