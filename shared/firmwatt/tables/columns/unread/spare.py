"""A column that is not read, and a doubt about one."""

from typing import NamedTuple

from firmwatt.tables.columns.remarks import labels_in
from firmwatt.tables.columns.statuses import AVAILABLE, SOUND
from firmwatt.tables.columns.unit_words import is_known, units_in, words_of
from firmwatt.tables.columns.vocabulary import Vocabulary
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import option, quoted
from firmwatt.tables.validation import plain

# Words in a header, and in cells
STATUS = "status stat quality qual validity validation statut estado stato"
CALENDAR = "holiday weekend weekday peak year month week day"
IDENTIFIER = "id no num number code mrid ticket zone unit unnamed index"
YES_OR_NO = {"y", "n", "yes", "no", "true", "false", "t", "f"}


class Doubt(NamedTuple):
    """Why a column may matter, and for each condition, the options that would then read it."""

    why: str
    remedies: dict[str, str]


class ColumnsRead(NamedTuple):
    """A file's columns that are read, by the table's names for them, and the names that it is `lacking`."""

    vocabulary: Vocabulary
    columns: dict[str, Column]
    lacking: list[str]


class Spare:
    """A column that is not read. `name` is what a source would call it, and `labels` are its distinct cells."""

    def __init__(self, name: str, column: Column) -> None:
        self.name, self.column, self.words = name, column, words_of(column.header)
        self.labels = labels_in(column)
        self.is_power = any(map(is_known, units_in(name)))

    def says(self, *words: str) -> bool:
        """Returns whether its header has any of these words, which spaces separate."""
        return not set(" ".join(words).split()).isdisjoint(self.words)

    def has(self, pattern: str) -> bool:
        """Returns whether any cell matches a pattern."""
        return bool(self.column.matches(pattern).any())

    @property
    def has_flags(self) -> bool:
        states = {label.lower() for label in self.labels}
        return bool(states) and (states <= YES_OR_NO or states == {"0", "1"})

    @property
    def says_all_is_sound(self) -> bool:
        return self.says(STATUS) and bool(self.labels) and (SOUND | AVAILABLE).issuperset(map(plain, self.labels))

    def naming(self, role: str, values: object = None) -> str:
        """Returns the options that read it as one of the table's columns, with its cells mapped by `values`."""
        named = option("columns", {role: self.name})
        return f"{named} and {option('values', {role: values})}" if values else named

    def keeping_one_kind(self) -> dict[str, str]:
        return {"to keep only one kind of row": option("where", {self.name: self.labels[0]})} if self.labels else {}


def some(labels: list[str]) -> str:
    return ", ".join(map(quoted, labels[:4]))
