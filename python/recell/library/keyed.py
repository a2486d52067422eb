"""`keyed`: for a function from ids to rows, one record for each id."""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar, overload

from .fetch import Fetch, Report, Row, Rules, matcher_for
from .flights import Steps
from .nesting import depend
from .rows import request_in
from .subject import Options, Subject, check_options, describe, names_in
from .table import Table
from .wrapper import Wrapper

if TYPE_CHECKING:
    from typing_extensions import Unpack

_P = ParamSpec("_P")
_Q = ParamSpec("_Q")
_R = TypeVar("_R")
_R_co = TypeVar("_R_co", covariant=True)


class _Required(Options):
    key: str | Sequence[str]


class KeyedOptions(_Required, total=False):
    salt: str | Iterable[str]
    prefix: str
    blacklist: Iterable[object] | Callable[[Row], object]
    safe_columns: bool | Callable[[list[str]], object]
    batch_size: int
    progress: bool | Callable[[int, int], object]
    debug: bool | Callable[[Report], object]


class Keyed(Wrapper, Generic[_P, _R_co]):
    __wrapped__: Callable[_P, _R_co]

    def __init__(self, function: Callable[_P, _R_co], options: KeyedOptions) -> None:
        check_options(options, KeyedOptions.__optional_keys__ | {"key"})
        super().__init__(Subject(function, options.get("prefix"), options))
        self._salt = names_in(options.get("salt"))
        self._rules = _rules_from(options, self._subject)

    def __call__(self, /, *args: _P.args, **kwargs: _P.kwargs) -> _R_co:
        rows: _R_co = self._drive(self._steps(False, args, kwargs))
        return rows

    def force(self, /, *args: _P.args, **kwargs: _P.kwargs) -> _R_co:
        """Fetches the ids again, and replaces their rows."""
        rows: _R_co = self._drive(self._steps(True, args, kwargs))
        return rows

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> "Keyed[_P, _R_co]": ...
    @overload
    def __get__(
        self: "Keyed[Concatenate[Any, _Q], _R]", instance: object, owner: type | None = None
    ) -> "Keyed[_Q, _R]": ...
    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self._bind(instance)

    def _steps(self, forces: bool, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Steps[Any]:
        subject, before = self._subject, self._bound
        names = list(subject.signature.parameters)
        if names[:1] in (["self"], ["cls"]) and not before:
            before, args = args[:1], args[1:]
        first = names[len(before)] if len(names) > len(before) else ""
        if not args and first not in kwargs:
            raise TypeError(f"{subject.name} takes a list of ids as its first argument.")
        ids, after = args[0] if args else kwargs.pop(first), args[1:]

        def place(some: object) -> tuple[tuple[Any, ...], dict[str, Any]]:
            return ((*before, some, *after), kwargs) if args else (before, {first: some, **kwargs})

        def function(some: object) -> Any:
            positional, named = place(some)
            return subject.function(*positional, **named)

        arguments = subject.bind(*place(None))
        salt = self._salt_in(arguments)
        fetch = Fetch(subject, self._rules, request_in(ids, self._rules.key), function)
        call = subject.prepare({**arguments, "*key": self._rules.key})
        if call is None:
            return (yield from fetch.uncached())
        if not forces:
            depend(call.place, subject.revision)
        label = f"{subject.name}({describe(salt)})" if salt else subject.name
        try:
            return (yield from fetch.through(call, Table(subject, call, label, forces), forces))
        finally:
            call.place.pass_on_warnings()

    def _salt_in(self, arguments: dict[str, Any]) -> dict[str, Any]:
        subject = self._subject
        parameters = subject.signature.parameters
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        for name in self._salt:
            if name in subject.ignored or not (takes_any or name in parameters):
                raise ValueError(f"The salt `{name}` is not among the arguments that count.")
        return {name: value for name, value in arguments.items() if name.lstrip("*") in self._salt}


@overload
def keyed(function: Callable[_P, _R], /, **options: "Unpack[KeyedOptions]") -> Keyed[_P, _R]: ...
@overload
def keyed(**options: "Unpack[KeyedOptions]") -> Callable[[Callable[_P, _R]], Keyed[_P, _R]]: ...
def keyed(function: Any = None, /, **options: "Unpack[KeyedOptions]") -> Any:
    """Stores rows by id, so that only new ids reach the function: `@keyed(key="id")`."""
    return (lambda late: Keyed(late, options)) if function is None else Keyed(function, options)


def _rules_from(options: KeyedOptions, subject: Subject) -> Rules:
    key, size = names_in(options.get("key")), options.get("batch_size", 1000)
    if not key:
        raise TypeError('keyed needs the name of the column with the ids, as in key="id".')
    if not isinstance(size, int) or size < 1:
        raise ValueError(f"batch_size must be a positive whole number, not {size!r}.")

    def show(done: int, total: int) -> None:
        if total > size:
            line = f"\r{subject.name}: {done} of {total} ids"
            print(line, end="\n" if done == total else "", file=sys.stderr, flush=True)

    progress, debug = options.get("progress"), options.get("debug")
    return Rules(
        key,
        size,
        _blacklist_from(options.get("blacklist")),
        options.get("safe_columns", False),
        progress if callable(progress) else None if progress is False else show,
        debug if callable(debug) else print if debug else None,
    )


def _blacklist_from(option: Any) -> Callable[[Row], object] | None:
    if option is None or callable(option):
        return option  # type: ignore[no-any-return]
    is_one = isinstance(option, str) or not isinstance(option, Iterable)
    return matcher_for([option] if is_one else option)
