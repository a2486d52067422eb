"""One table of a keyed function: for each id, a record of its rows.

A record refers to a heading, which the records of a batch share: the shape of their frame and the
conditions of their run. Headings lie among the records, under the digest of their bytes.
"""

import pickle
import struct
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from itertools import accumulate, chain, pairwise
from typing import Any

from ..store import EntryId, Loaded, digest
from ..values import decode, encode, paused
from ..values.origins import loaded
from ..values.plain import ATOMS
from .conditions import Conditions, hold
from .frames import Shape
from .nesting import revise
from .rows import Rows
from .subject import Call, Subject

_DIGEST_BYTES = 16
# Takes the place of a record that no longer applies.
_VOID = b"-"
# In place of the number of parts: an ordinary pickle follows.
_PLAIN = bytes(4)


class Table:
    def __init__(self, subject: Subject, call: Call, label: str, replaces: bool) -> None:
        self.label, self._replaces = label, replaces
        self.id: EntryId = {"group": subject.group, "key": call.key, "variant": "0"}
        self._subject, self._place, self._known = subject, call.place, call.known
        self._cache = call.place.cache
        self._shapes: dict[bytes, Shape | None] = {}
        # The names of all columns so far, and the heading of the last batch that had rows.
        self.columns: list[str] = []
        self._heading, self._seconds = "", 0.0
        self._read_entry()

    def get(self, ids: Sequence[str]) -> dict[str, Rows]:
        records = zip(ids, self._cache.get_rows(self.id, ids), strict=True)
        present = {id: record for id, record in records if record and record != _VOID}
        self._read_headings({record[:_DIGEST_BYTES] for record in present.values()})
        found = {}
        with paused():
            for id, record in present.items():
                # A record that cannot be used is fetched again.
                with suppress(Exception):
                    shape = self._shapes[record[:_DIGEST_BYTES]]
                    found[id] = Rows(shape, unpack_rows(record, self._known))
        return found

    def empty(self) -> Rows | None:
        """No rows, in the shape of those stored."""
        self._read_headings([heading := bytes.fromhex(self._heading)] if self._heading else [])
        return (
            Rows(self._shapes[heading], []) if self._heading and heading in self._shapes else None
        )

    def put(
        self,
        batch: Rows,
        records: Mapping[str, list[Any] | None],
        conditions: Conditions,
        seconds: float,
    ) -> None:
        """None takes an id out of the table."""
        try:
            with paused():
                heading = self._pack((batch.shape and tuple(batch.shape), conditions))
                name = digest(heading)
                start, scalars = bytes.fromhex(name), _scalar_types()
                packed = {
                    id: _VOID if items is None else start + self._pack_rows(items, scalars)
                    for id, items in records.items()
                }
        except Exception as error:
            self._subject.warn(f"some rows are not stored, because {error}")
            self._write(dict.fromkeys(records, _VOID), {})
            return
        self._read_entry()
        if batch.items:
            self.columns = list(dict.fromkeys([*self.columns, *map(str, batch.columns())]))
        self._heading = name if batch.items or not self._heading else self._heading
        details = {"columns": self.columns, "heading": self._heading}
        seconds += self._seconds
        self._cache.write(self._subject.entry(self.id, "rows", self.label, seconds, details), [])
        self._write(packed, {name: heading})

    def size(self) -> int:
        return self._cache.count_rows(self.id)[1]

    def _write(self, records: dict[str, bytes], headings: dict[str, bytes]) -> None:
        before = self._cache.get_rows(self.id, list(records)) if self._replaces else []
        self._cache.put_rows(self.id, headings | records)
        pairs = zip(before, records.values(), strict=False)
        if any(old and old[_DIGEST_BYTES:] != new[_DIGEST_BYTES:] for old, new in pairs):
            revise(self._place, self._subject.revision)

    def _read_entry(self) -> None:
        if isinstance(loaded := self._cache.read(self.id), Loaded):
            details, self._seconds = loaded.entry["details"], loaded.entry["seconds"]
            self.columns, self._heading = details["columns"], details["heading"]

    def _read_headings(self, wanted: Iterable[bytes]) -> None:
        names = [name for name in wanted if name not in self._shapes]
        stored = self._cache.get_rows(self.id, [name.hex() for name in names]) if names else []
        for name, heading in zip(names, stored, strict=True):
            with suppress(Exception):
                with paused():
                    shape, conditions = _unpack(heading or b"", self._known)
                if hold(self._place, conditions):
                    self._shapes[name] = shape and Shape(*shape)

    def _pack_rows(self, rows: list[Any], scalars: frozenset[object]) -> bytes:
        """Most rows hold only scalars, and need none of the codec's care."""
        for row in rows:
            cells = chain(row, row.values()) if type(row) is dict else row
            if type(row) not in (dict, tuple) or not scalars.issuperset(map(type, cells)):
                return self._pack(rows)
        return _PLAIN + pickle.dumps(rows, 5)

    def _pack(self, value: object) -> bytes:
        parts = [memoryview(part.data) for part in encode(value, self._known)]
        sizes = struct.pack(f"<{len(parts) + 1}I", len(parts), *(part.nbytes for part in parts))
        return b"".join([sizes, *parts])


def _scalar_types() -> frozenset[object]:
    times = (loaded("pandas", name) for name in ("Timestamp", "Timedelta"))
    return ATOMS | {date, datetime, Decimal, *times}


def unpack_rows(record: bytes, known: Sequence[type] = ()) -> Any:
    return _unpack(record[_DIGEST_BYTES:], known)


def _unpack(data: bytes, known: Sequence[type]) -> Any:
    """The number of parts, their sizes, and their bytes."""
    if data.startswith(_PLAIN):
        return pickle.loads(data[len(_PLAIN) :])
    [count] = struct.unpack_from("<I", data)
    bounds = accumulate(struct.unpack_from(f"<{count}I", data, 4), initial=4 * (count + 1))
    return decode([bytearray(data[start:end]) for start, end in pairwise(bounds)], known)
