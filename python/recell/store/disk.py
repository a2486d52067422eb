"""Entries in a folder. Each appears by one rename, after its parts, so writers need no lock."""

import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import islice

from . import row_file
from .files import (
    MISSING,
    OwnFile,
    delete_file,
    is_folder,
    read_start,
    replace,
    size_of,
    status_of,
    write_new,
)
from .folder import Folder
from .hashing import CHUNK_BYTES
from .interface import EntryId, check_names, id_of, is_name
from .parts import Parts
from .record import MOST_RECORD_BYTES, Glance, glance
from .usage import Usage

# The rows of a table: Node's files, then Python's.
ROW_SUFFIXES = ("rows", "index", "lock", "sqlite", "sqlite-journal")

# Others may remove a folder between its making and its use.
_ATTEMPTS = 10
_GLANCE_BYTES = 8192
_MOST_KEYS_COMPARED = 64
_TOUCH_SECONDS = 1


class DiskStore:
    def __init__(self, root: str | os.PathLike[str]) -> None:
        self.folder = Folder(os.path.abspath(root))
        self.usage = Usage(self.folder)
        self.parts = Parts(self.folder, self.usage)
        self._touched: set[str] = set()
        self._touched_until = 0.0

    def list(self, group: str, key: str | None = None) -> Sequence[EntryId]:
        check_names(group, key or group)
        keys = [key] if key else filter(is_name, self.folder.folders(f"entries/{group}"))
        return [
            id_of(group, key, variant)
            for key in keys
            for name in self.folder.files(f"entries/{group}/{key}")
            if name.endswith(".entry") and is_name(variant := name.removesuffix(".entry"))
        ]

    def get(self, id: EntryId) -> bytes | None:
        return read_start(self.file(id), MOST_RECORD_BYTES)

    def part(self, name: str) -> Iterator[bytes]:
        with suppress(*MISSING), OwnFile(self.parts.file(name)) as file:
            yield from iter(partial(os.read, file.descriptor, CHUNK_BYTES), b"")

    def put(self, id: EntryId, record: bytes, parts: Mapping[str, memoryview]) -> None:
        self.recover()
        for _ in range(_ATTEMPTS - 1):
            with suppress(*MISSING):
                return self._publish(id, record, parts)
        self._publish(id, record, parts)

    def remove(self, id: EntryId) -> bool:
        file = self.file(id)
        if not self.folder.has(_place_of(id)):
            return False
        old = glance_at(file)
        if old.newer:
            return False
        # Rows first, so that a new table of this name never inherits them.
        for suffix in ROW_SUFFIXES:
            delete_file(self.file(id, suffix))
        removed = delete_file(file)
        self.parts.release(old)
        if self.folder.prune(_place_of(id)):
            self.folder.prune(f"entries/{id['group']}")
        return removed

    def get_rows(self, table: EntryId, ids: Sequence[str]) -> Sequence[bytes | None]:
        if not self.has(table):
            return [None] * len(ids)
        return row_file.get(self.file(table, "sqlite"), ids)

    def put_rows(self, table: EntryId, rows: Mapping[str, bytes]) -> None:
        if self.has(table):
            before = self.row_bytes(table)
            row_file.put(self.file(table, "sqlite"), rows)
            self.usage.add(max(0, self.row_bytes(table) - before))

    def count_rows(self, table: EntryId) -> int:
        return row_file.count(self.file(table, "sqlite")) if self.has(table) else 0

    def row_bytes(self, table: EntryId) -> int:
        return sum(size_of(self.file(table, suffix)) or 0 for suffix in ROW_SUFFIXES)

    def has(self, id: EntryId) -> bool:
        return size_of(self.file(id)) is not None and self.folder.has(_place_of(id))

    def touch(self, id: EntryId) -> None:
        """Notes a use, for eviction. That goes by days, so a loop need not note each one."""
        file, now = self.file(id), time.monotonic()
        if now > self._touched_until:
            self._touched, self._touched_until = set(), now + _TOUCH_SECONDS
        if file in self._touched:
            return
        self._touched.add(file)
        try:
            os.utime(file)
        except OSError:
            return

    def recent_keys(self, group: str) -> Sequence[str]:
        """Some keys of a group, the last written first. It takes no longer in a huge group."""
        place = self.folder.path(f"entries/{group}")
        times = {}
        if is_folder(place):
            with suppress(*MISSING), os.scandir(place) as children:
                for child in islice(children, _MOST_KEYS_COMPARED):
                    if is_name(child.name) and (status := status_of(child.path)):
                        times[child.name] = status.st_mtime_ns
        return sorted(times, key=times.__getitem__, reverse=True)

    def recover(self) -> None:
        """Undoes the writes of processes that were killed."""
        for file, abandoned in self.folder.temporaries():
            if abandoned:
                self._abandon(file)

    def file(self, id: EntryId, suffix: str = "entry") -> str:
        return _file_of(self.folder, id["group"], id["key"], id["variant"], suffix)

    def _publish(self, id: EntryId, record: bytes, parts: Mapping[str, memoryview]) -> None:
        file = self.file(id)
        holder = glance(record).holder or "0" * 16
        temporary = self.folder.temporary("entry")
        try:
            # The record goes first, so that a sweep knows that its parts are wanted.
            write_new(temporary, record)
            self.usage.add(len(record))
            for name, data in parts.items():
                self.parts.hold(name, holder, data)
            self.folder.make(_place_of(id))
            old = glance_at(file)
            replace(temporary, file)
        except BaseException:
            self._abandon(temporary)
            raise
        if old.holder != holder:
            self.parts.release(old)

    def _abandon(self, temporary: str) -> None:
        with suppress(OSError):
            unpublished = glance_at(temporary) if temporary.endswith(".entry") else Glance()
            if not unpublished.newer:
                self.parts.release(unpublished)
                delete_file(temporary)


def glance_at(file: str) -> Glance:
    """Reads no more of a record than its manifest, as a rule."""
    start = read_start(file, _GLANCE_BYTES) or b""
    seen = glance(start)
    if seen.entry or len(start) < _GLANCE_BYTES:
        return seen
    return glance(read_start(file, MOST_RECORD_BYTES) or start)


@lru_cache(maxsize=4096)
def _file_of(folder: Folder, group: str, key: str, variant: str, suffix: str) -> str:
    check_names(group, key, variant)
    return folder.path(f"entries/{group}/{key}/{variant}.{suffix}")


def _place_of(id: EntryId) -> str:
    return f"entries/{id['group']}/{id['key']}"
