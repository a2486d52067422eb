"""Libraries that open files, reach databases or draw entropy in C or Rust."""

import functools
import glob
import linecache
import os
import re
from types import FrameType
from typing import Any

from .imports import when_imported
from .watchers import announce
from .wrappers import note_path, wrap, wrap_when_imported

_POLARS_FORMATS = ("csv", "parquet", "ipc", "ipc_stream", "json", "ndjson", "avro", "excel")
# By module, the functions and methods whose first path is read, and those whose is written.
_READERS = {
    "pyarrow": "memory_map input_stream",
    "pyarrow.csv": "read_csv open_csv",
    "pyarrow.json": "read_json open_json",
    "pyarrow.feather": "read_table read_feather",
    "pyarrow.ipc": "open_file open_stream",
    "pyarrow.orc": "read_table ORCFile.__init__",
    "pyarrow.dataset": "dataset",
    "pyarrow.parquet": "read_table ParquetFile.__init__ ParquetDataset.__init__",
    "polars": " ".join(f"read_{name} scan_{name}" for name in _POLARS_FORMATS),
    "pandas": "read_parquet read_feather read_orc read_hdf read_spss",
    "cv2": "imread",
    "pyogrio": "read_dataframe",
    "xarray": "open_dataset open_mfdataset load_dataset open_zarr",
    "torch": "load",
    "duckdb": "read_csv read_parquet read_json",
}
_WRITERS = {
    "pyarrow": "output_stream",
    "pyarrow.csv": "write_csv",
    "pyarrow.feather": "write_feather",
    "pyarrow.ipc": "new_file new_stream",
    "pyarrow.orc": "write_table",
    "pyarrow.dataset": "write_dataset",
    "pyarrow.parquet": "write_to_dataset ParquetWriter.__init__",
    "polars": " ".join(f"DataFrame.write_{n} LazyFrame.sink_{n}" for n in _POLARS_FORMATS),
    "pandas": "DataFrame.to_parquet DataFrame.to_feather DataFrame.to_orc DataFrame.to_hdf",
    "cv2": "imwrite",
    "torch": "save",
}
_OPENERS = {"h5py": "File.__init__", "tables": "open_file", "duckdb": "connect"}
# Not DuckDB's queries: they look for tables among the variables of their direct caller.
_DATABASES = {
    "psycopg": "connect Cursor.execute",
    "psycopg2": "connect",
    "sqlalchemy": "Connection.execute Connection.exec_driver_sql",
    "polars": "read_database read_database_uri",
}
_UNSEEDED = re.compile(r"RandomState\(\s*(None\s*)?\)")


def _paths(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> list[str]:
    for each in (*arguments, *keywords.values()):
        listed = each if isinstance(each, (list, tuple)) else [each]
        if listed and all(isinstance(path, (str, os.PathLike)) for path in listed):
            return [os.path.expanduser(path) for path in listed]
    return []


def _read(frame: FrameType, *arguments: Any, **keywords: Any) -> None:
    for path in _paths(arguments, keywords):
        if "://" in path:
            announce("effect", "network")
        elif os.path.isfile(path) or not (os.path.isdir(path) or glob.has_magic(path)):
            note_path(frame, "file", path)
        else:
            note_path(frame, "glob", os.path.join(path, "**") if os.path.isdir(path) else path)


def _use(use: str, frame: FrameType, *arguments: Any, **keywords: Any) -> None:
    for path in _paths(arguments, keywords):
        if "://" in path:
            announce("effect", "network")
        elif not path.startswith(":"):
            note_path(frame, use, path)


def _numpy_entropy(frame: FrameType, *_: object) -> None:
    """NumPy also draws entropy for generators that it is about to seed or unpickle."""
    if frame.f_globals.get("__name__") == "numpy.random._pickle":
        return
    line = linecache.getline(frame.f_code.co_filename, frame.f_lineno)
    if "RandomState" not in frame.f_code.co_names or _UNSEEDED.search(line):
        announce("effect", "randomness")


def _sample(_: FrameType, *_arguments: object, seed: object = None, **_keywords: object) -> None:
    if seed is None:
        announce("effect", "randomness")


def _quieten_numpy(module: Any) -> None:
    """Gives it a source of entropy of its own, so that `secrets` is not blamed."""
    module.randbits = lambda bits: int.from_bytes(os.urandom(bits // 8), "little")
    wrap(module, "randbits", _numpy_entropy)


def watch_libraries() -> None:
    for table, observe in (
        (_READERS, _read),
        (_WRITERS, functools.partial(_use, "write_all")),
        (_OPENERS, functools.partial(_use, "update")),
        ({"polars": "DataFrame.sample Series.sample Expr.sample"}, _sample),
        (_DATABASES, lambda *_, **__: announce("effect", "database")),
    ):
        for module, names in table.items():
            wrap_when_imported(module, names, observe)
    when_imported("numpy.random.bit_generator", _quieten_numpy)
