"""The work that looks at a whole folder: listing, sweeping and eviction."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from .disk import ROW_SUFFIXES, DiskStore, glance_at
from .files import delete_file, size_of, status_of
from .interface import Entry, EntryId, Listing, Summary, id_of, is_name, path_of
from .record import Glance

# Eviction makes more room than it must, so that the next survey is many writes away.
_CROWDED = 0.95
_ROOMY = 0.9
_DAY_SECONDS = 86_400


class Found(NamedTuple):
    id: EntryId
    newer: bool
    holder: str | None
    summary: Summary | None
    parts: Sequence[str]
    bytes: int
    """The record and the rows."""
    used: float


def survey(disk: DiskStore, only: str | None = None) -> Iterator[Found]:
    for group, key in _keys_of(disk, only):
        for id in disk.list(group, key):
            seen = Glance()
            with suppress(OSError):  # One that cannot be read counts as damaged.
                seen = glance_at(disk.file(id))
            if status := status_of(disk.file(id)):
                rows = disk.row_bytes(id) if seen.entry and seen.entry["kind"] == "rows" else 0
                summary = _summarise(id, seen.entry, rows) if seen.entry else None
                size = status.st_size + rows
                yield Found(id, seen.newer, seen.holder, summary, seen.names, size, status.st_mtime)


def listing(disk: DiskStore, group: str | None = None) -> Listing:
    found = [one for one in survey(disk, group) if not one.newer]
    entries = [one.summary for one in found if one.summary]
    entries.sort(key=lambda entry: -entry["created"])
    return {"entries": entries, "bytes": _total(found, _part_sizes(disk, found))}


def enforce_limit(disk: DiskStore, limit: float, spared: EntryId) -> None:
    """Keeps the folder within the limit. `spared` goes last."""
    used = disk.usage.bytes
    if used is None or used > limit:
        disk.usage.recount(lambda: _evict(disk, sweep(disk), limit, path_of(spared)))


def sweep(disk: DiskStore) -> list[Found]:
    """Deletes what crashes left behind, and returns the entries that this version may delete."""
    disk.recover()
    # In the order opposite to a write's, so that the record of each holder is seen somewhere.
    held = {name: disk.parts.holders(name) for name in disk.parts.names()}
    pending = [glance_at(file) for file, _ in disk.folder.temporaries() if file.endswith(".entry")]
    found = list(survey(disk))
    live = {one.holder for one in pending} | {one.holder for one in found}
    for name, holders in held.items():
        if not holders or not live.issuperset(holders):
            with suppress(OSError):
                disk.parts.let_go(name, set(holders) - live)
    occupied = {(one.id["group"], one.id["key"]) for one in found}
    for group, key in set(_keys_of(disk)) - occupied:
        with suppress(OSError):
            _clear_key(disk, group, key)
    return [one for one in found if not one.newer]


def _evict(disk: DiskStore, found: list[Found], limit: float, spared: str) -> int:
    sizes = _part_sizes(disk, found)
    total = _total(found, sizes)
    if total <= limit * _CROWDED:
        return total
    holders = Counter(name for one in found for name in one.parts)
    now = time.time()

    def worth(one: Found) -> float:
        if path_of(one.id) == spared:
            return math.inf
        size = one.bytes + 1 + sum(sizes[name] / holders[name] for name in one.parts)
        idle_days = max(0, now - one.used) / _DAY_SECONDS
        return (one.summary["seconds"] if one.summary else -1) / size / (1 + idle_days)

    for one in sorted(found, key=lambda one: (worth(one), one.used)):
        if total <= limit * (1 if path_of(one.id) == spared else _ROOMY):
            break
        with suppress(OSError):
            disk.remove(one.id)
            holders.subtract(one.parts)
            total -= one.bytes + sum(sizes[name] for name in one.parts if not holders[name])
    return total


def _part_sizes(disk: DiskStore, found: list[Found]) -> dict[str, int]:
    return {name: size_of(disk.parts.file(name)) or 0 for one in found for name in one.parts}


def _total(found: list[Found], part_sizes: dict[str, int]) -> int:
    return sum(one.bytes for one in found) + sum(part_sizes.values())


def _summarise(id: EntryId, entry: Entry, row_bytes: int) -> Summary:
    return {
        **id,
        "kind": entry["kind"],
        "owner": {"source": entry["owner"]["source"], "name": entry["owner"]["name"]},
        "label": entry["label"],
        "seconds": entry["seconds"],
        "created": entry["created"],
        "bytes": entry["bytes"] + row_bytes,
    }


def _keys_of(disk: DiskStore, only: str | None = None) -> Iterator[tuple[str, str]]:
    for group in [only] if only else filter(is_name, disk.folder.folders("entries")):
        if disk.folder.has(f"entries/{group}"):
            for key in filter(is_name, disk.folder.folders(f"entries/{group}")):
                yield group, key


def _clear_key(disk: DiskStore, group: str, key: str) -> None:
    """Removes a key's folder when it holds no entry: nothing, or rows that lost their table."""
    place = f"entries/{group}/{key}"
    for name in disk.folder.files(place):
        variant, _, suffix = name.partition(".")
        if is_name(variant) and suffix in ROW_SUFFIXES and not disk.has(id_of(group, key, variant)):
            delete_file(disk.folder.path(f"{place}/{name}"))
    if disk.folder.prune(place):
        disk.folder.prune(f"entries/{group}")
