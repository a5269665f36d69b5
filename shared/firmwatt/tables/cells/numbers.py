"""Reads numbers from text."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from firmwatt.rules.calendar import Floats
from firmwatt.tables.files.error_cells import NO_RESULT, error_fault, is_error
from firmwatt.tables.files.grid import Column, Grid
from firmwatt.tables.findings import FileReport, option, quoted

NOT_GIVEN = {"", "na", "n/a", "null"}
NOT_A_NUMBER = "is not a number"
MARKERS_NAMED = 8
_DOLLAR_SIGN = re.compile(r"^([-(]?)\$\s*")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+|(?=[{mark}]\d))(?:[{mark}]\d*)?(?:e[-+]?\d{{1,3}})?"
    )
    for mark, group in (".,", ",.")
}


@lru_cache(maxsize=1 << 17)
def _possible_values(text: str) -> tuple[float | None, float | None]:
    """Returns the text's value if the decimal mark is a point, and if it is a comma. Each is None if it is invalid."""
    text = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-").replace("\u2019", "'")
    percent, text = text.endswith("%"), _DOLLAR_SIGN.sub(r"\1", text).removesuffix("%").strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    point, comma = (
        float(Decimal(re.sub(rf"[^-+\de{mark}]", "", text).replace(",", ".")).scaleb(-2 if percent else 0))
        if text.isascii() and pattern.fullmatch(text)
        else None
        for mark, pattern in _NUMBER.items()
    )
    return point, comma


class Numbers:
    """Reads a file's numeric columns. They share one decimal mark, which the file must make plain."""

    def __init__(self, grid: Grid, columns: Sequence[Column], decimal: str | None, report: FileReport) -> None:
        self._report, self._typed = report, grid.typed
        quick = (decimal or grid.decimal) == "."
        self._plain = {id(column): column.numbers for column in columns} if quick else {}
        self._mark = decimal or grid.decimal
        if decimal or (quick and all(values is not None for values in self._plain.values())):
            return
        pairs = [_possible_values(text) for column in columns for text in column.distinct[0]]
        points, commas = (sum(pair[at] is not None and pair[1 - at] is None for pair in pairs) for at in (0, 1))
        if commas and points and grid.typed:
            self._mark = None
        elif commas or points:
            self._mark = "," if commas > points else "."
        if self._mark != ".":
            self._plain = {}
        if self._mark == ",":
            report.notes.append("decimal commas")

    def read(
        self,
        column: Column,
        least: float,
        most: float,
        *,
        fraction: bool = False,
        percent: bool = False,
        price: bool = False,
        scale: Any = 1,
    ) -> Floats:
        """Returns a column's numbers, NaN where a cell is empty, and reports any that are unreadable or out of range.

        Values are divided by `scale`, which is what one MW is in the file's unit. A `fraction` may have a percent sign,
        and with `percent` it is taken to have one. A `price` may have a $.
        """
        values = self._plain.pop(id(column), None)
        if values is None:
            values = self._read_slowly(column, fraction, percent, price)
        elif percent:
            values = np.array([float(Decimal(repr(value)).scaleb(-2)) for value in values.tolist()])
        if percent and self._typed and not (values > 0.01).any():
            doubt = "may be a percentage or a fraction shown as one; drop the % from the header and give fractions"
            column.refuse(
                self._report, (values > 0) & ~column.matches("%"), lambda at: f"{quoted(column.text(at))} {doubt}"
            )
        if np.not_equal(scale, 1).any():
            values = values / scale

        def why(at: int) -> str:
            fault, text = f"is not between {least:,} and {most:,}", column.text(at)
            if re.fullmatch(r"-?9{3,}([.,]0+)?", text):
                return f"{quoted(text)} {fault}; if it means that there is no value, set {option('missing', [text])}"
            hint = "; write a rate as a fraction (0.25) or with a percent sign (25%)" if fraction else ""
            return f"{quoted(text)} {fault}{hint}"

        column.refuse(self._report, (values < least) | (values > most), why)
        return values

    def supply(self, column: Column, values: Floats) -> None:
        """Has the next `read` of a column take these numbers, which were worked out, in place of its text."""
        self._plain[id(column)] = values

    def read_whole(self, column: Column, least: int, most: int) -> Floats:
        values = self.read(column, least, most)
        broken = np.isfinite(values) & (values != np.floor(values))
        column.refuse(self._report, broken, lambda at: f"{quoted(column.text(at))} is not a whole number")
        return values

    def _read_slowly(self, column: Column, fraction: bool, percent: bool, price: bool) -> Floats:
        texts, codes = column.distinct
        suffix = "%" if percent else ""
        results = [
            self._value(text if text.endswith("%") or text.lower() in NOT_GIVEN else text + suffix, fraction, price)
            for text in texts
        ]
        markers = [text for text, result in zip(texts, results, strict=True) if result == NOT_A_NUMBER]
        declared = option("missing", [text for text in markers if text != NO_RESULT][:MARKERS_NAMED])

        def why(at: int) -> str:
            text, result = texts[codes[at]], results[codes[at]]
            fault = error_fault(text, may_be_missing=False) if is_error(text) else f"{quoted(text)} {result}"
            return f"{fault}; if it means that there is no value, set {declared}" if result == NOT_A_NUMBER else fault

        column.refuse(self._report, np.array([isinstance(result, str) for result in results])[codes], why)
        return np.array([np.nan if isinstance(result, str) else result for result in results])[codes]

    def _value(self, text: str, fraction: bool, price: bool) -> float | str:
        """Returns a text's number, or a message that says why it has none."""
        if text.lower() in NOT_GIVEN:
            return np.nan
        point, comma = _possible_values(text)
        is_misplaced_money = not price and "$" in unicodedata.normalize("NFKC", text)
        if (point is None and comma is None) or is_misplaced_money:
            if re.search(r"\d", text) and not text.startswith("#"):
                return "is not a number; a cell holds the number alone, or is empty"
            return NOT_A_NUMBER
        if text.endswith("%") and not fraction:
            return "is a percentage, and this column is not a rate"
        if self._mark is None and point is not None and comma is not None and point != comma:
            return f'could be {point:g} or {comma:g}; drop the thousands separators, or set decimal = "." or ","'
        value = point if self._mark == "." or (self._mark is None and point is not None) else comma
        if value is None:
            return f"does not use {self._mark!r} as its decimal mark, as the rest of the file does"
        return value
