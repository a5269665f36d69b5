"""One live system as a process sees it: its log, its Redis, its services and how far each has got."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from firmwatt.events.topics import Event
from firmwatt.events.wire import Wire
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.log import Log, Positions, all_places, locate, messages_for, place_of
from firmwatt.runtime.service import Service, upstream_of
from firmwatt.runtime.store import Progress, Store
from firmwatt.settings import Settings


@dataclass(frozen=True)
class System:
    pipeline: Sequence[Service]
    settings: Settings
    log: Log
    store: Store
    wire: Wire
    connections: Connections

    def append(self, events: Iterable[Event]) -> Positions:
        return self.log.append(messages_for(events, self.wire, self.log.partitions))

    def workers(self, service: Service) -> dict[str, list[str]]:
        """The name of each of a service's workers, with the places that it reads."""
        return _workers(service, self.log.partitions)

    def behind(self, service: Service, progress: Mapping[str, Progress], targets: Mapping[str, int]) -> int:
        """How many offsets the service must still get through to reach these positions."""
        return sum(
            max(0, targets.get(place, 0) - (progress[name].read.get(place, 0) if name in progress else 0))
            for name, places in self.workers(service).items()
            for place in places
        )

    def lag(self) -> dict[str, int]:
        """For each service, the offsets that wait for it."""
        progress = self.store.progress()
        inputs = {topic for service in self.pipeline for topic in service.reads if topic.input}
        ends = self.log.ends(place_of(topic, n) for topic in inputs for n in range(self.log.partitions))
        targets = furthest(ends, *(each.written for each in progress.values()))
        return {service.name: self.behind(service, progress, targets) for service in self.pipeline}

    def upstream_is_quiet(self, service: Service, read: Positions) -> bool:
        """Whether every service above has dealt with all the facts that this worker has seen, and it with theirs."""
        progress = self.store.progress()
        above = upstream_of(service, self.pipeline)
        written = [progress[name].written for other in above for name in self.workers(other) if name in progress]
        targets = {place: end for place, end in furthest(read, *written).items() if not locate(place)[0].input}
        return all(offset >= targets.get(place, 0) for place, offset in read.items()) and not any(
            self.behind(other, progress, targets) for other in above
        )


class Wave:
    """Follows some input down the pipeline. Later input does not hold it up."""

    def __init__(self, system: System, positions: Positions) -> None:
        self._system, self._targets = system, positions
        self.waiting = list(system.pipeline)

    def advance(self) -> bool:
        """True once every service has processed the input and all that followed from it."""
        progress = self._system.store.progress() if self.waiting else {}
        while self.waiting:
            service = self.waiting[0]
            names = self._system.workers(service)
            if any(name not in progress for name in names) or self._system.behind(service, progress, self._targets):
                return False
            self._targets = furthest(self._targets, *(progress[name].written for name in names))
            self.waiting = [other for other in self.waiting if other is not service]
        return True


@cache
def _workers(service: Service, partitions: int) -> dict[str, list[str]]:
    if not service.partitioned:
        return {f"{service.name}/0": all_places(service.reads, partitions)}
    return {f"{service.name}/{n}": [place_of(topic, n) for topic in service.reads] for n in range(partitions)}


def furthest(*positions: Mapping[str, int]) -> Positions:
    merged: Positions = {}
    for each in positions:
        for place, offset in each.items():
            merged[place] = max(offset, merged.get(place, 0))
    return merged
