"""Makes a worker wait for summaries that are still on their way, so that it does not treat them as missing data."""

from collections.abc import Mapping

from firmwatt.runtime.log import Positions
from firmwatt.runtime.store import Progress
from firmwatt.runtime.system import System
from firmwatt.stages.stage import Stage


class Summaries:
    """Tracks the summaries (internal topics) that one worker reads, and the stages that write them.

    A summary can be late in two ways. After an upgrade or a change of settings, its writer must first replay the log.
    Also, a registration reaches a reader directly, before the sums and samples that follow from it.
    """

    def __init__(self, system: System, stage: Stage) -> None:
        internal = {topic for topic in stage.reads if topic.internal}
        self._system = system
        self.writers = [other for other in system.pipeline if internal & set(other.writes)]
        self._their_inputs = {
            topic_partition for each in self.writers for its in system.workers(each).values() for topic_partition in its
        }
        self._seen: Positions | None = None
        self._due: Positions = {}

    def have_arrived(self, read: Positions, progress: Mapping[str, Progress]) -> bool:
        """Returns whether the worker has the summaries of all the facts that it has read. Later facts are ignored."""
        seen = {
            topic_partition: offset for topic_partition, offset in read.items() if topic_partition in self._their_inputs
        }
        if seen != self._seen:
            if not all(self._has_processed(writer, seen, progress) for writer in self.writers):
                return False
            self._seen, self._due = seen, self._system.written_by(self.writers, progress)
        return all(offset >= self._due.get(topic_partition, 0) for topic_partition, offset in read.items())

    def _has_processed(self, writer: Stage, facts: Positions, progress: Mapping[str, Progress]) -> bool:
        stamp, names = self._system.stamp(writer), self._system.workers(writer)
        is_built = all(name in progress and progress[name].is_built_for(stamp) for name in names)
        return is_built and not self._system.behind(writer, progress, facts)
