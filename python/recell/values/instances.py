"""Objects whose whole state is visible: builtin containers, and classes written in Python."""

import struct
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable
from types import BuiltinFunctionType, MemberDescriptorType
from typing import Any, NamedTuple

from .origins import is_users, module_of, package_of

_HEAP_TYPE, _IMMUTABLE_TYPE = 1 << 9, 1 << 8
_PICKLING = ("__getstate__", "__getnewargs__", "__getnewargs_ex__")
_REDUCING = ("__reduce__", "__reduce_ex__")
# Their pickling adds nothing to what is visible.
_TRANSPARENT = frozenset({"collections", "enum"})

_FROZEN: dict[type, Callable[[Any], object]] = {
    tuple: lambda value: tuple(tuple.__iter__(value)),
    frozenset: lambda value: frozenset(frozenset.__iter__(value)),
    int: int.__int__,
    float: float.__float__,
    str: str.__str__,
    bytes: lambda value: bytes(memoryview(value)),
}
_MUTABLE: dict[type, Callable[[Any], object]] = {
    object: lambda value: None,
    list: list.copy,
    dict: lambda value: dict(dict.items(value)),
    set: lambda value: set(set.__iter__(value)),
    bytearray: lambda value: bytes(memoryview(value)),
    deque: lambda value: (list(deque.__iter__(value)), value.maxlen),
    OrderedDict: lambda value: dict(OrderedDict.items(value)),
    defaultdict: lambda value: (dict(dict.items(value)), value.default_factory),
    BaseException: lambda value: value.args,
}


class Layout(NamedTuple):
    base: type[Any]
    slots: tuple[MemberDescriptorType, ...]
    has_dict: bool

    @property
    def has_fixed_content(self) -> bool:
        return self.base in _FROZEN

    @property
    def is_frozen(self) -> bool:
        return self.has_fixed_content and not self.has_dict

    def contents(self, value: object) -> object:
        return (_FROZEN.get(self.base) or _MUTABLE[self.base])(value)

    def attributes(self, value: object) -> dict[str, Any] | None:
        return object.__getattribute__(value, "__dict__") if self.has_dict else None

    def slot_values(self, value: object) -> list[object]:
        """One tuple for each slot, empty if it is not set."""
        return [_slot_value(slot, value) for slot in self.slots]

    def state(self, value: object) -> tuple[Any, ...]:
        contents = None if self.base in _FROZEN else self.contents(value)
        slots = self.slot_values(value) if self.slots else None
        return self.base, contents, self.attributes(value), slots

    def recipe(self, value: object) -> tuple[Any, ...]:
        frozen = (self.contents(value),) if self.base in _FROZEN else ()
        return blank, (self.base, type(value), *frozen), self.state(value), None, None, fill


def is_written_in_python(kind: type) -> bool:
    if kind.__flags__ & (_HEAP_TYPE | _IMMUTABLE_TYPE) != _HEAP_TYPE:
        return False
    new = vars(kind).get("__new__")
    return not (isinstance(new, BuiltinFunctionType) and new.__self__ is kind)


def layout_of(kind: type) -> Layout | None:
    """None if instances have state that only their own pickling can reach."""
    base: Any = kind
    while is_written_in_python(base):
        base = base.__base__
    if issubclass(base, BaseException) and base.__basicsize__ == BaseException.__basicsize__:
        base = BaseException
    if base not in _FROZEN and base not in _MUTABLE:
        return None
    written = [each for each in kind.__mro__ if is_written_in_python(each)]
    if any(map(_pickles_itself, written)):
        return None
    slots = _slots_of(kind)
    room = struct.calcsize("P") * (len(slots) + 2)
    if kind.__basicsize__ > base.__basicsize__ + room:
        return None
    return Layout(base, slots, kind.__dictoffset__ != 0)


def blank(base: type[Any], kind: type, *frozen: object) -> object:
    return base.__new__(kind, *frozen)


def fill(value: Any, state: tuple[Any, ...]) -> None:
    """Gives a new or a live object this state, without running any of its class's code."""
    base, contents, attributes, slots = state
    if contents is not None:
        _fill_contents(value, base, contents)
    if attributes is not None:
        object.__setattr__(value, "__dict__", attributes)
    if slots:
        for slot, held in zip(_slots_of(type(value)), slots, strict=True):
            if held:
                slot.__set__(value, held[0])
            elif _slot_value(slot, value):
                slot.__delete__(value)


def _fill_contents(value: Any, base: Any, contents: Any) -> None:
    if base is BaseException:
        object.__setattr__(value, "args", contents)
    elif base is deque:
        deque.__init__(value, *contents)
    elif base in (list, set, bytearray):
        base.__init__(value, contents)
    elif base is OrderedDict:
        OrderedDict.clear(value)
        for key, item in contents.items():
            OrderedDict.__setitem__(value, key, item)
    else:
        if base is defaultdict:
            contents, value.default_factory = contents
        dict.clear(value)
        dict.update(value, contents)


def _pickles_itself(kind: type) -> bool:
    module = module_of(kind)
    if package_of(module) in _TRANSPARENT:
        return False
    # A user's `__getstate__` may leave out what a run would have kept.
    methods = _REDUCING if is_users(module) else _REDUCING + _PICKLING
    own = [vars(kind)[name] for name in methods if name in vars(kind)]
    return not hasattr(kind, "_fields") and any(module_of(each) != "enum" for each in own)


def _slots_of(kind: type) -> tuple[MemberDescriptorType, ...]:
    return tuple(
        slot
        for each in kind.__mro__
        if is_written_in_python(each)
        for _, slot in sorted(item for item in vars(each).items() if isinstance(item[0], str))
        if type(slot) is MemberDescriptorType and slot.__objclass__ is each
    )


def _slot_value(slot: MemberDescriptorType, value: object) -> tuple[object, ...]:
    try:
        return (slot.__get__(value),)
    except AttributeError:
        return ()
