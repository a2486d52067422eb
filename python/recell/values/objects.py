"""Chooses the describer for a type, and describes objects of no special kind."""

import contextlib
import enum
import functools
import sys
from collections.abc import Callable
from datetime import date, datetime
from types import ModuleType
from typing import Any

from .arrays import array_describer
from .arrow import arrow_describer
from .code import CODE, describe_class, describe_module, named, note_code, origin
from .containers import CONTAINERS
from .definitions import Recipe
from .frames import frame_describer
from .instances import Layout, layout_of
from .opaque import Opacity, held_by, opacity_of, reads_only, running_code
from .origins import is_users, loaded, module_of, package_of, type_name
from .plain import address, is_flat
from .recipes import LOCKS, MEMOISED, recipe_maker, reduced, singletons_of
from .walk import Describer, Description, Walk

# Their hashable types are immutable, whatever their instances look like.
_VALUE_MODULES = (
    *("pandas._libs.", "pandas.core.dtypes.", "polars.datatypes.", "pathlib.", "typing."),
    *("dateutil.", "pytz.", "zoneinfo.", "ipaddress.", "uuid.", "sympy."),
)
_VALUE_TYPES = frozenset(
    {"Timestamp", "Timedelta", "Period", "Interval", "NaTType", "slice", "Logger", "RootLogger"}
)
# pandas and SciPy fill these in when an object is only read.
_CACHES = frozenset({"_cache", "_has_sorted_indices", "_has_canonical_format"})
# These come by the million, and their pickling is slow to follow.
_TIMES: dict[type, Describer] = {
    date: lambda walk, day: ((origin(walk, "datetime"), day.toordinal()), ()),
    datetime: lambda walk, at: ((origin(walk, "datetime"), at.isoformat(), at.fold), (at.tzinfo,)),
}
_library_describers: dict[type, Describer] = {**CONTAINERS, **CODE, **_TIMES}
singletons: Callable[[type], dict[int, tuple[str, str]]] = functools.cache(singletons_of)


def describer_of(kind: type) -> Describer:
    describe = _library_describers.get(kind)
    if describe is None:
        describe = _choose(kind)
        if not is_users(module_of(kind)):
            if singletons(kind):
                describe = functools.partial(_unless_singleton, describe)
            _library_describers[kind] = describe
    return describe


def singleton_name(value: object) -> tuple[str, str] | None:
    for stream in ("stdout", "stderr", "stdin"):
        if value is getattr(sys, stream):
            return "sys", stream
    if is_users(module_of(type(value))):
        return None
    module, name = singletons(type(value)).get(address(value), ("", ""))
    return (module, name) if getattr(sys.modules.get(module), name, singletons) is value else None


def is_value(kind: type) -> bool:
    """Whether instances are immutable, so that it does not matter who else holds one."""
    module = module_of(kind)
    if is_users(module):
        return False
    if issubclass(kind, enum.Enum) or kind.__name__ in _VALUE_TYPES:
        return True
    if kind.__hash__ is None:
        return False
    compares = kind.__hash__ is not object.__hash__
    return f"{module}.".startswith(_VALUE_MODULES) or (compares and not kind.__dictoffset__)


def visible_layout(kind: type) -> Layout | None:
    """The layout of a type whose instances are hashed and stored by their attributes."""
    return None if is_value(kind) else layout_of(kind)


def owns_resource(value: Any) -> bool:
    """A library's object with a finaliser holds something that a copy would not have."""
    finaliser = getattr(type(value), "__del__", None)
    if finaliser is None or is_users(module_of(finaliser)):
        return False
    is_closed = getattr(getattr(value, "file", value), "closed", None) is True
    return not is_closed and all(getattr(value, name, True) is not None for name in ("fp", "zip"))


def _choose(kind: type) -> Describer:
    if issubclass(kind, type):
        return describe_class
    if issubclass(kind, ModuleType):
        return describe_module
    if kind is loaded("matplotlib.cbook", "CallbackRegistry"):
        # Pickling it advances a counter, so no two looks would agree.
        return lambda *_: (("callbacks",), ())
    if maker := recipe_maker(kind):
        return functools.partial(_by_recipe, maker)
    if opacity := opacity_of(kind):
        return functools.partial(_opaque, opacity)
    if describe := array_describer(kind) or arrow_describer(kind) or frame_describer(kind):
        return describe
    if layout := visible_layout(kind):
        has_caches = package_of(module_of(kind)) in ("pandas", "scipy")
        return functools.partial(_instance, layout, hasattr(kind, "__del__"), has_caches)
    return functools.partial(_by_reduction, is_value(kind))


def _unless_singleton(describe: Describer, walk: Walk, value: object) -> Description:
    name = singleton_name(value)
    return named(walk, value, *name) if name else describe(walk, value)


def _opaque(opacity: Opacity, walk: Walk, value: object) -> Description:
    walk.opaque(value, "handle" if reads_only(value) else opacity)
    walk.survey.packages.add(package_of(module_of(type(value))))
    if running := running_code(value):
        note_code(walk, *running)
    return ("opaque", type_name(value)), held_by(value)


def _instance(
    layout: Layout, finalised: bool, has_caches: bool, walk: Walk, value: object
) -> Description:
    if finalised and owns_resource(value):
        return _opaque("iterator", walk, value)
    walk.survey.has_finaliser |= finalised
    if layout.is_frozen:
        walk.number(value)
    else:
        walk.part(value)
    attributes = layout.attributes(value)
    if has_caches and attributes is not None:
        walk.has_temporaries = True
        attributes = {name: held for name, held in attributes.items() if name not in _CACHES}
    children: list[object] = [type(value), attributes]
    if layout.base is not object:
        walk.has_temporaries = True
        children.append(layout.contents(value))
    if layout.slots:
        children += layout.slot_values(value)
    return ("instance",), children


def _by_recipe(maker: Callable[[Any], Recipe | None], walk: Walk, value: Any) -> Description:
    recipe = maker(value)
    if recipe is None:
        if name := singleton_name(value):
            return named(walk, value, *name)
        return _opaque(opacity_of(type(value)) or "iterator", walk, value)
    walk.has_temporaries = True
    if isinstance(value, MEMOISED):
        return _memoised(walk, value, recipe)
    if isinstance(value, LOCKS):
        walk.part(value)
    elif not is_flat(recipe[1]):
        walk.number(value)
    return ("recipe",), recipe[:3]


def _memoised(walk: Walk, wrapper: Any, recipe: Recipe) -> Description:
    module = module_of(wrapper)
    if not is_users(module):
        return named(walk, wrapper, module, wrapper.__qualname__)
    walk.part(wrapper)
    # What it remembers may date from other globals, so filling it is a change.
    filled = 0 if walk.bare else wrapper.cache_info().currsize
    walk.survey.exact &= not filled
    return ("memoised", filled), recipe[1:3]


def _by_reduction(is_immutable: bool, walk: Walk, value: Any) -> Description:
    try:
        recipe = reduced(value)
    except Exception:
        return _opaque("iterator", walk, value)
    if isinstance(recipe, str):
        module = module_of(value) or module_of(type(value))
        return (
            _opaque("iterator", walk, value)
            if is_users(module)
            else named(walk, value, module, recipe)
        )
    children = reduction(value, recipe)
    walk.has_temporaries = True
    if not is_immutable:
        walk.survey.reduced.append(walk.part(value))
    elif children[2] is not None or not is_flat(recipe[1]):
        walk.number(value)
    if is_users(module_of(type(value))):
        with contextlib.suppress(TypeError):
            children.append(vars(value).copy())
    else:
        walk.survey.exact = False
    return ("reduced",), children


def reduction(value: object, recipe: Recipe) -> list[Any]:
    """The function, arguments, state, items and pairs of a recipe, all there and none lazy."""
    function, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
    if type(state) is dict and state is getattr(value, "__dict__", ()):
        state = dict(state)
    return [function, arguments, state, items and list(items), pairs and list(pairs)]
