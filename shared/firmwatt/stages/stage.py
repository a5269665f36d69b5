"""The declaration of a stage. A service is one stage, or a few that share its processes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from firmwatt.events.topic import AnyTopic, Event
from firmwatt.settings import Settings
from firmwatt.stages.handlers import Handler
from firmwatt.stages.state import State


@dataclass(frozen=True, eq=False)
class Stage:
    """Declares one step of the pipeline: its handler, the topics that it writes, and how it is run.

    - `partitioned`: the stage has a worker for each partition. Otherwise one worker reads them all.
    - `part`: names a further stage of the same service.
    - `settings`, `state_version`: the state is rebuilt from the log when one of these settings, or the version,
      changes.
    - `max_hold_seconds`: how long the stage may hold its results while stages upstream are still at work, so that one
      correction does not show as several.
    - `debounce_seconds`: in a bulk load, the stage also waits for its own input to pause this long, so that it does not
      recalculate the whole fleet for each part.
    - `preemptible`: the stage has urgent input. It does not extend its hold in a bulk load. When input is waiting, it
      stops long work at a `checkpoint`, and resumes once it has read that input.
    - `check`: validates each event that is read from the log.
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
    """Returns the stages whose results reach this one. The pipeline must list each stage after those that feed it."""
    above, needed = [], set(stage.reads)
    for other in reversed(pipeline):
        if other.name != stage.name and needed & set(other.writes):
            above.append(other)
            needed |= set(other.reads)
    return above[::-1]
