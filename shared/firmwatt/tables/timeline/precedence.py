"""Decides each row's time zone, from all that the file and its source say of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from firmwatt.rules.calendar import Flags, Floats
from firmwatt.settings import Source
from firmwatt.tables.cells.dates import Stamps
from firmwatt.tables.columns.remarks import Remark, unread_words
from firmwatt.tables.columns.timezone_words import timezones_in
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, UnreadableError, option, quoted
from firmwatt.tables.timeline.timezones import both_instants, find_timezone, one_timezone

SAY_WHICH = (
    f"say which zone the times are in, as in {option('timezone', 'America/Chicago')} (Etc/GMT+5 is EST all year)"
)


@dataclass(frozen=True)
class Claim:
    """A time zone that is given for a whole column. `timezone` is None if `name` is not one known time zone."""

    name: str
    timezone: tzinfo | None
    location: str
    remark: Remark | None = None


class Precedence:
    """Decides the time zones of one file's times.

    The first of these to give one decides: the cell, a timezone column, the source, the header, a line above it; else
    the market's. Two disagree if they put some row at different moments, and that is reported.
    """

    def __init__(
        self, timezone_column: Column | None, remarks: Sequence[Remark], source: Source, market: str, report: FileReport
    ) -> None:
        self._timezone_column, self._source, self._market, self._report = timezone_column, source, market, report
        self._remarks = [remark for remark in remarks if remark.timezones]
        self._with_timezone = ""  # describes a time column whose header gives its time zone
        self._without_timezone: list[str] = []  # the headers of the time columns for which nothing gives one

    def timezones(self, columns: Sequence[Column], stamps: Stamps, wall: Floats) -> Iterator[tuple[tzinfo, Flags]]:
        """Yields each time zone with its rows. `columns` are those that give the time, with the main one first."""
        column, claims = columns[0], self._claims(columns)
        names, codes = stamps.timezones, stamps.timezone
        if self._timezone_column is not None:
            texts, text_codes = self._timezone_column.distinct
            self._compare_cells(column, stamps, wall, self._timezone_column)
            names, codes = [*names, *texts], np.where(codes > 0, codes, text_codes + len(names))
        for code in np.flatnonzero(np.bincount(codes)).tolist() if codes.any() else [0]:
            rows, name = codes == code, names[code]
            holder = column if self._timezone_column is None or code < len(stamps.timezones) else self._timezone_column
            timezone = find_timezone(name) if name else None
            if not name:
                own = wall if rows.all() else wall[rows]
                if not np.isnan(own).all():
                    yield self._for_column(columns, claims, own), rows
            elif timezone:
                self._compare(holder, name, timezone, claims, wall, rows)
                self._report.note(f"times in {name}")
                yield timezone, rows
            else:
                self._refuse_unknown(holder, rows)

    def _refuse_unknown(self, holder: Column, rows: Flags) -> None:
        fault = "has a time zone that is not known; give an offset such as -05:00"
        holder.refuse(self._report, rows, lambda at: f"{quoted(holder.text(at))} {fault}")

    def _claims(self, columns: Sequence[Column]) -> list[Claim]:
        """Returns the time zones that the source, the headers and the remarks give, in order of precedence."""
        told = self._source.timezone
        claims = [Claim(told, find_timezone(told), "the source")] if told else []
        if names := [name for column in columns for name in timezones_in(column.label)]:
            claims.append(Claim(" and ".join(dict.fromkeys(names)), one_timezone(names), "the header"))
        for remark in sorted(self._remarks, key=lambda remark: not remark.binds):
            claims.append(
                Claim(" and ".join(remark.timezones), one_timezone(remark.timezones), remark.location, remark)
            )
        return claims

    def _for_column(self, columns: Sequence[Column], claims: list[Claim], wall: Floats) -> tzinfo:
        """Returns the time zone of the rows that give none of their own."""
        header = columns[0].header
        words = [word for column in columns for word in unread_words(column.label)]
        stated = bool(claims) and (claims[0].remark is None or claims[0].remark.binds)
        chosen = claims[0] if stated else Claim(self._market, find_timezone(self._market), "the market")
        if chosen.timezone is None:
            row = chosen.remark.row if chosen.remark else None
            raise UnreadableError(
                f"{chosen.location} says {chosen.name!r}, which is not one known zone; {SAY_WHICH}", row, header
            )
        if words and not stated:
            doubt = f"{quoted(' '.join(words))} in its header may be a time zone, and is not a known one"
            raise UnreadableError(f"{doubt}; {SAY_WHICH}", column=header)
        for other in claims[1:] if stated else claims:
            if _disagreeing(chosen.timezone, other.timezone, wall).any():
                conflict = f"{other.location} says {other.name}, and {chosen.location} says {chosen.name}"
                if other.remark and (not stated or (chosen.remark and other.remark.binds)):
                    raise UnreadableError(f"{conflict}; {other.remark.advice or SAY_WHICH}", other.remark.row, header)
                if not (other.remark and other.remark.advice):  # a spare column may well be about another time
                    self._report.warn(f"{conflict}, which is used", None, header)
        if chosen.location == "the header":
            self._with_timezone = f"{header!r} is in {chosen.name}"
        elif not stated:
            self._without_timezone.append(header)
        for bare_header in self._without_timezone if self._with_timezone else ():
            self._report.warn(
                f"names no zone, so it is read in {self._market}, though {self._with_timezone}", None, bare_header
            )
        if chosen.remark and _disagreeing(chosen.timezone, find_timezone(self._market), wall).any():
            self._report.warn(f"the times are read in {chosen.name}, as {chosen.location} says")
        self._report.note(f"times in {chosen.name}")
        return chosen.timezone

    def _compare(
        self, holder: Column, name: str, timezone: tzinfo, claims: list[Claim], wall: Floats, rows: Flags
    ) -> None:
        """Warns where the rows' own time zone, which is used, disagrees with a claim.

        A timezone column that the source does not name may be about another of the file's times. So if it disagrees
        with the source or the header, the file is refused.
        """
        doubtful = holder is self._timezone_column and "timezone" not in (
            *self._source.columns,
            *self._source.constants,
        )
        for claim in claims:
            differing = np.flatnonzero(rows)[_disagreeing(timezone, claim.timezone, wall[rows])]
            if len(differing) and not (claim.remark and claim.remark.advice):
                row, conflict = int(holder.rows[differing[0]]), f"says {name}, and {claim.location} says {claim.name}"
                if doubtful and claim.remark is None:
                    drop, keep = option("ignore", [holder.header]), option("columns", {"timezone": holder.header})
                    fix = f"if this column is about another time, set {drop}; if it is about this one, set {keep}"
                    raise UnreadableError(f"{conflict}; {fix}", row, holder.header)
                self._report.warn(f"{conflict}; {name} is used", row, holder.header)

    def _compare_cells(self, column: Column, stamps: Stamps, wall: Floats, timezone_column: Column) -> None:
        texts, codes = timezone_column.distinct
        own = stamps.timezone > 0
        for in_cell, in_column in np.unique(np.stack([stamps.timezone[own], codes[own]]), axis=1).T.tolist():
            name, other = stamps.timezones[in_cell], texts[in_column]
            if other and (timezone := find_timezone(name)):
                claim = Claim(other, find_timezone(other), f"column {timezone_column.header!r}")
                self._compare(
                    column, name, timezone, [claim], wall, (stamps.timezone == in_cell) & (codes == in_column)
                )


def _disagreeing(timezone: tzinfo, other: tzinfo | None, wall: Floats) -> Flags:
    """Returns where two time zones put a time at different moments. An unknown `other` disagrees everywhere.

    Agreement one second earlier also counts, since an interval's end may be written on the clock in force just before
    it.
    """
    if other is None or other == timezone:
        return ~np.isnan(wall) & (other is None)
    differ = np.ones(len(wall), bool)
    for time in (wall, wall - 1):
        ours, theirs = both_instants(time, timezone), both_instants(time, other)
        differ &= ~np.isnan(ours[0] + theirs[0])
        differ &= ~np.logical_or.reduce([one == another for one in ours for another in theirs])
    return differ
