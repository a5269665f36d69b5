"""Checks that the positions fit the lines, and finds what the lines hold that no position names."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow.compute as pc

from firmwatt.rules.calendar import Ints
from firmwatt.settings import Source
from firmwatt.tables.files.positions.lines import CellLines, Lines, TextLines, lengths_of, matches
from firmwatt.tables.files.positions.options import Position
from firmwatt.tables.files.positions.records import NOT_DATA
from firmwatt.tables.findings import FileReport, UnreadableError, option, quoted

LINE_END = 2**31  # beyond any line's last character
SPACED_NUMBER = r"^\s*-?\d{1,3}( \d{3})+([.,]\d*)?\s*$"
SPLIT_NUMBER = (r"\d$", r"^([.,]?\d|-\s*$)"), (r"(\d,|[-.])$", r"^\.?\d")  # what stands before an edge, and after it


class Fit:
    """Checks one file's lines against its positions, a label at a time."""

    def __init__(self, source: Source, report: FileReport) -> None:
        self._source, self._report = source, report
        self._splits: dict[str, tuple[str, int]] = {}  # by the header of a gap: what is split at its edge, and the row

    def check(
        self, lines: Lines, fields: Mapping[str, Position], named: list[Position], suffix: str
    ) -> dict[str, Position]:
        """Checks the `fields` of lines that have one label, and returns the places that are not `named`, by header.

        `suffix` ends each of those headers.
        """
        longest = int(lines.lengths.max(initial=0))
        for header, position in fields.items():
            if position.first > longest:
                self._report.warn("no line reaches its position, so it is empty in every row", None, header)
        if not longest:
            return {}
        if isinstance(lines, CellLines):
            width = _check_cell_counts(lines, max((position.last for position in named), default=0))
            spare = [n for gap in _gaps(named) for n in range(gap.first, min(gap.last, width) + 1)]
            return {f"column {n}{suffix}": Position(n, n) for n in spare}
        _refuse_tabs(lines)
        for header, position in fields.items():
            self._check_short_lines(lines, header, position)
            self._warn_of_two_numbers(lines, header, position)
        gaps = {f"characters {_gap_name(gap)}{suffix}": gap for gap in _gaps(named)}
        for header, gap in gaps.items():
            if header not in self._source.ignore:
                self._find_split_number(lines, fields, header, gap)
        return gaps

    def refuse_split_numbers(self) -> None:
        """Refuses the file if a field that was checked takes only part of a number. Call it after the last check."""
        if self._splits:
            what, row = next(iter(self._splits.values()))
            others = option("ignore", [*self._source.ignore, *self._splits])
            raise UnreadableError(
                f"{what}; correct its range, or if what touches it is another field, set {others}", row
            )

    def _find_split_number(self, lines: TextLines, fields: Mapping[str, Position], name: str, gap: Position) -> None:
        for header, position in fields.items():
            if position.last != gap.first - 1 and position.first != gap.last + 1:
                continue
            edge = position.last if position.last < gap.first else gap.last
            touching = lines.take(np.flatnonzero(matches(lines.slice(edge, edge + 1), r"^\S\S$")))
            before, after = touching.slice(edge - 1, edge), touching.slice(edge + 1, edge + 2)
            is_split = np.any([matches(before, left) & matches(after, right) for left, right in SPLIT_NUMBER], axis=0)
            if is_split.any():
                at = int(is_split.argmax())
                text = touching.texts[at].as_py()
                left, right = re.split(r"\s", text[:edge])[-1][-15:], re.split(r"\s", text[edge:])[0][:15]
                what = f"{quoted(header)}, at {position.first}-{position.last}, splits {left!r} from {right!r}"
                self._splits.setdefault(name, (what, int(touching.numbers[at])))

    def _warn_of_two_numbers(self, lines: TextLines, header: str, position: Position) -> None:
        """Warns of a field such as 12 345, whose space would be taken for a thousands separator."""
        cut = lines.slice(position.first, position.last)
        if len(spaced := np.flatnonzero(matches(cut, SPACED_NUMBER))):
            text = quoted(cut[int(spaced[0])].as_py().strip())
            message = f"{text} is read as one value; if it is two, narrow its range"
            self._report.warn(message, int(lines.numbers[spaced[0]]), header)

    def _check_short_lines(self, lines: TextLines, header: str, position: Position) -> None:
        """Reports a line that stops within a number, short of the place where most of that field's numbers end.

        That is an error if the numbers are lined up on the right. If not, the line may only have lost its spaces.
        """
        lengths = lines.lengths
        if not ((lengths >= position.first) & (lengths < position.last)).any():
            return
        cut = lines.slice(position.first, position.last)
        is_number = matches(cut, r"^\s*[-+]?[\d.,]+\s*$")
        if not is_number.any():
            return
        ends = lengths_of(pc.utf8_rtrim_whitespace(cut))[is_number] + position.first - 1
        starts = (lengths_of(cut) - lengths_of(pc.utf8_ltrim_whitespace(cut)))[is_number]
        usual_end = _most_common(ends)
        is_short = (ends < usual_end) & (ends == lengths[is_number])
        if is_short.any() and 2 * np.count_nonzero(ends == usual_end) >= len(ends):
            row = int(lines.numbers[is_number][is_short][0])
            message = (
                f"the line stops within this number, which on most lines runs to character {usual_end}; "
                "complete it, or if it is whole, add a space after it"
            )
            if starts.min() < starts.max():
                raise UnreadableError(message, row, header)
            self._report.warn(message, row, header)


def _refuse_tabs(lines: TextLines) -> None:
    if len(tabbed := np.flatnonzero(matches(lines.texts, r"\t.*\S"))):
        fix = "put spaces in its place, or if tabs separate the cells, give each position as a cell's number"
        raise UnreadableError(f"has a tab, so its characters cannot be counted; {fix}", int(lines.numbers[tabbed[0]]))


def _check_cell_counts(lines: CellLines, last_named: int) -> int:
    """Returns how many cells a line has. Refuses a line with more, since a stray delimiter shifts what follows it."""
    width = max(last_named, int(np.bincount(lines.lengths).argmax()))
    for at in np.flatnonzero(lines.lengths > width).tolist():
        if (count := len(lines.parts(at))) > width:
            named = option("positions", {f"column {count}": count})
            fix = f"put quotation marks round a cell that holds the delimiter, or if the cell is its own, set {named}"
            message = f"has {count} cells, and most lines have at most {width}; {fix}; {NOT_DATA}"
            raise UnreadableError(message, int(lines.numbers[at]))
    return min(width, int(lines.lengths.max()))


def _gaps(named: Iterable[Position]) -> list[Position]:
    """Returns the stretches of a line that none of these positions covers."""
    gaps, covered = [], 0
    for position in sorted(named, key=lambda each: each.first):
        if position.first > covered + 1:
            gaps.append(Position(covered + 1, position.first - 1))
        covered = max(covered, position.last)
    return [*gaps, Position(covered + 1, LINE_END)]


def _gap_name(gap: Position) -> str:
    return f"from {gap.first}" if gap.last == LINE_END else f"{gap.first}-{gap.last}"


def _most_common(values: Ints) -> int:
    """Returns the most common value, and of several the highest."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts == counts.max()][-1])
