"""Describers of the builtin containers."""

import marshal
from collections.abc import Set
from itertools import chain, islice, repeat
from operator import is_
from typing import Any

from ..store import digest_unordered
from .bytecode import EVERY_NAME, facts_of
from .memos import Memo, memos_of, witnessed
from .origins import notebook_globals
from .plain import ATOMS, is_flat, tree_parts
from .walk import Content, Describer, Description, Walk

_LONG = 32
_PIECE = 1024
_TOO_MANY_TO_SORT = 1 << 14
# How far into a set's elements to look when sorting them.
_SORTING_LAYERS = 5
_READS_ALL = facts_of(compile("globals()", "", "eval"))._replace(reaches=frozenset({EVERY_NAME}))


def _tree(walk: Walk, value: Any) -> Description | None:
    survey = walk.survey
    found = tree_parts(value, survey.positions.keys())
    if found is None or not walk.fixed.keys().isdisjoint(found[1]):
        return None
    parts, addresses, depth = found
    first = len(survey.parts)
    survey.positions.update(zip(addresses, range(first, first + len(parts)), strict=True))
    survey.parts += parts
    survey.depth = max(survey.depth, depth)
    # In pieces, which bounds the memory that it takes.
    items = iter(value.items() if type(value) is dict else value)
    pieces = iter(lambda: list(islice(items, _PIECE)), [])
    return ("tree", type(value).__name__, list(map(walk.digest, pieces))), ()


def _list(walk: Walk, value: list[Any]) -> Description:
    walk.part(value)
    if len(value) >= _LONG:
        return _tree(walk, value) or (("list",), value)
    return (("flat", value.copy()), ()) if is_flat(value) else (("list",), value)


def _tuple(walk: Walk, value: tuple[Any, ...]) -> Description:
    if is_flat(value):
        return ("flat", value), ()
    walk.number(value)
    return (_tree(walk, value) if len(value) >= _LONG else None) or (("tuple",), value)


def _dict(walk: Walk, value: dict[Any, Any]) -> Description:
    if "__builtins__" in value and value is notebook_globals():
        walk.survey.code.append(_READS_ALL)
        return ("globals",), ()
    walk.part(value)
    if len(value) >= _LONG and (tree := _tree(walk, value)):
        return tree
    if not is_flat(value):
        return ("dict",), [*value, *value.values()]
    if is_flat(value.values()):
        return ("flat", value.copy()), ()
    return ("keys", tuple(value)), value.values()


def _large_flat_set(value: Set[Any]) -> Content | None:
    """It is as it was if it still holds the same objects."""
    memo = witnessed(value, "", lambda kept: len(kept) == len(value) and all(map(is_, kept, value)))
    if memo is None:
        kinds = set(map(type, value))
        if not (is_flat(chain.from_iterable(value)) if kinds == {tuple} else kinds <= ATOMS):
            return None
        memo = memos_of(value)[""] = Memo(list(value))
    written = map(marshal.dumps, memo.witness, repeat(2))
    return Content(lambda: digest_unordered(written), None, 64 * len(value), -1, memo)


def _set(walk: Walk, value: Set[Any]) -> Description:
    """A set's order differs between processes, so its elements are sorted."""
    name = type(value).__name__
    if type(value) is set:
        walk.part(value)
    is_large = len(value) >= _TOO_MANY_TO_SORT and not walk.is_sorting
    if is_large and (content := _large_flat_set(value)):
        walk.contents.append(content)
        return (name, "summed", len(value)), ()
    kinds = set(map(type, value))
    is_nested = kinds in ({tuple}, {frozenset})
    atoms = set(map(type, chain.from_iterable(value))) if is_nested else kinds
    if atoms in ({int}, {str}):
        ordered = sorted(map(sorted, value) if kinds == {frozenset} else value)
        return (name, "sorted", ordered), ()
    if atoms <= ATOMS and frozenset not in kinds:
        return (name, "shown", sorted(map(repr, value))), ()
    if type(value) is frozenset:
        walk.number(value)
    layers = min(walk.layers_left, _SORTING_LAYERS)
    elements = list(value)
    keys = [_flat_key(each) or walk.sorting_key(each, layers) for each in elements]
    if len(set(keys)) < len(keys):
        walk.survey.exact = False
    return (name,), [elements[index] for index in sorted(range(len(keys)), key=keys.__getitem__)]


def _flat_key(value: Any) -> str | None:
    kind = type(value)
    if kind in ATOMS:
        return repr(value)
    is_record = issubclass(kind, tuple) and is_flat(tuple.__iter__(value))
    return kind.__qualname__ + tuple.__repr__(value) if is_record else None


CONTAINERS: dict[type, Describer] = {
    list: _list,
    tuple: _tuple,
    dict: _dict,
    set: _set,
    frozenset: _set,
}
