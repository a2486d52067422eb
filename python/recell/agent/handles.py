"""What can be seen of a cell's use of the connections, widgets and open files that it was given."""

import contextlib
import io
import itertools
import operator
import os
import re
from collections.abc import Iterable
from typing import Any

from ..values import Watch
from ..values.bytecode import CodeFacts
from ..values.origins import loaded

_WRITING_CALLS = frozenset(
    {"to_sql", "write_database", "register", "create_function", "create_all"}
)
_WRITING_SQL = re.compile(
    r"\b(insert\s+(or\s+\w+\s+)?into|update\s+\S+\s+set|delete\s+from|attach\s+(database|')"
    r"|(create(\s+or\s+replace)?(\s+temp\w*)?|drop|alter)\s+(table|view|index|schema|macro))",
    re.IGNORECASE,
)


def may_write(code: Iterable[CodeFacts]) -> bool:
    """Whether the code is plainly more than a query. Only SQLite says when it was written to."""
    return any(f.names & _WRITING_CALLS or any(map(_WRITING_SQL.search, f.texts)) for f in code)


class Handles:
    def __init__(self, objects: Iterable[Any]) -> None:
        self._connections: list[tuple[Any, object, list[str]]] = []
        self._widgets: list[tuple[object, list[object]]] = []
        self._files: list[str] = []
        for each in objects:
            with contextlib.suppress(Exception):
                if isinstance(each, loaded("sqlite3", "Connection")):
                    paths = [row[2] for row in _rows(each, "pragma database_list") if row[2]]
                    self._connections.append((each, _progress(each), paths))
                elif isinstance(each, loaded("ipywidgets", "Widget")):
                    self._widgets.append((each, _insides(each)))
                elif isinstance(each, loaded("numpy", "memmap")) and each.mode in ("r+", "w+"):
                    self._files.append(os.path.abspath(each.filename))
                elif isinstance(each, io.IOBase) and each.writable():
                    self._files.append(os.path.abspath(getattr(each, "name")))  # noqa: B009

    def settle(self, watch: Watch) -> list[object]:
        """Tells the watch of the writes, and returns the connections and widgets that changed."""
        written = [each for each, before in self._widgets if not _are_same(before, _insides(each))]
        for path in self._files:
            watch.on_write(path)
        for connection, before, paths in self._connections:
            if _progress(connection) != before:
                written.append(connection)
                watch.on_effect("database")
                for path in paths:
                    watch.on_write(path)
                    if os.path.exists(f"{path}-wal"):
                        watch.on_write(f"{path}-wal")
        return written


def _insides(widget: object) -> list[object]:
    """Its traits, attributes and callbacks, and those of the widgets in it."""
    nested = (loaded("ipywidgets", "Widget"), loaded("ipywidgets", "CallbackDispatcher"))
    found, seen = [widget], set()
    for each in found:
        if id(each) in seen:
            continue
        seen.add(id(each))
        if isinstance(each, nested):
            # `with output:` changes only the page, but makes this lock and leaves a counter behind.
            getattr(each, "_property_lock", None)
            found += (value for name, value in vars(each).items() if name != "_Output__counter")
        elif isinstance(each, dict):
            found += itertools.chain.from_iterable(each.copy().items())
        elif isinstance(each, (list, tuple)):
            found += each
    return found


def _are_same(before: list[object], after: list[object]) -> bool:
    return len(before) == len(after) and all(map(operator.is_, before, after))


def _rows(connection: Any, statement: str) -> list[Any]:
    with contextlib.closing(connection.cursor()) as cursor:
        cursor.row_factory = None
        return list(cursor.execute(statement))


def _progress(connection: Any) -> object:
    """Moves with every write, and with nothing else."""
    try:
        names = [row[1] for row in _rows(connection, "pragma database_list")]
        quoted = ['"{}"'.format(name.replace('"', '""')) for name in names]
        versions = [_rows(connection, f"pragma {name}.schema_version")[0][0] for name in quoted]
    except connection.Error:
        return None
    return connection.total_changes, connection.in_transaction, sum(versions)
