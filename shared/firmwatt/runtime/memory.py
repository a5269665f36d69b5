"""The in-memory runner: no log, and state in dicts."""

from collections.abc import Collection, Iterable, Sequence

from firmwatt.errors import InputError, Problem
from firmwatt.events.schemas import Record
from firmwatt.events.topics import AnyTopic, E, Event, Topic, resource_of
from firmwatt.events.wire import InvalidEventError
from firmwatt.runtime.processor import Processor
from firmwatt.settings import Settings
from firmwatt.stages.stage import Stage
from firmwatt.stages.state import State


def _fingerprint(topic: AnyTopic, record: Record) -> object:
    return tuple(map(record.get, topic.fields))


class InMemory:
    def __init__(self, pipeline: Sequence[Stage], settings: Settings, unwanted: Collection[AnyTopic] = ()) -> None:
        """Nothing is published on an `unwanted` topic, unless a stage reads it."""
        self.settings = settings
        dropped = set(unwanted).difference(*(stage.reads for stage in pipeline))
        self._processors = [Processor(stage, settings, State(), 0, _fingerprint, dropped) for stage in pipeline]
        self._given: list[Event] = []
        self._published: list[Event] = []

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
        self._published += flow[given:]
        return flow[given:]

    def state(self, stage: Stage) -> State:
        return next(each.state for each in self._processors if each.stage is stage)

    def results(self, topic: Topic[E]) -> list[E]:
        """The current results on a topic, in order of key."""
        latest = {topic.key_of(record): record for event in self._published if (record := event.on(topic))}
        return [record for _, record in sorted(latest.items()) if not record["withdrawn"]]
