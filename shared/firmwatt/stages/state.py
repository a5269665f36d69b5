"""A worker's state: named tables of plain values. A handler reaches it through `facts`."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from firmwatt.stages.facts import FactTable


class StateTable(dict[Any, Any]):
    """A dict that notes which keys are unsaved. Change it only through the methods here, and never mutate a value."""

    def __init__(self, *contents: dict[Any, Any]) -> None:
        super().__init__(*contents)
        self.unsaved: set[Any] = set()

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, value)
        self.unsaved.add(key)

    def discard(self, key: Any) -> None:
        if key in self:
            del self[key]
            self.unsaved.add(key)


class State:
    """`state[name]` is a table, loaded when first used. Look a table up each time: an idle one may be unloaded.

    Since results were last derived, `changed_tables` have changed, and `changed_facts` had the values that it holds,
    by resource and key.
    """

    def __init__(self, load: Callable[[str], dict[Any, Any]] = lambda _: {}) -> None:
        self.lock = threading.RLock()
        self.tables: dict[str, StateTable] = {}
        self.changed_tables: set[str] = set()
        self.changed_facts: dict[FactTable[Any, Any], dict[tuple[str, Any], Any]] = {}
        self._load = load
        self._used: set[str] = set()

    def __getitem__(self, name: str) -> StateTable:
        self._used.add(name)
        table = self.tables.get(name)
        if table is None:
            with self.lock:
                if name not in self.tables:
                    self.tables[name] = StateTable(self._load(name))
                table = self.tables[name]
        return table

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
            self.tables = {name: table for name, table in self.tables.items() if name in used or table.unsaved}
