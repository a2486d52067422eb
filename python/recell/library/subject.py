"""The function that a wrapper stands for: its name, its arguments, and a watched run of it."""

import contextlib
import functools
import inspect
import marshal
import time
import weakref
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from ..store import EntryId, NewEntry
from ..values import Survey, paused, runtime, survey
from ..values.bytecode import facts_of
from ..values.files import text_digest
from ..values.origins import is_importable, is_users, module_of, type_name
from ..values.plain import ATOMS, is_flat
from .conditions import CallWatch, Conditions, are_unchanged, conditions_of
from .flights import Steps
from .nesting import empty_trail, tracing
from .places import Place, PlaceOptions, place_for, warn
from .state import Ending, Reads, Snapshot, State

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
        classes = self.snapshot.classes + self.surveyed.classes
        return classes and unnamed(classes)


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
        # For a call with so many positional arguments: their names, and the defaults of the rest.
        self._by_count: dict[int, tuple[list[str], Arguments]] = {}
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
    def revision(self) -> str:
        """The name of the note."""
        return text_digest(f"revision {self.group}")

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
        if not kwargs and (known := self._by_count.get(len(args))):
            return dict(zip(known[0], args, strict=True)) | known[1]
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
            elif name in given or type(value) in _IMMUTABLE:
                arguments[name] = value
        for name in self.ignored:
            arguments.pop(name, None)
        names = list(signature.parameters)[: len(args)]
        is_positional = all(signature.parameters[each].kind not in _VARIADIC for each in names)
        if is_positional and not kwargs and not self.ignored and signature is not _ANYTHING:
            defaults = {name: value for name, value in arguments.items() if name not in names}
            self._by_count[len(args)] = names, defaults
        return arguments

    def prepare(self, arguments: Arguments) -> Call | None:
        """None, with a warning, if the call cannot have a key."""
        try:
            with paused():
                surveyed = self._survey(arguments)
                if not surveyed.opacities:
                    snapshot = self.state.take(self.ignored, surveyed.functions)
                    key = text_digest(snapshot.digest + surveyed.digest)
                    return Call(place_for(self.options), key, snapshot, arguments, surveyed)
                name = self._first_unhashable(arguments)
            problem = (
                f"its argument `{name}` holds a {type_name(surveyed.opaque[0])}, which"
                " cannot be hashed. If the result does not depend on it, list it in `ignore`"
            )
        except Exception as error:
            problem = repr(error)
        self.warn(f"it runs uncached, because {problem}")
        return None

    def run(self, call: Call, work: Callable[[], Any], stores: bool = True) -> Steps[Run]:
        watch = CallWatch(call.place.files)
        trail = empty_trail()
        run = self.state.begin(call.snapshot)
        started = time.perf_counter()
        ending, reads = Ending("a variable", {}), watch.reads
        try:
            with watch, tracing(call.place, trail):
                value = yield work
            seconds = time.perf_counter() - started
        finally:
            with paused():
                try:
                    conditions = conditions_of(call.place, watch, trail, self.revision)
                    reads = conditions["fixed"]
                finally:
                    with contextlib.suppress(Exception):
                        ending = self.state.end(run, call.snapshot, self.is_async, reads)
        with paused():
            changed = self._survey(call.arguments).digest != call.surveyed.digest
        if stores and (changed or ending.disturbed):
            cause = "its arguments changed" if changed else f"`{ending.disturbed}` changed"
            self.warn(f"the result is not stored, because {cause} while it ran")
        is_sound = self._inherit(call.place, conditions, ending.inherited)
        is_sound = is_sound and not changed and not ending.disturbed
        return Run(value, seconds, conditions if is_sound else None)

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

    def _inherit(self, place: Place, conditions: Conditions, inherited: Reads) -> bool:
        """False if a variable holds something that was read from a file that has changed since."""
        unread = {name: then for name, then in inherited.items() if name not in conditions["fixed"]}
        if not are_unchanged(place, unread):
            self.state.forget(unread)
            return False
        place.files.replay(unread)
        conditions["fixed"].update(unread)
        return True

    def _survey(self, arguments: Arguments) -> Survey:
        if is_flat(arguments.values()):
            return survey(marshal.dumps(arguments, 2))
        return survey((*arguments, *map(self._counted, arguments, arguments.values())), bare=True)

    def _counted(self, name: str, value: object) -> object:
        """An argument without its ignored attributes."""
        if not any(each.startswith(f"{name}.") for each in self.ignored):
            return value
        kept = {k: v for k, v in _attributes(value).items() if f"{name}.{k}" not in self.ignored}
        return (type(value), kept) if _attributes(value) else value

    def _first_unhashable(self, arguments: Arguments) -> str:
        name, value = next(one for one in arguments.items() if self._survey(dict([one])).opacities)
        inside = {f"{name}.{key}": each for key, each in _attributes(value).items()}
        culprits = (n for n in inside if n not in self.ignored and survey(inside[n]).opacities)
        return next(culprits, name).lstrip("*")


def _attributes(value: Any) -> Mapping[Any, object]:
    """Empty unless they are all that the value holds."""
    if type(value) is dict:
        return value
    bases = type(value).__mro__[:-1]
    is_simple = all(
        module_of(each) in ("abc", "typing") or is_users(module_of(each)) for each in bases
    )
    has_slots = any(vars(each).get("__slots__") for each in bases)
    return getattr(value, "__dict__", {}) if is_simple and not has_slots else {}


def describe(arguments: Arguments) -> str:
    """For listings."""

    def brief(value: object) -> str:
        is_short = type(value) in ATOMS and not (type(value) is int and value.bit_length() > 64)
        is_short = is_short and not (isinstance(value, str | bytes) and len(value) > 24)
        return repr(value) if is_short else f"<{type(value).__name__}>"

    return ", ".join(f"{name.lstrip('*')}={brief(value)}" for name, value in arguments.items())
