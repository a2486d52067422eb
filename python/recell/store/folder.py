"""The cache folder. It may have arrived with a repository, so no link inside it is followed."""

import hashlib
import os
import re
import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from typing import Literal

from .files import MISSING, WINDOWS, is_folder, status_of, write_new

_TEMPORARY = re.compile(r"([0-9a-f]{8})-([0-9]{1,9})-[0-9a-f]{16}\.(entry|part)")
# For temporary files of other machines, whose processes cannot be asked.
_ABANDONED_SECONDS = 3600
_OWN_NAMES = (".gitignore", "cleared", "entries", "notes", "parts", "tmp", "usage")


class Folder:
    def __init__(self, root: str) -> None:
        self.root = root
        self._prefix = os.path.join(_unlimited(root) if WINDOWS else root, "")
        self._host = hashlib.sha256(os.fsencode(socket.gethostname())).hexdigest()[:8]

    @property
    def exists(self) -> bool:
        return self.has("tmp") or self.has("entries")

    def path(self, place: str) -> str:
        """Steps are separated by `/` on every system."""
        return self._prefix + place.replace("/", os.sep)

    def has(self, place: str) -> bool:
        """Whether a place is a folder, reached through no link."""
        return all(is_folder(self.path(step)) for step in _steps_to(place))

    def make(self, place: str) -> None:
        for step in _steps_to(place):
            target = self.path(step)
            if is_folder(target):
                continue
            if "/" not in step:
                self._make_root()
            try:
                os.mkdir(target)
            except FileExistsError:
                if _is_in_the_way(target):
                    raise

    def folders(self, place: str) -> list[str]:
        return [one.name for one in self._children(place) if one.is_dir(follow_symlinks=False)]

    def files(self, place: str) -> list[str]:
        return [one.name for one in self._children(place) if one.is_file(follow_symlinks=False)]

    def prune(self, place: str) -> bool:
        """Removes a folder if it is empty."""
        try:
            os.rmdir(self.path(place))
        except OSError:
            return False
        return True

    def temporary(self, kind: Literal["entry", "part"], tag: str = "") -> str:
        """A path for a new file, which says what process it belongs to. A tag is 16 hex digits."""
        self.make("tmp")
        return self.path(f"tmp/{self._host}-{os.getpid()}-{tag or os.urandom(8).hex()}.{kind}")

    def temporaries(self) -> Iterator[tuple[str, bool]]:
        """Each temporary file, and whether it was abandoned."""
        for name in self.files("tmp") if self.has("tmp") else ():
            file = self.path(f"tmp/{name}")
            if (match := _TEMPORARY.fullmatch(name)) and (status := status_of(file)):
                old = time.time() - status.st_mtime > _ABANDONED_SECONDS
                yield file, old or (match[1] == self._host and not _may_be_alive(int(match[2])))

    def _children(self, place: str) -> list[os.DirEntry[str]]:
        try:
            with os.scandir(self.path(place)) as children:
                return list(children)
        except MISSING:
            return []

    def _make_root(self) -> None:
        with suppress(FileExistsError):
            os.makedirs(self._prefix)
        names = os.listdir(self._prefix)
        if ".gitignore" in names:
            return
        # The user may have chosen a folder that holds files of their own.
        alone = all(name in _OWN_NAMES for name in names)
        rules = "*\n" if alone else "".join(f"/{name}\n" for name in _OWN_NAMES)
        with suppress(OSError):
            write_new(self.path(".gitignore"), rules.encode())


def _steps_to(place: str) -> Iterator[str]:
    return accumulate(place.split("/"), lambda above, step: f"{above}/{step}")


def _is_in_the_way(path: str) -> bool:
    # Others may remove a folder and make it again between any two looks.
    return all(status_of(path) and not is_folder(path) for _ in range(3))


def _unlimited(path: str) -> str:
    """The spelling of a Windows path that may exceed 260 characters."""
    if path.startswith("\\\\?\\"):
        return path
    return f"\\\\?\\UNC{path[1:]}" if path.startswith("\\\\") else f"\\\\?\\{path}"


def _may_be_alive(pid: int) -> bool:
    if WINDOWS:  # There, signal 0 is Ctrl+C.
        return True
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
