"""Finds the lines that are not data: titles, headers, comments and footers."""

import numpy as np

from firmwatt.rules.calendar import Flags, Ints
from firmwatt.tables import limits
from firmwatt.tables.files.grid import COMMENT, HeaderScore
from firmwatt.tables.files.positions.lines import CellLines, Lines, matches
from firmwatt.tables.files.positions.options import Position, RecordFormat, TableHints
from firmwatt.tables.files.positions.records import key_codes

NUMBER_OR_DATE = r"^[-+($]*\.?\d|^[A-Za-z]{3,9}[ ./-]*\d{1,2}[ ,/-]+\d"


def find_titles(lines: Lines, form: RecordFormat, hints: TableHints) -> Flags:
    """Returns which lines are not data. In the main, those are the ones with no number or date at any position."""
    comments = matches(lines.starts(), COMMENT)
    if comments.all():
        return comments
    counts = np.where(comments, 0, count_numbers(lines, list(form.fields.values())))
    if not (hints.needs_numbers and counts.any()):
        counts = np.where(comments, 0, 1)  # the lack of numbers says nothing
    if form.key and form.label:  # a line of words is data if its label is a number, or its record has numbers
        keys = key_codes(lines, [form.key])
        return comments | ~(np.isin(keys, keys[counts > 0]) | (count_numbers(lines, [form.label]) > 0))
    if form.line_count > 1:
        return comments | _above_first_record(form.line_count, counts, comments)
    titles: Flags = counts == 0
    head = lines.take(np.arange(min(len(counts), limits.HEADER_SEARCH_ROWS)))
    for at, is_misfit in enumerate(_misfits(head, list(form.fields.values()))):
        if not (
            titles[at] or (is_misfit and 2 * counts[at] <= counts.max()) or _is_header(head.parts(at), hints.score)
        ):
            break
        titles[at] = True
    return titles


def count_numbers(lines: Lines, positions: list[Position]) -> Ints:
    """Returns, for each line, how many of these positions hold a number or a date."""
    counts = np.zeros(len(lines.numbers), np.int64)
    for position in positions:
        counts += matches(lines.field(position), NUMBER_OR_DATE)
    return counts


def _is_header(parts: list[str], score: HeaderScore) -> bool:
    is_complete, known_names = score(parts)
    return is_complete and known_names > 1


def _misfits(lines: Lines, positions: list[Position]) -> Flags:
    """Returns which lines have too few cells for the positions, or a word that a position would split."""
    if isinstance(lines, CellLines):
        return lines.lengths < max(position.last for position in positions)
    edges = {edge for position in positions for edge in (position.first - 1, position.last)}
    return np.asarray(np.any([matches(lines.slice(edge, edge + 1), r"^\pL\pL$") for edge in edges], axis=0))


def _above_first_record(line_count: int, counts: Ints, comments: Flags) -> Flags:
    """Returns the lines of words at the top, provided that whole records follow, which start and end with numbers.

    Otherwise a line of words may be part of a record, and leaving it out would shift every line after it.
    """
    first = int(np.argmax(counts > 0))
    below = counts[first:][~comments[first:]]
    are_records = (
        len(below) % line_count == 0 and below[::line_count].all() and below[line_count - 1 :: line_count].all()
    )
    return np.arange(len(counts)) < (first if are_records else 0)
