"""The input to every calculation, as a value that can be copied, changed and run again."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from firmwatt.errors import InputError, Problem
from firmwatt.events.input_tables import TABLES, table_of
from firmwatt.events.table import Use
from firmwatt.settings import Settings, folder_settings
from firmwatt.tables.aliases import aliases_in, renamed
from firmwatt.tables.files.discover import discover
from firmwatt.tables.reader import OnProgress, Submission, read_folder
from firmwatt.tables.review.published import NEED_SEASONS, unused_without_seasons
from firmwatt_engine.inputs import Inputs


@dataclass(frozen=True)
class Facts:
    """The settings, and what was read of each table, with any faults found in it.

    Nothing changes it: a method returns a copy, which shares the tables that are the same. For other settings, use
    `dataclasses.replace`; but the time zone and the sources have already been used to read the tables.

    `given` names every table that the data has, read or not. `origin` is where it came from, for messages.
    `withheld` names the tables about which no warning is given, as the caller may not see all of them.
    """

    settings: Settings
    submission: Submission = field(default_factory=Submission)
    given: frozenset[str] = frozenset()
    origin: str | None = None
    withheld: frozenset[str] = frozenset()

    @classmethod
    def read(
        cls,
        folder: Path,
        inputs: Inputs,
        *,
        settings: Settings | None = None,
        skip: Collection[str] = (),
        on_progress: OnProgress = lambda *_: None,
    ) -> Self:
        """Reads the tables of a data folder that `inputs` needs, less those in `skip`.

        By default the settings are the folder's own. A fault in a table is kept, to be raised by `select`.
        """
        settings = settings or folder_settings(folder)
        files = discover(folder, settings.source, TABLES).files if folder.is_dir() else []
        given = frozenset(source.table for _, source in files)
        tables = inputs.tables(settings, given).difference(skip)
        return cls(settings, read_folder(folder, settings, tables, on_progress), given, str(folder))

    def with_table(self, name: str, new: Submission | None) -> Self:
        """Returns a copy in which this table holds only `new`, which has no other table. None leaves the table out."""
        others = self.submission.of_tables(TABLES.keys() - {name})
        if new is None:
            return replace(self, submission=others, given=self.given - {name})
        return replace(self, submission=others.joined(new), given=self.given | {name})

    def with_own_names(self) -> Self:
        """Returns a copy in which the data that goes by an alias has its resource's name."""
        aliases = aliases_in(self.submission.events)
        return replace(self, submission=renamed(self.submission, aliases, self.settings.timezone))

    def select(self, inputs: Inputs) -> Self:
        """Returns a copy with only the tables that a calculation reads, under their resources' own names.

        Raises InputError if any of those has a fault, or if one that it requires has no rows.
        """
        chosen = self.with_own_names().submission.of_tables(inputs.tables(self.settings, self.given)).accepted()
        filled = {table_of(event.topic) for event in chosen.events}
        if lacking := [table.name for table in inputs.required if table not in filled]:
            raise InputError(map(self._lack_of, lacking), chosen.warnings)
        unused = sorted(self.given.intersection(NEED_SEASONS))
        if unused and Use.CREDITS in inputs.uses and not self.settings.seasons:
            chosen.other_warnings.append(Problem(unused_without_seasons(unused)))
        return replace(self, submission=chosen)

    def _lack_of(self, table: str) -> Problem:
        if self.origin is None:
            return Problem(f"there is no {table} data; give that table as a frame")
        fix = f"add {table}.csv, a {table}/ folder, or a [[source]] in firmwatt.toml"
        return Problem(f"has no {table} data; {fix}", self.origin)
