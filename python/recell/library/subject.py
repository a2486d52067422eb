"""The function that a wrapper stands for: its name, its arguments, and a watched run of it."""

import contextlib
import functools
import inspect
import time
import weakref
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from ..store import EntryId, NewEntry
from ..values import Survey, paused, runtime, survey
from ..values.bytecode import facts_of
from ..values.files import text_digest
from ..values.origins import is_importable, module_of, type_name
from ..values.plain import ATOMS
from .conditions import CallWatch, Conditions, conditions_of
from .flights import Steps
from .places import Place, PlaceOptions, place_for, warn
from .state import Snapshot, State

Arguments = dict[str, Any]

_IMMUTABLE = ATOMS | {tuple, frozenset}
_Parameter = inspect.Parameter
_VARIADIC = (_Parameter.VAR_POSITIONAL, _Parameter.VAR_KEYWORD)
_ANYTHING = inspect.signature(lambda *args, **kwargs: None)
# All wrappers of one function must know of the changes that it made under any of them.
_states: weakref.WeakValueDictionary[tuple[int, str], State] = weakref.WeakValueDictionary()


class Options(PlaceOptions, total=False):
    ignore: str | Iterable[str]


class Call(NamedTuple):
    """All that selects an entry."""

    place: Place
    key: str
    snapshot: Snapshot
    arguments: Arguments
    surveyed: Survey

    @property
    def known(self) -> list[type]:
        return unnamed([*self.snapshot.classes, *self.surveyed.classes])


class Run(NamedTuple):
    value: Any
    seconds: float
    # None if the result must not be stored.
    conditions: Conditions | None


def unnamed(classes: list[type]) -> list[type]:
    """Those that no import finds. A result refers to them by position, to get the live class."""
    return [each for each in dict.fromkeys(classes) if not is_importable(each)]


def names_in(option: str | Iterable[str] | None) -> tuple[str, ...]:
    return (option,) if isinstance(option, str) else tuple(option or ())


def check_options(options: Mapping[str, object], valid: Iterable[str]) -> None:
    if unknown := options.keys() - valid:
        raise TypeError(
            f"There is no option {min(unknown)}. Choose from {', '.join(sorted(valid))}."
        )


class Subject:
    def __init__(self, function: Callable[..., Any], name: str | None, options: Options) -> None:
        if isinstance(function, staticmethod | classmethod | property):
            raise TypeError(f"Put @{type(function).__name__} above recell's decorator.")
        if not callable(function):
            raise TypeError(f"Expected a function, not {type_name(function)}. Options go by name.")
        self.function, self.options = function, options
        self._name = name
        self.ignored = names_in(options.get("ignore"))
        self._said: set[str] = set()
        if options.get("store") is not None or options.get("environment"):
            place_for(options)

    # A restore makes the wrapper before its function is whole, so these wait for the first call.

    @functools.cached_property
    def name(self) -> str:
        return self._name or getattr(self.function, "__name__", type(self.function).__name__)

    @functools.cached_property
    def is_async(self) -> bool:
        candidates = (self.function, type(self.function).__call__)
        return any(map(inspect.iscoroutinefunction, candidates))

    @functools.cached_property
    def group(self) -> str:
        inner = inspect.unwrap(getattr(self.function, "func", self.function))
        code = getattr(inner, "__code__", None)
        return text_digest(f"{runtime()} {self.name} {facts_of(code).digest if code else ''}")

    @functools.cached_property
    def signature(self) -> inspect.Signature:
        """A decorator's own parameters count, unless it passes everything on."""
        try:
            outer = inspect.signature(self.function, follow_wrapped=False)
            passes_on = all(each.kind in _VARIADIC for each in outer.parameters.values())
            return inspect.signature(self.function) if passes_on else outer
        except (TypeError, ValueError):
            return _ANYTHING

    @functools.cached_property
    def state(self) -> State:
        state = State(self.function, self.group, self.warn)
        return _states.setdefault((id(self.function), self.group), state)

    def bind(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Arguments:
        """One spelling for all ways to pass the same arguments."""
        try:
            signature, given = self.signature, self.signature.bind(*args, **kwargs).arguments
        except TypeError:
            signature, given = _ANYTHING, {"args": args, "kwargs": kwargs}
        arguments = {}
        for name, parameter in signature.parameters.items():
            value = given.get(name, parameter.default)
            if parameter.kind is _Parameter.VAR_KEYWORD and name in given:
                pairs = sorted(value.items())
                arguments.update({f"**{k}": v for k, v in pairs if k not in self.ignored})
            # Other defaults are a part of the function.
            elif value is not parameter.default or type(value) in _IMMUTABLE:
                arguments[name] = value
        for name in self.ignored:
            arguments.pop(name, None)
        return arguments

    def prepare(self, arguments: Arguments) -> Call | None:
        """None, with a warning, if the call cannot have a key."""
        try:
            with paused():
                surveyed = _survey(arguments)
                if not surveyed.opacities:
                    snapshot = self.state.take(self.ignored, surveyed.functions)
                    key = text_digest(snapshot.digest + surveyed.digest)
                    return Call(place_for(self.options), key, snapshot, arguments, surveyed)
                name = next(n for n, value in arguments.items() if survey(value).opacities)
            problem = (
                f"its argument `{name.lstrip('*')}` holds a {type_name(surveyed.opaque[0])}, which"
                " cannot be hashed. If the result does not depend on it, list it in `ignore`"
            )
        except Exception as error:
            problem = repr(error)
        self.warn(f"it runs uncached, because {problem}")
        return None

    def run(self, call: Call, work: Callable[[], Any], stores: bool = True) -> Steps[Run]:
        watch = CallWatch(call.place.files)
        run = self.state.begin(call.snapshot)
        started = time.perf_counter()
        disturbed: str | None = "a variable"
        try:
            with watch:
                value = yield work
            seconds = time.perf_counter() - started
        finally:
            with paused(), contextlib.suppress(Exception):
                disturbed = self.state.end(run, call.snapshot, self.is_async)
        with paused():
            conditions = conditions_of(call.place, watch)
            changed = _survey(call.arguments).digest != call.surveyed.digest
        if stores and (changed or disturbed):
            cause = "its arguments changed" if changed else f"`{disturbed}` changed"
            self.warn(f"the result is not stored, because {cause} while it ran")
        return Run(value, seconds, None if changed or disturbed else conditions)

    def entry(self, id: EntryId, kind: Any, label: str, seconds: float, details: Any) -> NewEntry:
        return {
            **id,
            "kind": kind,
            "owner": {"source": module_of(self.function), "name": self.name},
            "label": label,
            "seconds": seconds,
            "conditions": {},
            "details": details,
        }

    def warn(self, sentence: str) -> None:
        if sentence not in self._said:
            self._said.add(sentence)
            warn(f"{self.name}: {sentence}.")


def _survey(arguments: Arguments) -> Survey:
    return survey((*arguments, *arguments.values()), bare=True)


def describe(arguments: Arguments) -> str:
    """For listings."""

    def brief(value: object) -> str:
        is_short = type(value) in ATOMS and not (type(value) is int and value.bit_length() > 64)
        is_short = is_short and not (isinstance(value, str | bytes) and len(value) > 24)
        return repr(value) if is_short else f"<{type(value).__name__}>"

    return ", ".join(f"{name.lstrip('*')}={brief(value)}" for name, value in arguments.items())
