"""The breadth-first walk that turns a value into tokens, and what it finds on the way."""

import functools
import marshal
import sys
from collections.abc import Callable, Iterable, Mapping
from types import CellType, FunctionType, ModuleType
from typing import Any, Literal, NamedTuple

from ..store import digest
from .bytecode import CodeFacts
from .memory import Extent, Span
from .memos import Memo
from .opaque import Opacity
from .plain import ATOMS, address

Nature = Literal["constant", "code", "data", "handle", "iterator"]
# A tuple of what marshal can write, and the values inside.
Description = tuple[tuple[Any, ...], Iterable[Any]]
Describer = Callable[["Walk", Any], Description]

_TOKENS_PER_CHUNK = 8192


class Content(NamedTuple):
    """Bytes that are too many to copy among the tokens."""

    load: Callable[[], Any]
    # Their address and size, unless `load` makes a copy.
    place: tuple[int, int] | None
    size: int
    # The position of the part that holds them, or else what keeps them alive.
    owner: Any
    memo: Memo | None = None


class Survey:
    """All that is known of a value at one moment. Positions are the same for equal values."""

    def __init__(self) -> None:
        self.digest = ""
        # The digest of all but the contents, and theirs.
        self.structure = ""
        self.contents: list[str] = []
        # The mutable objects, with None for those that were made only to describe another.
        self.parts: list[Any] = []
        self.positions: dict[int, int] = {}
        self.spans: list[Span] = []
        # By position: the index of a large array's first content; how an object is unhashable.
        self.content_at: dict[int, int] = {}
        self.opacities: dict[int, Opacity] = {}
        # The positions of the parts that only their own pickling describes.
        self.reduced: list[int] = []
        # The positions of the functions, classes and closure cells.
        self.definitions: list[int] = []
        # The user's own among those, and the code that uses the notebook's variables.
        self.functions: list[FunctionType] = []
        self.classes: list[type] = []
        self.code: list[CodeFacts] = []
        self.packages: set[str] = set()
        self.modules: set[ModuleType] = set()
        self.depth = 0
        # Roughly, in bytes.
        self.size = 0
        self.has_finaliser = False
        # Whether a restored copy is sure to have the same digest.
        self.exact = True

    @property
    def opaque(self) -> list[object]:
        return [self.parts[position] for position in self.opacities]

    @functools.cached_property
    def extent(self) -> Extent:
        return Extent(self.spans)

    @property
    def reaches(self) -> set[str]:
        return {name for facts in self.code for name in facts.reaches}

    @property
    def binds(self) -> set[str]:
        return {name for facts in self.code for name in facts.binds}

    @property
    def nature(self) -> Nature:
        if "iterator" in self.opacities.values():
            return "iterator"
        if "handle" in self.opacities.values():
            return "handle"
        kinds = set(map(type, self.parts)) - {type(None)}
        if not kinds:
            return "constant"
        is_code = all(kind is FunctionType or issubclass(kind, type) for kind in kinds - {CellType})
        has_state = CellType in kinds and any(each.__closure__ for each in self.functions)
        return "code" if is_code and not has_state else "data"


class Walk:
    def __init__(
        self, describer_of: Callable[[type], Describer], bare: bool, fixed: Mapping[int, object]
    ) -> None:
        self.survey = Survey()
        self.bare = bare
        # By address, the tokens that stand for objects not to be entered.
        self.fixed = fixed
        self.contents: list[Content] = []
        self.layers_left = 0
        self.has_temporaries = False
        self.is_sorting = False
        # By module name.
        self.origins: dict[str, tuple[str, ...]] = {}
        self.describer_of = describer_of
        self._describers: dict[type, Describer] = {}
        self._numbers: dict[int, int] = {}
        self._numbered: list[object] = []
        self._sorting_keys: dict[tuple[int, int], tuple[str, object]] = {}

    def part(self, value: object) -> int:
        """Gives a mutable object its position, by which later occurrences refer to it."""
        parts = self.survey.parts
        position = self.survey.positions[address(value)] = len(parts)
        parts.append(value)
        return position

    def number(self, value: object) -> None:
        """Likewise for an immutable object, so that it is described only once."""
        self._numbers[address(value)] = len(self._numbered)
        self._numbered.append(value)

    def opaque(self, value: object, opacity: Opacity) -> None:
        position = self.survey.positions.get(address(value))
        self.survey.opacities[self.part(value) if position is None else position] = opacity

    def digest(self, plain: Any) -> str:
        # Unlike later versions, this one writes the same bytes for equal values.
        data = marshal.dumps(plain, 2)
        self.survey.size += len(data)
        return digest(data)

    def structure(self, root: object, layers: int) -> str:
        chunks: list[str] = []
        tokens: list[object] = []
        layer, self.layers_left = [root], layers
        while layer and self.layers_left:
            self.layers_left -= 1
            below: list[object] = []
            for value in layer:
                tokens.append(value if type(value) in ATOMS else self._visit(value, below))
                if len(tokens) == _TOKENS_PER_CHUNK:
                    chunks.append(self.digest(tokens))
                    tokens.clear()
            layer = below
        self.survey.depth += layers - self.layers_left
        self._numbered.clear()
        return self.digest((chunks, tokens))

    def sorting_key(self, value: object, layers: int) -> str:
        """A digest of the top layers of a value, whatever else has been walked."""
        key = (address(value), layers)
        if key not in self._sorting_keys:
            walk = Walk(self.describer_of, self.bare, {})
            walk.is_sorting = True
            walk._describers, walk._sorting_keys = self._describers, self._sorting_keys
            self._sorting_keys[key] = (walk.structure(value, layers), value)
        return self._sorting_keys[key][0]

    def drop_temporaries(self) -> None:
        """A part that only the survey holds was made by a describer. Holders come first."""
        self._sorting_keys.clear()
        survey = self.survey
        parts, probe = survey.parts, [object()]
        alone = sys.getrefcount(probe[0])
        for position in range(len(parts)):
            if sys.getrefcount(parts[position]) == alone:
                del survey.positions[address(parts[position])]
                parts[position] = None
        survey.spans = [span for span in survey.spans if parts[span.owner] is not None]
        survey.reduced = [position for position in survey.reduced if parts[position] is not None]
        survey.definitions = [each for each in survey.definitions if parts[each] is not None]
        survey.opacities = {p: kind for p, kind in survey.opacities.items() if parts[p] is not None}

    def _visit(self, value: object, below: list[object]) -> tuple[object, ...]:
        key = address(value)
        if key in self.survey.positions:
            return ("part", self.survey.positions[key])
        if key in self._numbers:
            return ("again", self._numbers[key])
        if key in self.fixed:
            return ("fixed", self.fixed[key])
        count = len(below)
        try:
            describe = self._describers.get(type(value))
            if describe is None:
                describe = self._describers[type(value)] = self.describer_of(type(value))
            tag, children = describe(self, value)
            below.extend(children)
        except Exception:
            del below[count:]
            self.opaque(value, "iterator")
            tag = ("opaque", type(value).__qualname__)
        return (tag, len(below) - count)
