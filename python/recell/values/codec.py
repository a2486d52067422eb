"""Values to parts for the store, and back: a pickle, and large buffers beside it."""

import importlib
import io
import pickle
import sys
import types
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..store import Part
from . import definitions
from .code import counts_by_name
from .definitions import Call, Recipe
from .errors import MAX_DEPTH, TooDeep, TooLarge, Unstorable
from .fingerprints import Digests, survey
from .frames import arrow_backed_recipe, frame_recipe, frame_types, polars_types
from .memory import start_of
from .memos import note_private_maps
from .objects import singleton_name, singletons, visible_layout
from .opaque import is_storable
from .origins import OWN_PACKAGES, is_importable, is_users, loaded, module_of, package_of, type_name
from .recipes import MEMOISED, recipe_maker
from .regions import MAPPED_BYTES, Raw, Regions
from .walk import Survey

# pickle recurses in C, where a user's higher limit would let it crash the process.
_RECURSION_LIMIT = 4000
# Takes the next buffer, which may be any object, into the memo.
_REMEMBER = pickle.NEXT_BUFFER + pickle.MEMOIZE + pickle.POP

Reducer = Callable[[Any], Any]


def encode(
    value: object, known: Sequence[object] = (), max_bytes: float = float("inf")
) -> list[Part]:
    """The user's functions and classes are stored by their place in `known`, or by name."""
    digests: Digests = {}
    found = survey(value, digests=digests)
    check_storable(found, {})
    with Encoder(known, Regions(found.spans, ()), digests, True, max_bytes) as encoder:
        encoder.add(value)
        return encoder.parts()


def decode(buffers: Sequence[Any], known: Sequence[object] = ()) -> object:
    return Decoder(buffers, known).load()


def check_storable(found: Survey, live: Mapping[int, object]) -> None:
    """`live` has the addresses of the objects that will be there at the restore."""
    for value in found.opaque:
        if object.__hash__(value) not in live and not is_storable(type(value)):
            raise Unstorable(type_name(value))
    if found.depth > MAX_DEPTH:
        raise TooDeep


def import_name(module: str, name: str) -> object:
    return getattr(importlib.import_module(module), name)


def next_buffer(buffer: object) -> object:
    return buffer


class _Output(io.BytesIO):
    room = float("inf")

    def write(self, data: Any, /) -> int:
        self.spend(memoryview(data).nbytes)
        return super().write(data)

    def spend(self, size: int) -> None:
        self.room -= size
        if self.room < 0:
            raise TooLarge


class Encoder(pickle.Pickler):
    """Writes values one after the other. They may share parts, and refer to `live` objects."""

    def __init__(
        self,
        live: Sequence[object],
        regions: Regions,
        digests: Digests,
        by_name: bool = False,
        max_bytes: float = float("inf"),
    ) -> None:
        self._output, self._buffers = _Output(), list[Part]()
        self._output.room = max_bytes
        self._regions, self._digests, self._by_name = regions, digests, by_name
        self._reducers: dict[type, Reducer] = {}
        self._last = "value"
        super().__init__(self._output, 5, buffer_callback=self._keep_beside)
        memo: dict[int, tuple[int, object]] = {}
        for index, each in enumerate(live):
            # An object that occurs twice must still take up two places.
            held = object() if id(each) in memo else each
            memo[id(held)] = (index, held)
        self.memo = memo

    def __enter__(self) -> "Encoder":
        return self

    def __exit__(self, *_: object) -> None:
        # It refers to itself, and would keep the values alive until the next collection.
        super().__init__(io.BytesIO())
        vars(self).clear()

    def add(self, value: object) -> None:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(_RECURSION_LIMIT)
        self._last = type_name(value)
        try:
            self.dump(value)
        except RecursionError as error:
            raise TooDeep from error
        except (Unstorable, TooLarge):
            raise
        except Exception as error:
            raise Unstorable(self._last) from error
        finally:
            sys.setrecursionlimit(limit)

    def parts(self) -> list[Part]:
        return [Part(self._output.getbuffer()), *self._buffers]

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        reducer = self._reducers.get(kind)
        if reducer is None:
            reducer = self._reducers[kind] = self._reducer_for(kind)
        return reducer(value)

    def _keep_beside(self, buffer: pickle.PickleBuffer) -> bool:
        view = buffer.raw()
        if view.nbytes < MAPPED_BYTES:
            return True
        self._output.spend(view.nbytes)
        numpy = sys.modules.get("numpy")
        place = (start_of(numpy.frombuffer(view, "u1")), view.nbytes) if numpy else (0, 0)
        self._buffers.append(Part(view, True, self._digests.get(place, (None,))[0]))
        return False

    def _reducer_for(self, kind: type) -> Reducer:
        if kind in _SPECIAL:
            return _SPECIAL[kind]
        if issubclass(kind, type) or kind is types.FunctionType:
            return self._definition
        reduce = self._ordinary_reducer(kind)
        if is_users(module_of(kind)) or not (singletons(kind) or issubclass(kind, io.IOBase)):
            return reduce
        return lambda v: (import_name, name) if (name := singleton_name(v)) else reduce(v)

    def _ordinary_reducer(self, kind: type) -> Reducer:
        if issubclass(kind, types.ModuleType):
            return lambda module: (importlib.import_module, (module.__name__,))
        if maker := recipe_maker(kind):
            return lambda value: self._by_recipe(value, maker(value))
        if issubclass(kind, loaded("numpy", "ndarray")):
            return lambda array: self._regions.recipe(array, self._output.room)
        if issubclass(kind, polars_types()):
            return self._polars
        if issubclass(kind, frame_types()):
            return frame_recipe
        if issubclass(kind, loaded("pandas.arrays", "ArrowExtensionArray")):
            return arrow_backed_recipe
        if issubclass(kind, loaded("pyarrow", "Array")):
            return _arrow_recipe
        layout = visible_layout(kind)
        return layout.recipe if layout else self._left_to_pickle

    def _polars(self, value: Any) -> Any:
        if value.estimated_size() > self._output.room:
            raise TooLarge
        return self._left_to_pickle(value)

    def _left_to_pickle(self, value: object) -> Any:
        self._last = type_name(value)
        return NotImplemented

    def _by_recipe(self, value: Any, recipe: Recipe | None) -> Any:
        if recipe is None:
            raise Unstorable(type_name(value))
        by_name = type(value) is MEMOISED and self._has_name(value)
        return NotImplemented if by_name else recipe

    def _has_name(self, definition: Any) -> bool:
        return counts_by_name(definition) or (self._by_name and is_importable(definition))

    def _definition(self, value: Any) -> Any:
        if self._has_name(value):
            alias = None if is_importable(value) else _BUILTIN_TYPES.get(value)
            return (import_name, ("types", alias)) if alias else NotImplemented
        if not isinstance(value, type):
            return definitions.function_recipe(value)
        if not definitions.can_rebuild(value):
            raise Unstorable(type_name(value))
        return definitions.class_recipe(value)


def _arrow_recipe(array: Any) -> Any:
    """A slice would take all of its parent's memory along."""
    if array.get_total_buffer_size() > 2 * array.nbytes + 256:
        array = sys.modules["pyarrow"].concat_arrays([array])
    return array.__reduce__()


def _cell_recipe(cell: types.CellType) -> Recipe:
    state = definitions.cell_state(cell) or None
    return definitions.make_cell, (), state, None, None, definitions.fill_cell


def _raw_recipe(raw: Raw) -> Recipe:
    """pickle would make a read-only array's buffer read-only, and so its views."""
    array = raw.array
    if not array.flags.writeable:
        interface = {**array.__array_interface__, "data": (start_of(array), False)}
        array = sys.modules["numpy"].asarray(
            types.SimpleNamespace(__array_interface__=interface, base=array)
        )
    return next_buffer, (pickle.PickleBuffer(array),)


_BUILTIN_TYPES = {kind: name for name, kind in vars(types).items() if isinstance(kind, type)}
_SPECIAL: dict[type, Reducer] = {
    Call: tuple,
    Raw: _raw_recipe,
    types.CodeType: definitions.code_recipe,
    types.CellType: _cell_recipe,
}


class Decoder(pickle.Unpickler):
    def __init__(self, buffers: Sequence[Any], live: Sequence[object]) -> None:
        if len(buffers) > 1:
            note_private_maps(buffers)
        stream = io.BytesIO(b"".join((_REMEMBER * len(live), buffers[0])))
        super().__init__(stream, buffers=[*live, *buffers[1:]])

    def find_class(self, module: str, name: str) -> Any:
        """The agent's copy of this package and the installed one read each other's pickles."""
        if package_of(module) in OWN_PACKAGES and ".values." in module:
            module = f"{__package__}.{module.rpartition('.')[2]}"
        return super().find_class(module, name)
