"""Says which planning years rest on a scenario's outages and readings, so that a cost out of view is not read as 0."""

from collections.abc import Collection, Iterable, Iterator

from firmwatt.errors import first_names
from firmwatt.events import input_tables
from firmwatt.events.input_tables import table_of
from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.events.topic import Event, resource_of
from firmwatt.rules.calendar import HOUR_MS, month_of
from firmwatt.rules.outages import NO_END
from firmwatt.rules.seasons import DATA_YEARS, data_year_of
from firmwatt.settings import Settings
from firmwatt.tables.validation import reading_times

ONLY_FOR_SEASONS = (input_tables.AVAILABILITY, input_tables.OUTAGES, input_tables.EXEMPTIONS)
NAMED = 3


def years_out_of_view(events: Iterable[Event], asked: Collection[int], settings: Settings) -> list[str]:
    """Returns a note if these events are evidence for planning years that were not asked for, and otherwise none."""
    years, resources = set[int](), set[str]()
    for topic, record in events:
        table = table_of(topic)
        if table.is_evidence or table in ONLY_FOR_SEASONS:
            data_years = set(_data_years(table, record, settings.timezone))
            reached = {
                year
                for data_year in data_years
                for year in range(data_year + 1, data_year + DATA_YEARS + 1)
                if settings.is_seasonal(year) or table not in ONLY_FOR_SEASONS
            }
            years |= reached
            if reached.difference(asked):
                resources.add(resource_of(record))
    if not resources:
        return []
    unseen = sorted(years.difference(asked))
    return [
        f"The outages or readings of {first_names(sorted(resources), NAMED)} bear on planning "
        f"year{'s' if len(unseen) > 1 else ''} {', '.join(map(str, unseen))}, and what they cost or gain there is not "
        f"shown. To see it, ask what-if for planning year {unseen[0]}"
        + (f" through {unseen[-1]}." if len(unseen) > 1 else ".")
    ]


def _data_years(table: AnyTable, record: Record, timezone: str) -> Iterator[int]:
    """Yields the data years that an event's readings or rows fall in. A row with no end counts only by its start."""
    if table is input_tables.GADS_PERFORMANCE:
        yield from (data_year_of(row["year"] * 12 + row["month"] - 1) for row in record["rows"])
        return
    if table.is_series:
        times = reading_times(record)
        spans = [(int(times[0]), int(times[-1]))] if len(times) else []
    else:
        rows = (row for row in record["rows"] if row["start"])
        spans = [(row["start"], row["start"] if row["end"] in (None, NO_END) else row["end"] - 1) for row in rows]
    for span in spans:
        first, last = (data_year_of(month_of(time // HOUR_MS, timezone)) for time in span)
        yield from range(first, max(first, last) + 1)
