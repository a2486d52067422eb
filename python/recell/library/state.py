"""What a function reaches, as a digest from which its own changes are discounted.

A function that counts its calls would otherwise never see the same variables twice. So a variable
that is as the function left it counts as it was before the function first changed it. What
those runs read may live on in the variable, as in a model loaded once, so later runs inherit it.
"""

import threading
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from operator import is_
from types import FunctionType
from typing import NamedTuple

from ..values import Survey, survey
from ..values.files import text_digest
from ..values.origins import local_file
from .handles import Handles
from .uses import Path, uses_of
from .variables import MEMO, Variable, variables_of

Slot = tuple[int, Path]

Reads = dict[str, str]

# A memo that grows with each run must not make each entry longer than the last.
_MOST_INHERITED_WHILE_GROWING = 100


class Look(NamedTuple):
    digest: str
    functions: Sequence[FunctionType]
    classes: Sequence[type]


class Reading(NamedTuple):
    variable: Variable
    actual: Look
    counted: Look


class Left(NamedTuple):
    """A variable that the function changed: how it left it, and what that counts as."""

    digest: str
    counted: Look
    reads: Reads


class Ending(NamedTuple):
    # The name of a variable that something else changed during the run.
    disturbed: str | None
    inherited: Reads


class Snapshot(NamedTuple):
    digest: str
    # The same without what only the arguments reach.
    own: str
    readings: dict[Slot, Reading]
    functions: list[FunctionType]
    classes: list[type]


class _Steady(NamedTuple):
    """A snapshot of constants and plain functions, which holds while they are the same objects."""

    snapshot: Snapshot
    ignored: Sequence[str]
    seen: list[tuple[FunctionType, list[object]]]

    def holds(self, ignored: Sequence[str]) -> bool:
        for function, then in self.seen:
            now = _identities(function, variables_of(function))
            if len(now) != len(then) or not all(map(is_, now, then)):
                return False
        return ignored == self.ignored


def _identities(function: FunctionType, variables: list[Variable]) -> list[object]:
    found: list[object] = [function.__code__, function.__defaults__, *vars(function)]
    found += (function.__kwdefaults__ or {}).values()
    return found + [variable.value for variable in variables]


class State:
    def __init__(self, function: object, group: str, warn: Callable[[str], None]) -> None:
        self._root = Variable(function, ("",), function)
        self._handles = Handles(group, warn)
        self._lock = threading.RLock()
        self._left: dict[Slot, Left] = {}
        # For each run in progress, the variables that it may be changing.
        self._running: dict[object, dict[Slot, Look]] = {}
        self._steady: _Steady | None = None
        self._constants: dict[Path, tuple[object, Look]] = {}

    def take(self, ignored: Sequence[str], passed: Sequence[FunctionType] = ()) -> Snapshot:
        """`passed` has the functions among the arguments."""
        is_simple = not (passed or self._left or self._running)
        if is_simple and (steady := self._steady) and steady.holds(ignored):
            return steady.snapshot
        readings: dict[Slot, Reading] = {}
        seen: list[tuple[FunctionType, list[object]]] = []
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
                seen.append((function, _identities(function, variables := variables_of(function))))
                for variable in variables:
                    if variable.path[0] not in ignored:
                        read(variable)
            return text_digest("\0".join(words))

        with self._lock:
            read(self._root)
            own, followed = follow(0), len(functions)
            functions.extend(each for each in passed if each not in functions)
            whole = follow(followed) if len(functions) > followed else own
            snapshot = Snapshot(whole, own, readings, functions, classes)
            is_steady = is_simple and all(map(self._is_constant, readings.values()))
            self._steady = _Steady(snapshot, ignored, seen) if is_steady else None
        return snapshot

    def begin(self, snapshot: Snapshot) -> object:
        writes = {path for each in snapshot.functions for path in uses_of(each.__code__).writes}
        updated = {
            slot: reading.counted
            for slot, reading in snapshot.readings.items()
            if slot[1][-1] == MEMO or any(_overlap(slot[1], path) for path in writes)
        }
        with self._lock:
            self._running[run := object()] = updated
        return run

    def end(self, run: object, snapshot: Snapshot, awaited: bool, reads: Reads) -> Ending:
        disturbed: str | None = None
        inherited: Reads = {}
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
                    inherited |= self._leave(slot, before, variable.value, after.digest, reads)
                elif after.digest != before.actual.digest:
                    disturbed = slot[1][0]
        return Ending(disturbed, inherited)

    def forget(self, names: Iterable[str]) -> None:
        """The variables that were made from these will count by their real values."""
        with self._lock:
            for slot, left in list(self._left.items()):
                if not left.reads.keys().isdisjoint(names):
                    del self._left[slot]

    def _leave(self, slot: Slot, before: Reading, value: object, after: str, reads: Reads) -> Reads:
        """Gives what the run inherits through the variable."""
        left, actual, counted = self._left.pop(slot, None), before.actual.digest, before.counted
        goes_on = left and (actual != counted.digest or left.digest == after)
        earlier = left.reads if left and goes_on else {}
        if after == actual:
            inherited = dict(earlier)
        else:
            most = _MOST_INHERITED_WHILE_GROWING if _is_memo(value) else 0
            inherited = dict(islice(earlier.items(), most))
            earlier.update(reads)
        if after != counted.digest:
            self._left[slot] = Left(after, counted, earlier)
        return inherited

    def _is_constant(self, reading: Reading) -> bool:
        _, path, value = reading.variable
        seen, look = self._constants.get(path, (None, None))
        is_followed = type(seen) is not _Mark or value in reading.actual.functions
        return look is reading.actual and is_followed

    def _discount(self, slot: Slot, actual: Look) -> Look:
        for updated in self._running.values():
            if slot in updated:
                return updated[slot]
        left = self._left.get(slot)
        return left.counted if left and left.digest == actual.digest else actual

    def _look(self, variable: Variable) -> Look:
        value, mark = variable.value, _mark_of(variable.value)
        seen = self._constants.get(variable.path)
        if seen and (seen[0] is value or (mark and type(seen[0]) is _Mark and seen[0] == mark)):
            return seen[1]
        found = survey(value, bare=True)
        handles = self._handles.describe(variable.path, found.opaque)
        look = Look(found.digest + handles, found.functions, found.classes)
        if mark and len(found.parts) == 1:
            self._constants[variable.path] = (mark, look)
        elif not found.parts and not found.contents and found.size < 4096 and not _is_local(found):
            self._constants[variable.path] = (value, look)
        return look


class _Mark(tuple[object, ...]):
    """What may change in a plain function, by identity."""


def _mark_of(value: object) -> _Mark | None:
    if type(value) is not FunctionType or value.__dict__:
        return None
    parts = (value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).values())
    return _Mark((value, *map(id, parts), *parts))


def _is_memo(value: object) -> bool:
    """As opposed to a set of counters."""
    return isinstance(value, dict) and not all(type(each) is int for each in value.values())


def _is_local(found: Survey) -> bool:
    return any(local_file(module) for module in found.modules)


def _overlap(first: Path, second: Path) -> bool:
    return all(one == other for one, other in zip(first, second, strict=False))
