"""Reads the parts that a verified record names, and verifies them in turn."""

import mmap
import weakref
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from .disk import DiskStore
from .files import MISSING, OwnFile
from .hashing import CHUNK_HASHES, HASH, SECURE_HASH, digest, secure_digest
from .interface import Bytes, Rejection
from .record import Opened

Source = Callable[[str, int], memoryview | None]
"""Gives a part by name and size, or None if there is none of that size."""

_SMALLEST_MAPPED_BYTES = 1 << 20
# Each map keeps a file descriptor, of which macOS allows a process 256.
_MOST_MAPS = 100
_maps: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()


class BadPart(NamedTuple):
    rejection: Rejection
    name: str


def from_disk(disk: DiskStore) -> Source:
    def read(name: str, size: int) -> memoryview | None:
        for path in disk.parts.whereabouts(name):
            with suppress(*MISSING), OwnFile(path) as file:
                return _contents(file, name) if file.size == size else None
        return None

    return read


def _contents(file: OwnFile, name: str) -> memoryview:
    # What can make code run is copied, so that it cannot change once it is verified.
    raw = not name.startswith(f"{SECURE_HASH}-")
    if raw and file.size >= _SMALLEST_MAPPED_BYTES and len(_maps) < _MOST_MAPS:
        with suppress(OSError):  # Not every file system can map.
            mapped = mmap.mmap(file.descriptor, file.size, access=mmap.ACCESS_COPY)
            _maps.add(mapped)
            return memoryview(mapped)
    target = bytearray(file.size)
    with open(file.descriptor, "rb", closefd=False) as stream:
        stream.readinto(target)
    return memoryview(target)


def from_chunks(chunks_of: Callable[[str], Iterable[Bytes]]) -> Source:
    def read(name: str, size: int) -> memoryview | None:
        target = memoryview(bytearray(size))
        filled = 0
        for chunk in chunks_of(name):
            start, filled = filled, filled + len(chunk)
            if filled > size:
                return None
            target[start:filled] = chunk
        return target if filled == size else None

    return read


def load_parts(opened: Opened, source: Source) -> list[memoryview] | BadPart:
    loaded = []
    end = 0
    for part in opened.parts:
        name = part.get("name")
        if name is None:
            start, end = end, end + part["bytes"]
            loaded.append(memoryview(bytearray(opened.inline[start:end])))
            continue
        hash, _, expected = name.partition("-")
        if hash != SECURE_HASH and hash not in CHUNK_HASHES:
            return BadPart("foreign", name)
        data = source(name, part["bytes"])
        if data is None:
            return BadPart("damaged", name)
        if (secure_digest(data) if hash == SECURE_HASH else digest(data, hash)) != expected:
            return BadPart("damaged", name)
        loaded.append(data)
    return loaded


def digests_of(opened: Opened) -> list[str | None]:
    names = [part.get("name", "").partition("-") for part in opened.parts]
    return [value if hash == HASH else None for hash, _, value in names]


def named_parts(opened: Opened, data: Sequence[memoryview]) -> dict[str, memoryview]:
    """The parts that lie outside a record, by name."""
    pairs = zip(opened.parts, data, strict=True)
    return {part["name"]: view for part, view in pairs if "name" in part}
