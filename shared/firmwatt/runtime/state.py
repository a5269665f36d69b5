"""A worker's state: named tables of plain values."""

import threading
from collections.abc import Callable
from typing import Any


class StateTable(dict[Any, Any]):
    """A dict that notes which keys change. Change it only through the methods here, and never mutate a value."""

    def __init__(self, *contents: dict[Any, Any]) -> None:
        super().__init__(*contents)
        self.changed: set[Any] = set()

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, value)
        self.changed.add(key)

    def discard(self, key: Any) -> None:
        if key in self:
            del self[key]
            self.changed.add(key)

    def clear(self) -> None:
        self.changed.update(self)
        super().clear()

    def keep(self, key: Any, record: dict[str, Any]) -> None:
        """Holds the latest event of a key, and forgets a withdrawn one."""
        if record["withdrawn"]:
            self.discard(key)
        else:
            self[key] = record


class State:
    """`state[name]` is a table, loaded when first used. Look a table up each time: an idle one may be unloaded."""

    def __init__(self, load: Callable[[str], dict[Any, Any]] = lambda _: {}) -> None:
        self.lock = threading.RLock()
        self.tables: dict[str, StateTable] = {}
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

    def unload_idle(self) -> None:
        """Frees the saved tables that have not been used since the last call."""
        with self.lock:
            used, self._used = self._used, set()
            self.tables = {name: table for name, table in self.tables.items() if name in used or table.changed}
