"""Parses the `build` option, which makes one column from several: "{Date} {Time}", or "{Gross} - {Station}"."""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from firmwatt.rules.calendar import Floats
from firmwatt.tables.findings import UnreadableError, quoted

_FIELD = re.compile(r"\{([^{}]*)\}")
_LONGEST_FORMULA = 2000
_MOST_TERMS = 200  # so that working one out cannot exhaust the stack
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.USub: operator.neg,
}


class Template:
    """Text in which each `{Header}` stands for that column's cell, and `{A|B}` for the first of two that is filled.

    `fields` has the headers within each pair of braces, and `between` the text before, between and after them.
    """

    def __init__(self, text: str) -> None:
        self.text, pieces = text, _FIELD.split(text)
        self.between = pieces[::2]
        self.fields = [[header.strip() for header in field.split("|")] for field in pieces[1::2]]
        self.headers = [header for field in self.fields for header in field]

    @property
    def scales(self) -> bool:
        """Whether, as a formula, it multiplies or divides. Its result may then be in another unit than its columns."""
        return any("*" in text or "/" in text for text in self.between)

    def check(self, *, is_arithmetic: bool) -> None:
        """Raises UnreadableError if it names no column or, for a column of numbers, is not a formula."""
        if not self.fields or not all(self.headers):
            example = "write each header in braces, as in {Date} {Time}; a fixed value goes in constants"
            raise UnreadableError(f"{quoted(self.text)} in build names no column; {example}")
        if is_arithmetic:
            self.evaluate([np.empty(0)] * len(self.fields))

    def evaluate(self, fields: Sequence[Floats]) -> Floats:
        """Works out the formula, given the numbers in each field. Dividing by 0 gives infinity or NaN."""
        values = {f"_{number}": numbers for number, numbers in enumerate(fields)}
        formula = "".join(f"{text} {name} " for text, name in zip(self.between, [*values, ""], strict=True))
        try:
            if len(self.text) > _LONGEST_FORMULA or len(re.findall(r"[-+*/(]", formula)) > _MOST_TERMS:
                raise UnreadableError(f"{quoted(self.text)} in build is too long; it may have {_MOST_TERMS} terms")
            with np.errstate(all="ignore"):
                return np.asarray(_value(ast.parse(formula.strip(), mode="eval").body, values), float)
        except (SyntaxError, ValueError, OverflowError):
            allowed = "use headers in braces, numbers, + - * / and round brackets"
            raise UnreadableError(f"{quoted(self.text)} in build is not a formula; {allowed}") from None


def _value(node: ast.expr, values: dict[str, Floats]) -> Any:
    match node:
        case ast.Name(name) if name in values:
            return values[name]
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(operand, values))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(left, values), _value(right, values))
    raise ValueError
