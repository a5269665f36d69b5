"""Finds figures that a submission changes by so much that the old or the new ones cannot be in MW."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from firmwatt.events import input_tables
from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.rules.calendar import Floats
from firmwatt.rules.plausible import SLACK
from firmwatt.tables.review.evidence import once

FACTOR = 10
VERSION_FACTOR = 100  # for offers and forecasts, whose next version may rightly be ten times the last
ZEROED_READINGS = 24  # fewer readings that become 0 may well be a correction
SIZED_TABLES: frozenset[AnyTable] = frozenset(
    (
        *(input_tables.RESOURCES, input_tables.GADS_PERFORMANCE, input_tables.COMMITMENTS),
        *(input_tables.OFFICIAL_CREDITS, input_tables.OFFERS, input_tables.FORECASTS),
    )
)


@dataclass
class Totals:
    """How many values of one column are changed, and the sums of their sizes before and after."""

    count: int = 0
    held_mw: float = 0.0
    new_mw: float = 0.0

    def add(self, count: int, held_mw: float, new_mw: float) -> None:
        self.count, self.held_mw, self.new_mw = self.count + count, self.held_mw + held_mw, self.new_mw + new_mw

    def is_out_of_scale(self, table: AnyTable) -> bool:
        """Returns whether the sums are far apart. A change to or from 0 is not, unless it wipes out many readings."""
        smaller, larger = sorted((self.held_mw, self.new_mw))
        if not smaller:
            return table.is_measured and not (table.sparse or self.new_mw) and self.count >= ZEROED_READINGS
        return larger * SLACK >= (VERSION_FACTOR if table.stamp else FACTOR) * smaller


@dataclass
class Replaced:
    """The MW figures of one resource and table that a submission changes, by column."""

    columns: dict[str, Totals] = field(default_factory=dict)

    def add_readings(self, held_mw: Floats, new_mw: Floats) -> None:
        self._of("mw").add(len(new_mw), float(abs(held_mw).sum()), float(abs(new_mw).sum()))

    def add_rows(self, table: AnyTable, before: Sequence[Record], after: Sequence[Record]) -> None:
        """Compares each row's last version before and after. A registration from a new day follows the one before."""
        columns = [name for name, column in table.columns.items() if column.get("unit") == "MW"]
        held = {table.subject(row): row for row in before}
        for subject, row in {table.subject(row): row for row in after}.items():
            was = held.get(subject) or (registration_before(row, before) if table is input_tables.RESOURCES else None)
            for name in columns:
                if was and was[name] and row[name] and was[name] != row[name]:
                    self._of(name).add(1, was[name], row[name])

    def _of(self, column: str) -> Totals:
        return self.columns.setdefault(column, Totals())


def registration_before(row: Record, held: Sequence[Record]) -> Record | None:
    """Returns the held registration that was in effect on the day from which `row` holds."""
    earlier = [each for each in held if (each["effective_from"] or "") <= (row["effective_from"] or "")]
    return max(earlier, key=lambda each: each["effective_from"] or "", default=None)


def rescaled(table: AnyTable, by_resource: Mapping[str, Replaced]) -> Iterator[str]:
    """Yields one warning if any resource's new figures in a table are out of scale with those that they replace."""
    found = {}
    for resource, replaced in by_resource.items():
        if odd := [_change(name, each) for name, each in replaced.columns.items() if each.is_out_of_scale(table)]:
            found[resource] = (
                f"{table.name}{f' of {resource}' if resource else ''} is out of scale with what it replaces: "
                f"{'; '.join(odd)}. Unless that is the correction that you mean, check the unit, and send it again"
            )
    return once(found)


def _change(column: str, totals: Totals) -> str:
    what = f"the mean of {totals.count:,} changed values of {column}" if totals.count > 1 else column
    return f"{what} goes from {totals.held_mw / totals.count:,.6g} to {totals.new_mw / totals.count:,.6g}"
