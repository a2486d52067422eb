"""Rows as `keyed` keeps them, whether they came as dicts or as a frame, and the ids in them."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime, timezone
from enum import Enum
from typing import Any, NamedTuple

from ..values.origins import loaded, type_name
from .frames import Shape, frame_from, take_apart


class Rows(NamedTuple):
    """Dicts have no shape. A frame's rows are tuples."""

    shape: Shape | None
    items: list[Any]

    def dicts(self) -> Iterable[Mapping[Any, Any]]:
        shape = self.shape
        return (
            (dict(zip(shape.columns, row, strict=True)) for row in self.items)
            if shape
            else self.items
        )

    def columns(self) -> list[Any]:
        if self.shape:
            return list(self.shape.columns)
        return list(dict.fromkeys(name for row in self.items for name in row))

    def ids(self, key: Sequence[str]) -> list[tuple[object, ...]]:
        try:
            places = (
                [self.shape.columns.index(name) for name in key]
                if self.shape and self.items
                else key
            )
            return [tuple(plain(row[place]) for place in places) for row in self.items]
        except (KeyError, ValueError):
            raise ValueError(f"Each row must have its key: {', '.join(key)}.") from None


def rows_in(result: Any) -> Rows:
    if isinstance(result, loaded("pandas", "DataFrame")):
        return Rows(*take_apart(result))
    is_list = isinstance(result, Iterable) and not isinstance(result, Mapping | str)
    items = list(result) if is_list else []
    strays = [row for row in items if not isinstance(row, Mapping)]
    if strays or not is_list:
        got = type_name(result) + (f" of {type_name(strays[0])}" if strays else "")
        raise TypeError(f"Expected a list of dicts or a pandas frame, but got a {got}.")
    return Rows(None, items)


def join(groups: list[Rows]) -> Any:
    """A function that gives frames may give `[]` when it has nothing."""
    shaped = [(group.shape, group.items) for group in groups if group.shape]
    if not shaped:
        return [row for group in groups for row in group.items]
    if any(group.items and not group.shape for group in groups):
        raise TypeError("The function gave a frame for some ids and dicts for others.")
    return frame_from(shaped)


class Request(NamedTuple):
    """The ids that were asked for, and a way to pass some of them on in the same form."""

    ids: list[tuple[object, ...]]
    pick: Callable[[list[int]], Any]


def request_in(given: Any, key: Sequence[str]) -> Request:
    if isinstance(given, loaded("pandas", "DataFrame")):
        if set(given.columns) != set(key):
            raise ValueError(f"A frame of ids must have its key and no more: {', '.join(key)}.")
        return Request(rows_in(given).ids(key), lambda places: given.iloc[places])
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise TypeError(f"The first argument must be a list of ids, not a {type_name(given)}.")
    items = list(given)
    ids = [_id_in(item, key) for item in items]
    if isinstance(given, (loaded("pandas", "Series"), loaded("pandas", "Index"))):
        return Request(ids, given.take)
    if isinstance(given, loaded("numpy", "ndarray")):
        return Request(ids, given.__getitem__)
    kind = tuple if type(given) is tuple else list
    return Request(ids, lambda places: kind(items[place] for place in places))


def _id_in(item: Any, key: Sequence[str]) -> tuple[object, ...]:
    if isinstance(item, Mapping):
        if item.keys() != set(key):
            raise ValueError(
                f"An id must have its key and no more: {', '.join(key)}. Got {item!r}."
            )
        return tuple(plain(item[name]) for name in key)
    if len(key) == 1:
        return (plain(item),)
    if (
        isinstance(item, str)
        or not isinstance(item, Iterable)
        or len(item := tuple(item)) != len(key)
    ):
        raise ValueError(f"An id must be a tuple of {', '.join(key)}. Got {item!r}.")
    return tuple(map(plain, item))


def plain(value: Any) -> object:
    """One spelling for values that a frame or a database turns into each other."""
    kind = type(value)
    if kind is int or kind is str:
        return value
    if isinstance(value, loaded("numpy", "datetime64")):
        return plain(value.astype("M8[us]").item())
    if isinstance(value, loaded("numpy", "generic")):
        return plain(value.item())
    if isinstance(value, Enum) and isinstance(value, str | int):
        return value.value
    if isinstance(value, list | tuple):
        return tuple(map(plain, value))
    if value is getattr(sys.modules.get("pandas"), "NA", None) or value != value:
        return None
    if kind is date:
        return datetime(value.year, value.month, value.day)
    if isinstance(value, datetime):
        instant = value.astimezone(timezone.utc) if value.tzinfo else value
        exact = getattr(instant, "nanosecond", 0) == 0
        return datetime.combine(instant.date(), instant.timetz()) if exact else instant
    return int(value) if kind is float and value.is_integer() else value
