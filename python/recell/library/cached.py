"""`cached`: one persistent entry for each set of arguments."""

import math
from collections.abc import Callable, Coroutine
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar, overload

from .flights import Steps
from .results import Found, Mode, Outcome, Results, seconds_in
from .subject import Options, Subject, check_options
from .wrapper import Wrapper

if TYPE_CHECKING:
    from typing_extensions import Unpack

_P = ParamSpec("_P")
_Q = ParamSpec("_Q")
_R = TypeVar("_R")
_V = TypeVar("_V")
_R_co = TypeVar("_R_co", covariant=True)


class CachedOptions(Options, total=False):
    name: str
    ttl: float | timedelta | str | None
    refresh_default: bool
    notice: bool | Callable[[str], object]


class Cached(Wrapper, Generic[_P, _R_co]):
    __wrapped__: Callable[_P, _R_co]

    def __init__(self, function: Callable[_P, _R_co], options: CachedOptions) -> None:
        check_options(options, CachedOptions.__optional_keys__)
        super().__init__(Subject(function, options.get("name"), options))
        ttl = options.get("ttl")
        self._results = Results(self._subject, math.inf if ttl is None else seconds_in(ttl))
        self._default: Mode = "refresh" if options.get("refresh_default") else "cached"
        self._notice = options.get("notice")

    def __call__(self, /, *args: _P.args, **kwargs: _P.kwargs) -> _R_co:
        return self._value(self._default, args, kwargs)

    def refresh(self, /, *args: _P.args, **kwargs: _P.kwargs) -> _R_co:
        """Runs the function, and replaces the entry."""
        return self._value("refresh", args, kwargs)

    def cached(self, /, *args: _P.args, **kwargs: _P.kwargs) -> _R_co:
        """Uses the entry, even with `refresh_default`."""
        return self._value("cached", args, kwargs)

    def bypass(self, /, *args: _P.args, **kwargs: _P.kwargs) -> _R_co:
        """Runs the function, and leaves the cache alone."""
        return self._value("bypass", args, kwargs)

    def reset(self, /, *args: _P.args, **kwargs: _P.kwargs) -> _R_co:
        """Deletes all of the function's entries, then runs it and stores the result."""
        self.clear()
        return self._value("refresh", args, kwargs)

    @overload
    def outcome(  # type: ignore[overload-overlap]
        self: "Cached[_Q, Coroutine[Any, Any, _V]]", /, *args: _Q.args, **kwargs: _Q.kwargs
    ) -> Coroutine[Any, Any, Outcome[_V]]: ...
    @overload
    def outcome(self, /, *args: _P.args, **kwargs: _P.kwargs) -> Outcome[_R_co]: ...
    def outcome(self, /, *args: Any, **kwargs: Any) -> Any:
        """Makes an ordinary call, and tells whether it was a hit and how old the value is."""
        return self._answer(self._default, args, kwargs, whole=True)

    @overload
    def latest(self: "Cached[_Q, Coroutine[Any, Any, _V]]") -> _V: ...
    @overload
    def latest(self) -> _R_co: ...
    def latest(self) -> Any:
        """The value that it returned last. A cached function that reads this depends on it."""
        return self._results.latest()

    def clear(self) -> int:
        self._results.forget_latest()
        return super().clear()

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> "Cached[_P, _R_co]": ...
    @overload
    def __get__(
        self: "Cached[Concatenate[Any, _Q], _R]", instance: object, owner: type | None = None
    ) -> "Cached[_Q, _R]": ...
    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self._bind(instance)

    def _value(self, mode: Mode, args: tuple[Any, ...], kwargs: dict[str, Any]) -> _R_co:
        value: _R_co = self._answer(mode, args, kwargs, whole=False)
        return value

    def _answer(
        self, mode: Mode, args: tuple[Any, ...], kwargs: dict[str, Any], whole: bool
    ) -> Any:
        args = self._bound + args
        # An async function does nothing until it is awaited.
        found = None if self._subject.is_async else self._results.find(mode, args, kwargs)
        if isinstance(found, Outcome):
            return self._present(found, whole)
        return self._drive(self._steps(found, mode, args, kwargs, whole))

    def _steps(
        self, found: Found, mode: Mode, args: tuple[Any, ...], kwargs: dict[str, Any], whole: bool
    ) -> Steps[Any]:
        if self._subject.is_async:
            found = self._results.find(mode, args, kwargs)
        if not isinstance(found, Outcome):
            found = yield from self._results.compute(found, mode, args, kwargs)
        return self._present(found, whole)

    def _present(self, outcome: Outcome[Any], whole: bool) -> Any:
        if outcome.hit and self._notice:
            age, saved = _span(outcome.age), _span(outcome.seconds)
            say = self._notice if callable(self._notice) else print
            say(f"{self._subject.name}: cached {age} ago, saved {saved}")
        return outcome if whole else outcome.value


@overload
def cached(function: Callable[_P, _R], /, **options: "Unpack[CachedOptions]") -> Cached[_P, _R]: ...
@overload
def cached(
    **options: "Unpack[CachedOptions]",
) -> Callable[[Callable[_P, _R]], Cached[_P, _R]]: ...
def cached(function: Any = None, /, **options: "Unpack[CachedOptions]") -> Any:
    """Stores a function's results. Use it as `@cached`, `@cached(ttl="7d")` or `cached(f)`."""
    return (lambda late: Cached(late, options)) if function is None else Cached(function, options)


def cached_call(function: Callable[_P, _R], /, *args: _P.args, **kwargs: _P.kwargs) -> _R:
    """Caches one call of any function."""
    return Cached(function, {})(*args, **kwargs)


def _span(seconds: float) -> str:
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= size:
            return f"{seconds // size:.0f} {unit}"
    return f"{seconds * 1000:.0f} ms"
