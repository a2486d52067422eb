"""The memory behind arrays: which of it overlaps, and how to make views of it."""

import bisect
import contextlib
import itertools
import sys
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

Label = TypeVar("Label")


class Span(NamedTuple):
    """An array's place in memory, as it was when seen."""

    low: int
    high: int
    start: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    # The position of the part that holds it, and the array unless it is that part.
    owner: int
    array: Any
    # pandas copies it before writing if another pandas object has it too.
    copies_on_write: bool


def start_of(array: Any) -> int:
    start: int = array.__array_interface__["data"][0]
    return start


def span_of(array: Any, owner: int = -1, copies_on_write: bool = False) -> Span:
    start, shape, strides = start_of(array), array.shape, array.strides
    low, high = start, start + array.itemsize
    for length, stride in zip(shape, strides, strict=True):
        if stride < 0:
            low += (length - 1) * stride
        else:
            high += (length - 1) * stride
    return Span(low, high, start, shape, strides, owner, array, copies_on_write)


def overlapping(spans: Iterable[tuple[Span, Label]]) -> list[list[tuple[Span, Label]]]:
    """The groups in which a write to one span may show in another."""
    groups: list[list[tuple[Span, Label]]] = []
    end = 0
    for item in sorted(spans, key=lambda item: item[0].low):
        if item[0].low >= end:
            groups.append([])
        groups[-1].append(item)
        end = max(end, item[0].high)
    return [g for g in groups if len(g) > 1 and not all(span.copies_on_write for span, _ in g)]


class Extent:
    """Tells quickly whether a span may overlap any of many."""

    def __init__(self, spans: Iterable[Span]) -> None:
        bounds = sorted(span[:2] for span in spans)
        self._lows = [low for low, _ in bounds]
        self._reach = list(itertools.accumulate((high for _, high in bounds), max))

    def meets(self, span: Span) -> bool:
        before = bisect.bisect_left(self._lows, span.high)
        return before > 0 and self._reach[before - 1] > span.low


def view_at(anchor: Any, offset: int, shape: Any, strides: Any, dtype: Any, writable: bool) -> Any:
    """A view that starts `offset` bytes from the anchor's first element."""
    numpy = sys.modules["numpy"]
    view = None
    if not dtype.hasobject and not anchor.dtype.hasobject and anchor.flags.forc:
        # This makes the anchor its base, but cannot reach beyond it.
        with contextlib.suppress(ValueError):
            view = numpy.ndarray(shape, dtype, anchor, offset, strides)
    if view is None:
        interface = {
            "version": 3,
            "data": (start_of(anchor) + offset, not anchor.flags.writeable),
            "shape": shape,
            "strides": strides,
            "typestr": "|O" if dtype.hasobject else f"|V{dtype.itemsize}",
        }
        view = numpy.asarray(SimpleNamespace(__array_interface__=interface, base=anchor))
        view = view if dtype.hasobject else view.view(dtype)
    if not writable:
        view.flags.writeable = False
    return view
