"""What a function reaches, as a digest from which its own changes are discounted.

A function that counts its calls would otherwise never see the same variables twice. So a variable
that is as the function left it counts as it was before the function first changed it.
"""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from types import FunctionType
from typing import NamedTuple

from ..values import Survey, survey
from ..values.files import text_digest
from ..values.origins import local_file, module_of, type_name
from .uses import Path, uses_of
from .variables import Variable, variables_of

Slot = tuple[int, Path]

# These have no bearing on a result, so it does not matter which one is used.
_INTERCHANGEABLE = ("threading", "asyncio.locks", "logging", "concurrent.futures.thread")
# By group and variable, the first unhashable object seen there. Stored entries are taken for its.
_first_handles: dict[tuple[str, Path, int], object] = {}


class Look(NamedTuple):
    digest: str
    functions: Sequence[FunctionType]
    classes: Sequence[type]


class Reading(NamedTuple):
    variable: Variable
    actual: Look
    counted: Look


class Snapshot(NamedTuple):
    digest: str
    # The same without what only the arguments reach.
    own: str
    readings: dict[Slot, Reading]
    functions: list[FunctionType]
    classes: list[type]


class State:
    def __init__(self, function: object, group: str, warn: Callable[[str], None]) -> None:
        self._root = Variable(function, ("",), function)
        self._group, self._warn = group, warn
        self._lock = threading.RLock()
        # The variables that the function changed: how it left them, and what that counts as.
        self._left: dict[Slot, Reading] = {}
        # For each run in progress, the variables that it may be changing.
        self._running: dict[object, dict[Slot, Look]] = {}
        self._constants: dict[Path, tuple[object, Look]] = {}
        self._other_handles: dict[int, tuple[object, str]] = {}

    def take(self, ignored: Sequence[str], passed: Iterable[FunctionType] = ()) -> Snapshot:
        """`passed` has the functions among the arguments."""
        readings: dict[Slot, Reading] = {}
        words: list[str] = []
        classes: list[type] = []
        functions: list[FunctionType] = []

        def read(variable: Variable) -> None:
            slot = (id(variable.holder), variable.path)
            if slot not in readings:
                actual = self._look(variable)
                counted = self._discount(slot, actual) if self._left or self._running else actual
                readings[slot] = Reading(variable, actual, counted)
                functions.extend(each for each in counted.functions if each not in functions)
                classes.extend(counted.classes)
            words.extend((*variable.path, readings[slot].counted.digest))

        def follow(start: int) -> str:
            for function in islice(functions, start, None):
                for variable in variables_of(function):
                    if variable.path[0] not in ignored:
                        read(variable)
            return text_digest("\0".join(words))

        with self._lock:
            read(self._root)
            own, followed = follow(0), len(functions)
            functions.extend(each for each in passed if each not in functions)
            whole = follow(followed) if len(functions) > followed else own
        return Snapshot(whole, own, readings, functions, classes)

    def begin(self, snapshot: Snapshot) -> object:
        writes = {path for each in snapshot.functions for path in uses_of(each.__code__).writes}
        updated = {
            slot: reading.counted
            for slot, reading in snapshot.readings.items()
            if any(_overlap(slot[1], path) for path in writes)
        }
        with self._lock:
            self._running[run := object()] = updated
        return run

    def end(self, run: object, snapshot: Snapshot, awaited: bool) -> str | None:
        """The name of a variable that something else changed during the run, if there is one."""
        disturbed = None
        with self._lock:
            updated = self._running.pop(run)
            now = [self._root, *(v for each in snapshot.functions for v in variables_of(each))]
            for slot, variable in {(id(v.holder), v.path): v for v in now}.items():
                before = snapshot.readings.get(slot)
                if before is None:
                    continue
                after = self._look(variable)
                rebound = len(slot[1]) == 1 and variable.value is not before.variable.value
                if slot in updated or not (awaited or rebound):
                    if after.digest == before.counted.digest:
                        self._left.pop(slot, None)
                    else:
                        self._left[slot] = Reading(variable, after, before.counted)
                elif after.digest != before.actual.digest:
                    disturbed = slot[1][0]
        return disturbed

    def _discount(self, slot: Slot, actual: Look) -> Look:
        for updated in self._running.values():
            if slot in updated:
                return updated[slot]
        left = self._left.get(slot)
        return left.counted if left and left.actual.digest == actual.digest else actual

    def _look(self, variable: Variable) -> Look:
        value, mark = variable.value, _mark_of(variable.value)
        seen = self._constants.get(variable.path)
        if seen and (seen[0] is value or (mark and type(seen[0]) is _Mark and seen[0] == mark)):
            return seen[1]
        found = survey(value, bare=True)
        look = Look(found.digest + self._handles(variable, found), found.functions, found.classes)
        if mark and len(found.parts) == 1:
            self._constants[variable.path] = (mark, look)
        elif not found.parts and not found.contents and found.size < 4096 and not _is_local(found):
            self._constants[variable.path] = (value, look)
        return look

    def _handles(self, variable: Variable, found: Survey) -> str:
        """Tells apart, within this process, objects that count only by their type."""
        tokens = ""
        for position, handle in enumerate(found.opaque):
            if module_of(type(handle)).startswith(_INTERCHANGEABLE):
                continue
            if _first_handles.setdefault((self._group, variable.path, position), handle) is handle:
                continue
            self._warn(
                f"`{variable.path[0]}` holds another {type_name(handle)} than before, so earlier"
                " entries do not apply. If it stands for the same data, list it in `ignore`"
            )
            tokens += self._other_handles.setdefault(id(handle), (handle, os.urandom(16).hex()))[1]
        return tokens


class _Mark(tuple[object, ...]):
    """What may change in a plain function, by identity."""


def _mark_of(value: object) -> _Mark | None:
    if type(value) is not FunctionType or value.__dict__:
        return None
    parts = (value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).values())
    return _Mark((value, *map(id, parts), *parts))


def _is_local(found: Survey) -> bool:
    return any(local_file(module) for module in found.modules)


def _overlap(first: Path, second: Path) -> bool:
    return all(one == other for one, other in zip(first, second, strict=False))
