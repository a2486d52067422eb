"""Plans how arrays are stored, so that those that share memory share it again when restored."""

import bisect
import itertools
import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

from .arrays import raw_bytes
from .definitions import Call, Recipe
from .errors import TooLarge, Unstorable
from .memory import Span, overlapping, span_of, view_at
from .recipes import set_attributes

# Smaller arrays are copied when restored, and so own their memory.
MAPPED_BYTES = 1 << 16


class Raw(NamedTuple):
    """Bytes that are stored beside the pickle, and come back as a writable buffer."""

    array: Any


class Region(NamedTuple):
    low: int
    high: int
    # The array, live or stored, of which the others are views, and its first element's address.
    anchor: Any
    start: int


class Regions:
    def __init__(self, stored: Iterable[Span], live: Iterable[Span]) -> None:
        """`live` memory will be there at the restore, and is referred to instead of stored."""
        self._regions: list[Region] = []
        self.live_anchors: dict[int, Span] = {}
        distinct = {id(span.array): (span, False) for span in stored}
        for group in overlapping([*distinct.values(), *((span, True) for span in live)]):
            self._plan(
                [span for span, is_live in group if not is_live], [s for s, it in group if it]
            )
        self._regions.sort(key=lambda region: region.low)
        self._lows = [region.low for region in self._regions]
        self._reach = list(itertools.accumulate((region.high for region in self._regions), max))

    def recipe(self, value: Any, room: float) -> Recipe:
        ndarray = sys.modules["numpy"].ndarray
        array = ndarray.view(value, ndarray)
        recipe = self._view_recipe(value, array)
        # Scattered data would be copied before it is counted.
        if not recipe and array.nbytes > room and not array.dtype.hasobject:
            raise TooLarge
        recipe = recipe or plain_recipe(array)
        if type(value) is ndarray:
            return recipe
        attributes = dict(getattr(value, "__dict__", {})) or None
        return as_subclass, (Call(*recipe), type(value)), attributes, None, None, set_attributes

    def _plan(self, stored: list[Span], live: list[Span]) -> None:
        outside: list[Span] = []
        for span in stored:
            holder = next((s for s in live if s.low <= span.low and span.high <= s.high), None)
            if holder is None and live:
                holder = next((s for s in live if s.low < span.high and span.low < s.high), None)
                if holder and not span.copies_on_write:
                    raise Unstorable("view that reaches beyond an argument")
                holder = None
            if holder is None:
                outside.append(span)
            elif id(holder.array) not in self.live_anchors:
                self.live_anchors[id(holder.array)] = holder
                self._regions.append(Region(holder.low, holder.high, holder.array, holder.start))
        for group in overlapping((span, None) for span in outside):
            self._regions.append(_region_of([span for span, _ in group]))

    def _view_recipe(self, value: Any, array: Any) -> Recipe | None:
        if not self._regions or not array.nbytes:
            return None
        span = span_of(array)
        for index in reversed(range(bisect.bisect_right(self._lows, span.low))):
            region = self._regions[index]
            if self._reach[index] < span.high:
                break
            if span.high <= region.high:
                if region.anchor is value:
                    return None
                shape = (span.shape, span.strides, array.dtype, array.flags.writeable)
                return view_at, (region.anchor, span.start - region.start, *shape)
        return None


def _region_of(spans: list[Span]) -> Region:
    low, high = min(span.low for span in spans), max(span.high for span in spans)
    for span in spans:
        flags = span.array.flags
        if (span.low, span.high) == (low, high) and flags.forc and flags.writeable:
            return Region(low, high, span.array, span.start)
    first = spans[0]
    dtype = sys.modules["numpy"].dtype("O" if first.array.dtype.hasobject else "u1")
    size = dtype.itemsize
    whole = view_at(first.array, low - first.start, ((high - low) // size,), (size,), dtype, True)
    writable = any(span.array.flags.writeable for span in spans)
    return Region(low, high, Call(*plain_recipe(whole, writable)), low)


def plain_recipe(array: Any, writable: bool | None = None) -> Recipe:
    """An array by value, whatever it is a view of."""
    writable = array.flags.writeable if writable is None else writable
    flipped = array.flags.f_contiguous and not array.flags.c_contiguous
    ordered = array.T if flipped else array
    if array.dtype.hasobject or array.dtype.kind == "T" or not array.nbytes:
        data: object = ordered.reshape(-1).tolist()
    elif array.nbytes < MAPPED_BYTES:
        data = ordered.tobytes()
    else:
        data = Raw(raw_bytes(ordered))
    return make_array, (data, array.dtype, array.shape, "F" if flipped else "C", writable)


def make_array(data: Any, dtype: Any, shape: tuple[int, ...], order: str, writable: bool) -> Any:
    numpy = sys.modules["numpy"]
    if isinstance(data, list):
        array = numpy.empty(shape, dtype, order)
        if dtype.kind == "O":
            data = numpy.fromiter(data, dtype, len(data))
        array.reshape(-1, order=order)[:] = data
    else:
        array = numpy.ndarray(shape, dtype, data, order=order)
        if isinstance(data, bytes):
            array = array.copy(order)
    array.flags.writeable = writable
    return array


def as_subclass(array: Any, kind: type) -> Any:
    return array.view(kind)
