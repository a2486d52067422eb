"""Which cache a call uses, and what the user is told about it."""

import os
import sys
import warnings
from datetime import datetime, timezone
from typing import NamedTuple, TypedDict

from ..store import Cache, Store, file_digest
from ..values import Files, paused

_NAMES = ("RECELL_CACHE_DIR", "RECELL_STORE", "RECELL_ENV", "RECELL_SECRET")
# The dict behind os.environ, whose own look-ups would be a tenth of a hit.
_ENVIRONMENT = vars(os.environ)["_data"]
_SETTINGS = tuple(map(os.environ.encodekey, _NAMES))
_PACKAGE = os.path.dirname(os.path.dirname(__file__))


class CacheWarning(UserWarning):
    """The call gave the right result, but not as the cache should have."""


class PlaceOptions(TypedDict, total=False):
    folder: str | os.PathLike[str] | None
    store: Store | str | os.PathLike[str] | None
    environment: str | None


class EntryInfo(NamedTuple):
    label: str
    created: datetime
    seconds: float
    bytes: int


class Place(NamedTuple):
    cache: Cache
    files: Files

    def entries(self, group: str) -> list[EntryInfo]:
        return [
            EntryInfo(
                entry["label"],
                datetime.fromtimestamp(entry["created"] / 1000, timezone.utc),
                entry["seconds"],
                entry["bytes"],
            )
            for entry in self.cache.list(group)["entries"]
        ]

    def pass_on_warnings(self) -> None:
        for sentence in self.cache.warnings():
            warn(sentence)


# Functions with equal settings share a cache, and so one connection and one warning.
_places: dict[tuple[object, ...], Place] = {}


def notebook_folder() -> str | None:
    """The cache folder of the agent, if this is a kernel that recell manages."""
    return getattr(sys.modules.get("_recell_agent"), "folder", None)


def place_for(options: PlaceOptions) -> Place:
    """Looks at the working directory and the environment as they are now."""
    store, folder = options.get("store"), options.get("folder")
    with paused():
        base, settings = os.getcwd(), tuple(map(_ENVIRONMENT.get, _SETTINGS))
    folder = folder or (None if settings[0] else notebook_folder())
    # The cache keeps a store of the user's alive, so its id stays its own.
    named = store if store is None or isinstance(store, str | os.PathLike) else id(store)
    key = (base, settings, folder, named, options.get("environment"))
    if place := _places.get(key):
        return place
    cache = Cache(base=base, folder=folder, store=store, environment=key[-1])
    return _places.setdefault(key, Place(cache, Files(base, file_digest)))


def warn(sentence: str) -> None:
    """Points at the user's line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(sentence, CacheWarning, stacklevel=level)
