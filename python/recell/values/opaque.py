"""Objects that cannot be hashed, and what using them can do to them."""

import contextlib
import gc
import io
import re
from types import AsyncGeneratorType, CoroutineType, GeneratorType
from typing import Any, Literal

from .instances import layout_of
from .origins import is_users, loaded, module_of

# An `inert` object stands for something outside, and no use changes it.
Opacity = Literal["inert", "handle", "iterator"]

# Connections, and what they are made of. Any other unhashable object may change with each use.
_HANDLES = (
    *(
        "asyncio.",
        "_asyncio.",
        "concurrent.",
        "multiprocessing.",
        "threading.Thread",
        "_thread._local",
    ),
    *("socket.", "ssl.", "selectors.", "logging.Handler", "weakref.finalize", "zmq.", "tornado."),
    *("ipykernel.", "comm.", "IPython.core.interactiveshell.", "urllib3."),
    *(
        "sqlalchemy.engine.base.",
        "sqlalchemy.pool.",
        "pyarrow._fs.",
        "psycopg.",
        "pymongo.",
        "redis.",
        "botocore.",
        "pyspark.",
    ),
    *("py4j.", "distributed.", "fsspec.", "duckdb.", "_duckdb."),
)
_CONNECTION = re.compile(r"(Client|[Cc]onnection|Session|Channel)$")
_FILES = (
    "h5py.",
    "tables.",
    "numpy.lib.npyio.NpzFile",
    "zipfile.ZipFile",
    "tarfile.TarFile",
    "pandas.io.excel._base.ExcelFile",
)
_UNSEEN = ("ctypes.", "_ctypes.", "h5py.", "tables.", "netCDF4.", "dbm.", "shelve.")
_INERT = (
    # What a cell does to a widget can be seen.
    "ipywidgets.",
    "polars.lazyframe.",
    "patsy.",
    "pyarrow._dataset",
    "pyarrow.parquet.core.ParquetDataset",
    "pyarrow.parquet.core.ParquetFile",
)
# Drawing and pickling both change a figure, and it has no stable order.
_FIGURES = ("matplotlib.artist.Artist", "matplotlib.colorbar.Colorbar", "matplotlib.transforms.")
# The front end fills these in for an `Output` widget, after the cell that printed has ended.
_CAPTURED_OUTPUT = {"outputs", "msg_id"}
_FRAMES = {GeneratorType: "gi", CoroutineType: "cr", AsyncGeneratorType: "ag"}


def _descends_from(kind: type, prefixes: tuple[str, ...]) -> bool:
    return any(f"{module_of(each)}.{each.__name__}".startswith(prefixes) for each in kind.__mro__)


def is_storable(kind: type) -> bool:
    """Although it cannot be hashed."""
    return _descends_from(kind, (*_FIGURES, "polars.lazyframe.frame.", "requests.sessions."))


def opacity_of(kind: type) -> Opacity | None:
    """For the types whose insides must not be taken for their value."""
    if issubclass(kind, (BaseException, tuple, io.StringIO, io.BytesIO)):
        return None
    if kind in _FRAMES or _descends_from(kind, _FIGURES) or issubclass(kind, memoryview):
        return "iterator"
    is_library = not is_users(module_of(kind))
    if (is_library and hasattr(kind, "__next__") and not layout_of(kind)) or _descends_from(
        kind, _UNSEEN
    ):
        return "iterator"
    if _descends_from(kind, _INERT):
        return "inert"
    is_connection = is_library and _CONNECTION.search(kind.__name__) and hasattr(kind, "close")
    return "handle" if is_connection or _descends_from(kind, _HANDLES) else None


def reads_only(value: Any) -> bool:
    """An archive that is open for reading is like a connection."""
    if not _descends_from(type(value), _FILES):
        return False
    return getattr(getattr(value, "file", value), "mode", "r") == "r"


def _as_bytes(trait: object) -> object:
    """An image or an upload comes as a memoryview, which any use would be taken to change."""
    if isinstance(trait, memoryview):
        return trait.tobytes()
    if isinstance(trait, tuple) and all(isinstance(f, loaded("traitlets", "Bunch")) for f in trait):
        return tuple((key, _as_bytes(part)) for file in trait for key, part in file.items())
    return trait


def held_by(value: Any) -> list[object]:
    """The values that it visibly works on, which it shares with other variables."""
    kind = type(value)
    with contextlib.suppress(Exception):
        if kind in _FRAMES:
            frame = getattr(value, f"{_FRAMES[kind]}_frame")
            return list(frame.f_locals.values()) if frame else []
        if kind is memoryview:
            return [value.obj]
        if _descends_from(kind, _FIGURES):
            figure = getattr(value, "ax", value).figure
            return [] if figure is value else [figure]
        if isinstance(value, loaded("ipywidgets", "Widget")):
            shown = {name for name in value.keys if name[0] != "_"} - _CAPTURED_OUTPUT
            return [_as_bytes(getattr(value, name, None)) for name in sorted({"value", *shown})]
        if isinstance(value, loaded("sqlite3", "Cursor")):
            return [value.connection]
        if module_of(kind) in ("builtins", "itertools", "_collections", "collections", "_csv"):
            return gc.get_referents(value) if hasattr(kind, "__next__") else []
    return []


def running_code(value: object) -> tuple[Any, dict[str, Any]] | None:
    """The code of an unfinished generator, and its globals."""
    frame = getattr(value, f"{_FRAMES[type(value)]}_frame") if type(value) in _FRAMES else None
    return (frame.f_code, frame.f_globals) if frame else None
