"""When entries were cleared, as the times of empty files.

What was made before then is not taken in again, from a browser's copy or from a shared store.
"""

import os
import re
import time
from contextlib import suppress

from .files import MISSING, create, delete_file, status_of
from .folder import Folder
from .interface import EntryId

ALL = "all"
_is_mark = re.compile("[0-9a-f]{1,64}(-[0-9a-f]{1,64}){0,2}").fullmatch


def scope_of(id: EntryId) -> str:
    return f"{id['group']}-{id['key']}-{id['variant']}"


def mark(folder: Folder, scope: str) -> None:
    """The scope is ALL, a group, or `scope_of` an entry."""
    if not folder.exists:
        return
    folder.make("cleared")
    file = folder.path(f"cleared/{scope}")
    create(file)
    with suppress(*MISSING):  # Another process has just replaced it with a mark for ALL.
        os.utime(file, ns=(time.time_ns() // 10**6 * 10**6,) * 2)
    if scope == ALL:
        for name in filter(_is_mark, folder.files("cleared")):
            delete_file(folder.path(f"cleared/{name}"))


def time_of(folder: Folder, id: EntryId) -> int:
    """In milliseconds since the epoch."""
    marks = (status_of(folder.path(f"cleared/{name}")) for name in (ALL, id["group"], scope_of(id)))
    return max((round(mark.st_mtime_ns / 10**6) for mark in marks if mark), default=0)
