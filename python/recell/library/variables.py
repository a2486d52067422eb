"""The variables that a function reads from its closure and its module."""

import functools
import gc
import importlib.util
import os
import re
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from ..values import is_user_module
from ..values.bytecode import EVERY_NAME
from ..values.origins import (
    is_library_path,
    is_third_party,
    local_file,
    module_of,
    package_of,
    package_version,
)
from ..values.recipes import MEMOISED
from .uses import Path, Use, uses_of

_LOGS = (list, set, deque)
_LOGGING = frozenset({"append", "appendleft", "extend", "add"})
# What Python and IPython keep among the user's variables.
_NOT_THE_USERS = re.compile(r"__\w+__|_+|_i+|_i?\d+|_[iod]h|In|Out|exit|quit|get_ipython|open")
_MAY_READ = re.compile("open|read|load|glob|dir|walk|env|exists|connect|file|parse|from_", re.I)
_MISSING = object()
# Stands for an item or a global that the function may yet make.
_UNSET = ("recell: unset",)

# Ends the path of what `functools.cache` holds for a function.
MEMO = "(memo)"


class Variable(NamedTuple):
    # The namespace or the closure's cell.
    holder: Any
    path: Path
    value: object


def variables_of(function: FunctionType) -> list[Variable]:
    """Logs that it only adds to are left out, as are builtins and names without a value."""
    found: list[Variable] = []
    code, names = function.__code__, function.__globals__
    uses = uses_of(code)
    for use in uses.reads:
        name = use.path[0]
        if use.in_closure:
            cell = (function.__closure__ or ())[code.co_freevars.index(name)]
            try:
                value = cell.cell_contents
            except ValueError:
                continue
            found += _narrow(cell, use, value)
        elif name in names:
            found += _narrow(names, use, names[name])
        elif (name,) in uses.writes:
            found.append(Variable(names, (name,), _UNSET))
        elif name == EVERY_NAME:
            every = sorted(each for each in names if not _NOT_THE_USERS.fullmatch(each))
            found += (Variable(names, (each,), names[each]) for each in every)
    for name in uses.imports:
        found.append(Variable(sys.modules, (f"import {name}",), _imported(name, names)))
    return found


def _imported(name: str, names: dict[str, Any]) -> object:
    """What stands for an import inside a function. Only the user's own modules are loaded early."""
    home, package = sys.modules.get(names.get("__name__", "")), package_of(name)
    # A local module's fingerprint covers the local modules that it imports.
    if local_file(home):
        return home, package_version(package) if is_third_party(package) else None
    with suppress(Exception):
        spec = None if package in sys.modules else importlib.util.find_spec(package)
        places = [*(spec.submodule_search_locations or [spec.origin or ""])] if spec else []
        is_local = any(os.path.isabs(each) and not is_library_path(each) for each in places if each)
        if is_local or local_file(sys.modules.get(name)):
            return importlib.import_module(name)
    return package_version(package) if is_third_party(package) else None


def _narrow(holder: object, use: Use, value: object) -> tuple[Variable, ...]:
    """Follows `config["rate"]` or `helpers.scale` to the one item that is read."""
    path, taken = use.path, 1
    while taken < len(path) and (item := _item(value, path[taken])) is not _MISSING:
        value, taken = item, taken + 1
    calls_method = use.is_command and taken == len(path) - 1
    if calls_method and path[-1] in _LOGGING and type(value) in _LOGS:
        return ()
    variable = Variable(holder, path[:taken], value)
    if type(value) is ModuleType:
        return (variable, *_inside_library(variable, path[taken:]))
    return (variable, *_memo_of(variable)) if type(value) is MEMOISED else (variable,)


def _inside_library(module: Variable, steps: Path) -> Iterator[Variable]:
    """A library counts by its version, which says nothing of its settings, or of a patch."""
    holder, path, value = module
    for step in steps:
        if type(value) is not ModuleType:
            break
        path, value = (*path, step), vars(value).get(step, _MISSING)
    kind = type(value)
    if (
        kind in (str, int, float, bool)
        or value is sys.argv
        or module_of(kind) == "unittest.mock"
        or (type(value) is FunctionType and _is_patch(value))
    ):
        yield Variable(holder, path, value)


@functools.lru_cache(maxsize=1024)
def _is_patch(function: FunctionType) -> bool:
    return is_user_module(function.__globals__.get("__name__", ""))


def _memo_of(variable: Variable) -> Iterator[Variable]:
    """A loader that remembers reads its files once, maybe before any cached call."""
    memoised: Any = variable.value
    function = memoised.__wrapped__
    if type(function) is FunctionType and _MAY_READ.search(" ".join(function.__code__.co_names)):
        own = (function, vars(memoised))
        held = [each for each in gc.get_referents(memoised) if not any(each is o for o in own)]
        yield Variable(memoised, (*variable.path, MEMO), {"": list(filter(_is_content, held))})


def _is_content(held: Any) -> bool:
    sample = next(iter(held.values()), None) if type(held) is dict else held
    is_marker = type(held) is object or isinstance(held, type)
    return not is_marker and type(sample).__name__ != "_lru_list_elem"


@functools.lru_cache(maxsize=1024)
def _is_editable(module: ModuleType) -> bool:
    return is_user_module(module.__name__)


def _item(value: Any, step: str) -> object:
    kind = type(value)
    if step.startswith("["):
        return value.get(step[1:], _UNSET) if kind is dict else _MISSING
    if kind is SimpleNamespace or (kind is ModuleType and _is_editable(value)):
        return vars(value).get(step, _MISSING)
    return _MISSING
