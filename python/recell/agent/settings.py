"""States that are found by comparing them before and after a cell."""

import contextlib
import os
import sys
import warnings
from collections import Counter
from typing import Any

from ..values.callers import is_users_frame, nearest_caller
from ..values.files import Files

# In `State.readers`: any package that is not of the standard library.
THIRD_PARTY = "*"


class State:
    name: str
    # A cell that uses one of these packages is taken to read it.
    readers: tuple[str, ...] = ()
    # Whether the running cell has been seen to read it.
    was_read = False

    def begin(self) -> None:
        """A cell is about to run."""
        self.was_read = False

    def snapshot(self) -> Any:
        """Cheap to take and to compare."""
        raise NotImplementedError

    def value(self, snapshot: Any) -> object:
        """None at the default."""
        return snapshot

    def put(self, value: Any) -> None:
        raise NotImplementedError


class WorkingDirectory(State):
    name = "cwd"

    def __init__(self, root: str) -> None:
        self._files = Files(root, str)

    def snapshot(self) -> str | None:
        with contextlib.suppress(FileNotFoundError):
            path = self._files.relative(os.getcwd())
            return None if path == "." else path
        return "deleted"

    def put(self, value: str | None) -> None:
        os.chdir(self._files.absolute(value or "."))


class ImportPath(State):
    """Holds only what was added or removed, as the rest differs between machines."""

    name = "sys.path"

    def __init__(self) -> None:
        self._original = sys.path.copy()

    def snapshot(self) -> list[str]:
        return sys.path.copy()

    def value(self, snapshot: list[str]) -> object:
        left, front, back = Counter(self._original), list[str](), list[str]()
        for entry in snapshot:
            if left[entry]:
                left[entry] -= 1
            else:
                (front if left.total() == len(self._original) else back).append(str(entry))
        removed = sorted(left.elements())
        return [front, back, removed] if front or back or removed else None

    def put(self, value: list[list[str]] | None) -> None:
        front, back, removed = value or ([], [], [])
        sys.path[:] = [*front, *(each for each in self._original if each not in removed), *back]


class Environment(State):
    """All that cells did to the environment, for readers whose choice of variables is unknown."""

    name = "environment"

    def __init__(self) -> None:
        # What each variable was before a cell first set it.
        self.original: dict[str, str | None] = {}

    def snapshot(self) -> object:
        now = {
            name: os.environ.get(name) for name in self.original if not name.startswith("RECELL_")
        }
        return sorted(item for item in now.items() if item[1] != self.original[item[0]]) or None

    def put(self, value: object) -> None:
        """Each variable is also a state of its own."""


class WarningFilters(State):
    """Libraries add filters as they load, so only those that the user added count."""

    name = "warnings"
    readers = (THIRD_PARTY, "warnings")

    def __init__(self) -> None:
        self._own: set[Any] = set()
        self._add = vars(warnings)["_add_filter"]
        vars(warnings)["_add_filter"] = self._add_filter

    def snapshot(self) -> tuple[Any, ...] | None:
        return (self._own and tuple(filter(self._own.__contains__, warnings.filters))) or None

    def put(self, value: tuple[Any, ...] | None) -> None:
        self._own.update(value or ())
        others = [each for each in warnings.filters if each not in self._own]
        warnings.resetwarnings()
        vars(warnings)["filters"].extend([*(value or ()), *others])

    def _add_filter(self, *item: object, append: bool) -> None:
        caller = nearest_caller(sys._getframe(1), ("warnings", "_py_warnings"))
        if caller and is_users_frame(caller):
            self._own.add(item)
        self._add(*item, append=append)
