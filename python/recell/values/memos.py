"""Digests that stay valid for as long as something cheaper than hashing proves that they do."""

import functools
import mmap
import os
import sys
import weakref
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from .memory import start_of
from .plain import address

# The last byte of an entry of Linux's page map has these flags.
_PRESENT, _SWAPPED, _FROM_FILE = 0x80, 0x40, 0x20
_UNTOUCHED = bytes(
    flags
    for flags in range(256)
    if not flags & _SWAPPED and (flags & _FROM_FILE or not flags & _PRESENT)
)


class Memo:
    def __init__(self, witness: Any = None) -> None:
        self.digest: str | None = None
        # A cheap copy of what was hashed.
        self.witness = witness


_memos: dict[int, dict[Hashable, Memo]] = {}
_private_maps: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()


def memos_of(owner: object) -> dict[Hashable, Memo]:
    """They last as long as the owner."""
    key = address(owner)
    if key not in _memos:
        weakref.finalize(owner, _memos.pop, key, None).atexit = False
    return _memos.setdefault(key, {})


def witnessed(owner: object, key: Hashable, matches: Callable[[Any], bool]) -> Memo | None:
    memo = _memos.get(address(owner), {}).get(key)
    return memo if memo and matches(memo.witness) else None


def root_of(array: Any) -> Any:
    """What owns an array's memory."""
    while (
        base := array.obj if isinstance(array, memoryview) else getattr(array, "base", None)
    ) is not None:
        array = base
    return array


def note_private_maps(buffers: Iterable[Any]) -> None:
    """These came from the store, which maps its files copy-on-write."""
    _private_maps.update(root for root in map(root_of, buffers) if isinstance(root, mmap.mmap))


def mapped_memo(array: Any) -> Memo | None:
    """For a contiguous part of a restored array to which nothing has been written."""
    root = root_of(array)
    if not isinstance(root, mmap.mmap) or root not in _private_maps or not _can_see_writes():
        return None
    place = (start_of(array), array.nbytes)
    return memos_of(root).setdefault(place, Memo()) if _is_untouched(*place) else None


def _is_untouched(start: int, size: int) -> bool:
    first, last = start // mmap.PAGESIZE, (start + size - 1) // mmap.PAGESIZE
    try:
        with open("/proc/self/pagemap", "rb", buffering=0) as pages:
            entries = os.pread(pages.fileno(), 8 * (last - first + 1), 8 * first)
    except OSError:
        return False
    return len(entries) == 8 * (last - first + 1) and not entries[7::8].translate(None, _UNTOUCHED)


@functools.cache
def _can_see_writes() -> bool:
    """Tries it out, as sandboxes may offer a page map that says nothing."""
    if sys.platform != "linux" or sys.byteorder != "little":
        return False
    try:
        with open(sys.executable, "rb") as file:
            page = sys.modules["numpy"].frombuffer(
                mmap.mmap(file.fileno(), 1, access=mmap.ACCESS_COPY), "u1"
            )
    except (OSError, ValueError):
        return False
    was_untouched = page[0] >= 0 and _is_untouched(start_of(page), 1)
    page[0] = 0
    return bool(was_untouched) and not _is_untouched(start_of(page), 1)
