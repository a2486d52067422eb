"""Wraps functions that raise no audit event."""

import functools
import sys
from collections.abc import Callable
from types import FrameType, ModuleType
from typing import Any

from .callers import on_users_behalf, users_path
from .imports import when_imported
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
    """Calls `observe` with the caller's frame and the arguments, before each call by the user."""

    def filtered(*arguments: Any, **keywords: Any) -> None:
        if is_watched():
            with paused():
                if on_users_behalf(sys._getframe(2)):
                    observe(sys._getframe(2), *arguments, **keywords)

    return spy(owner, name, filtered)


def spy(owner: Any, name: str, note: Callable[..., object]) -> Any:
    """Calls `note` before every call under a watch. Returns None if there is no such function."""
    original: Any = getattr(owner, name, None)
    if original is None:
        return None
    is_class_method = isinstance(vars(owner).get(name), classmethod)
    original = original.__func__ if is_class_method else original

    @functools.wraps(original)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        if watches:
            try:  # noqa: SIM105
                note(*arguments, **keywords)
            except Exception:
                pass
        try:
            return original(*arguments, **keywords)
        except BaseException as error:
            # The user's traceback is as it would be without the wrapper.
            error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
            raise

    if isinstance(owner, ModuleType):
        wrapper.__module__, wrapper.__qualname__ = owner.__name__, name
    setattr(owner, name, classmethod(wrapper) if is_class_method else wrapper)
    return wrapper


def wrap_when_imported(module: str, names: str, observe: Callable[..., object]) -> None:
    """`names` lists functions and `Class.method`s. Those that this version lacks are skipped."""

    def wrap_all(loaded: ModuleType) -> None:
        for name in names.split():
            owner, _, attribute = name.rpartition(".")
            wrap(getattr(loaded, owner, None) if owner else loaded, attribute, observe)

    when_imported(module, wrap_all)
