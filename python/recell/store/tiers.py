"""The folder and a shared store as one.

Writes go to both. Reads take the newer of the two, and keep what they fetch in the folder.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

from . import cleared
from .disk import DiskStore, glance_at
from .interface import EntryId, Rejection, Store, id_of, is_name, path_of
from .load import BadPart, from_chunks, from_disk, load_parts, named_parts
from .record import Opened, glance, open_record
from .rows import RowSigner, data_of, time_of
from .secret import load_secret
from .shared import Shared

Found = Opened | Rejection | None

_MOST_REMEMBERED = 4096
_MOST_REMEMBERED_BYTES = 2048


class Tiers:
    def __init__(self, folder: str, store: Store | None, warn: Callable[[str, str], None]) -> None:
        self.disk = DiskStore(folder)
        self.shared = Shared(store, lambda sentence: warn("shared", sentence))
        self._warn = warn
        self._from_disk = from_disk(self.disk)
        self._verified: dict[bytes, Opened] = {}

    @cached_property
    def secret(self) -> bytes:
        return load_secret(lambda sentence: self._warn("folder", sentence))

    def ids(self, group: str, key: str | None = None) -> list[EntryId]:
        def ask(store: Store) -> list[EntryId]:
            listed = store.list(group, key)
            return [
                id for id in listed if all(map(is_name, (id["group"], id["key"], id["variant"])))
            ]

        shared = self.shared.attempt("read", ask) or []
        return list({path_of(id): id for id in (*shared, *self.disk.list(group, key))}.values())

    def local(self, id: EntryId) -> Found:
        record = self.disk.get(id)
        if record is None:
            return None
        # The very bytes that were verified before need no second look.
        found: Found = self._verified.get(record)
        if isinstance(found, Opened) and path_of(found.entry) == path_of(id):
            return found
        found = open_record(record, self.secret, id)
        if isinstance(found, Opened) and len(record) <= _MOST_REMEMBERED_BYTES:
            if len(self._verified) >= _MOST_REMEMBERED:
                self._verified.clear()
            self._verified[record] = found
        return found

    def best(self, id: EntryId) -> Found:
        """The record that `load` would try first."""
        local = self.local(id)
        if isinstance(local, Opened) and any(
            "name" in part and not self.disk.parts.has(part["name"], part["bytes"])
            for part in local.parts
        ):
            local = "damaged"
        return max(local, self._remote(id), key=_rank)

    def load(self, id: EntryId) -> tuple[Opened, list[memoryview], bool] | Rejection | None:
        """A record, its parts, and whether they are new to the folder."""
        remote, local = None if self.shared.store is None else self._remote(id), self.local(id)
        if isinstance(local, Opened) and (not remote or _rank(local) >= _rank(remote)):
            parts = load_parts(local, self._from_disk)
            if not isinstance(parts, BadPart):
                self.disk.touch(id)
                return local, parts, False
            if parts.rejection == "damaged":
                self.disk.parts.discard(parts.name)
            # An older shared entry is one that this one was meant to replace.
            if _rank(local) > _rank(remote):
                return parts.rejection
        if not isinstance(remote, Opened):
            return local if isinstance(local, str) else remote
        got = self.shared.attempt("read", lambda store: load_parts(remote, from_chunks(store.part)))
        if got is None or isinstance(got, BadPart):
            return got.rejection if got else None
        named = named_parts(remote, got)
        fetched = local != "newer" and self.keep(lambda: self.disk.put(id, remote.record, named))
        return remote, got, fetched

    def put(self, entry: EntryId, record: bytes, named: Mapping[str, memoryview]) -> bool:
        """False if a newer version's entry is in the way. Raises if neither tier took it."""
        id = id_of(entry["group"], entry["key"], entry["variant"])
        if glance_at(self.disk.file(id)).newer:
            return False

        def share(store: Store) -> bool:
            if _holds_newer(store, id):
                return False
            store.put(id, record, named)
            return True

        shared = self.shared.attempt("write", share)
        try:
            self.disk.put(id, record, named)
        except OSError as error:
            # What this entry was to replace must not be a hit.
            self.keep(lambda: self.disk.remove(id))
            if not shared:
                raise
            self.complain(error)
        return True

    def remove(self, id: EntryId, mark: bool) -> bool:
        shared = self.shared.attempt(
            "write", lambda store: not _holds_newer(store, id) and bool(store.remove(id))
        )
        entry = glance_at(self.disk.file(id)).entry
        removed = self.disk.remove(id)
        unreachable = self.shared.store is not None and shared is None
        # Only cells have copies in browsers.
        if mark and (unreachable or not entry or entry["kind"] == "cell"):
            self.keep(lambda: cleared.mark(self.disk.folder, cleared.scope_of(id)))
        return removed or bool(shared)

    def put_rows(self, table: EntryId, rows: Mapping[str, bytes]) -> bool:
        """Whether the shared store took them."""
        sealed = RowSigner(table, self.secret).seal(rows)

        def share(store: Store) -> bool:
            store.put_rows(table, sealed)
            return True

        shared = self.shared.attempt("write", share)
        self.disk.put_rows(table, sealed)
        return bool(shared)

    def get_rows(self, table: EntryId, ids: Sequence[str]) -> tuple[list[bytes | None], bool]:
        """The rows, and whether some are new to the folder."""
        genuine = RowSigner(table, self.secret).genuine
        rows = list(map(genuine, ids, self.disk.get_rows(table, ids)))
        remote = self.shared.attempt(
            "read", lambda store: list(map(genuine, ids, store.get_rows(table, ids)))
        )
        since = cleared.time_of(self.disk.folder, table) if remote else 0
        fetched = {}
        for index, theirs in enumerate(remote or ()):
            ours = rows[index]
            if theirs and time_of(theirs) > (time_of(ours) if ours else since):
                rows[index] = fetched[ids[index]] = theirs
        kept = bool(fetched) and self.keep(lambda: self.disk.put_rows(table, fetched))
        return [row and data_of(row) for row in rows], kept

    def keep(self, work: Callable[[], object]) -> bool:
        """For changes to the folder that the answer does not depend on."""
        try:
            work()
        except Exception as error:
            self.complain(error)
            return False
        return True

    def complain(self, error: Exception) -> None:
        root = self.disk.folder.root
        self._warn("folder", f"recell cannot use {root} ({error}). The work goes on.")

    def _remote(self, id: EntryId) -> Found:
        record = self.shared.attempt("read", lambda store: store.get(id))
        if record is None:
            return None
        found = open_record(bytes(record), self.secret, id)
        if isinstance(found, Opened) and _rank(found) <= cleared.time_of(self.disk.folder, id):
            return None
        return found


def _rank(found: Found) -> int:
    """A usable record beats a rejection, which beats nothing; and a later record an earlier one."""
    return found.entry["created"] if isinstance(found, Opened) else 0 if found else -1


def _holds_newer(store: Store, id: EntryId) -> bool:
    return glance(bytes(store.get(id) or b"")).newer
