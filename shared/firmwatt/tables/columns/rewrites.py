"""Changes a file's rows and cells as its source says: `where`, `drop`, `missing`, `values` and `build`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from firmwatt.rules.calendar import Flags
from firmwatt.settings import Source
from firmwatt.tables.columns.roles import Built, Roles
from firmwatt.tables.files import arrays
from firmwatt.tables.files.error_cells import error_fault, is_error
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, UnreadableError

NAME_JOINT = "-"
YES_AND_NO = ({"0", "1"}, {"y", "n"}, {"yes", "no"}, {"true", "false"})


def choose_rows(grid: Grid, roles: Roles, source: Source, report: FileReport) -> None:
    """Keeps the rows that pass the source's `where`, less those in its `drop`.

    If no row passes, `where` is refused as a likely typing mistake. For a column of flags that is only a warning.
    """
    missing = _lowered(list(source.missing))
    for header, cells in source.where.items():
        column, wanted = roles.called(header), _lowered(cells)
        _refuse_errors(column, wanted | missing, report)
        matches, texts = _is_among(column, wanted), column.distinct[0]
        if len(matches) and not matches.any():
            message = f"no row passes the [[source]]'s where; the column holds {', '.join(map(repr, texts[:-1][:8]))}"
            if wanted | {text.lower() for text in texts if text} not in YES_AND_NO:
                raise UnreadableError(message, column=column.header)
            report.warn(message, None, column.header)
        grid.keep(matches)
    for header, cells in source.drop.items():
        column, unwanted = roles.called(header), _lowered(cells)
        _refuse_errors(column, unwanted | missing, report)
        matches = _is_among(column, unwanted)
        count = int(np.count_nonzero(matches))
        report.note(f"{count:,} row{'' if count == 1 else 's'} dropped for {header!r}")
        grid.keep(~matches)


def _refuse_errors(column: Column, declared: set[str], report: FileReport) -> None:
    """Refuses a column's error cells, such as #REF!, but for those that the source has `declared`."""
    texts, codes = column.distinct
    unreadable = np.array([is_error(text) and text.lower() not in declared for text in texts])
    column.refuse(report, unreadable[codes], lambda at: error_fault(column.text(at)))


def _lowered(cells: object) -> set[str]:
    return {str(cell).strip().lower() for cell in (cells if isinstance(cells, list) else [cells])}


def _is_among(column: Column, lowered: set[str]) -> Flags:
    texts, codes = column.distinct
    return np.array([text.lower() in lowered for text in texts])[codes]


def mapped(column: Column, values: Mapping[str, object]) -> Column:
    """Returns the column with each cell that is a key of `values`, in any case, replaced by its value."""
    replacements = {cell.strip().lower(): str(value) for cell, value in values.items()}
    texts, codes = column.distinct
    new_texts = arrays.of_texts([replacements.get(text.lower(), text) for text in texts])
    return replace(column, cells=arrays.take(new_texts, codes))


def first_filled(columns: Sequence[Column]) -> Column:
    """Returns a column that has, in each row, the first of these columns' cells that is filled."""
    if len(columns) == 1:
        return columns[0]
    rows = zip(*(column.texts() for column in columns), strict=True)
    return columns[0].with_texts([next(filter(None, texts), None) for texts in rows])


def joined(parts: Sequence[Column]) -> Column:
    """Returns a name made of these columns' filled cells."""
    if len(parts) == 1:
        return parts[0]
    rows = zip(*(part.texts() for part in parts), strict=True)
    return parts[0].with_texts([NAME_JOINT.join(filter(None, texts)) for texts in rows])


def filled_in(built: Built, report: FileReport, *, is_time: bool) -> Column:
    """Returns the text that a template gives in each row. It is empty only if every field is.

    In a time, a lone digit after a colon gets its leading zero, and so 14:5 is 14:05.
    """
    fields, between = [first_filled(field) for field in built.fields], built.template.between
    for field in fields:  # within other text, an error would no longer be recognised
        _refuse_errors(field, set(), report)
    combinations, codes = np.unique(np.stack([each.distinct[1] for each in fields], 1), axis=0, return_inverse=True)
    texts = []
    for combination in combinations.tolist():
        cells = [field.distinct[0][code] for field, code in zip(fields, combination, strict=True)]
        text = "".join(before + cell for before, cell in zip(between, [*cells, ""], strict=True)) if any(cells) else ""
        texts.append(re.sub(r":(\d)(?!\d)", r":0\1", text) if is_time else text)
    label = " ".join(part.label for part in built.parts)
    return Column(built.template.text, arrays.take(arrays.of_texts(texts), codes.ravel()), fields[0].rows, label=label)


def blank_markers(columns: Sequence[Column], source: Source, report: FileReport) -> None:
    """Empties the cells that the source declares to mean "no value", such as - or -9999."""
    if not source.missing:
        return
    pattern = rf"(?i)^[\s\xa0]*({'|'.join(map(_pattern, source.missing))})[\s\xa0]*$"
    count = 0
    for column in columns:
        marked = column.matches(pattern)
        if marked.any():
            column.set_cells(arrays.take(column.cells, np.arange(len(marked)), ~marked))
            count += int(np.count_nonzero(marked))
    report.note(f"{count:,} cell{'' if count == 1 else 's'} marked as missing")


def _pattern(marker: str | int | float) -> str:
    """Returns a regular expression for a marker. A number matches however many zeros follow its decimal mark."""
    text = str(marker).strip()
    if found := re.fullmatch(r"([-+]?\d+)(?:\.(\d*?)0*)?", text, re.ASCII):
        return re.escape(found[1]) + (f"[.,]{found[2]}0*" if found[2] else "([.,]0*)?")
    return "".join(f"\\x{{{ord(character):x}}}" for character in text)
