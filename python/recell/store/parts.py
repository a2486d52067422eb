"""The large parts of a folder's entries.

Each is a folder that holds `data`, and an empty file for each record that needs it. The last
record to let go deletes it.
"""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from .files import create, delete_file, replace, size_of, write_new
from .folder import Folder
from .record import Glance, is_part_name
from .usage import Usage

_is_holder = re.compile("[0-9a-f]{16}").fullmatch


class Parts:
    def __init__(self, folder: Folder, usage: Usage) -> None:
        self._folder = folder
        self._usage = usage

    def file(self, name: str) -> str:
        return self._folder.path(f"{_place_of(name)}/data")

    def whereabouts(self, name: str) -> Iterator[str]:
        """Where to look for the data, in order. `let_go` may have it set aside for a moment."""
        yield self.file(name)
        ending = f"-{_tag_of(name)}.part"
        yield from (file for file, _ in self._folder.temporaries() if file.endswith(ending))
        yield self.file(name)

    def has(self, name: str, size: int) -> bool:
        return size in map(size_of, self.whereabouts(name))

    def hold(self, name: str, holder: str, data: memoryview) -> None:
        self._folder.make(_place_of(name))
        create(self._folder.path(f"{_place_of(name)}/{holder}"))
        if size_of(self.file(name)) == len(data):
            return
        temporary = self._folder.temporary("part")
        try:
            write_new(temporary, data)
            self._usage.add(len(data))
            replace(temporary, self.file(name))
        finally:
            delete_file(temporary)

    def release(self, record: Glance) -> None:
        for name in record.names:
            self.let_go(name, [record.holder] if record.holder else [])

    def let_go(self, name: str, holders: Iterable[str]) -> None:
        place = _place_of(name)
        if not self._folder.has(place):
            return
        for holder in holders:
            delete_file(self._folder.path(f"{place}/{holder}"))
        if self.holders(name):
            return
        if size_of(self.file(name)) is None:
            self._folder.prune(place)
            return
        with suppress(OSError):  # Windows keeps a file that is mapped.
            # Set aside first: a writer may have just seen the data, and counts on it.
            aside = self._folder.temporary("part", _tag_of(name))
            os.rename(self.file(name), aside)
            try:
                if not self._folder.prune(place) and self.holders(name):
                    replace(aside, self.file(name))
            finally:
                delete_file(aside)

    def discard(self, name: str) -> None:
        """Deletes damaged data, so that the next write of the same value does not count on it."""
        if self._folder.has(_place_of(name)):
            with suppress(OSError):
                delete_file(self.file(name))

    def names(self) -> list[str]:
        if not self._folder.has("parts"):
            return []
        return list(filter(is_part_name, self._folder.folders("parts")))

    def holders(self, name: str) -> list[str]:
        return list(filter(_is_holder, self._folder.files(_place_of(name))))


def _tag_of(name: str) -> str:
    return name[-16:]


def _place_of(name: str) -> str:
    if not is_part_name(name):
        raise ValueError("A part's name must be a hash and a digest.")
    return f"parts/{name}"
