"""What a run learns of the cached functions that it calls, so that a hit can stand in for them.

A function's revision is the time at which one of its stored results was last replaced by another,
or deleted. It is a note in the cache folder, and so a file to the cells that call the function.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypedDict

from ..values.watchers import announce, watches
from . import latest
from .places import Place


class Trail(TypedDict):
    # By the name of the note.
    revisions: dict[str, int]
    pointers: dict[str, str]
    # When the first `ttl` ends, in seconds since the epoch.
    expires: float | None


# Each enclosing run's cache folder and trail.
_enclosing: ContextVar[tuple[tuple[str, Trail], ...]] = ContextVar("trails", default=())


def empty_trail() -> Trail:
    return {"revisions": {}, "pointers": {}, "expires": None}


@contextmanager
def tracing(place: Place, trail: Trail) -> Iterator[None]:
    outer = _enclosing.get()
    _enclosing.set((*outer, (place.cache.folder, trail)))
    try:
        yield
    finally:
        _enclosing.set(outer)


def depend(place: Place, name: str) -> None:
    """Makes the enclosing runs and the running cell depend on a function's revision."""
    if watches:
        announce("read", "file", place.cache.note_file(name))
    for trail in _trails(place):
        if name not in trail["revisions"]:
            trail["revisions"][name] = _revision(place, name)


def revise(place: Place, name: str) -> None:
    revision = max(time.time_ns() // 10**6, _revision(place, name) + 1)
    announce("write", place.cache.note_file(name))
    place.cache.set_note(name, str(revision))
    for trail in _trails(place):
        trail["revisions"][name] = revision


def point(place: Place, name: str, pointer: str) -> None:
    latest.point(place, name, pointer)
    for trail in _trails(place):
        trail["pointers"][name] = pointer


def expire(when: float) -> None:
    for _, trail in _enclosing.get():
        trail["expires"] = min(when, trail["expires"] or when)


def is_current(place: Place, trail: Trail) -> bool:
    """A teammate's entry may have seen a later revision than this folder has."""
    if trail["expires"] is not None and time.time() >= trail["expires"]:
        return False
    return all(_revision(place, name) <= seen for name, seen in trail["revisions"].items())


def retrace(place: Place, trail: Trail) -> None:
    for name in trail["revisions"]:
        depend(place, name)
    for name, pointer in trail["pointers"].items():
        point(place, name, pointer)
    if trail["expires"] is not None:
        expire(trail["expires"])


def _revision(place: Place, name: str) -> int:
    return int(place.cache.note(name) or 0)


def _trails(place: Place) -> list[Trail]:
    runs = _enclosing.get()
    return [trail for folder, trail in runs if folder == place.cache.folder] if runs else []
