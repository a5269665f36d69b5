"""Merges offers, forecasts and outages. Each close rests on the last version before it, so versions are kept.

A subject's versions are held in order of time, and at equal times in order of arrival. A row that gives no time is
dated by its receipt, as `logged_at`.
"""

import zlib
from collections.abc import Callable, Hashable, Sequence
from operator import itemgetter

import msgpack

from firmwatt.events.schemas import Record
from firmwatt.events.table import AnyTable
from firmwatt.merging.precedence import FINAL, PARTICIPANT, MergeOutcome
from firmwatt.merging.rows import Arrival, Rows, Subjects, author_of, contest, merge_outcome, says_the_same
from firmwatt.records import SenderRole
from firmwatt.rules.calendar import HOUR_MS, day_of
from firmwatt.stages.changes import nothing
from firmwatt.stages.facts import ByPeriod
from firmwatt.stages.state import State
from firmwatt.stages.timetable import MARKETS, Timetable

THIN_ABOVE = 500  # a period with more rows than this has its superseded versions thinned out


class Versions(Rows):
    """A table that keeps dated versions of each row."""

    def __init__(self, state: State, table: AnyTable, timetable: Timetable) -> None:
        super().__init__(state, table)
        self._timetable = timetable

    def time_of(self, row: Record) -> int:
        return int(row[self.table.stamp] or row["logged_at"] or 0)

    def _is_stamped(self, row: Record) -> bool:
        return row[self.table.stamp] is not None

    def _dated(self, row: Record, at: int | None) -> Record:
        logged_at = None if self._is_stamped(row) else row["logged_at"] or at
        return row if logged_at == row["logged_at"] else {**row, "logged_at": logged_at}

    def _without_future(self, versions: list[Record], row: Record, arrival: Arrival) -> list[Record]:
        """Returns the versions, less those that a clock which has since been set back would put after this row.

        Only a row that is dated by its receipt displaces them, and only those that were dated so too. A request that
        was merely slow displaces nothing: by the time that it is written, those that overtook it are in the past.
        """
        if arrival.written_at is None or self.time_of(row) != arrival.at:
            return versions
        now = max(self.time_of(row), arrival.written_at)
        return [
            each
            for each in versions
            if self.time_of(each) <= now or (self._is_stamped(each) and author_of(each) != PARTICIPANT)
        ]

    def _same_time(self, versions: list[Record], row: Record) -> list[Record]:
        stamp = self.table.stamp
        return [each for each in versions if each[stamp] == row[stamp] and each["logged_at"] == row["logged_at"]]


class Hourly(Versions):
    """Offers and forecasts.

    Versions that no close can use are archived, so that sending rows again costs little. Only a deletion can make them
    matter again. `_archived` holds them in numbered, compressed bundles.
    """

    def __init__(self, state: State, table: AnyTable, timetable: Timetable) -> None:
        super().__init__(state, table, timetable)
        self._archived = ByPeriod[tuple[int, int], bytes](state, f"{table.name}_put_away", about=nothing)
        self._bundles = ByPeriod[int, int](state, f"{table.name}_bundles", about=nothing)

    def take_whole(self, submitted: Record) -> bool:
        return len(submitted["rows"]) <= THIN_ABOVE and super().take_whole(submitted)

    def forget(self, resource: str, period: int) -> None:
        super().forget(resource, period)
        self._drop_bundles(resource, period)

    def on_record(self, resource: str, period: int) -> list[Record]:
        return [row for row in self._all_rows(resource, period) if not row["deleted"]]

    def closes_met(self, row: Record) -> tuple[bool, ...]:
        """Returns whether the row is in time for each close that it affects: an offer's own, or a forecast's two."""
        day, time = day_of(row["interval_start"] // HOUR_MS, self._timetable.timezone), self.time_of(row)
        markets = [row["market"]] if "market" in row else MARKETS
        return tuple(time <= self._timetable.close(day, market) for market in markets)

    def _add(self, versions: list[Record], row: Record, arrival: Arrival) -> MergeOutcome:
        """Adds a row to its subject's versions, and returns what became of it.

        Rows that give no time share a key, as they do in a folder. Revisions rank them, and a deletion removes them
        all.
        """
        row, role = self._dated(row, arrival.at), arrival.role
        if role == "participant" and row["revision"]:
            row = {**row, "revision": 0}  # its rows are ranked by receipt alone
        if not versions:
            return super()._add(versions, row, arrival)
        stamp = self.table.stamp
        rivals = [each for each in versions if each[stamp] == row[stamp]]
        held = rivals[-1] if rivals else None
        winner = contest(held, row, role)
        if winner is None:
            return merge_outcome(held, row, has_won=False)
        versions[:] = self._without_future(versions, row, arrival)
        earlier = [each for each in versions if not each["deleted"] and self.time_of(each) <= self.time_of(row)]
        replaced = rivals if row["deleted"] else self._same_time(rivals, row)
        versions[:] = sorted([*(each for each in versions if each not in replaced), winner], key=self.time_of)
        return merge_outcome(held if row["deleted"] or not earlier else earlier[-1], row, has_won=True)

    def _rows_to_merge_with(self, resource: str, period: int, new: list[Record]) -> Sequence[Record]:
        if resource not in self._bundles.at(period) or not any(row["deleted"] for row in new):
            return self.held(resource, period)["rows"]
        rows = self._all_rows(resource, period)
        self._drop_bundles(resource, period)
        return rows

    def _kept(self, resource: str, period: int, subjects: Subjects) -> list[Record]:
        if sum(map(len, subjects.values())) > THIN_ABOVE:
            spare = [row for versions in subjects.values() for row in _thin(versions, self._window)]
            if spare:
                count = self._bundles.at(period).get(resource, 0)
                self._archived.put(resource, (period, count), zlib.compress(msgpack.packb(spare)))
                self._bundles.put(resource, period, count + 1)
        return super()._kept(resource, period, subjects)

    def _window(self, row: Record) -> Hashable:
        """Returns a key that is equal for versions in time for the same closes. A deletion has a key of its own."""
        return self.table.key(row) if row["deleted"] else (self._is_stamped(row), self.closes_met(row))

    def _all_rows(self, resource: str, period: int) -> list[Record]:
        """Returns the held and archived rows together, in order of time.

        An archived row was never compared with a later row that has its key, so the higher revision is chosen here.
        """
        bundles = [self._archived.at((period, n))[resource] for n in range(self._bundles.at(period).get(resource, 0))]
        spare = [row for bundle in bundles for row in msgpack.unpackb(zlib.decompress(bundle))]
        rows: dict[object, Record] = {}
        for row in (*spare, *self.held(resource, period)["rows"]):
            key = self.table.key(row)
            if key not in rows or row["revision"] >= rows[key]["revision"]:
                rows.pop(key, None)
                rows[key] = row
        return sorted(rows.values(), key=self.time_of)

    def _drop_bundles(self, resource: str, period: int) -> None:
        for number in range(self._bundles.at(period).get(resource, 0)):
            self._archived.put(resource, (period, number), None)
        self._bundles.put(resource, period, None)


class Outages(Versions):
    """Outages and their versions. A deletion is a version like any other: it cancels the outage from its time on."""

    def on_record(self, resource: str, period: int) -> list[Record]:
        return list(self.held(resource, period)["rows"])

    def _add(self, versions: list[Record], row: Record, arrival: Arrival) -> MergeOutcome:
        role, at, _ = arrival
        row, latest = self._dated(row, at), _standing(versions)
        if role == "participant":
            if any(author_of(each) == FINAL for each in versions):
                return merge_outcome(latest, row, has_won=False)
            row = {**row, "revision": latest["revision"] if latest else 0}  # its rows are ranked by receipt alone
        if latest and self._is_repeat(latest, row, role, at):
            return "absent" if row["deleted"] else "unchanged"
        held = next(iter(self._same_time(versions, row)), None)
        winner = contest(held, row, role)
        if winner is None or winner == held:  # an old file sent again must not undo what a participant has done since
            return merge_outcome(held, row, has_won=False)
        kept = [each for each in self._without_future(versions, row, arrival) if each is not held]
        if role == "operator" and not held and any(author_of(each) == PARTICIPANT for each in versions):
            winner = {**winner, "author": FINAL}
        if role == "operator":
            kept = [each for each in kept if author_of(each) != PARTICIPANT or self.time_of(each) < self.time_of(row)]
        versions[:] = sorted([*kept, winner], key=self.time_of)
        if len(versions) > THIN_ABOVE // 10:
            _thin(versions, self._window)
        is_outranked = bool(latest and not held and row["revision"] < latest["revision"])
        return merge_outcome(held or latest, row, not is_outranked, role)

    def _is_repeat(self, latest: Record, row: Record, role: SenderRole | None, at: int | None) -> bool:
        """Returns whether the row only repeats the version in force.

        It is not a repeat if an operator sends it to take the outage over from a participant.
        """
        is_alike = self._is_stamped(latest) == self._is_stamped(row) and latest["revision"] == row["revision"]
        takes_over = role == "operator" and author_of(latest) == PARTICIPANT
        return (
            is_alike
            and not takes_over
            and self.time_of(latest) <= self.time_of(row) == at
            and says_the_same(latest, row)
        )

    def _window(self, row: Record) -> Hashable:
        """Returns a key that is equal for versions of one author and revision in time for the same closes."""
        return self._is_stamped(row), row["revision"], author_of(row), self._timetable.next_close(self.time_of(row))

    def _facts(self, rows: Sequence[Record]) -> Record:
        current, others = list[Record](), list[Record]()
        for versions in self._subjects(rows).values():
            latest = _standing(versions)
            for row in versions:
                (current if row is latest and not row["deleted"] else others).append(row)
        return {"rows": current, "other_versions": others}


def _standing(versions: list[Record]) -> Record | None:
    """Returns the version in force: the last of those with the highest revision."""
    return max(reversed(versions), key=itemgetter("revision"), default=None)


def _thin(versions: list[Record], window: Callable[[Record], Hashable]) -> list[Record]:
    """Leaves only the last version of each window, and returns the others."""
    last = {window(row): row for row in versions}
    kept = set(map(id, last.values()))
    spare = [row for row in versions if id(row) not in kept]
    versions[:] = [row for row in versions if id(row) in kept]
    return spare
