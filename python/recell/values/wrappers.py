"""Wraps functions that raise no audit event, at once or when their module is imported."""

import contextlib
import functools
import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import FrameType, ModuleType
from typing import Any

from .callers import on_users_behalf, users_path
from .watchers import announce, is_watched, paused, watches


def note_path(frame: FrameType, use: str, path: Any) -> None:
    """`use` is the kind of name that is read, or else names an event of a watch."""
    absolute = users_path(path, frame)
    if absolute is None:
        return
    if use in ("file", "dir", "exists", "glob"):
        announce("read", use, absolute)
    else:
        announce(use, absolute)
    if absolute != str(path):
        announce("state", "cwd", "read")


def wrap(owner: Any, name: str, observe: Callable[..., object]) -> Any:
    """Calls `observe` with the caller's frame and the arguments, before each watched call."""
    original = getattr(owner, name, None)
    if original is None:
        return None

    @functools.wraps(original)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        if watches and is_watched():
            with paused(), contextlib.suppress(Exception):
                if on_users_behalf(sys._getframe(1)):
                    observe(sys._getframe(1), *arguments, **keywords)
        try:
            return original(*arguments, **keywords)
        except BaseException as error:
            # The user's traceback is as it would be without the wrapper.
            error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
            raise

    if isinstance(owner, ModuleType):
        wrapper.__module__, wrapper.__qualname__ = owner.__name__, name
    setattr(owner, name, wrapper)
    return wrapper


class _AfterImport:
    """An import finder that leaves the finding to the others, and acts once the module has run."""

    def __init__(self) -> None:
        self.actions: dict[str, list[Callable[[Any], None]]] = {}
        self._finding: set[str] = set()

    def find_spec(
        self, name: str, _path: object = None, _target: object = None
    ) -> ModuleSpec | None:
        if name not in self.actions or name in self._finding:
            return None
        self._finding.add(name)
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._finding.discard(name)
        loader: Any = spec and spec.loader
        if hasattr(loader, "__dict__") and not isinstance(loader, type):
            loader.exec_module = functools.partial(self._execute, loader)
        return spec

    def _execute(self, loader: Any, module: ModuleType) -> None:
        del loader.exec_module
        loader.exec_module(module)
        for action in self.actions.pop(module.__name__, []):
            with contextlib.suppress(Exception):
                action(module)


_after_import = _AfterImport()


def when_imported(name: str, action: Callable[[Any], None]) -> None:
    if name in sys.modules:
        with contextlib.suppress(Exception):
            action(sys.modules[name])
        return
    if _after_import not in sys.meta_path:
        sys.meta_path.insert(0, _after_import)
    _after_import.actions.setdefault(name, []).append(action)
