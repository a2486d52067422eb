"""The variables and class attributes of local modules: one state for each package."""

import contextlib
import importlib
import sys
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from ..values import Survey, decode, encode, survey
from ..values.instances import fill
from ..values.objects import visible_layout
from ..values.origins import module_of, package_of
from ..values.recipes import MEMOISED
from .namespace import MISSING
from .patches import Target, assign, owner_at

MODULE_DATA = "state:module:"
# Each cell that uses a package pays for a look at it.
MAX_BYTES = 8 << 20
MAX_MODULES = 200

_CODE = (FunctionType, type, MEMOISED, property, staticmethod, classmethod)


class _Seen(NamedTuple):
    value: object
    # None if it is code, too large or cannot be copied, and so is not followed.
    digest: str | None = None
    copy: object = None


class ModuleData:
    def __init__(self) -> None:
        # By module name: the module, and its attributes just after the import.
        self._first: dict[str, tuple[ModuleType, dict[Target, _Seen]]] = {}
        self._last: dict[Target, _Seen] = {}
        self._addresses: dict[str, set[int]] = {}

    def adopt(self, module: ModuleType) -> None:
        if len(self._first) < MAX_MODULES or module.__name__ in self._first:
            attributes = _attributes(module).items()
            first = {
                t: _Seen(v) if isinstance(v, _CODE) else self._see(t, v) for t, v in attributes
            }
            self._first[module.__name__] = (module, first)

    def packages(self) -> set[str]:
        return set(map(package_of, self._first))

    def holders(self, surveys: Iterable[Survey]) -> set[str]:
        """The packages that share a part with one of these values."""
        return {
            package
            for found in surveys
            for package, addresses in self._addresses.items()
            if not found.positions.keys().isdisjoint(addresses)
        }

    def value(self, package: str) -> object:
        """Copies of what has changed, each in a tuple that is empty for a deleted attribute."""
        changed: dict[Target, tuple[object, ...]] = {}
        for module, first in self._loaded(package):
            now = _attributes(module)
            changed |= dict.fromkeys(first.keys() - now.keys(), ())
            for target, value in now.items():
                original = first.get(target, _Seen(MISSING))
                if original.digest or value is not original.value:
                    seen = self._see(target, value)
                    if seen.digest not in (None, original.digest):
                        changed[target] = (seen.copy,)
        return tuple(sorted(changed.items())) or None

    def put(self, package: str, value: Any) -> None:
        wanted, present = (dict[Target, Any](each or ()) for each in (value, self.value(package)))  # type: ignore[arg-type]
        for target in present.keys() - wanted.keys():
            original = self._first[target[0]][1].get(target, _Seen(MISSING))
            assign(target, original.value)
            if original.digest:
                _give(target, original.copy)
        for target, held in wanted.items():
            importlib.import_module(target[0])
            _give(target, held[0]) if held else assign(target, MISSING)

    def _loaded(self, package: str) -> list[tuple[ModuleType, dict[Target, _Seen]]]:
        current = (item for item in self._first.items() if sys.modules.get(item[0]) is item[1][0])
        return [entry for name, entry in current if package_of(name) == package]

    def _see(self, target: Target, value: object) -> _Seen:
        last = self._last.get(target, _Seen(MISSING))
        if last.value is value and last.digest is None:
            return last
        found, seen = survey(value), _Seen(value)
        if found.digest == last.digest:
            seen = last._replace(value=value)
        elif found.size <= MAX_BYTES and not found.opacities:
            with contextlib.suppress(Exception):
                seen = _Seen(value, found.digest, _copy(value) if found.parts else value)
        if seen.digest:
            self._addresses.setdefault(package_of(target[0]), set()).update(found.positions)
        self._last[target] = seen
        return seen


def _attributes(module: ModuleType) -> dict[Target, object]:
    name = module.__name__
    classes = {
        n: v for n, v in vars(module).items() if issubclass(type(v), type) and module_of(v) == name
    }
    return {
        (name, path, attribute): value
        for path, owner in {"": module, **classes}.items()
        for attribute, value in list(vars(owner).items())
        if not attribute.startswith("__") and not issubclass(type(value), ModuleType)
    }


def _copy(value: object) -> object:
    return decode([bytearray(part.data) for part in encode(value)])


def _give(target: Target, value: object) -> None:
    live = vars(owner_at(*target[:2])).get(target[2], MISSING)
    if live is MISSING or survey(live).digest != survey(value).digest:
        assign(target, _merged(live, _copy(value), set()))


def _merged(live: Any, new: Any, done: set[int]) -> object:
    """The live object with the new one's content if possible, as others may hold it."""
    layout = visible_layout(type(live)) if type(live) is type(new) else None
    if not layout or layout.has_fixed_content or id(live) in done or live is new:
        return new
    done.add(id(live))
    if type(new) is dict:
        new.update({key: _merged(live[key], new[key], done) for key in new.keys() & live.keys()})
    fill(live, layout.state(new))
    return live
