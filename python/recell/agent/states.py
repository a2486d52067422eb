"""The states of the process that cells read and write, by fingerprint."""

import contextlib
import os
from collections.abc import Iterable

from ..values import survey
from ..values.files import ENVIRONMENT, variable_fingerprint
from .generators import NumpyGenerator, PythonGenerator
from .loggers import Logging
from .messages import Outside
from .module_data import MODULE_DATA, ModuleData
from .options import library_options
from .patches import PATCHES, Patches
from .settings import Environment, ImportPath, State, WarningFilters, WorkingDirectory

DEFAULT = "default"
_NEVER = object()


class States:
    def __init__(self, root: str) -> None:
        self.generators = (PythonGenerator(), NumpyGenerator())
        self.patches = Patches()
        self.module_data = ModuleData()
        self.environment = Environment()
        process = (
            WorkingDirectory(root),
            ImportPath(),
            WarningFilters(),
            Logging(),
            self.environment,
        )
        every = (*process, *library_options(), *self.generators)
        self.polled: dict[str, State] = {f"state:{state.name}": state for state in every}
        self._values: dict[tuple[str, str], object] = {}
        self._latest: dict[str, tuple[object, str]] = {}

    def look(self, name: str) -> str:
        """The fingerprint, under which the value is remembered."""
        state = self.polled.get(name)
        if state is None:
            self._latest[name] = (None, self.remember(name, self._unpolled(name)))
            return self.last_seen(name)
        snapshot = state.snapshot()
        seen, fingerprint = self._latest.get(name, (_NEVER, ""))
        try:
            if snapshot == seen:
                return fingerprint
        except ValueError:
            pass  # It holds an array.
        fingerprint = self.remember(name, state.value(snapshot))
        self._latest[name] = (snapshot, fingerprint)
        return fingerprint

    def last_seen(self, name: str) -> str:
        return self._latest.get(name, (None, DEFAULT))[1]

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
        elif name.startswith(MODULE_DATA):
            self.module_data.put(name.removeprefix(MODULE_DATA), value)
        elif name.startswith(ENVIRONMENT):
            variable = name.removeprefix(ENVIRONMENT)
            self.environment.original.setdefault(variable, os.environ.get(variable))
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
        return self.environment.original.get(variable, os.environ.get(variable))

    def _unpolled(self, name: str) -> object:
        if name.startswith(ENVIRONMENT):
            return os.environ.get(name.removeprefix(ENVIRONMENT))
        if name.startswith(MODULE_DATA):
            return self.module_data.value(name.removeprefix(MODULE_DATA))
        return self.patches.value(name.removeprefix(PATCHES)) if name.startswith(PATCHES) else None
