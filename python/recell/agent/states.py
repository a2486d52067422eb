"""The states of the process that cells read and write, by fingerprint."""

import contextlib
import os
from collections.abc import Iterable

from ..values import survey
from ..values.files import ENVIRONMENT, variable_fingerprint
from .generators import NumpyGenerator, PythonGenerator
from .messages import Outside
from .patches import PATCHES, Patches
from .settings import State, settings

DEFAULT = "default"
_NEVER = object()


class States:
    def __init__(self, root: str) -> None:
        self.generators = (PythonGenerator(), NumpyGenerator())
        self.patches = Patches()
        every = (*settings(root), *self.generators)
        self.polled: dict[str, State] = {f"state:{state.name}": state for state in every}
        # What each environment variable was before a cell first set it.
        self.original_environment: dict[str, str | None] = {}
        self._values: dict[tuple[str, str], object] = {}
        self._latest: dict[str, tuple[object, str]] = {}

    def look(self, name: str) -> str:
        """The fingerprint, under which the value is remembered."""
        state = self.polled.get(name)
        if state is None:
            return self.remember(name, self._unpolled(name))
        snapshot = state.snapshot()
        seen, fingerprint = self._latest.get(name, (_NEVER, ""))
        with contextlib.suppress(ValueError):
            if snapshot == seen:
                return fingerprint
        fingerprint = self.remember(name, state.value(snapshot))
        self._latest[name] = (snapshot, fingerprint)
        return fingerprint

    def poll(self) -> Outside:
        return {name: self.look(name) for name in self.polled}

    def remember(self, name: str, value: object) -> str:
        if name.startswith(ENVIRONMENT):
            fingerprint = variable_fingerprint(None if value is None else str(value))
        else:
            fingerprint = DEFAULT if value is None else survey(value).digest
        self._values[name, fingerprint] = value
        return fingerprint

    def value(self, name: str, fingerprint: str) -> object:
        return self._values[name, fingerprint]

    def put(self, name: str, value: object) -> None:
        if name in self.polled:
            self.polled[name].put(value)
        elif name.startswith(PATCHES):
            self.patches.put(name.removeprefix(PATCHES), value)
        elif name.startswith(ENVIRONMENT):
            variable = name.removeprefix(ENVIRONMENT)
            self.original_environment.setdefault(variable, os.environ.get(variable))
            if value is None:
                os.environ.pop(variable, None)
            else:
                os.environ[variable] = str(value)

    def place(self, names: Iterable[tuple[str, str | None]]) -> Outside:
        placed: Outside = {}
        for name, fingerprint in names:
            # A folder may be gone.
            with contextlib.suppress(KeyError, OSError):
                self.look(name)
                original = fingerprint in (None, DEFAULT)
                self.put(
                    name, self._original(name) if original else self.value(name, str(fingerprint))
                )
                placed[name] = self.look(name)
        return placed

    def _original(self, name: str) -> object:
        if not name.startswith(ENVIRONMENT):
            return None
        variable = name.removeprefix(ENVIRONMENT)
        return self.original_environment.get(variable, os.environ.get(variable))

    def _unpolled(self, name: str) -> object:
        if name.startswith(ENVIRONMENT):
            return os.environ.get(name.removeprefix(ENVIRONMENT))
        return self.patches.value(name.removeprefix(PATCHES)) if name.startswith(PATCHES) else None
