"""The variables that a function reads from its closure and its module."""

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
from ..values.bytecode import EVERY_NAME, facts_of
from ..values.origins import (
    is_library_path,
    is_third_party,
    local_file,
    package_of,
    package_version,
)
from .uses import Path, Use, uses_of

_LOGS = (list, set, deque)
_LOGGING = frozenset({"append", "appendleft", "extend", "add"})
# What Python and IPython keep among the user's variables.
_NOT_THE_USERS = re.compile(r"__\w+__|_+|_i+|_i?\d+|_[iod]h|In|Out|exit|quit|get_ipython|open")
_MISSING = object()


class Variable(NamedTuple):
    # The namespace or the closure's cell.
    holder: Any
    path: Path
    value: object


def variables_of(function: FunctionType) -> Iterator[Variable]:
    """Logs that it only adds to are left out, as are builtins and names without a value."""
    code, names = function.__code__, function.__globals__
    for use in uses_of(code).reads:
        name = use.path[0]
        if use.in_closure:
            cell = (function.__closure__ or ())[code.co_freevars.index(name)]
            try:
                value = cell.cell_contents
            except ValueError:
                continue
            yield from _narrow(cell, use, value)
        elif name in names:
            yield from _narrow(names, use, names[name])
        elif name == EVERY_NAME:
            every = sorted(each for each in names if not _NOT_THE_USERS.fullmatch(each))
            yield from (Variable(names, (each,), names[each]) for each in every)
    for name in sorted(facts_of(code).imports):
        yield Variable(sys.modules, (f"import {name}",), _imported(name, names))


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
    return (Variable(holder, path[:taken], value),)


def _item(value: Any, step: str) -> object:
    kind = type(value)
    if step.startswith("["):
        return value.get(step[1:], _MISSING) if kind is dict else _MISSING
    if kind is SimpleNamespace or (kind is ModuleType and is_user_module(value.__name__)):
        return vars(value).get(step, _MISSING)
    return _MISSING
