"""Reports the hours of output that cannot be right. The readings themselves are published as they were sent."""

from firmwatt.events.series import blocks_in
from firmwatt.events.topics import SET_ASIDE
from firmwatt.records import ReadingsSetAside
from firmwatt.rules.calendar import year_hours
from firmwatt.rules.plausible import is_surely_plausible, set_aside
from firmwatt.rules.registration import History
from firmwatt.rules.seasons import EvidencePeriod
from firmwatt.stages.handlers import Outbox
from firmwatt.stages.spans import Spans, block_span
from firmwatt_resource_performance.meters import Meters


def report_set_aside(meters: Meters, resource: str, history: History, year: int, stale: Spans, out: Outbox) -> None:
    """Publishes the resource's implausible hours in one year, or withdraws that report if there are none.

    If the year had no such hour before, only its stale blocks are checked. The whole year is read only if they are in
    doubt.
    """
    key = ReadingsSetAside(resource=resource, year=year)
    if SET_ASIDE.key_of(key) not in out.published(SET_ASIDE, resource):
        blocks = [block for block in blocks_in(EvidencePeriod(year), meters.timezone) if stale.touch(block_span(block))]
        if is_surely_plausible(*meters.in_blocks([resource], blocks), history.least_rmax_mw).all():
            return
    hours = year_hours(year, meters.timezone).hour
    found = set_aside(hours, *meters.in_hours(resource, hours), history.rmax_mw(hours, meters.timezone))
    if found["count"]:
        out.put(SET_ASIDE, ReadingsSetAside(resource=resource, year=year, count=found["count"], hours=found["hours"]))
    else:
        out.withdraw(SET_ASIDE, key)
