"""Errors that a user can act on. They are shown as messages, never as tracebacks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


class FirmwattError(Exception):
    """Something that the user can put right; the message says what."""


class UnavailableError(FirmwattError):
    """The log, Redis or the schema registry did not answer. Trying again later is safe."""


class LostEventsError(UnavailableError):
    """The log no longer has events that a read needs. Whatever needs them must wait until they are restored."""


@dataclass(frozen=True)
class Problem:
    """An error or a warning about the input, and where it is. `row` counts from 1, as a spreadsheet does."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column!r}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(FirmwattError):
    """Input that is refused, with every problem found in it. Its `warnings` may explain the problems."""

    def __init__(self, problems: Iterable[Problem], warnings: Iterable[Problem] = ()) -> None:
        self.problems, self.warnings = list(problems), list(warnings)
        super().__init__("\n".join(map(str, self.problems)))
        for warning in self.warnings:
            self.add_note(f"warning: {warning}")


class MissingColumnError(InputError, KeyError):
    """A frame lacks a column, or a value in one. It is a KeyError too, for callers that catch those."""

    __str__ = InputError.__str__  # a KeyError would put the message in quotes


class InvalidValueError(FirmwattError, ValueError):
    """An argument that cannot be used. It is a ValueError too, for callers that catch those."""


class DataWarning(UserWarning):
    """A warning about the data, which a command would print. The result stands, but may rest on a mistake."""


def first_names(names: Sequence[str], most: int = 10) -> str:
    """Returns the first few names, joined by commas, and a count of the rest."""
    rest = len(names) - most
    listed = ", ".join(names[:most])
    return f"{listed} and {rest:,} more" if rest > 0 else listed
