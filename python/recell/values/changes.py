"""Changes in place: the new state of each part of a value, and how to give it to a live one."""

import copyreg
import sys
from collections.abc import Callable, Iterator
from types import CellType, FunctionType
from typing import Any, NamedTuple

from ..store import digest
from . import definitions, instances
from .arrays import raw_bytes
from .definitions import Call
from .errors import Unstorable
from .fingerprints import Digests, signature
from .frames import fill_frame, frame_recipe, frame_types, polars_types
from .instances import Layout
from .memory import Span, span_of
from .objects import reduction, visible_layout
from .opaque import held_by
from .origins import loaded, type_name
from .recipes import LOCKS, MEMOISED, reduced
from .regions import plain_recipe
from .walk import Survey

_BLANK_MAKERS = tuple(vars(copyreg)[name] for name in ("__newobj__", "_reconstructor"))


class Change(NamedTuple):
    fill: Callable[[Any, Any], None]
    target: Any
    state: Any


class Baseline:
    """A value's parts before they may change."""

    def __init__(self, before: Survey) -> None:
        self._before = before
        self._signatures = {position: self._signature(position) for position in before.reduced}
        self._definitions = {each: self._definition(each)[1] for each in before.definitions}
        self._held = {position: self._held_by(position) for position in before.opacities}
        self._spans = {span.owner: span for span in before.spans}
        self._layouts: dict[type, Layout | None] = {}

    def changes(self, digests: Digests) -> Iterator[Change]:
        """Covers parts that the value has let go as well, as others may hold them."""
        for position, part in enumerate(self._before.parts):
            if position in self._held:
                if self._held_by(position) != self._held[position]:
                    raise Unstorable(type_name(part))
            elif part is not None:
                yield from self._changes_of(position, part, digests)

    def _changes_of(self, position: int, part: Any, digests: Digests) -> Iterator[Change]:
        kind = type(part)
        if position in self._signatures:
            yield from self._reduced_changes(position, part)
        elif issubclass(kind, loaded("numpy", "ndarray")):
            yield from self._array_changes(position, part, digests)
        elif issubclass(kind, frame_types()):
            yield Change(fill_frame, part, frame_recipe(part)[2])
        elif issubclass(kind, polars_types()):
            yield Change(take_attributes, part, part.clone())
        elif issubclass(kind, loaded("pandas", "Index")):
            yield Change(fill_names, part, list(part.names))
        elif position in self._definitions:
            change, now = self._definition(position)
            if now != self._definitions[position]:
                yield change
        elif kind is not MEMOISED and kind not in LOCKS:
            if kind not in self._layouts:
                self._layouts[kind] = visible_layout(kind)
            layout = self._layouts[kind]
            if layout is None:
                raise Unstorable(type_name(part))
            yield Change(fill_instance, part, (kind, layout.state(part)))

    def _held_by(self, position: int) -> str:
        return signature(held_by(self._before.parts[position]), self._before.positions)

    def _definition(self, position: int) -> tuple[Change, str]:
        part = self._before.parts[position]
        if type(part) is FunctionType:
            change = Change(definitions.fill_function, part, definitions.function_state(part))
        elif type(part) is CellType:
            change = Change(definitions.fill_cell, part, definitions.cell_state(part))
        else:
            change = Change(
                definitions.fill_class, part, (None, definitions.class_attributes(part))
            )
        return change, signature(change.state, self._before.positions)

    def _signature(self, position: int) -> tuple[str, str]:
        """Of how the part is made, and of what it is then given."""
        part, positions = self._before.parts[position], self._before.positions
        steps = reduction(part, tuple(reduced(part)))
        return signature(steps[:2], positions), signature(steps[2:], positions)

    def _reduced_changes(self, position: int, part: Any) -> Iterator[Change]:
        before, now = self._signatures[position], self._signature(position)
        if before == now:
            return
        function, _, *state = reduction(part, tuple(reduced(part)))
        if before[0] != now[0]:
            raise Unstorable(type_name(part))
        yield Change(fill_reduced, part, (function in _BLANK_MAKERS, *state))

    def _array_changes(self, position: int, part: Any, digests: Digests) -> Iterator[Change]:
        before = self._spans.get(position)
        now = span_of(part) if part.nbytes else None
        if (before and before[:3]) != (now and now[:3]):
            raise Unstorable(type_name(part))
        attributes = dict(getattr(part, "__dict__", {}))
        form = (part.dtype, part.shape, part.flags.writeable, attributes)
        yield Change(fill_form, part, form)
        index = self._before.content_at.get(position)
        if now and index is not None:
            known = digests.get((now.start, part.nbytes)) if part.flags.forc else None
            if self._before.contents[index] == (known[0] if known else digest(raw_bytes(part))):
                return
        if now:
            yield memory_change(now)


def memory_change(span: Span) -> Change:
    ndarray = sys.modules["numpy"].ndarray
    return Change(fill_memory, span.array, Call(*plain_recipe(ndarray.view(span.array, ndarray))))


def fill_memory(array: Any, content: Any) -> None:
    # A read-only array can only have changed through another, which is filled too.
    if array.flags.writeable:
        sys.modules["numpy"].copyto(array.view(type(content)), content)


def fill_form(array: Any, form: tuple[Any, ...]) -> None:
    dtype, shape, writable, attributes = form
    if array.dtype != dtype:
        array.dtype = dtype
    if array.shape != shape:
        array.shape = shape
    if array.flags.writeable != writable:
        array.flags.writeable = writable
    if attributes:
        vars(array).update(attributes)


def fill_names(index: Any, names: list[object]) -> None:
    index.names = names


def take_attributes(value: object, twin: object) -> None:
    vars(value).update(vars(twin))


def fill_instance(value: object, state: tuple[type, tuple[Any, ...]]) -> None:
    if type(value) is not state[0]:
        object.__setattr__(value, "__class__", state[0])
    instances.fill(value, state[1])


def fill_reduced(value: Any, steps: tuple[Any, ...]) -> None:
    """Does what unpickling does to a new object."""
    starts_blank, state, items, pairs = steps
    restores_itself = hasattr(value, "__setstate__")
    if (starts_blank or not restores_itself) and hasattr(value, "__dict__"):
        vars(value).clear()
    if restores_itself and state is not None:
        value.__setstate__(state)
    elif state is not None:
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        if attributes:
            vars(value).update(attributes)
        for name, held in slots.items():
            setattr(value, name, held)
    if items is not None or pairs is not None:
        value.clear()
    for item in items or ():
        value.append(item)
    for key, item in pairs or ():
        value[key] = item
