"""Pointers to the entry that a function returned last.

A pointer is a note in the cache folder, so that other processes see it, and so that reading it is
a file read: a condition of whoever reads it. In a notebook, or when the folder fails, it is an
environment variable too. That comes first, because cells restore and rewind the environment.
"""

import os

from .places import Place, notebook_folder

_PREFIX = "RECELL_LATEST_"

_in_environment: set[str] = set()

# A script that a notebook started goes by the folder, like any other.
if not notebook_folder():
    for _inherited in [name for name in os.environ if name.startswith(_PREFIX)]:
        del os.environ[_inherited]


def point(place: Place, name: str, pointer: str) -> None:
    if not place.cache.set_note(name, pointer) or notebook_folder():
        os.environ[_variable(name)] = pointer
        _in_environment.add(name)
    elif name in _in_environment:
        _in_environment.discard(name)
        os.environ.pop(_variable(name), None)


def follow(place: Place, name: str) -> str:
    variable = _variable(name)
    place.files.replay([f"state:env:{variable}"])
    if pointer := os.environ.get(variable):
        return pointer
    place.files.replay([f"file:{place.cache.note_file(name)}"])
    return place.cache.note(name) or ""


def _variable(name: str) -> str:
    return _PREFIX + name.upper()
