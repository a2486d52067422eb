"""A table's rows on disk, in SQLite. A damaged file counts as an empty one."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, TypeVar

from .files import delete_file, size_of

if TYPE_CHECKING:
    from sqlite3 import Connection

_T = TypeVar("_T")

_SCHEMA = "CREATE TABLE rows (id BLOB PRIMARY KEY, data BLOB)"
_IDS_PER_STATEMENT = 500
_PATIENCE_SECONDS = 30


def get(path: str, ids: Sequence[str]) -> list[bytes | None]:
    wanted = list(map(bytes.fromhex, ids))

    def select(database: "Connection") -> dict[bytes, bytes]:
        found: dict[bytes, bytes] = {}
        for start in range(0, len(wanted), _IDS_PER_STATEMENT):
            page = wanted[start : start + _IDS_PER_STATEMENT]
            slots = ",".join("?" * len(page))
            sql = f"SELECT id, CAST(data AS BLOB) FROM rows WHERE id IN ({slots})"
            found.update(database.execute(sql, page))
        return found

    return list(map((_use(path, select) or {}).get, wanted))


def put(path: str, rows: Mapping[str, bytes]) -> None:
    pairs = sorted((bytes.fromhex(id), data) for id, data in rows.items())

    def insert(database: "Connection") -> bool:
        database.executemany("INSERT OR REPLACE INTO rows VALUES (?, ?)", pairs)
        return True

    if not _use(path, insert, write=True):
        _use(path, insert, write=True)


def count(path: str) -> int:
    def select(database: "Connection") -> int:
        return int(database.execute("SELECT count(*) FROM rows").fetchone()[0])

    return _use(path, select) or 0


def _use(path: str, work: "Callable[[Connection], _T]", write: bool = False) -> _T | None:
    """None if there are no rows, or the file was damaged and is gone."""
    import sqlite3  # Some builds of Python lack it, and only rows need it.

    if not write and not size_of(path):
        return None
    if os.path.islink(path) or os.path.islink(f"{path}-journal"):
        raise OSError(f"{path} is not a plain file")
    try:
        with closing(sqlite3.connect(path, _PATIENCE_SECONDS)) as database, database:
            # Signatures catch what a power cut tears.
            database.execute("PRAGMA synchronous = OFF")
            database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            schema = database.execute("SELECT sql FROM sqlite_master WHERE sql NOT NULL").fetchall()
            if not schema and not write:
                return None
            if not schema:
                database.execute(_SCHEMA)
            elif schema != [(_SCHEMA,)]:  # A stranger's views and triggers must not run.
                raise sqlite3.DatabaseError("unknown schema")
            return work(database)
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        if any(cause in str(error) for cause in ("locked", "is full", "unable to open", "I/O")):
            raise
        delete_file(path)
        return None
