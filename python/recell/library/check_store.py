"""The conformance suite for stores. src/library/check-store.ts is its twin."""

import os
from collections.abc import Sequence

from ..store import HASH, Entry, EntryId, Part, Store, digest
from ..store.interface import Bytes, check_methods, id_of, path_of
from ..store.record import seal

_LARGE_BYTES = 2_500_000


def check_store(store: Store) -> None:
    """Raises at the first rule that a store breaks. It writes a few megabytes, and removes them."""
    check_methods(store)
    for name, check in vars(_Rules).items():
        if name.startswith("_"):
            continue
        trial = _Rules(store)
        try:
            check(trial)
        except Exception as error:
            rule = name.replace("_", " ")
            raise AssertionError(f"The store breaks the rule that it {rule}: {error}") from error
        finally:
            for id in trial.written:
                store.remove(id)


class _Trial:
    """A group of its own in the store."""

    def __init__(self, store: Store) -> None:
        self.store, self.group = store, _hex()
        self.written: list[EntryId] = []

    def id(self, key: str, variant: str = "0") -> EntryId:
        return id_of(self.group, key, variant)

    def put(self, id: EntryId, *parts: Bytes) -> bytes:
        """Gives the record."""
        entry: Entry = {
            **id,
            "kind": "rows",
            "owner": {"source": "", "name": "check"},
            "label": _hex(),
            "seconds": 0,
            "conditions": {},
            "details": None,
            "created": 0,
            "bytes": 0,
        }
        every = [Part(data, raw=True) for data in (os.urandom(1000), *parts)]
        record, named = seal(entry, every, os.urandom(32))
        self.written.append(id)
        self.store.put(id, record, named)
        return record

    def stored(self, part: Bytes) -> bytes:
        return b"".join(map(bytes, self.store.part(f"{HASH}-{digest(part)}")))

    def rows(self, table: EntryId, ids: Sequence[str]) -> list[bytes | None]:
        return list(self.store.get_rows(table, ids))


class _Rules(_Trial):
    def has_nothing_that_was_not_put(self) -> None:
        id, row = self.id("b"), _hex()
        _same(list(self.store.list(self.group)), [], "a listing")
        _same(self.store.get(id), None, "a record")
        _same(self.stored(os.urandom(_LARGE_BYTES)), b"", "a part")
        _same(self.store.remove(id), False, "the answer of remove")
        self.store.put_rows(id, {row: b"row"})
        _same(self.rows(id, [row]), [None], "a row")

    def lists_a_group_or_a_key_and_none_that_only_begins_alike(self) -> None:
        ids = [self.id("b"), self.id("b", "1"), self.id("bb")]
        for id in (*ids, id_of(f"{self.group}0", "b", "0")):
            self.put(id)
        for key, wanted in ((None, ids), ("b", ids[:2])):
            listed = sorted(map(path_of, self.store.list(self.group, key)))
            _same(listed, sorted(map(path_of, wanted)), "a listing")

    def gives_back_the_last_record_and_its_parts_as_they_were_when_put(self) -> None:
        id, original = self.id("b"), os.urandom(_LARGE_BYTES)
        self.put(id)
        record = self.put(id, part := bytearray(original))
        part[:16] = bytes(16)
        _same(self.store.get(id), record, "a record")
        _same(self.stored(original), original, "a part")

    def keeps_a_part_until_its_last_entry_is_removed_or_replaced(self) -> None:
        first, second, part = self.id("b"), self.id("c"), os.urandom(_LARGE_BYTES)
        for id in (first, second):
            self.put(id, part)
        _same(self.store.remove(first), True, "the answer of remove")
        _same(self.store.get(first), None, "a record")
        _same(self.stored(part), part, "a part")
        self.put(second)
        _same(self.stored(part), b"", "a part")

    def keeps_rows_as_last_put_for_as_long_as_their_entry(self) -> None:
        table, changed = self.id("b"), _hex()
        rows = {_hex(): os.urandom(size + 1) for size in range(1200)}
        self.put(table)
        self.store.put_rows(table, {**rows, changed: b"old"})
        self.put(table)
        self.store.put_rows(table, {changed: b"new"})
        found = self.rows(table, [changed, _hex(), *rows, changed])
        _same(found, [b"new", None, *rows.values(), b"new"], "a row")
        self.store.remove(table)
        self.put(table)
        _same(self.rows(table, [changed]), [None], "a row")


def _hex() -> str:
    return os.urandom(16).hex()


def _same(got: object, wanted: object, what: str) -> None:
    if got != wanted:
        raise AssertionError(f"{what} differs")
