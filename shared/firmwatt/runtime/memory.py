"""The in-memory runner: no log, and state in dicts."""

from collections.abc import Collection, Iterable, Sequence
from typing import TypeVar

from firmwatt.errors import InputError, Problem
from firmwatt.events.schemas import Record
from firmwatt.events.topic import AnyTopic, E, Event, Topic, resource_of
from firmwatt.events.wire import InvalidEventError
from firmwatt.runtime.processor import Processor
from firmwatt.settings import Settings
from firmwatt.stages.handlers import Handler
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State

H = TypeVar("H", bound=Handler)


def _fingerprint(topic: AnyTopic, record: Record) -> object:
    return tuple(map(record.get, topic.fields))


def _new_processor(stage: Stage, settings: Settings, dropped: Collection[AnyTopic] = ()) -> Processor:
    return Processor(stage, settings, State(), 0, _fingerprint, dropped)


def _unread(topics: Collection[AnyTopic], stages: Sequence[Stage]) -> set[AnyTopic]:
    return set(topics).difference(*(stage.reads for stage in stages))


def _absorb_all(processor: Processor, events: Iterable[Event], inputs_so_far: Iterable[Event]) -> None:
    """Gives the processor those `events` that its stage reads. After a withdrawal, it replays `inputs_so_far`."""
    reads = set(processor.stage.reads)
    for event in events:
        if event.topic in reads:
            try:
                processor.absorb(event)
            except InvalidEventError as error:
                table = event.topic.name.removeprefix("submitted.")
                raise InputError([Problem(f"{table} {resource_of(event.record)}: {error}")]) from None
    processor.handler.flush()
    if (redo := processor.handler.redo) and (wanted := redo.forget()):
        for event in inputs_so_far:
            if event.topic in wanted:
                redo.absorb_again(event)


def run_once(
    stages: Sequence[Stage], settings: Settings, events: Sequence[Event], unwanted: Collection[AnyTopic] = ()
) -> list[Event]:
    """Runs each stage once on all of its input, frees its state, and returns all that they publish.

    Nothing is published on an `unwanted` topic, unless one of the stages reads it.
    """
    flow, dropped = list(events), _unread(unwanted, stages)
    for stage in stages:
        processor = _new_processor(stage, settings, dropped)
        _absorb_all(processor, flow, events)
        flow += processor.publish(0)
        processor.state.tables.clear()  # a handler is in a reference cycle, so it is not freed at once
    return flow[len(events) :]


class InMemory:
    """Runs a pipeline and keeps its state, so that it can be fed again. `unwanted` is as in `run_once`."""

    def __init__(self, pipeline: Sequence[Stage], settings: Settings, unwanted: Collection[AnyTopic] = ()) -> None:
        self.settings = settings
        self._processors = [_new_processor(stage, settings, _unread(unwanted, pipeline)) for stage in pipeline]
        self._given: list[Event] = []
        self._latest: dict[AnyTopic, dict[str, Event]] = {}  # what has been published, by topic and key

    def feed(self, events: Iterable[Event], now: int = 0) -> list[Event]:
        """Passes these events down the pipeline, and returns all that it publishes."""
        flow = list(events)
        given = len(flow)
        self._given += flow
        for processor in self._processors:
            _absorb_all(processor, flow, self._given)
            flow += processor.publish(now)
        for event in flow[given:]:
            self._latest.setdefault(event.topic, {})[event.topic.key_of(event.record)] = event
        return flow[given:]

    def state(self, stage: Stage) -> State:
        return next(each.state for each in self._processors if each.stage is stage)

    def handler(self, kind: type[H]) -> H:
        """Returns the pipeline's handler of this class."""
        return next(each.handler for each in self._processors if isinstance(each.handler, kind))

    def results(self, topic: Topic[E]) -> list[E]:
        """Returns the current results on a topic, in order of key."""
        latest = (event.on(topic) for _, event in sorted(self._latest.get(topic, {}).items()))
        return [record for record in latest if record and not record["withdrawn"]]
