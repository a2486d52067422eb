"""Files that a cell names, for when programs or compiled code open them unseen."""

import os
import re
import stat
from collections.abc import Iterable
from pathlib import PurePath

from ..values import Watch
from ..values.callers import users_path

_MAX_TEXT = 4096
_MAX_PATHS = 1000
_FILE_NAME = re.compile(r"[\w./~-]*\w\.\w+")


class Mentions:
    def __init__(self) -> None:
        self._before: dict[str, object] = {}

    def note(self, values: Iterable[object]) -> None:
        """Code that has these strings is about to run."""
        for value in values:
            text = str(value) if issubclass(type(value), PurePath) else value
            if type(text) is str and len(text) < _MAX_TEXT and len(self._before) < _MAX_PATHS:
                names = _FILE_NAME.findall(text)
                for name in {text, *names} if names else ():
                    path = users_path(os.path.expanduser(name), None)
                    if path and path not in self._before:
                        self._before[path] = _version(path)

    def settle(self, watch: Watch) -> None:
        for path, before in self._before.items():
            if _version(path) != before:
                watch.on_write(path)
            elif before:
                watch.on_read("file", path)


def _version(path: str) -> object:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_size, status.st_mtime_ns) if stat.S_ISREG(status.st_mode) else None
