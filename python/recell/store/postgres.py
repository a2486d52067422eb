"""Entries in PostgreSQL, through psycopg."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, TypeVar

from .connection import Connection
from .interface import EntryId, id_of, path_of

_T = TypeVar("_T")

_CHUNK_BYTES = 1 << 20
_ROWS_PER_STATEMENT = 500
# Advisory locks. Writers share the second; collecting unused chunks needs it alone.
_SCHEMA_LOCK = 7_263_551_001
_CHUNKS_LOCK = 7_263_551_002

_SCHEMA = f"""
    SELECT pg_advisory_xact_lock({_SCHEMA_LOCK});
    CREATE TABLE IF NOT EXISTS recell_entries (
        id text COLLATE "C" PRIMARY KEY, record bytea NOT NULL, parts text[] NOT NULL);
    CREATE TABLE IF NOT EXISTS recell_chunks (
        part text, number integer, data bytea NOT NULL, PRIMARY KEY (part, number));
    ALTER TABLE recell_chunks ALTER data SET STORAGE EXTERNAL;
    CREATE TABLE IF NOT EXISTS recell_rows (
        entry text COLLATE "C" REFERENCES recell_entries ON DELETE CASCADE, id text COLLATE "C",
        data bytea NOT NULL, PRIMARY KEY (entry, id))"""
_PUT_CHUNK = """
    INSERT INTO recell_chunks VALUES (%s, %s, %b) ON CONFLICT (part, number)
    DO UPDATE SET data = excluded.data WHERE recell_chunks.data <> excluded.data"""
_PUT_ENTRY = """
    WITH old AS (SELECT parts FROM recell_entries WHERE id = %s)
    INSERT INTO recell_entries VALUES (%s, %b, %s) ON CONFLICT (id)
    DO UPDATE SET record = excluded.record, parts = excluded.parts
    RETURNING (SELECT parts FROM old)"""
_PUT_ROWS = """
    WITH entry AS (SELECT id FROM recell_entries WHERE id = %s FOR KEY SHARE)
    INSERT INTO recell_rows SELECT * FROM entry, unnest(%s::text[], %b::bytea[])
    ON CONFLICT (entry, id) DO UPDATE SET data = excluded.data"""
_COLLECT = """
    DELETE FROM recell_chunks WHERE part IN (
        SELECT part FROM recell_chunks EXCEPT SELECT unnest(parts) FROM recell_entries)"""


class PostgresStore:
    """Connects on first use."""

    def __init__(self, url: str) -> None:
        # In a closure, so that a debugger's or a notebook's view of this object shows no password.
        self._open: Callable[[], Connection] = lambda: Connection(url)
        self._connection: Connection | None = None
        self._lock = threading.RLock()

    def list(self, group: str, key: str | None = None) -> Sequence[EntryId]:
        prefix = f"{group}/{key}/" if key else f"{group}/"
        sql = "SELECT id FROM recell_entries WHERE id > %s AND id < %s"
        names = (id.split("/") for (id,) in self._ask(sql, prefix, f"{prefix}~"))
        return [id_of(*three) for three in names if len(three) == 3]

    def get(self, id: EntryId) -> bytes | None:
        found = self._ask("SELECT record FROM recell_entries WHERE id = %s", path_of(id))
        return found[0][0] if found else None

    def part(self, name: str) -> Iterator[bytes]:
        sql = "SELECT data FROM recell_chunks WHERE part = %s AND number = %s"
        for number in count():
            found = self._ask(sql, name, number)
            if found:
                yield found[0][0]
            if not found or len(found[0][0]) != _CHUNK_BYTES:
                return

    def put(self, id: EntryId, record: bytes, parts: Mapping[str, memoryview]) -> None:
        """Each chunk commits alone, so writers of one value never wait long for each other."""

        def work(connection: Connection) -> None:
            if parts:
                connection.query("SELECT pg_advisory_lock_shared(%s)", [_CHUNKS_LOCK])
            for name, data in parts.items():
                for number, start in enumerate(range(0, len(data), _CHUNK_BYTES)):
                    chunk = bytes(data[start : start + _CHUNK_BYTES])
                    connection.query(_PUT_CHUNK, [name, number, chunk])
            [(old,)] = connection.query(_PUT_ENTRY, [path_of(id), path_of(id), record, [*parts]])
            if parts:
                connection.query("SELECT pg_advisory_unlock_all()")
            if any(name not in parts for name in old or ()):
                _collect(connection)

        self._use(work)

    def remove(self, id: EntryId) -> bool:
        removed = self._ask("DELETE FROM recell_entries WHERE id = %s RETURNING parts", path_of(id))
        if removed and removed[0][0]:
            self._use(_collect)
        return bool(removed)

    def get_rows(self, table: EntryId, ids: Sequence[str]) -> Sequence[bytes | None]:
        sql = "SELECT id, data FROM recell_rows WHERE entry = %s AND id = ANY(%s)"
        found: dict[str, bytes] = {}
        for page in _pages_of(ids):
            found.update(self._ask(sql, path_of(table), page))
        return [found.get(id) for id in ids]

    def put_rows(self, table: EntryId, rows: Mapping[str, bytes]) -> None:
        # In one order, so that two writers cannot deadlock.
        for page in _pages_of(sorted(rows)):
            self._ask(_PUT_ROWS, path_of(table), page, [rows[id] for id in page])

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    def _ask(self, sql: str, *values: object) -> Sequence[Any]:
        return self._use(lambda connection: connection.query(sql, values))

    def _use(self, work: Callable[[Connection], _T]) -> _T:
        """A connection that had been idle may have been dropped, so it gets a second try."""
        if self._connection and self._connection.pid != os.getpid():
            self._connection, self._lock = None, threading.RLock()
        with self._lock:
            reused = self._connection
            try:
                return work(reused or self._connect())
            except BaseException as error:
                self.close()
                if not reused or reused.timed_out or not isinstance(error, OSError):
                    raise
            return self._use(work)

    def _connect(self) -> Connection:
        connection = self._connection = self._open()
        if connection.query("SELECT to_regclass('recell_rows') IS NULL") == [(True,)]:
            connection.query(_SCHEMA)
        return connection


def _collect(connection: Connection) -> None:
    """Deletes the chunks that no entry has. While others write, that is left to a later call."""
    if connection.query("SELECT pg_try_advisory_lock(%s)", [_CHUNKS_LOCK]) == [(True,)]:
        connection.query(_COLLECT)
        connection.query("SELECT pg_advisory_unlock_all()")


def _pages_of(ids: Sequence[str]) -> Iterator[list[str]]:
    for start in range(0, len(ids), _ROWS_PER_STATEMENT):
        yield list(ids[start : start + _ROWS_PER_STATEMENT])
