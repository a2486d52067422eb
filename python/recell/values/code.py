"""Describers of modules, functions and classes. A library's count by name, the user's by code."""

import sys
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

from .bytecode import facts_of
from .definitions import cell_state, class_attributes, function_state, home_of
from .instances import is_written_in_python
from .local import sources_of
from .origins import (
    OWN_PACKAGES,
    is_importable,
    is_third_party,
    is_users,
    local_file,
    module_of,
    notebook_globals,
    package_of,
    package_version,
)
from .walk import Describer, Description, Walk


def origin(walk: Walk, name: str, module: ModuleType | None = None) -> tuple[str, ...]:
    """Identifies the code of a module."""
    if module is None and name not in walk.origins:
        walk.origins[name] = _origin(walk, name, sys.modules.get(name))
    return walk.origins[name] if module is None else _origin(walk, name, module)


def _origin(walk: Walk, name: str, module: ModuleType | None) -> tuple[str, ...]:
    package = package_of(name)
    if package in OWN_PACKAGES:
        return ("recell", name.partition(".")[2])
    walk.survey.packages.add(package)
    if module is not None and local_file(module):
        return (name, sources_of(module).digest)
    return (name, package_version(package)) if is_third_party(package) else (name,)


def named(walk: Walk, value: object, module: str, name: str) -> Description:
    walk.number(value)
    return ("named", origin(walk, module), name), ()


def counts_by_name(definition: Any, bare: bool = False) -> bool:
    module = module_of(definition)
    if isinstance(definition, type) and not is_written_in_python(definition):
        return True
    by_code = is_users(module) if bare else module == "__main__"
    return not by_code and is_importable(definition)


def note_code(walk: Walk, code: CodeType, variables: dict[str, Any]) -> None:
    if variables is notebook_globals():
        facts = facts_of(code)
        walk.survey.code.append(facts)
        walk.survey.packages.update(package_of(name) for name in facts.imports if name)


def describe_module(walk: Walk, module: ModuleType) -> Description:
    walk.number(module)
    walk.survey.modules.add(module)
    if vars(module) is notebook_globals():
        return ("main",), (vars(module),)
    if module.__name__ in sys.modules or local_file(module):
        return ("module", origin(walk, module.__name__, module)), ()
    raise TypeError("a module that no import gives")


def describe_class(walk: Walk, kind: type) -> Description:
    if walk.is_sorting:
        return ("class", kind.__qualname__), ()
    if counts_by_name(kind, walk.bare):
        return named(walk, kind, module_of(kind), kind.__qualname__)
    walk.survey.definitions.append(walk.part(kind))
    walk.survey.classes.append(kind)
    attributes = class_attributes(kind)
    tag = ("class", kind.__name__, kind.__qualname__, tuple(attributes))
    return tag, [type(kind), *kind.__bases__, *attributes.values()]


def _function(walk: Walk, function: FunctionType) -> Description:
    if counts_by_name(function, walk.bare):
        return named(walk, function, module_of(function), function.__qualname__)
    walk.survey.definitions.append(walk.part(function))
    home = home_of(function)
    children = [function_state(function), function.__closure__]
    if home and not (is_users(home) if walk.bare else home == "__main__"):
        return ("function", origin(walk, home)), children
    walk.survey.functions.append(function)
    note_code(walk, function.__code__, function.__globals__)
    return ("function",), [function_state(function)[:-1]] if walk.bare else children


def _cell(walk: Walk, cell: CellType) -> Description:
    walk.survey.definitions.append(walk.part(cell))
    return ("cell",), cell_state(cell)


CODE: dict[type, Describer] = {
    FunctionType: _function,
    CellType: _cell,
    CodeType: lambda _, code: (("code", facts_of(code).digest), ()),
}
