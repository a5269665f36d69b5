"""A worker's state: named tables of plain values. A handler reaches it through `facts`."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from firmwatt.stages.changes import Change, ChangeSource


class StateTable(dict[Any, Any]):
    """A dict that notes which keys are unsaved. Change it only through the methods here, and never mutate a value."""

    def __init__(self, *contents: dict[Any, Any]) -> None:
        super().__init__(*contents)
        self.unsaved: set[Any] = set()

    def __setitem__(self, key: Any, value: Any) -> None:
        dict.__setitem__(self, key, value)
        self.unsaved.add(key)

    def discard(self, key: Any) -> None:
        if key in self:
            del self[key]
            self.unsaved.add(key)

    def put(self, key: Any, value: Any) -> None:
        """Stores a value. None removes the key."""
        if value is None:
            self.discard(key)
        else:
            self[key] = value


class Unsaved(NamedTuple):
    """The changes to one table since it was last saved."""

    table: str
    kept: dict[Any, Any]
    gone: list[Any]
    is_empty: bool  # False for a table that is not loaded, since that is not known


class State:
    """A worker's tables. `state[name]` loads one on first use. Look it up each time, as an idle one may be unloaded.

    `changed_tables` names the tables that have changed since results were last derived. `changed_facts` has the changes
    since changes were last noted, by resource and key.
    """

    def __init__(self, load: Callable[[str], dict[Any, Any]] = lambda _: {}) -> None:
        self.lock = threading.RLock()
        self.tables: dict[str, StateTable] = {}
        self.changed_tables: set[str] = set()
        self.changed_facts: dict[ChangeSource, dict[tuple[str, Any], Change[Any, Any]]] = {}
        self.resident: tuple[str, ...] = ()  # a table whose name starts with one of these is never unloaded
        self._load = load
        self._used: set[str] = set()
        self._unseen: dict[str, dict[Any, Any]] = {}  # what has been written to tables that are not loaded

    def __getitem__(self, name: str) -> StateTable:
        self._used.add(name)
        table = self.tables.get(name)
        if table is None:
            with self.lock:
                if name not in self.tables:
                    loaded = StateTable(self._load(name))
                    for key, value in self._unseen.pop(name, {}).items():
                        loaded.put(key, value)
                    self.tables[name] = loaded
                table = self.tables[name]
        return table

    def write_unseen(self, name: str, key: Any, value: Any) -> None:
        """Changes a table without loading it. None removes the key."""
        with self.lock:
            if name in self.tables:
                self.tables[name].put(key, value)
            else:
                self._unseen.setdefault(name, {})[key] = value

    def take_unsaved(self) -> Iterator[Unsaved]:
        """Yields each table's unsaved changes, and marks them saved. Call it under the lock."""
        for name, table in self.tables.items():
            if keys := table.unsaved:
                table.unsaved = set()
                kept = {key: table[key] for key in keys if key in table}
                yield Unsaved(name, kept, [key for key in keys if key not in table], not table)
        while self._unseen:
            name, written = self._unseen.popitem()
            kept = {key: value for key, value in written.items() if value is not None}
            yield Unsaved(name, kept, [key for key in written if key not in kept], False)

    @contextmanager
    def watching(self) -> Iterator[set[str]]:
        """Collects the names of the tables that are used meanwhile."""
        before, used = self._used, set[str]()
        self._used = used
        try:
            yield used
        finally:
            before |= used
            self._used = before

    def note_used(self, names: set[str]) -> None:
        self._used |= names

    def forget_changes(self) -> None:
        self.changed_tables, self.changed_facts = set(), {}

    def unload_idle(self) -> None:
        """Frees the saved tables that have not been used since the last call."""
        with self.lock:
            used, self._used = self._used, set()
            self.tables = {
                name: table
                for name, table in self.tables.items()
                if name in used or table.unsaved or name.startswith(self.resident)
            }
