"""Attributes that cells set on modules and on libraries' classes: one state for each package."""

import functools
import importlib
import sys
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from ..values import survey
from ..values.bytecode import CodeFacts
from ..values.code import counts_by_name
from ..values.origins import OWN_PACKAGES, is_users, module_of, package_of, resolve
from ..values.wrappers import wrap_when_imported
from .namespace import MISSING

PATCHES = "state:patches:"

_BY_STRING = frozenset({"setattr", "delattr", "__dict__", "vars"})
# IPython swaps these around each cell.
_TRANSIENT = frozenset({"displayhook", "excepthook", "stdout", "stderr", "stdin", "input", "path"})

# Calls that change a package in a way that can be neither undone nor stored, and that package.
_CONFIGURING = {
    "abc ABCMeta.register": "abc",
    "bokeh.io output_notebook": "bokeh",
    "copyreg pickle": "pickle",
    "matplotlib use": "matplotlib",
    "matplotlib.cm ColormapRegistry.register": "matplotlib",
    "matplotlib.font_manager FontManager.addfont": "matplotlib",
    "matplotlib_inline.backend_inline set_matplotlib_formats": "matplotlib",
    "nest_asyncio apply": "asyncio",
    "pandas.core.accessor Accessor.__init__": "pandas",
    "pandas.core.accessor CachedAccessor.__init__": "pandas",
    "plotly.offline init_notebook_mode": "plotly",
    "sympy init_printing": "sympy",
    "tqdm.std tqdm.pandas": "pandas",
}
# In a target, in place of the class.
_CALL = "()"

# A module, a class in it or nothing, and an attribute.
Target = tuple[str, str, str]


def _place_of(owner: Any) -> tuple[str, str] | None:
    if issubclass(type(owner), ModuleType):
        place = (owner.__name__, "")
    elif issubclass(type(owner), type) and counts_by_name(owner):
        place = (module_of(owner), owner.__qualname__)
    else:
        return None
    ours = is_users(place[0]) or package_of(place[0]) in OWN_PACKAGES
    return None if ours or place[0] not in sys.modules else place


def owner_at(module: str, path: str) -> Any:
    found = importlib.import_module(module)
    return resolve(found, path) if path else found


def assign(target: Target, value: object) -> None:
    owner = owner_at(*target[:2])
    if value is not MISSING:
        setattr(owner, target[2], value)
    elif target[2] in vars(owner):
        delattr(owner, target[2])


class Patches:
    def __init__(self) -> None:
        # The value of each is in a tuple, which is empty for a deleted attribute.
        self._patched: dict[str, dict[Target, tuple[object, ...]]] = {}
        self._originals: dict[Target, object] = {}
        self._before: dict[tuple[str, str], tuple[Any, dict[str, object]]] = {}
        self._attributes: set[str] = set()
        self._any_attribute = False
        # Since the last `collect`: the package, the function and a digest of its arguments.
        self.calls: list[tuple[str, str, str]] = []
        for call, package in _CONFIGURING.items():
            module, name = call.split()
            wrap_when_imported(module, name, functools.partial(self._note_call, package, name))

    def value(self, package: str) -> object:
        return tuple(sorted(self._patched.get(package, {}).items())) or None

    def covers(self, module: str, attribute: str) -> bool:
        return (module, "", attribute) in self._patched.get(package_of(module), {})

    def put(self, package: str, value: Any) -> None:
        wanted = dict(value or ())
        for target in self._patched.pop(package, {}).keys() - wanted.keys():
            if target[0] in sys.modules and target[1] != _CALL:
                assign(target, self._originals.pop(target))
        for target, held in (item for item in wanted.items() if item[0][1] != _CALL):
            self._originals.setdefault(target, vars(owner_at(*target[:2])).get(target[2], MISSING))
            assign(target, held[0] if held else MISSING)
        self._patched[package] = wanted

    def expect(self, code: list[CodeFacts], values: Iterable[object]) -> None:
        """Code is about to run. If it sets attributes, notes those of all that it can name."""
        names = {name for facts in code for name in facts.names}
        attributes = {name for facts in code for name in facts.sets}
        by_string = not names.isdisjoint(_BY_STRING)
        if not attributes and not by_string:
            return
        self._attributes |= attributes
        self._any_attribute |= by_string
        queue = [*values, *(sys.modules.get(name) for facts in code for name in facts.imports)]
        seen: set[tuple[str, str]] = set()
        for owner in queue:
            place = _place_of(owner)
            if place and place not in seen:
                seen.add(place)
                self._before.setdefault(place, (owner, dict(vars(owner))))
                queue += (vars(owner).get(name) for name in names)

    def collect(self) -> dict[str, object]:
        """The packages that were patched since `expect`, each with its earlier state."""
        earlier: dict[str, object] = {}
        for package, name, arguments in self.calls:
            earlier.setdefault(package, self.value(package))
            self._patched.setdefault(package, {})[package, _CALL, f"{name} {arguments}"] = ()
        for place, (owner, before) in self._before.items():
            now = vars(owner)
            for name in self._candidates(before, now):
                old, new = before.get(name, MISSING), now.get(name, MISSING)
                if old is not new and not (place[0] in ("sys", "builtins") and name in _TRANSIENT):
                    package = package_of(place[0])
                    earlier.setdefault(package, self.value(package))
                    self._originals.setdefault((*place, name), old)
                    held = () if new is MISSING else (new,)
                    self._patched.setdefault(package, {})[(*place, name)] = held
        self._before, self._attributes, self._any_attribute = {}, set(), False
        self.calls = []
        return earlier

    def _note_call(
        self, package: str, name: str, _: object, /, *given: object, **named: object
    ) -> None:
        is_method = "." in name and not issubclass(type(given[0]), type)
        self.calls.append((package, name, survey((given[is_method:], named)).digest))

    def _candidates(self, before: dict[str, object], now: Any) -> set[str]:
        if not self._any_attribute:
            return self._attributes
        public = (name for name in {*before, *now} if not name.startswith("_"))
        return self._attributes | {n for n in public if not isinstance(now.get(n), ModuleType)}
