"""What cells leave behind once it is closed or done: files, connections, pools, progress bars."""

import contextlib
import csv
import io
import os
import sys
from collections.abc import Callable
from concurrent.futures import Future
from gc import get_referents
from types import GeneratorType
from typing import Any

from .definitions import Recipe
from .origins import is_users, module_of

_STREAMS = (io.TextIOWrapper, io.BufferedReader, io.BufferedWriter, io.BufferedRandom, io.FileIO)
_SIMPLE = (str, int, float, bool)
_DIALECT = "delimiter doublequote escapechar lineterminator quotechar quoting skipinitialspace"


def make_husk(kind: Any, attributes: dict[str, Any]) -> object:
    made = kind.__new__(kind)
    vars(made).update(attributes)
    return made


def make_closed_stream(kind: Any, name: object, attributes: dict[str, Any]) -> object:
    """Never touches the file that the original had open."""
    mode = {io.BufferedWriter: "w", io.BufferedRandom: "r+"}.get(kind, "r")
    stream: Any = io.FileIO(os.devnull, mode)
    stream.name = name
    if kind is io.TextIOWrapper:
        stream = kind(stream, encoding=attributes.pop("encoding"))
        vars(stream).update(attributes)
    elif kind is not io.FileIO:
        stream = kind(stream)
    stream.close()
    return stream


def make_closed_cursor(columns: list[str]) -> Any:
    with contextlib.closing(__import__("sqlite3").connect(":memory:")) as connection:
        names = ", ".join('1 as "{}"'.format(name.replace('"', '""')) for name in columns)
        return connection.execute(f"select {names} where 0" if columns else "")


def make_closed_connection() -> object:
    return make_closed_cursor([]).connection


def make_closed_csv(role: str, lines: int, dialect: dict[str, Any]) -> object:
    with io.StringIO("\n" * lines) as file:
        made = getattr(csv, role)(file, **dialect)
        for _ in range(lines):
            next(made)
    return made


def make_spent_generator(name: str, qualname: str) -> object:
    generator: Any = (each for each in "")
    generator.close()
    generator.__name__, generator.__qualname__ = name, qualname
    return generator


def make_done_future(result: object, error: BaseException | None) -> object:
    future: Future[object] = Future()
    future.set_exception(error) if error else future.set_result(result)
    return future


def make_shut_executor(kind: Any, workers: int) -> object:
    with kind(workers) as executor:
        return executor


def _simple_attributes(value: object) -> dict[str, Any]:
    return {k: v if type(v) in _SIMPLE else None for k, v in sorted(vars(value).items())}


def _husk(value: object, **more: object) -> Recipe:
    return make_husk, (type(value), _simple_attributes(value) | more)


def _file(file: Any) -> Recipe | None:
    if not file.closed:
        return None
    if type(file) not in _STREAMS:
        return _husk(file)
    encoding = {"encoding": file.encoding} if type(file) is io.TextIOWrapper else {}
    name = file.name if isinstance(getattr(file, "name", None), (str, os.PathLike)) else None
    return make_closed_stream, (type(file), name, _simple_attributes(file) | encoding)


def _connection(connection: Any) -> Recipe | None:
    with contextlib.suppress(sys.modules["sqlite3"].ProgrammingError):
        connection.total_changes  # noqa: B018
        return None
    return make_closed_connection, ()


def _cursor(cursor: Any) -> Recipe | None:
    if cursor.rowcount > 0 or not _connection(cursor.connection):
        return None
    return make_closed_cursor, ([column[0] for column in cursor.description or ()],)


def _csv(value: Any) -> Recipe | None:
    files = (getattr(each, "__self__", each) for each in get_referents(value))
    if not any(isinstance(each, io.IOBase) and each.closed for each in files):
        return None
    dialect = {name: getattr(value.dialect, name) for name in _DIALECT.split()}
    return make_closed_csv, (type(value).__name__, getattr(value, "line_num", 0), dialect)


def _generator(it: "GeneratorType[Any, Any, Any]") -> Recipe | None:
    return None if it.gi_frame else (make_spent_generator, (it.__name__, it.__qualname__))


def _future(future: Future[object]) -> Recipe | None:
    if type(future) is not Future or not future.done() or future.cancelled():
        return None
    error = future.exception()
    return make_done_future, (None if error else future.result(), error)


def _executor(it: Any) -> Recipe | None:
    is_shut = getattr(it, "_shutdown", False) or getattr(it, "_shutdown_thread", False)
    return (make_shut_executor, (type(it), it._max_workers)) if is_shut else None


def _progress_bar(bar: Any) -> Recipe | None:
    """One that was disabled from the start has not been closed, and has no start time."""
    is_closed = bar.disable and hasattr(bar, "start_t")
    return _husk(bar, iterable=bar.iterable) if is_closed else None


_MAKERS: dict[str, Callable[[Any], Recipe | None]] = {
    "builtins.generator": _generator,
    "sqlite3.Connection": _connection,
    "sqlite3.Cursor": _cursor,
    "_csv.reader": _csv,
    "_csv.writer": _csv,
    "concurrent.futures._base.Future": _future,
    "concurrent.futures._base.Executor": _executor,
    "multiprocessing.pool.Pool": lambda it: None if it._state == "RUN" else _husk(it, _pool=()),
    "tqdm.std.tqdm": _progress_bar,
}


def finished_recipe_maker(kind: type) -> Callable[[Any], Recipe | None] | None:
    if issubclass(kind, io.IOBase):
        return None if issubclass(kind, (io.StringIO, io.BytesIO)) else _file
    names = (f"{module_of(each)}.{each.__name__}" for each in kind.__mro__)
    return None if is_users(module_of(kind)) else next(filter(None, map(_MAKERS.get, names)), None)
