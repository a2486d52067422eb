"""What options and the environment say. No message repeats a value: it may hold a password."""

import os
import re
from collections.abc import Callable
from urllib.parse import quote, urlencode

from .database_file import parse_environments
from .interface import Store, check_methods
from .postgres import PostgresStore

_SIZE = re.compile(r"([0-9]+(?:\.[0-9]+)?)\s*(?:([kmgt])(i?))?b?")
_SPELLINGS = {"username": "user", "database": "dbname"}
_PARAMETERS = ("host", "port", "dbname", "user", "password", "sslmode", "sslrootcert")


def limit_from_environment(warn: Callable[[str], None]) -> int | None:
    text = os.environ.get("RECELL_CACHE_LIMIT", "").strip().lower()
    if match := _SIZE.fullmatch(text):
        unit: int = (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")
        return int(float(match[1]) * unit)
    if text:
        warn("RECELL_CACHE_LIMIT must be a size such as 500MB or 20GB. It is ignored.")
    return None


def shared_store(
    base: str,
    store: Store | str | os.PathLike[str] | None,
    environment: str | None,
    warn: Callable[[str], None],
) -> Store | None:
    """A bad option raises. A bad environment only warns, because it is not the caller's doing."""
    if store is not None and not isinstance(store, str | os.PathLike):
        check_methods(store)
        return store
    name = environment or os.environ.get("RECELL_ENV")
    # A database.yml is never used unasked: it may have arrived with a repository.
    chosen = store or (None if environment else os.environ.get("RECELL_STORE"))
    place = chosen or (name and "database.yml")
    try:
        return _connect(base, os.fspath(place), name) if place else None
    except (ValueError, OSError) as error:
        if store or environment:
            raise
        warn(f"{error} recell goes on with its folder.")
        return None


def _connect(base: str, place: str, name: str | None) -> Store:
    if place.startswith(("postgresql://", "postgres://")):
        return PostgresStore(place)
    if not place.endswith((".yml", ".yaml")) or "://" in place:
        raise ValueError("The store must be a postgresql:// URL or the path of a .yml file.")
    path = os.path.join(base, place)
    if not os.path.exists(path):
        raise FileNotFoundError(f"There is no {path}.")
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        environments = parse_environments(file.read(), path)
    if not name and len(environments) == 1:
        [name] = environments
    if name not in environments:
        raise ValueError(f"Set RECELL_ENV to an environment of {path}: {', '.join(environments)}.")
    values = {_SPELLINGS.get(key, key): value for key, value in environments[name].items()}
    query = {key: values[key] for key in _PARAMETERS if values.get(key)}
    return PostgresStore(f"postgresql://?{urlencode(query, quote_via=quote)}")
