"""States that are found by comparing them before and after a cell."""

import contextlib
import functools
import importlib
import os
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

from ..values.callers import is_users_frame, nearest_caller
from ..values.files import Files
from ..values.wrappers import when_imported

Options = dict[str, Any]

# In `State.readers`: any package that is not of the standard library.
THIRD_PARTY = "*"

_PRINT_OPTIONS = {
    **{"edgeitems": 3, "threshold": 1000, "floatmode": "maxprec", "precision": 8, "sign": "-"},
    **{"suppress": False, "linewidth": 75, "nanstr": "nan", "infstr": "inf", "legacy": False},
}
_FLOATING_POINT = {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"}
# The kernel sets these when it first draws.
_BACKEND = ("backend", "backend_fallback", "interactive")


class State:
    name: str
    # A cell that uses one of these packages is taken to read it.
    readers: tuple[str, ...] = ()

    def snapshot(self) -> Any:
        """Cheap to take and to compare."""
        raise NotImplementedError

    def value(self, snapshot: Any) -> object:
        """None at the default."""
        return snapshot

    def put(self, value: Any) -> None:
        raise NotImplementedError


class WorkingDirectory(State):
    name = "cwd"

    def __init__(self, root: str) -> None:
        self._files = Files(root, str)

    def snapshot(self) -> str | None:
        with contextlib.suppress(FileNotFoundError):
            path = self._files.relative(os.getcwd())
            return None if path == "." else path
        return "deleted"

    def put(self, value: str | None) -> None:
        os.chdir(self._files.absolute(value or "."))


class ImportPath(State):
    """Holds only what was added or removed, as the rest differs between machines."""

    name = "sys.path"

    def __init__(self) -> None:
        self._original = sys.path.copy()

    def snapshot(self) -> list[str]:
        return sys.path.copy()

    def value(self, snapshot: list[str]) -> object:
        left, front, back = Counter(self._original), list[str](), list[str]()
        for entry in snapshot:
            if left[entry]:
                left[entry] -= 1
            else:
                (front if left.total() == len(self._original) else back).append(str(entry))
        removed = sorted(left.elements())
        return [front, back, removed] if front or back or removed else None

    def put(self, value: list[list[str]] | None) -> None:
        front, back, removed = value or ([], [], [])
        sys.path[:] = [*front, *(each for each in self._original if each not in removed), *back]


class WarningFilters(State):
    """Libraries add filters as they load, so only those that the user added count."""

    name = "warnings"
    readers = (THIRD_PARTY, "warnings")

    def __init__(self) -> None:
        self._own: set[Any] = set()
        self._add = vars(warnings)["_add_filter"]
        vars(warnings)["_add_filter"] = self._add_filter

    def snapshot(self) -> tuple[Any, ...] | None:
        return (self._own and tuple(filter(self._own.__contains__, warnings.filters))) or None

    def put(self, value: tuple[Any, ...] | None) -> None:
        self._own.update(value or ())
        others = [each for each in warnings.filters if each not in self._own]
        warnings.resetwarnings()
        vars(warnings)["filters"].extend([*(value or ()), *others])

    def _add_filter(self, *item: object, append: bool) -> None:
        caller = nearest_caller(sys._getframe(1), ("warnings",))
        if caller and is_users_frame(caller):
            self._own.add(item)
        self._add(*item, append=append)


class LibraryOptions(State):
    """The options that differ from their defaults. By default, those at the import."""

    def __init__(
        self,
        name: str,
        module: str,
        read: Callable[[Any], Options],
        write: Callable[[Any, Options], object],
        defaults: Callable[[Any], Options] | None = None,
    ) -> None:
        self.name, self._module, self._read, self._write = name, module, read, write
        self.readers = (module,) if module in sys.stdlib_module_names else (THIRD_PARTY,)
        self._defaults = defaults
        self._loaded: Any = None
        when_imported(module, self._start)

    def snapshot(self) -> Options:
        return self._read(self._loaded) if self._loaded else {}

    def value(self, snapshot: Options) -> Options | None:
        defaults = self._default_options()
        return {k: v for k, v in snapshot.items() if not _same(v, defaults.get(k))} or None

    def put(self, value: Options | None) -> None:
        if value:
            importlib.import_module(self._module)
        if self._loaded:
            defaults = self._default_options()
            changed = {key: defaults.get(key) for key in self.value(self.snapshot()) or {}}
            self._write(self._loaded, changed | (value or {}))

    def _start(self, module: Any) -> None:
        first = self._read(module)
        self._defaults = self._defaults or (lambda _: first)
        self._loaded = module

    def _default_options(self) -> Options:
        return self._defaults(self._loaded) if self._loaded and self._defaults else {}


def _same(one: object, other: object) -> bool:
    with contextlib.suppress(ValueError):
        return one is other or bool(one == other)
    return False


def _flattened(options: Options, prefix: str = "") -> Options:
    flat: Options = {}
    for key, value in options.items():
        if type(value) is dict:
            flat |= _flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def _pandas_defaults(pandas: Any) -> Options:
    return {key: each.defval for key, each in pandas._config.config._registered_options.items()}


def _set_each(setter: Callable[[str, Any], object], options: Options) -> None:
    for key, value in options.items():
        setter(key, value)


def _rc_params(parameters: Any) -> Options:
    options: Options = dict(dict.items(parameters))
    for key in _BACKEND:
        options.pop(key, None)
    return options


def _set_print_options(numpy: Any, options: Options) -> None:
    # Any call resets the formatter.
    numpy.set_printoptions(**{"formatter": numpy.get_printoptions()["formatter"], **options})


def _decimal_context(decimal: Any) -> Options:
    context = decimal.getcontext()
    options = {name: getattr(context, name) for name in ("prec", "rounding", "Emin", "Emax")}
    return options | {"traps": dict(context.traps)}


def settings(root: str) -> list[State]:
    return [
        WorkingDirectory(root),
        ImportPath(),
        WarningFilters(),
        LibraryOptions(
            "sys.limits",
            "sys",
            lambda _: {"recursion": _raised_recursion_limit()},
            lambda _, options: sys.setrecursionlimit(options.get("recursion") or 3000),
            lambda _: {},
        ),
        LibraryOptions(
            "decimal",
            "decimal",
            _decimal_context,
            lambda decimal, options: _set_each(
                functools.partial(setattr, decimal.getcontext()), options
            ),
        ),
        LibraryOptions(
            "numpy.printoptions",
            "numpy",
            lambda numpy: numpy.get_printoptions(),
            _set_print_options,
            lambda _: _PRINT_OPTIONS,
        ),
        LibraryOptions(
            "numpy.errors",
            "numpy",
            lambda numpy: numpy.geterr(),
            lambda numpy, options: numpy.seterr(**options),
            lambda _: _FLOATING_POINT,
        ),
        LibraryOptions(
            "pandas.options",
            "pandas",
            lambda pandas: _flattened(pandas._config.config._global_config),
            lambda pandas, options: _set_each(pandas.set_option, options),
            _pandas_defaults,
        ),
        LibraryOptions(
            "matplotlib.rcParams",
            "matplotlib",
            lambda matplotlib: _rc_params(matplotlib.rcParams),
            lambda matplotlib, options: dict.update(matplotlib.rcParams, options),
            lambda matplotlib: _rc_params(matplotlib.rcParamsOrig),
        ),
        LibraryOptions(
            "sklearn.config",
            "sklearn",
            lambda sklearn: sklearn.get_config(),
            lambda sklearn, options: sklearn.set_config(**options),
        ),
    ]


def _raised_recursion_limit() -> int | None:
    """Completion raises Python's limit to 3000 by itself."""
    limit = sys.getrecursionlimit()
    return None if limit in (1000, 3000) else limit
