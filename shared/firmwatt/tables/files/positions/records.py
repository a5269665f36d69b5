"""Gathers lines into records: so many at a time, or by the key and the label that each line has."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from firmwatt.errors import first_names
from firmwatt.events.columns import joint_ranks
from firmwatt.rules.calendar import Ints
from firmwatt.tables import limits
from firmwatt.tables.files import arrays
from firmwatt.tables.files.grid import Column
from firmwatt.tables.files.positions.lines import CellLines, Lines
from firmwatt.tables.files.positions.options import Position, RecordFormat, plain_label
from firmwatt.tables.findings import FileReport, UnreadableError, quoted

ABSENT = -1
DELETES = 10**9  # the rank of revision X, which is above any number
NOT_DATA = "if the line is not data, start it with #"


@dataclass
class Records:
    """Which lines make up each record, as indexes into the file's lines of data.

    `by_label` has each record's line with that label, or ABSENT. `newest` has its line with the highest revision, or
    without revisions its earliest. A position with no label is on the line labelled `first_label`.
    """

    by_label: dict[str, Ints]
    first_label: str
    newest: Ints


def key_codes(lines: Lines, positions: list[Position]) -> Ints:
    """Returns a number for each line, which is the same for lines that have the same text at these positions."""
    if isinstance(lines, CellLines):
        widest = int(lines.lengths.max(initial=0))
        positions = [Position(n, n) for each in positions for n in range(each.first, min(each.last, widest) + 1)]
    codes = np.zeros(len(lines.numbers), np.int64)
    for position in positions:
        codes = joint_ranks(codes, _distinct(lines, position)[1])
    return codes


def counted_records(lines: Lines, line_count: int) -> Records:
    """Returns records of `line_count` lines each. Refuses a last record that is incomplete."""
    if extra := len(lines.numbers) % line_count:
        message = f"the last record has {extra} of its {line_count} lines, so a line is missing here or above"
        fix = "add it, correct lines, or start each line that is not data with #. Blank lines are not counted"
        raise UnreadableError(f"{message}; {fix}", int(lines.numbers[-extra]))
    starts = np.arange(0, len(lines.numbers), line_count)
    return Records({str(n + 1): starts + n for n in range(line_count)}, "1", starts)


class LabelledRecords:
    """Gathers the lines that have the same key.

    `revision` is the place of NERC's revision code, if each line has one. A correction may resend only some of a
    record's lines, so of those with one key and label the highest revision is used.
    """

    def __init__(self, lines: Lines, form: RecordFormat, revision: Position | None, report: FileReport) -> None:
        self._lines, self._form, self._revision, self._report = lines, form, revision, report

    def gather(self, key: Position, label: Position) -> Records:
        lines = self._lines
        labels, label_codes = self._labels(label)
        first_label = self._first_label(labels, label_codes)
        wanted = sorted({position.label or first_label for position in self._form.fields.values()})
        is_read = np.array([each in wanted for each in labels])[label_codes]
        self._note_unread([labels[code] for code in np.unique(label_codes[~is_read])], int((~is_read).sum()), wanted)
        read = np.flatnonzero(is_read)
        keys, ranks = key_codes(lines, self._without_revision(key)), self._ranks(read)
        current = self._highest_revisions(read, joint_ranks(keys, label_codes), ranks)

        _, record_of = np.unique(keys[current], return_inverse=True)
        count = int(record_of.max()) + 1
        limits.check_shape(count, len(wanted), limits.WORKBOOK_CELLS)
        by_label = {each: np.full(count, ABSENT) for each in wanted}
        for code, each in enumerate(labels):
            if each in by_label:
                has_label = label_codes[current] == code
                by_label[each][record_of[has_label]] = current[has_label]
        order = np.lexsort((current, -ranks[current], record_of))
        newest = current[order][np.searchsorted(record_of[order], np.arange(count))]
        records = Records(by_label, first_label, newest)
        self._check_corrections(records, ranks)
        return records

    def _labels(self, label: Position) -> tuple[list[str], Ints]:
        """Returns the distinct labels, and each line's index among them. Refuses a line that has none."""
        texts, codes = _distinct(self._lines, label)
        if len(unlabelled := np.flatnonzero(codes == len(texts) - 1)):
            fix = f"complete the line, or correct the label in lines; {NOT_DATA}"
            raise UnreadableError(f"has no label at {_span(label)}; {fix}", self._number(unlabelled[0]))
        index: dict[str, int] = {}
        plain_codes = np.array([index.setdefault(plain_label(text), len(index)) for text in texts[:-1]])
        return list(index), plain_codes[codes]

    def _first_label(self, labels: list[str], codes: Ints) -> str:
        """Returns the lowest label if the first line's is a number, and otherwise the first line's."""
        first = labels[int(codes[0])]
        if first.isdigit():
            first = min((each for each in labels if each.isdigit()), key=lambda each: (len(each), each))
        relying = [
            header
            for header, position in self._form.fields.items()
            if position.label is None and position != self._revision and not self._form.is_on_every_line(position)
        ]
        if relying and first.isdigit() and first not in ("0", "1"):
            doubt = f"no line is labelled 1, so it is not known which line has {quoted(relying[0])}"
            raise UnreadableError(f"{doubt}; add those lines, or start each position with its line's label and a colon")
        return first

    def _note_unread(self, unread: list[str], count: int, wanted: list[str]) -> None:
        if count == len(self._lines.numbers):
            message = f"its lines are labelled {first_names(unread)}, and positions names {first_names(wanted)}"
            raise UnreadableError(f"{message}; correct those, or the label in lines")
        if count:
            self._report.note(f"{count:,} lines labelled {first_names(unread)} are not read")

    def _without_revision(self, key: Position) -> list[Position]:
        if not (self._revision and self._revision.is_within(key)):
            return [key]
        parts = [Position(key.first, self._revision.first - 1), Position(self._revision.last + 1, key.last)]
        return [part for part in parts if part.first <= part.last]

    def _ranks(self, read: Ints) -> Ints:
        """Returns each line's revision as a number. It is 0 for a line that has none, or is not read."""
        ranks = np.zeros(len(self._lines.numbers), np.int64)
        if self._revision:
            texts, codes = _distinct(self._lines.take(read), self._revision)
            ranks[read] = np.array([_rank(text) for text in texts])[codes]
            if len(odd := np.flatnonzero(ranks[read] < 0)):
                fix = "if only one line of a record has the revision, start its position with that label and a colon"
                message = f"{quoted(texts[codes[odd[0]]])} at {_span(self._revision)} is not a revision; {fix}"
                raise UnreadableError(message, self._number(read[odd[0]]))
        return ranks

    def _highest_revisions(self, read: Ints, slots: Ints, ranks: Ints) -> Ints:
        """Returns one line for each slot, which is a key and a label. Refuses rivals that differ at one revision."""
        order = read[np.lexsort((read, ranks[read], slots[read]))]
        is_replaced = slots[order[:-1]] == slots[order[1:]]
        older, newer = order[:-1][is_replaced], order[1:][is_replaced]
        is_tie = ranks[older] == ranks[newer]
        for one, other in zip(older[is_tie], newer[is_tie], strict=True):
            if self._lines.content(one) != self._lines.content(other):
                clash = f"has the key and the label of row {self._number(one)}, and differs from it"
                fix = "remove one of the two; if they are of two records, widen the key in lines"
                if self._revision is None:
                    fix += "; if one corrects the other, give a GADS file's revision in positions, with no label"
                raise UnreadableError(f"{clash}; {fix}", self._number(other))
        corrects = ~is_tie & (ranks[newer] != DELETES)
        self._warn_of_emptied_fields(older[corrects], newer[corrects])
        if count := int((~is_tie).sum()):
            self._report.note(f"{count:,} lines replaced by a later revision")
        return np.asarray(order[np.append(~is_replaced, True)])

    def _warn_of_emptied_fields(self, older: Ints, newer: Ints) -> None:
        """Warns of a correction that empties a field, since its author may have sent only what changed."""
        if not len(newer) or self._form.label is None:
            return
        labels, codes = self._labels(self._form.label)
        first_label, before, after = self._first_label(labels, codes), self._lines.take(older), self._lines.take(newer)
        for header, position in self._form.fields.items():
            on_line = np.array([each == (position.label or first_label) for each in labels])[codes[newer]]
            emptied = on_line & arrays.filled(before.field(position)) & ~arrays.filled(after.field(position))
            if emptied.any():
                message = "is empty in this revision, which replaces the whole line; if it has not changed, fill it in"
                self._report.warn(message, self._number(newer[emptied][0]), header)

    def _check_corrections(self, records: Records, ranks: Ints) -> None:
        """Refuses an X that may delete only a line, and warns of a correction that lacks some of its record."""
        revisions = ranks[records.newest]
        first = records.by_label.get(records.first_label, records.newest)
        if len(partial := records.newest[(revisions == DELETES) & ((first == ABSENT) | (ranks[first] != DELETES))]):
            fix = "to delete the record, give its first line an X too; to delete this line, remove it and its original"
            message = f"has revision X, and its record's first line does not; {fix}"
            raise UnreadableError(message, self._number(partial[0]))
        for label, at in records.by_label.items():
            if len(lacking := records.newest[(at == ABSENT) & (revisions > 0) & (revisions < DELETES)]):
                message = f"this correction has no line {label}, and replaces the whole of any earlier record"
                self._report.warn(f"{message}; if that had the line, add it to this file", self._number(lacking[0]))

    def _number(self, at: Any) -> int:
        return int(self._lines.numbers[at])


def _distinct(lines: Lines, position: Position) -> tuple[list[str], Ints]:
    return Column("", lines.field(position), lines.numbers).distinct


def _rank(revision: str) -> int:
    """Returns a revision code as a number, or -1 if it is not a code."""
    if revision.upper() == "X":
        return DELETES
    return int(revision or 0) if not revision or (revision.isdecimal() and len(revision) < 10) else -1


def _span(position: Position) -> str:
    return str(position.first) if position.first == position.last else f"{position.first}-{position.last}"
