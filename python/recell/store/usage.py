"""An upper bound on the folder's size, kept as the length of a file.

Writers append one byte for each KiB, which needs no lock. Only a survey of the whole folder
lowers it.
"""

import math
import os
from collections.abc import Callable

from .files import OwnFile, size_of
from .folder import Folder

_UNIT_BYTES = 1024


class Usage:
    def __init__(self, folder: Folder) -> None:
        self._file = folder.path("usage")

    @property
    def bytes(self) -> int | None:
        """None until the first survey."""
        units = size_of(self._file)
        return units * _UNIT_BYTES if units else None

    def add(self, size: int) -> None:
        if self.bytes is not None:
            with OwnFile(self._file, os.O_WRONLY | os.O_APPEND) as file:
                file.write(b"\0" * math.ceil(size / _UNIT_BYTES))

    def recount(self, survey: Callable[[], int]) -> None:
        """Takes what a survey finds, and keeps what others added while it went on."""
        before = self._resize(lambda units: units or 1)  # Others add nothing to an empty file.
        found = math.ceil(survey() / _UNIT_BYTES)
        self._resize(lambda units: max(1, found + max(0, units - before)))

    def _resize(self, change: Callable[[int], int]) -> int:
        with OwnFile(self._file, os.O_WRONLY | os.O_CREAT) as file:
            changed = change(file.size)
            if changed != file.size:
                os.ftruncate(file.descriptor, changed)
            return changed
