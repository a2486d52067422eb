"""Objects that cannot be hashed, and what using them can do to them."""

import contextlib
import gc
import io
from types import AsyncGeneratorType, CoroutineType, GeneratorType
from typing import Any, Literal

from .origins import is_users, loaded, module_of

# An `inert` object stands for something outside, and no use changes it.
Opacity = Literal["inert", "handle", "iterator"]

_HANDLES = (
    *("asyncio.", "_asyncio.", "concurrent.", "multiprocessing.", "threading.", "subprocess."),
    *("socket.", "ssl.", "selectors.", "logging.handlers.", "ctypes.", "_ctypes.", "zmq."),
    *("ipykernel.", "comm.", "ipywidgets.", "IPython.core.interactiveshell.", "tornado."),
    *("sqlalchemy.engine.base.", "sqlalchemy.pool.", "sqlalchemy.orm.session.", "psycopg."),
    *("pymongo.", "redis.", "botocore.", "urllib3.", "httpx.Client", "pyspark.", "py4j."),
    *("h5py.", "netCDF4.", "tables.", "distributed.", "weakref.finalize", "dbm.", "shelve."),
    *("logging.Handler", "requests.sessions.", "fsspec.", "duckdb.", "_duckdb."),
)
_INERT = ("polars.lazyframe.", "pyarrow._dataset", "pyarrow.parquet.core.ParquetDataset")
# Drawing and pickling both change a figure, and it has no stable order.
_FIGURES = ("matplotlib.artist.Artist", "matplotlib.colorbar.Colorbar")
_FRAMES = {GeneratorType: "gi", CoroutineType: "cr", AsyncGeneratorType: "ag"}


def _descends_from(kind: type, prefixes: tuple[str, ...]) -> bool:
    return any(f"{module_of(each)}.{each.__name__}".startswith(prefixes) for each in kind.__mro__)


def is_figure_part(kind: type) -> bool:
    """These are stored although they cannot be hashed."""
    return _descends_from(kind, _FIGURES)


def opacity_of(kind: type) -> Opacity | None:
    """For the types whose insides must not be taken for their value."""
    if issubclass(kind, (BaseException, tuple, io.StringIO, io.BytesIO)):
        return None
    if kind in _FRAMES or is_figure_part(kind) or issubclass(kind, memoryview):
        return "iterator"
    if hasattr(kind, "__next__") and not is_users(module_of(kind)):
        return "iterator"
    if _descends_from(kind, _INERT):
        return "inert"
    return "handle" if _descends_from(kind, _HANDLES) else None


def held_by(value: Any) -> list[object]:
    """The values that it visibly works on, which it shares with other variables."""
    kind = type(value)
    with contextlib.suppress(Exception):
        if kind in _FRAMES:
            frame = getattr(value, f"{_FRAMES[kind]}_frame")
            return list(frame.f_locals.values()) if frame else []
        if kind is memoryview:
            return [value.obj]
        if is_figure_part(kind):
            figure = getattr(value, "ax", value).figure
            return [] if figure is value else [figure]
        if isinstance(value, loaded("ipywidgets", "Widget")):
            return [getattr(value, "value", None), getattr(value, "children", None)]
        if isinstance(value, loaded("sqlite3", "Cursor")):
            return [value.connection]
        if module_of(kind) in ("builtins", "itertools", "_collections", "collections", "_csv"):
            return gc.get_referents(value) if hasattr(kind, "__next__") else []
    return []


def running_code(value: object) -> tuple[Any, dict[str, Any]] | None:
    """The code of an unfinished generator, and its globals."""
    frame = getattr(value, f"{_FRAMES[type(value)]}_frame") if type(value) in _FRAMES else None
    return (frame.f_code, frame.f_globals) if frame else None
