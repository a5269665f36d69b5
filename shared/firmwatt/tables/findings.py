"""Collects what is wrong or doubtful in the input, so that all of it is reported in one go."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from firmwatt.errors import InputError, Problem, first_names
from firmwatt.rules.calendar import Ints

MAX_PROBLEMS = 100
MAX_ALIKE = 10


class UnreadableError(Exception):
    """A fault that stops the reading of one file. Other files are still checked."""

    def __init__(self, message: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(message)
        self.row, self.column = row, column


@dataclass
class FileReport:
    """A report on one file: how it was read, what it holds, and its errors and warnings."""

    file: str
    table: str
    notes: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    rows: int = 0
    resources: int = 0
    span: tuple[int, int] | None = None  # in milliseconds
    coverage: float | None = None  # the share of that span, over all its resources, that has readings
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    _warned: set[tuple[str, str | None]] = field(default_factory=set, init=False, repr=False, compare=False)

    def start_again(self) -> None:
        """Clears the notes, columns, errors and warnings, before the file is read a second time."""
        self.notes, self.columns, self.errors, self.warnings = [], {}, [], []
        self._warned.clear()

    def error(self, message: str, row: int | None = None, column: str | None = None) -> None:
        self.errors.append(Problem(message, self.file, row, column))

    def warn(self, message: str, row: int | None = None, column: str | None = None) -> None:
        """Adds a warning. The same message about the same column is kept once, at its first row."""
        if (message, column) not in self._warned:
            self._warned.add((message, column))
            self.warnings.append(Problem(message, self.file, row, column))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def errors_at(
        self, positions: Ints | Sequence[int], describe: Callable[[int], tuple[str, int, str | None]]
    ) -> None:
        """Reports the first few of many similar faults. `describe` gives a position's message, row and column."""
        for position in positions[:MAX_ALIKE]:
            self.error(*describe(int(position)))
        if len(positions) > MAX_ALIKE:
            self.error(
                f"and {len(positions) - MAX_ALIKE:,} more rows like those", column=describe(int(positions[0]))[2]
            )


def refuse_if_any(problems: Sequence[Problem]) -> None:
    """Raises InputError if there are any problems. It lists the first MAX_PROBLEMS and counts the rest."""
    if problems:
        rest = len(problems) - MAX_PROBLEMS
        raise InputError([*problems[:MAX_PROBLEMS], *([Problem(f"and {rest:,} more problems")] if rest > 0 else [])])


def option(name: str, value: object) -> str:
    """Returns an option of a [[source]] or an upload, written so that it can be pasted into firmwatt.toml."""
    return f"{name} = {_toml(value)}"


def _toml(value: object) -> str:
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    keys = [key if re.fullmatch(r"[a-z_]+", key) else _toml(key) for key in value]
    return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in zip(keys, value.values(), strict=True)) + " }"


def quoted(text: object) -> str:
    """Returns a cell as a message shows it: in quotation marks, and cut to 40 characters."""
    shown = "" if text is None else str(text)
    return repr(shown if len(shown) <= 40 else shown[:37] + "...")


def names_by_cause(pairs: Iterable[tuple[str, str]], most: int) -> dict[str, str]:
    """Returns each cause once, the commonest first, with the first few names of (name, cause) pairs that have it."""
    names: dict[str, dict[str, None]] = {}
    for name, cause in pairs:
        names.setdefault(cause, {})[name] = None
    return {cause: first_names(list(names[cause]), most) for cause in sorted(names, key=lambda each: -len(names[each]))}
