"""The settings of libraries. Where their use can be seen, only cells that use them read them."""

import contextlib
import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..values.imports import when_imported
from ..values.wrappers import spy
from .settings import THIRD_PARTY, State

Options = dict[str, Any]

_PRINT_OPTIONS = {
    **{"edgeitems": 3, "threshold": 1000, "floatmode": "maxprec", "precision": 8, "sign": "-"},
    **{"suppress": False, "linewidth": 75, "nanstr": "nan", "infstr": "inf", "formatter": None},
}
_FLOATING_POINT = {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"}
# The kernel sets these when it first draws, and reads them after every cell.
_BACKEND = ("backend", "backend_fallback", "interactive")
_LETTERS = tuple("bgrmyck")
_DISPLAY = ("display", "styler", "plotting")


@dataclass(eq=False)
class LibraryOptions(State):
    """The options that differ from their defaults. By default, those at the import."""

    name: str
    module: str
    read: Callable[[Any], Options]
    write: Callable[[Any, Options], object]
    defaults: Callable[[Any], Options] | None = None
    readers: tuple[str, ...] = (THIRD_PARTY,)
    # Has the given function called at each use of the options. Falsy if this version cannot.
    watch_use: Callable[[Any, Callable[..., object]], object] | None = None

    def __post_init__(self) -> None:
        self._loaded: Any = None
        when_imported(self.module, self._start)

    def snapshot(self) -> Options:
        return self.read(self._loaded) if self._loaded else {}

    def value(self, snapshot: Options) -> Options | None:
        defaults = self._default_options()
        return {k: v for k, v in snapshot.items() if not _same(v, defaults.get(k))} or None

    def put(self, value: Options | None) -> None:
        if value:
            importlib.import_module(self.module)
        defaults = self._default_options()
        changed = {key: defaults.get(key) for key in self.value(self.snapshot()) or {}}
        if changed or value:
            self.write(self._loaded, changed | (value or {}))

    def _start(self, module: Any) -> None:
        first = self.read(module)
        self.defaults = self.defaults or (lambda _: first)
        self._loaded = module
        if self.watch_use and self.watch_use(module, self._note_use):
            self.readers = ()

    def _note_use(self, *_: object, **__: object) -> None:
        self.was_read = True

    def _default_options(self) -> Options:
        return self.defaults(self._loaded) if self._loaded and self.defaults else {}


def _same(one: object, other: object) -> bool:
    with contextlib.suppress(ValueError):
        return one is other or bool(one == other)
    return False


def _standard_library() -> list[State]:
    def recursion_limit(_: object) -> Options:
        # Completion raises it to 3000 by itself.
        limit = sys.getrecursionlimit()
        return {} if limit in (1000, 3000) else {"limit": limit}

    def decimal_context(decimal: Any) -> Options:
        context = decimal.getcontext()
        options = {name: getattr(context, name) for name in ("prec", "rounding", "Emin", "Emax")}
        return options | {"traps": dict(context.traps)}

    def set_decimal_context(decimal: Any, options: Options) -> None:
        for name, value in options.items():
            setattr(decimal.getcontext(), name, value)

    return [
        LibraryOptions(
            "sys.limits",
            "sys",
            recursion_limit,
            lambda _, options: sys.setrecursionlimit(options["limit"] or 3000),
            defaults=lambda _: {},
            readers=("sys",),
        ),
        LibraryOptions(
            "decimal",
            "decimal",
            decimal_context,
            set_decimal_context,
            readers=("decimal",),
        ),
        LibraryOptions(
            "locale",
            "locale",
            lambda locale: {"all": locale.setlocale(locale.LC_ALL)},
            lambda locale, options: locale.setlocale(locale.LC_ALL, options["all"]),
            readers=("locale", "datetime", "time", "calendar", THIRD_PARTY),
        ),
        LibraryOptions(
            "csv",
            "csv",
            lambda csv: {"limit": csv.field_size_limit()},
            lambda csv, options: csv.field_size_limit(options["limit"]),
            readers=("csv",),
        ),
    ]


def _numpy() -> list[State]:
    def printing(numpy: Any, of_arrays: bool) -> Options:
        options = numpy.get_printoptions().items()
        return {key: value for key, value in options if (key in _PRINT_OPTIONS) == of_arrays}

    def set_printing(numpy: Any, options: Options) -> None:
        # Any call resets the formatter.
        numpy.set_printoptions(**{"formatter": numpy.get_printoptions()["formatter"], **options})

    def watch_printing(numpy: Any, note: Callable[..., object]) -> object:
        home = sys.modules.get("numpy._core.arrayprint") or sys.modules["numpy.core.arrayprint"]
        return spy(numpy, "get_printoptions", note) and spy(home, "_get_format_function", note)

    return [
        LibraryOptions(
            "numpy.printoptions",
            "numpy",
            lambda numpy: printing(numpy, True),
            set_printing,
            defaults=lambda _: _PRINT_OPTIONS,
            watch_use=watch_printing,
        ),
        LibraryOptions(
            "numpy.legacy",
            "numpy",
            lambda numpy: printing(numpy, False),
            set_printing,
            defaults=lambda _: {"legacy": False},
        ),
        LibraryOptions(
            "numpy.errors",
            "numpy",
            lambda numpy: numpy.geterr(),
            lambda numpy, options: numpy.seterr(**options),
            defaults=lambda _: _FLOATING_POINT,
        ),
    ]


class _WatchedOptions(Options):
    """pandas reads its options straight from their dicts."""

    def __init__(self, options: Options, note: Callable[..., object]) -> None:
        super().__init__(options)
        self._note = note

    def __getitem__(self, key: str) -> Any:
        self._note()
        return super().__getitem__(key)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (list(self.items()),)


def _pandas(name: str, of_display: bool) -> State:
    def read(pandas: Any) -> Options:
        tree = pandas._config.config._global_config
        return _flattened({key: v for key, v in tree.items() if (key in _DISPLAY) == of_display})

    def watch(pandas: Any, note: Callable[..., object]) -> object:
        tree = pandas._config.config._global_config
        tree.update({key: _WatchedOptions(tree[key], note) for key in _DISPLAY})
        return True

    return LibraryOptions(
        name,
        "pandas",
        read,
        lambda pandas, options: [pandas.set_option(*option) for option in options.items()],
        lambda pandas: {k: v.defval for k, v in pandas._config.config._registered_options.items()},
        watch_use=watch if of_display else None,
    )


def _flattened(options: Options, prefix: str = "") -> Options:
    flat: Options = {}
    for key, value in options.items():
        if type(value) in (dict, _WatchedOptions):
            flat |= _flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def _matplotlib() -> State:
    def without_backend(parameters: Any) -> Options:
        options: Options = dict(dict.items(parameters))
        for key in _BACKEND:
            options.pop(key, None)
        return options

    def colours(matplotlib: Any) -> Options:
        # seaborn's themes change what the letters stand for.
        named = matplotlib.colors.get_named_colors_mapping()
        return {letter: named[letter] for letter in _LETTERS}

    def write(matplotlib: Any, options: Options) -> None:
        for key, value in options.items():
            if key in _LETTERS:
                matplotlib.colors.get_named_colors_mapping()[key] = value
            else:
                dict.__setitem__(matplotlib.rcParams, key, value)

    def watch(matplotlib: Any, note: Callable[..., object]) -> object:
        return spy(matplotlib.RcParams, "__getitem__", lambda _, key: key in _BACKEND or note())

    return LibraryOptions(
        "matplotlib.rcParams",
        "matplotlib",
        lambda matplotlib: without_backend(matplotlib.rcParams) | colours(matplotlib),
        write,
        lambda matplotlib: without_backend(matplotlib.rcParamsOrig) | matplotlib.colors.BASE_COLORS,
        watch_use=watch,
    )


def library_options() -> list[State]:
    scikit_learn = LibraryOptions(
        "sklearn.config",
        "sklearn",
        lambda sklearn: sklearn.get_config(),
        lambda sklearn, options: sklearn.set_config(**options),
    )
    pandas = [_pandas("pandas.options", False), _pandas("pandas.display", True)]
    return [*_standard_library(), *_numpy(), *pandas, _matplotlib(), scikit_learn]
