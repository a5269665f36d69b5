"""The in-memory runner: no log, and state in dicts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from firmwatt.errors import InputError, Problem
from firmwatt.events.topics import AnyTopic, E, Event, Topic, resource_of
from firmwatt.events.wire import InvalidEventError
from firmwatt.runtime.processor import Processor
from firmwatt.settings import Settings
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State


class InMemory:
    def __init__(self, pipeline: Sequence[Stage], settings: Settings) -> None:
        self.settings = settings
        self._processors = [Processor(stage, settings, State(), 0, lambda _, record: record) for stage in pipeline]
        self._given: list[Event] = []
        self._latest: defaultdict[AnyTopic, dict[str, Any]] = defaultdict(dict)

    def feed(self, events: Iterable[Event], now: int = 0) -> list[Event]:
        """Passes these events down the pipeline, and returns all that it publishes."""
        flow = list(events)
        given = len(flow)
        self._given += flow
        for processor in self._processors:
            reads = set(processor.stage.reads)
            for event in flow:
                if event.topic in reads:
                    try:
                        processor.absorb(event)
                    except InvalidEventError as error:
                        table = event.topic.name.removeprefix("submitted.")
                        raise InputError([Problem(f"{table} {resource_of(event.record)}: {error}")]) from None
            processor.handler.flush()
            if (redo := processor.handler.redo) and (wanted := redo.forget()):
                for event in self._given:
                    if event.topic in wanted:
                        redo.absorb_again(event)
            flow += processor.publish(now)
        for topic, record in flow[given:]:
            self._latest[topic][topic.key_of(record)] = record
        return flow[given:]

    def state(self, stage: Stage) -> State:
        return next(each.state for each in self._processors if each.stage is stage)

    def results(self, topic: Topic[E]) -> list[E]:
        """The current results on a topic, in order of key."""
        return [record for _, record in sorted(self._latest[topic].items()) if not record["withdrawn"]]
