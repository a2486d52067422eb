"""Acts on modules as they are imported."""

import contextlib
import functools
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .origins import OWN_PACKAGES, is_library_path, package_of

_NEVER_LOCAL = sys.stdlib_module_names | OWN_PACKAGES

Surrounding = Callable[[ModuleType], contextlib.AbstractContextManager[object]]


class _Finder:
    """Leaves the finding to the finders after it."""

    def __init__(self) -> None:
        self.actions: dict[str, list[Callable[[Any], None]]] = {}
        self.around_local: Surrounding | None = None

    def install(self) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        is_library = package_of(name) in _NEVER_LOCAL or (
            path and all(is_library_path(str(each)) for each in path)
        )
        around = None if is_library else self.around_local
        if name not in self.actions and not around:
            return None
        others = (
            f for f in sys.meta_path[sys.meta_path.index(self) + 1 :] if hasattr(f, "find_spec")
        )
        spec = next(filter(None, (each.find_spec(name, path, target) for each in others)), None)
        if not spec or not hasattr(spec.loader, "__dict__") or isinstance(spec.loader, type):
            return None
        if not spec.has_location or is_library_path(str(spec.origin)):
            around = None
        if name in self.actions or around:
            vars(spec.loader)["exec_module"] = functools.partial(self._execute, spec.loader, around)
        return spec

    def _execute(self, loader: Any, around: Surrounding | None, module: ModuleType) -> None:
        del loader.exec_module
        try:
            with around(module) if around else contextlib.nullcontext():
                loader.exec_module(module)
        except BaseException as error:
            # The user's traceback is as it would be without this frame.
            error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
            raise
        for action in self.actions.pop(module.__name__, []):
            with contextlib.suppress(Exception):
                action(module)


_finder = _Finder()


def when_imported(name: str, action: Callable[[Any], None]) -> None:
    if name in sys.modules:
        with contextlib.suppress(Exception):
            action(sys.modules[name])
    else:
        _finder.install()
        _finder.actions.setdefault(name, []).append(action)


def around_local_imports(surrounding: Surrounding) -> None:
    _finder.install()
    _finder.around_local = surrounding
