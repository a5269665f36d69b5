"""Runs stages in memory on all their input at once, and keeps none of their state. The one-shot commands use it."""

import zlib
from collections.abc import Callable, Collection, Sequence
from functools import partial

from firmwatt.events import input_tables
from firmwatt.events.schemas import Record
from firmwatt.events.topic import AnyTopic, Event, Route, resource_of
from firmwatt.events.topics import TOPICS
from firmwatt.runtime.forking import has_second_core, side_by_side
from firmwatt.runtime.memory import absorb_all, new_processor
from firmwatt.settings import Settings
from firmwatt.stages.stage import Stage

SHARED_FROM_EVENTS = 5000  # with fewer, a fork costs more than it saves


def run_once(
    stages: Sequence[Stage], settings: Settings, events: Sequence[Event], unwanted: Collection[AnyTopic] = ()
) -> list[Event]:
    """Returns all that they publish. Nothing is published on an `unwanted` topic, unless a stage reads it."""
    flow, dropped = list(events), set(unwanted).difference(*(stage.reads for stage in stages))
    for stage in stages:
        reads = set(stage.reads)
        given, work = [event for event in flow if event.topic in reads], partial(_work, stage, settings, dropped)
        flow += _on_two_cores(work, given) if _is_worth_sharing(stage, given) else work(given, 0)
    return flow[len(events) :]


def _work(
    stage: Stage, settings: Settings, dropped: Collection[AnyTopic], events: Sequence[Event], partition: int
) -> list[Event]:
    processor = new_processor(stage, settings, dropped, partition)
    absorb_all(processor, events, events)
    published = processor.publish(0)
    processor.state.tables.clear()  # a handler refers to itself, so is not freed with its last name
    return published


def _is_worth_sharing(stage: Stage, events: Sequence[Event]) -> bool:
    """Not the merging of tables, which is quick, and whose results share the reader's columns."""
    return (
        stage.partitioned
        and input_tables.OFFERS.facts not in stage.writes
        and len(events) >= SHARED_FROM_EVENTS
        and has_second_core()
    )


def _on_two_cores(work: Callable[[Sequence[Event], int], list[Event]], events: Sequence[Event]) -> list[Event]:
    """As two partitions, on whose number no result depends."""

    def of_partition(partition: int) -> list[Event]:
        return work([event for event in events if _goes_to(event, partition)], partition)

    def of_the_second() -> list[tuple[str, Record]]:
        return [(topic.name, record) for topic, record in of_partition(1)]

    first, second = side_by_side(partial(of_partition, 0), of_the_second)
    return [*first, *(Event(TOPICS[name], record) for name, record in second)]


def _goes_to(event: Event, partition: int) -> bool:
    return event.topic.route is not Route.RESOURCE or zlib.crc32(resource_of(event.record).encode()) % 2 == partition
