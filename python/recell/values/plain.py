"""Large trees of lists, dicts, tuples and atoms, examined without a Python step per object."""

from collections.abc import Iterable, KeysView
from itertools import chain, compress, repeat
from operator import is_
from typing import Any

ATOMS = frozenset({type(None), bool, int, float, complex, str, bytes})

# Unique among live objects, like `id`, which raises an audit event.
address = object.__hash__

_PLAIN = ATOMS | {list, dict, tuple}
_MAX_LAYERS = 8
# A tuple may occur many times over, so a small value can be a huge tree.
_MAX_WIDTH = 200_000_000


def is_flat(items: Iterable[object]) -> bool:
    return ATOMS.issuperset(map(type, items))


def tree_parts(root: Any, seen: KeysView[int]) -> tuple[list[Any], list[int], int] | None:
    """The lists and dicts below the root, their addresses and the depth, if none occurs twice."""
    parts: list[Any] = []
    addresses: list[int] = []
    distinct: set[int] = set()
    dicts, sequences = ([root], []) if type(root) is dict else ([], [root])
    for depth in range(_MAX_LAYERS):
        if sum(map(len, chain(dicts, sequences))) > _MAX_WIDTH or not _has_plain_keys(dicts):
            return None
        items = list(chain.from_iterable(chain(map(dict.values, dicts), sequences)))
        kinds = set(map(type, items))
        if kinds <= ATOMS:
            return parts, addresses, depth
        if not kinds <= _PLAIN:
            return None
        dicts, lists, tuples = (_only(kind, items, kinds) for kind in (dict, list, tuple))
        found = list(map(address, chain(dicts, lists)))
        distinct.update(found)
        addresses += found
        if len(distinct) < len(addresses) or not seen.isdisjoint(found):
            return None
        parts += chain(dicts, lists)
        sequences = lists + tuples
    return None


def _has_plain_keys(dicts: list[Any]) -> bool:
    kinds = set(map(type, chain.from_iterable(dicts)))
    if tuple not in kinds:
        return kinds <= ATOMS
    tuples = _only(tuple, list(chain.from_iterable(dicts)), kinds)
    return kinds - {tuple} <= ATOMS and is_flat(chain.from_iterable(tuples))


def _only(kind: type, items: list[Any], kinds: set[type]) -> list[Any]:
    if kind not in kinds:
        return []
    if len(kinds) == 1:
        return items
    return list(compress(items, map(is_, map(type, items), repeat(kind))))
