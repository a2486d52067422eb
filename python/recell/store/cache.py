"""Signed entries in a folder and, optionally, a shared store. Trouble with either never raises."""

import builtins
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Literal, TypeVar

from . import cleared
from .activity import Busy
from .copies import from_copy, to_copy
from .interface import (
    Entry,
    EntryId,
    Listing,
    Loaded,
    Lookup,
    NewEntry,
    Part,
    Rejected,
    Store,
    Written,
    check_id,
    check_names,
    check_row_ids,
)
from .load import digests_of
from .notes import Notes
from .postgres import PostgresStore
from .record import MOST_RECORD_BYTES, Opened, seal
from .settings import limit_from_environment, shared_store
from .survey import enforce_limit, listing, survey, sweep
from .tiers import Found, Tiers

_T = TypeVar("_T")

_MESSAGES = {
    "foreign": "the entry was made by someone else",
    "damaged": "the entry is damaged",
    "newer": "the entry was made by a newer version of recell",
    "failed": "there is no such entry",
}
_MOST_NEAREST_TRIED = 4
_DEFAULT_LIMIT_BYTES = 10**10
# Has the last limit that was given, so that scripts keep to a notebook's setting.
_LIMIT_NOTE = "0"


class Cache:
    def __init__(
        self,
        *,
        base: str | os.PathLike[str] | None = None,
        folder: str | os.PathLike[str] | None = None,
        store: Store | str | os.PathLike[str] | None = None,
        environment: str | None = None,
    ) -> None:
        """`base` is the notebook's folder, by default the working directory.

        The others default to RECELL_CACHE_DIR (or `.recell_cache`), RECELL_STORE and RECELL_ENV.
        """
        self._warned: set[str] = set()
        self._pending: list[str] = []
        with Busy():
            base = os.path.abspath(base or ".")
            chosen = folder or os.environ.get("RECELL_CACHE_DIR") or ".recell_cache"
            self.folder = os.path.abspath(os.path.join(base, chosen))
            shared = shared_store(base, store, environment, partial(self._warn, "shared"))
            self._tiers = Tiers(self.folder, shared, self._warn)
        self._disk = self._tiers.disk
        self._notes = Notes(self._disk.folder)

    def lookup(self, group: str, key: str, copies: Iterable[str] = ()) -> Lookup:
        check_names(group, key)

        def work() -> Lookup:
            found = {id["variant"]: self._tiers.best(id) for id in self._tiers.ids(group, key)}
            for copy in copies:
                self._take_in(copy, group, key, found)
            entries = [one.entry for one in found.values() if isinstance(one, Opened)]
            entries.sort(key=lambda entry: -entry["created"])
            rejected = [one for one in found.values() if isinstance(one, str)]
            if not entries and (nearest := self._nearest(group)):
                return {"entries": entries, "rejected": rejected, "nearest": nearest}
            return {"entries": entries, "rejected": rejected}

        return self._guard(work, lambda _: Lookup(entries=[], rejected=[]))

    def write(
        self,
        entry: NewEntry,
        parts: Sequence[Part],
        max_bytes: float | None = None,
        limit_bytes: float | None = None,
    ) -> Written:
        """Replaces an entry with the same id."""
        check_id(entry)

        def failed(message: str) -> Written:
            return {"refusal": {"kind": "store-failed", "message": message}}

        def work() -> Written:
            room = self.limit(limit_bytes)
            limit = room if max_bytes is None else min(room, max_bytes)
            size = sum(memoryview(part.data).nbytes for part in parts)
            if size > limit:
                return {"refusal": {"kind": "too-large", "limit": limit}}
            stored: Entry = {**entry, "created": time.time_ns() // 10**6, "bytes": size}
            record, named = seal(stored, parts, self._tiers.secret)
            if len(record) > MOST_RECORD_BYTES:
                return failed("its description is too long")
            if len(record) + sum(map(len, named.values())) > room:
                return {"refusal": {"kind": "too-large", "limit": limit}}
            if not self._tiers.put(stored, record, named):
                return failed(_MESSAGES["newer"])
            self._keep_within(entry, limit_bytes)
            copy = entry["kind"] == "cell" and to_copy(record, named)
            return {"entry": stored, "copy": copy} if copy else {"entry": stored}

        return self._guard(work, failed)

    def read(self, id: EntryId) -> Loaded | Rejected:
        check_id(id)

        # Without `_guard`, whose closures would show in the time of a hit.
        try:
            with Busy():
                loaded = self._tiers.load(id)
                if not isinstance(loaded, tuple):
                    return Rejected(loaded or "failed", _MESSAGES[loaded or "failed"])
                opened, parts, fetched = loaded
                if fetched:
                    self._keep_within(id)
        except Exception as error:
            self._tiers.complain(error)
            return Rejected("failed", str(error))
        return Loaded(opened.entry, parts, digests_of(opened))

    def list(self, group: str | None = None) -> Listing:
        """The folder's entries, newest first, and the space that they take. Nothing is verified."""
        if group is not None:
            check_names(group)
        nothing: Listing = {"entries": [], "bytes": 0}
        return self._guard(lambda: listing(self._disk, group), lambda _: nothing)

    def remove(self, what: Sequence[EntryId] | Literal["all"]) -> int:
        """`"all"` takes from a shared store only what the folder holds: others' work is there."""
        if what != "all":
            for id in what:
                check_id(id)
            return self._remove(what)

        def work() -> int:
            removed = self._remove([one.id for one in survey(self._disk)], cleared.ALL)
            self._tiers.keep(self._notes.clear)
            if self._disk.folder.exists:
                self._tiers.keep(lambda: self._disk.usage.recount(measure))
            return removed

        def measure() -> int:
            sweep(self._disk)
            return listing(self._disk)["bytes"]

        return self._guard(work, lambda _: 0)

    def remove_group(self, group: str) -> int:
        check_names(group)
        return self._remove(self._guard(lambda: self._tiers.ids(group), lambda _: []), group)

    def put_rows(
        self, table: EntryId, rows: Mapping[str, bytes], limit_bytes: float | None = None
    ) -> bool:
        """Adds rows to an entry of kind `rows`. False if they were not stored."""
        check_id(table)
        check_row_ids(rows)

        def work() -> bool:
            shared = self._tiers.put_rows(table, rows)
            self._keep_within(table, limit_bytes)
            return shared or self._disk.has(table)

        return self._guard(work, lambda _: False)

    def get_rows(self, table: EntryId, ids: Sequence[str]) -> builtins.list[bytes | None]:
        """None for a row that is absent, damaged or foreign."""
        check_id(table)
        check_row_ids(ids)

        def work() -> list[bytes | None]:
            rows, fetched = self._tiers.get_rows(table, ids)
            if fetched:
                self._keep_within(table)
            return rows

        return self._guard(work, lambda _: [None] * len(ids))

    def count_rows(self, table: EntryId) -> tuple[int, int]:
        """How many rows the folder holds, and their bytes."""
        check_id(table)
        disk = self._disk
        return self._guard(
            lambda: (disk.count_rows(table), disk.row_bytes(table)), lambda _: (0, 0)
        )

    def limit(self, given: float | None = None) -> float:
        """The most that the folder may take. RECELL_CACHE_LIMIT overrides what is given."""
        with Busy():
            if (chosen := limit_from_environment(partial(self._warn, "limit"))) is not None:
                return chosen
        return float(self.note(_LIMIT_NOTE) or _DEFAULT_LIMIT_BYTES) if given is None else given

    def set_note(self, name: str, text: str) -> bool:
        """Keeps a short text in the folder, under a name of hex digits. False if it could not."""
        try:
            with Busy():
                self._notes.set(name, text, self._tiers.secret)
        except Exception as error:
            self._tiers.complain(error)
            return False
        return True

    def note(self, name: str) -> str | None:
        get = partial(self._notes.get, name, lambda: self._tiers.secret)
        return self._guard(get, lambda _: None)

    def note_file(self, name: str) -> str:
        """The file whose content changes with a note."""
        return self._notes.file(name)

    def warnings(self) -> builtins.list[str]:
        """The sentences for the user that have not been given yet."""
        pending, self._pending = self._pending, []
        return pending

    def close(self) -> None:
        """Ends the connection to a database. A later call opens it again."""
        if isinstance(self._tiers.shared.store, PostgresStore):
            self._tiers.shared.store.close()

    def _remove(self, ids: Sequence[EntryId], scope: str | None = None) -> int:
        remove = partial(self._tiers.remove, mark=scope is None)
        removed = sum(self._guard(partial(remove, id), lambda _: False) for id in ids)
        if scope:
            self._guard(lambda: cleared.mark(self._disk.folder, scope), lambda _: None)
        return removed

    def _take_in(self, copy: str, group: str, key: str, found: dict[str, Found]) -> None:
        if not (genuine := from_copy(copy, self._tiers.secret)):
            return
        opened, named = genuine
        entry = opened.entry
        if (
            (entry["group"], entry["key"]) == (group, key)
            and found.get(entry["variant"]) in (None, "damaged", "foreign")
            and entry["created"] > cleared.time_of(self._disk.folder, entry)
            and self._tiers.keep(lambda: self._disk.put(entry, opened.record, named))
        ):
            found[entry["variant"]] = opened

    def _nearest(self, group: str) -> Entry | None:
        for key in self._disk.recent_keys(group)[:_MOST_NEAREST_TRIED]:
            for id in self._disk.list(group, key):
                if isinstance(opened := self._tiers.local(id), Opened):
                    return opened.entry
        return None

    def _keep_within(self, spared: EntryId, given: float | None = None) -> None:
        limit = self.limit(given)
        if given is not None and limit != self.limit():
            self.set_note(_LIMIT_NOTE, str(limit))
        self._tiers.keep(lambda: enforce_limit(self._disk, limit, spared))

    def _guard(self, work: Callable[[], _T], fallback: Callable[[str], _T]) -> _T:
        try:
            with Busy():
                return work()
        except Exception as error:
            self._tiers.complain(error)
            return fallback(str(error))

    def _warn(self, topic: str, sentence: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            self._pending.append(sentence)
