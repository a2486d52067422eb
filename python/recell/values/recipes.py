"""How to build the objects that pickle refuses, or would not bring back as they were."""

import copyreg
import functools
import gc
import re
import sys
import threading
import types
import typing
import weakref
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

from .definitions import Recipe
from .finished import finished_recipe_maker
from .origins import loaded, module_of

MEMOISED = type(functools.cache(len))
LOCKS = (type(threading.Lock()), type(threading.RLock()))
_VIEWS = {
    type(getattr(mapping, name)()): name
    for mapping in (dict[None, None](), OrderedDict[None, None]())
    for name in ("keys", "values", "items")
}


def call(function: Callable[..., object], arguments: tuple[Any, ...], keywords: Any) -> object:
    return function(*arguments, **keywords)


def make_method(function: Callable[..., object], owner: object) -> object:
    return types.MethodType(function, owner)


def make_proxy(mapping: Any) -> object:
    return types.MappingProxyType(mapping)


def make_view(mapping: Any, name: str) -> object:
    return getattr(OrderedDict if isinstance(mapping, OrderedDict) else dict, name)(mapping)


def make_lock(reentrant: bool) -> object:
    return threading.RLock() if reentrant else threading.Lock()


def make_memoised(function: Callable[..., object], options: dict[str, Any]) -> object:
    return functools.lru_cache(**options)(function)


def make_match(pattern: re.Pattern[Any], method: str, *arguments: Any) -> object:
    return getattr(pattern, method)(*arguments)


def make_dead_reference() -> object:
    return weakref.ref(set[None]())


def set_attributes(value: object, attributes: dict[str, object]) -> None:
    vars(value).update(attributes)


def _lock(lock: Any) -> Recipe | None:
    return (make_lock, (type(lock) is LOCKS[1],)) if repr(lock).startswith("<unlocked") else None


def _match(match: re.Match[Any]) -> Recipe | None:
    for start in (match.pos, match.start()):
        for method in ("search", "fullmatch"):
            arguments = (match.re, method, match.string, start, match.endpos)
            if getattr(make_match(*arguments), "regs", None) == match.regs:
                return make_match, arguments
    return None


def _memoised(wrapper: Any) -> Recipe:
    attributes = {k: v for k, v in vars(wrapper).items() if k != "cache_parameters"}
    arguments = (wrapper.__wrapped__, wrapper.cache_parameters())
    return make_memoised, arguments, attributes, None, None, set_attributes


def _type_variable(variable: Any) -> Recipe:
    keywords = {n: getattr(variable, f"__{n}__") for n in ("bound", "covariant", "contravariant")}
    if getattr(variable, "__infer_variance__", False):
        keywords["infer_variance"] = True
    arguments = (variable.__name__, *getattr(variable, "__constraints__", ()))
    return call, (type(variable), arguments, keywords)


def _type_alias(alias: Any) -> Recipe:
    return call, (
        type(alias),
        (alias.__name__, alias.__value__),
        {"type_params": alias.__type_params__},
    )


def _weak_reference(reference: weakref.ref[Any]) -> Recipe:
    target = reference()
    return (
        (make_dead_reference, ())
        if target is None
        else (weakref.ref, (target, reference.__callback__))
    )


_RECIPES: dict[type, Callable[[Any], Recipe | None]] = {
    types.MethodType: lambda method: (make_method, (method.__func__, method.__self__)),
    types.MappingProxyType: lambda proxy: (make_proxy, (gc.get_referents(proxy)[0],)),
    property: lambda each: (property, (each.fget, each.fset, each.fdel, each.__doc__)),
    staticmethod: lambda method: (staticmethod, (method.__func__,)),
    classmethod: lambda method: (classmethod, (method.__func__,)),
    weakref.ref: _weak_reference,
    typing.TypeVar: _type_variable,
    typing.ParamSpec: _type_variable,
    typing.NewType: lambda new: (
        typing.NewType,
        (new.__name__, new.__supertype__),
        vars(new).copy(),
    ),
    typing.ForwardRef: lambda reference: (typing.ForwardRef, (reference.__forward_arg__,)),
    re.Match: _match,
    MEMOISED: _memoised,
    **dict.fromkeys(LOCKS, _lock),
    **dict.fromkeys(_VIEWS, lambda v: (make_view, (gc.get_referents(v)[0], _VIEWS[type(v)]))),
}


def recipe_maker(kind: type) -> Callable[[Any], Recipe | None] | None:
    """Its result is None for an instance that cannot be built again."""
    if hasattr(kind, "__recell_reduce__"):
        return lambda wrapper: typing.cast(Recipe, wrapper.__recell_reduce__())
    if kind is loaded("typing", "TypeAliasType"):
        return _type_alias
    return _RECIPES.get(kind) or finished_recipe_maker(kind)


def reduced(value: object) -> Recipe | str:
    """What pickle would make of it."""
    reducer = copyreg.dispatch_table.get(type(value))
    recipe: Recipe | str = reducer(value) if reducer else type(value).__reduce_ex__(value, 5)
    return recipe


def singletons_of(kind: type) -> dict[int, tuple[str, str]]:
    """By address, the instances that a library publishes: markers, settings, global generators."""
    modules = [module_of(kind)]
    if kind is object:
        modules = [name for name in list(sys.modules) if name != "__main__"]
    return {
        object.__hash__(value): (module, name)
        for module in sorted(modules, key=lambda name: (len(name), name), reverse=True)
        for name, value in list(getattr(sys.modules.get(module), "__dict__", {}).items())
        if type(value) is kind
        and (kind is object or name[0] != "_" or name.isupper() or name in ("_inst", "_rand"))
    }
