"""Functions and classes by value: what they consist of, and how to build them again."""

import abc
import contextlib
import importlib
import linecache
import marshal
import sys
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, GetSetDescriptorType, MemberDescriptorType
from typing import Any, NamedTuple

from .bytecode import facts_of
from .origins import is_users, module_of, notebook_globals, package_of

Recipe = tuple[Any, ...]

_FUNCTION_ATTRIBUTES = (
    "__name__",
    "__qualname__",
    "__module__",
    "__doc__",
    "__defaults__",
    *(["__type_params__"] if sys.version_info >= (3, 12) else []),
)
# Caches that appear with use, and the line number.
_INCIDENTAL = frozenset({"_abc_impl", "__slotnames__", "__firstlineno__", "__annotations_cache__"})
# pydantic derives these from the others, and puts addresses in them.
_INCIDENTAL |= {
    f"__pydantic_{name}__"
    for name in ("core_schema", "validator", "serializer", "parent_namespace", "setattr_handlers")
}
_PLAIN_METACLASSES = frozenset({"builtins", "abc", "enum", "typing"})
_METHODS = (FunctionType, staticmethod, classmethod, property)

# The files whose code has been built again, for the agent to name in tracebacks.
restored_files: list[str] = []


class Call(NamedTuple):
    """Is stored as a call, and comes back as its result."""

    function: Callable[..., object]
    arguments: tuple[object, ...]


def home_of(function: FunctionType) -> str | None:
    """The module whose variables are the function's globals."""
    name = function.__globals__.get("__name__")
    found = getattr(sys.modules.get(name), "__dict__", None) if isinstance(name, str) else None
    return name if found is function.__globals__ else None


def reached_globals(function: FunctionType) -> dict[str, object]:
    variables = function.__globals__
    names = sorted(facts_of(function.__code__).reaches)
    return {name: variables[name] for name in names if name in variables}


def function_state(function: FunctionType) -> tuple[Any, ...]:
    return (
        tuple(getattr(function, name) for name in _FUNCTION_ATTRIBUTES),
        function.__code__,
        tuple((function.__kwdefaults__ or {}).items()),
        # Since 3.14, annotations are code that may not be able to run yet.
        getattr(function, "__annotate__", None) or tuple(function.__annotations__.items()),
        tuple(vars(function).items()),
        () if home_of(function) else tuple(reached_globals(function).items()),
    )


def function_recipe(function: FunctionType) -> Recipe:
    arguments = (function.__code__, home_of(function), function.__closure__)
    return make_function, arguments, function_state(function), None, None, fill_function


def make_function(code: CodeType, home: str | None, cells: tuple[CellType, ...]) -> FunctionType:
    variables = vars(importlib.import_module(home)) if home else {}
    variables.setdefault("__builtins__", notebook_globals()["__builtins__"])
    return FunctionType(code, variables, closure=cells)


def fill_function(function: FunctionType, state: tuple[Any, ...]) -> None:
    attributes, function.__code__, keywords, annotations, own, variables = state
    for name, value in zip(_FUNCTION_ATTRIBUTES, attributes, strict=True):
        setattr(function, name, value)
    function.__kwdefaults__ = dict(keywords) or None
    if callable(annotations):
        setattr(function, "__annotate__", annotations)  # noqa: B010
    else:
        function.__annotations__ = dict(annotations)
    function.__dict__ = dict(own)
    function.__globals__.update(variables)


def code_recipe(code: CodeType) -> Recipe:
    cached: Any = linecache.cache.get(code.co_filename, ())
    # Only a cell's source is in the cache without a time of modification.
    lines = cached[2] if len(cached) == 4 and cached[1] is None else None
    return make_code, (marshal.dumps(code), lines)


def make_code(data: bytes, lines: list[str] | None) -> CodeType:
    code: CodeType = marshal.loads(data)
    if lines is not None:
        name = code.co_filename
        linecache.cache.setdefault(name, (sum(map(len, lines)), None, lines, name))
        restored_files.append(name)
    return code


def cell_state(cell: CellType) -> tuple[object, ...]:
    try:
        return (cell.cell_contents,)
    except ValueError:
        return ()


def make_cell() -> CellType:
    return CellType()


def fill_cell(cell: CellType, state: tuple[object, ...]) -> None:
    if state:
        cell.cell_contents = state[0]
    else:
        del cell.cell_contents


def class_attributes(kind: type) -> dict[str, Any]:
    def is_own(name: str, value: Any) -> bool:
        made_by_python = type(value) in (GetSetDescriptorType, MemberDescriptorType)
        if name in _INCIDENTAL or (made_by_python and value.__objclass__ is kind):
            return False
        if name == "__signature__":
            return package_of(module_of(type(value))) != "pydantic"
        return name != "__annotations__" or bool(value)

    # Python decides the order of the special names.
    names = sorted(vars(kind), key=lambda name: name if name.startswith("__") else "")
    return {name: vars(kind)[name] for name in names if is_own(name, vars(kind)[name])}


def can_rebuild(kind: type) -> bool:
    """A library's metaclass may keep state of its own about each class."""
    metaclasses = [module_of(each) for each in type(kind).__mro__]
    return all(is_users(name) or package_of(name) in _PLAIN_METACLASSES for name in metaclasses)


def class_recipe(kind: type) -> Recipe:
    attributes = class_attributes(kind)
    early = ("__module__", "__slots__", "__orig_bases__")
    body = {name: attributes[name] for name in early if name in attributes}
    body["__qualname__"] = kind.__qualname__
    # The other attributes may hold instances in sets, which need `__hash__` by then.
    methods = {name: value for name, value in attributes.items() if isinstance(value, _METHODS)}
    state = (Call(_add_attributes, (kind, methods)), attributes)
    arguments = (type(kind), kind.__name__, kind.__bases__, body)
    return make_class, arguments, state, None, None, fill_class


def make_class(metaclass: Any, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> type:
    new = abc.ABCMeta.__new__ if issubclass(metaclass, abc.ABCMeta) else type.__new__
    with _unannounced(bases):
        kind: type = new(metaclass, name, bases, body)
    return kind


def fill_class(kind: type, state: tuple[None, dict[str, Any]]) -> None:
    for name in class_attributes(kind):
        if not name.startswith("__") or name not in state[1]:
            type.__delattr__(kind, name)
    _add_attributes(kind, state[1])


def _add_attributes(kind: type, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        type.__setattr__(kind, name, value)


@contextlib.contextmanager
def _unannounced(bases: tuple[type, ...]) -> Iterator[None]:
    """What the user's `__init_subclass__` did is in the entry already."""
    hooks = {
        each: vars(each)["__init_subclass__"]
        for base in bases
        for each in base.__mro__
        if "__init_subclass__" in vars(each) and module_of(each) == "__main__"
    }
    try:
        for each in hooks:
            type.__setattr__(each, "__init_subclass__", classmethod(lambda _: None))
        yield
    finally:
        for each, hook in hooks.items():
            type.__setattr__(each, "__init_subclass__", hook)
