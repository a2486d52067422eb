"""How the objects count that a function reaches, and that cannot be hashed."""

import inspect
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from contextvars import ContextVar
from typing import Any

from ..store import file_digest
from ..values import survey
from ..values.origins import loaded, module_of, type_name
from .uses import Path

# These have no bearing on a result, so it does not matter which one is used.
_INTERCHANGEABLE = ("threading", "asyncio.locks", "logging", "concurrent.futures.thread")
# Where clients of databases and servers keep their address.
_HOLDERS = ("info", "engine", "url", "base_url")
_DATABASE = ("dbname", "database")
_ADDRESS = ("host", "port", "url", "base_url", *_DATABASE)
_CREDENTIALS = re.compile("//[^/]*@")

# By group, variable and address, the first object seen there. Stored entries are taken for its.
_first: dict[tuple[object, ...], object] = {}


class Handles:
    def __init__(self, group: str, warn: Callable[[str], None]) -> None:
        self._group, self._warn = group, warn
        self._others: dict[int, tuple[object, str]] = {}

    def describe(self, path: Path, handles: Iterable[object]) -> str:
        """Their addresses, and tokens for those that this process alone can tell apart."""
        words = ""
        for position, handle in enumerate(handles):
            if module_of(type(handle)).startswith(_INTERCHANGEABLE):
                continue
            address: dict[str, object] = {}
            with suppress(Exception):
                address.update(_address_of(handle))
            words += (text := repr(address))
            if address.keys() & {*_DATABASE, "content"}:
                continue
            if _first.setdefault((self._group, path, position, text), handle) is not handle:
                words += self._token(path, handle)
        return words

    def _token(self, path: Path, handle: object) -> str:
        self._warn(
            f"`{path[0]}` holds another {type_name(handle)} than before, so earlier entries do not"
            " apply. If it stands for the same data, list it in `ignore`"
        )
        return self._others.setdefault(id(handle), (handle, os.urandom(16).hex()))[1]


def _address_of(handle: Any) -> Iterator[tuple[str, object]]:
    if isinstance(handle, loaded("sqlite3", "Connection")):
        with closing(handle.cursor()) as cursor:
            cursor.row_factory = None
            files = [file for _, _, file in cursor.execute("PRAGMA database_list") if file]
        if files:
            yield "database", list(map(os.path.relpath, files))
    elif isinstance(handle, io.IOBase):
        if not handle.writable():
            yield "content", file_digest(getattr(handle, "name"))  # noqa: B009
    elif isinstance(handle, ContextVar):
        yield "value", survey(handle.get(None)).digest
    elif isinstance(handle, loaded("threading", "local")):
        yield "value", survey(vars(handle)).digest
    else:
        yield from _attributes_of(handle)


def _attributes_of(owner: object, depth: int = 0) -> Iterator[tuple[str, object]]:
    for name in dict.fromkeys(_ADDRESS + _HOLDERS):
        # Some clients answer any name, with a new object or a request.
        if inspect.getattr_static(owner, name, None) is None:
            continue
        value = None
        with suppress(Exception):
            value = getattr(owner, name)
        if isinstance(value, str | int):
            if value and name in _ADDRESS:
                yield name, _CREDENTIALS.sub("//", str(value))
        elif name in _HOLDERS and depth < 2:
            yield from _attributes_of(value, depth + 1)
