"""Holds what the market has recorded for good: the tests of ledger entries, and committed auctions."""

from collections.abc import Iterable, Mapping, Sequence

from firmwatt.events import input_tables
from firmwatt.events.input_tables import EVENTS_PER_RESULT, period_number
from firmwatt.records import AuctionLine, EntryTest, ZrcEntry
from firmwatt.rules.market.facts import EntryVersion
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.stages.facts import Bucketed, ByPeriod
from firmwatt.stages.handlers import Handler


class MarketRecords:
    """The tables entry_tests and auction_results. Each row is about just one planning year or season."""

    def __init__(self, handler: Handler) -> None:
        self._tests = ByPeriod[int, list[EntryTest]](handler.state, input_tables.ENTRY_TESTS.name)
        self._lines = Bucketed[int, int, list[AuctionLine]](handler.state, input_tables.AUCTION_RESULTS.name)
        handler.on(
            input_tables.ENTRY_TESTS.facts,
            lambda new: self._tests.put(new["resource"], new["period"], new["rows"] or None),
        )
        handler.on(
            input_tables.AUCTION_RESULTS.facts,
            lambda new: self._lines.put(*divmod(new["period"], EVENTS_PER_RESULT), new["rows"] or None),
        )

    def result(self, period: PlanningPeriod) -> list[AuctionLine]:
        """Returns the lines of the period's committed auction, in order."""
        events = dict(self._lines.bucket(period_number(period))).values()
        return sorted((line for lines in events for line in lines), key=lambda line: line["line"])

    def tests(self, period: PlanningPeriod) -> dict[EntryVersion, EntryTest]:
        """Returns the period's tests. One made while its year was annual holds in each season."""
        return self._tests_in(dict.fromkeys(map(period_number, (PlanningPeriod(period.year), period))))

    def all_tests(self) -> list[tuple[str, EntryTest]]:
        """Returns every test, each after its resource."""
        buckets = [dict(self._tests.at(number)) for number in self._tests.periods()]
        return [(resource, test) for bucket in buckets for resource, tests in bucket.items() for test in tests]

    def untested(
        self, entries: Mapping[str, Sequence[ZrcEntry]], tested: Mapping[EntryVersion, EntryTest]
    ) -> set[EntryVersion]:
        """Returns those of a period's entries that have a test_id, but no test there (`tested`) or in any other."""
        given = {EntryVersion.of(name, row) for name, rows in entries.items() for row in rows if row["test_id"]}
        lacking = given - tested.keys()
        return lacking - self._tests_in(self._tests.periods()).keys() if lacking else lacking

    def _tests_in(self, numbers: Iterable[int]) -> dict[EntryVersion, EntryTest]:
        return {
            EntryVersion.of(resource, test): test
            for number in numbers
            for resource, tests in dict(self._tests.at(number)).items()
            for test in tests
        }
