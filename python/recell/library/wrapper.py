"""What `Cached` and `Keyed` have in common: they pass for the function, as a method too."""

import functools
import inspect
import re
from collections.abc import Callable
from types import MethodType
from typing import Any

from ..values.origins import is_importable
from .flights import Steps, drive, drive_async
from .nesting import revise
from .places import EntryInfo, place_for
from .subject import Subject

# With these, `inspect` knows a wrapper for a coroutine function.
_CODE = ("__code__", "__defaults__", "__kwdefaults__")
_WITH_PASSWORD = re.compile("://.*(:.*@|password)", re.I | re.S)
# Takes the place of such a URL in a stored cell, which then runs again instead.
_WITHHELD = "(withheld)"


class Wrapper:
    __name__: str
    __qualname__: str
    # The instance, in a bound method.
    _bound: tuple[object, ...] = ()

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        code = _CODE if inspect.iscoroutinefunction(subject.function) else ()
        functools.update_wrapper(self, subject.function, functools.WRAPPER_ASSIGNMENTS + code, ())  # type: ignore[arg-type]

    def entries(self) -> list[EntryInfo]:
        """What the cache folder holds for this function, newest first."""
        return place_for(self._subject.options).entries(self._subject.group)

    def clear(self) -> int:
        """Deletes the function's entries, and says how many there were."""
        place = place_for(self._subject.options)
        removed = place.cache.remove_group(self._subject.group)
        if removed:
            revise(place, self._subject.revision)
        place.pass_on_warnings()
        return removed

    def __recell_reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        """Fingerprints and stored cells see only the function and the options."""
        options, store = self._subject.options, self._subject.options.get("store")
        is_secret = isinstance(store, str) and _WITH_PASSWORD.search(store)
        return self._recipe({**options, "store": _WITHHELD} if is_secret else options)

    def __reduce__(self) -> Any:
        if self._bound:
            return getattr, (*self._bound, self.__name__)
        is_named = hasattr(self, "__qualname__") and is_importable(self)
        return self.__qualname__ if is_named else self._recipe(self._subject.options)

    def __repr__(self) -> str:
        return f"<{type(self).__name__.lower()} {self._subject.name}>"

    def _recipe(self, options: object) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return _rebuild, (type(self), self._subject.function, options, self._bound)

    def _bind(self, instance: object) -> Any:
        if instance is None or self._bound:
            return self
        bound = object.__new__(type(self))
        vars(bound).update(vars(self), _bound=(instance,))
        bound.__wrapped__ = MethodType(self._subject.function, instance)  # type: ignore[attr-defined]
        return bound

    def _drive(self, steps: Steps[Any]) -> Any:
        return drive_async(steps) if self._subject.is_async else drive(steps)


def _rebuild(kind: Any, function: object, options: Any, bound: tuple[object, ...]) -> Any:
    if options.get("store") == _WITHHELD:
        raise ValueError("the password of a function's store is never stored")
    wrapper = kind(function, options)
    return wrapper._bind(*bound) if bound else wrapper
