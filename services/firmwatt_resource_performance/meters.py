"""The metered and curtailed output of one partition's resources, and their availability."""

from collections.abc import Collection, Sequence

import numpy as np

from firmwatt.events import input_tables, series
from firmwatt.merging.readings import Readings
from firmwatt.rules.calendar import Floats, Ints
from firmwatt.stages.state import State
from firmwatt_resource_performance.metered import Metered

LOOK_AHEAD_HOURS = 31 * 24  # a reading this soon after a gap shows that the data has got past it


class Meters:
    """One partition's meter, curtailment and availability readings.

    Output is returned as a pair of arrays, metered MW and curtailed MW. The values are as submitted, with NaN where
    there is no reading.
    """

    def __init__(self, state: State, partition: int, timezone: str) -> None:
        self.timezone = timezone
        self.metered = Metered(state, input_tables.METER, partition)
        self._curtailed = Readings(state, input_tables.CURTAILMENT, partition)
        self.tables = (self.metered, self._curtailed)
        self.availability = Readings(state, input_tables.AVAILABILITY, partition)

    def blocks(self) -> set[int]:
        """Returns the blocks in which any resource has a meter or curtailment reading."""
        return {block for readings in self.tables for block in readings.blocks.periods()}

    def has_readings(self, resources: Collection[str], block: int) -> bool:
        return any(resource in readings.blocks.at(block) for readings in self.tables for resource in resources)

    def in_blocks(self, resources: Sequence[str], blocks: Sequence[int]) -> tuple[Floats, Floats]:
        """Returns the hourly metered and curtailed MW in these blocks, with a row for each resource."""
        return self.metered.hourly(resources, blocks), self._curtailed.hourly(resources, blocks)

    def in_hours(self, resource: str, hours: Ints) -> tuple[Floats, Floats]:
        """Returns one resource's metered and curtailed MW in `hours`, which must be in order of time."""
        blocks = series.blocks_of(int(hours[0]), int(hours[-1]) + 1)
        metered, curtailed = self.in_blocks([resource], blocks)
        positions = hours - blocks[0] * series.BLOCK_HOURS
        return metered[0, positions], curtailed[0, positions]

    def available_mw(self, resource: str, hours: range) -> Floats:
        return _during(self.availability, resource, hours)

    def output_reaches(self, resource: str, hour: int) -> bool:
        return _reaches(self.metered, resource, hour)

    def availability_reaches(self, resource: str, hour: int) -> bool:
        return _reaches(self.availability, resource, hour)


def _during(readings: Readings, resource: str, hours: range) -> Floats:
    values = readings.hourly([resource], series.blocks_of(hours.start, hours.stop))[0]
    return np.asarray(values[hours.start % series.BLOCK_HOURS :][: len(hours)])


def _reaches(readings: Readings, resource: str, hour: int) -> bool:
    """Returns whether the resource has a reading in the `LOOK_AHEAD_HOURS` that start at `hour`."""
    return not np.isnan(_during(readings, resource, range(hour, hour + LOOK_AHEAD_HOURS))).all()
