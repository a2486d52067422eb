"""Records what a piece of code reads, writes and does outside its variables."""

import os
from types import CodeType

from .files import ENVIRONMENT, Files, files_under, variable_fingerprint
from .hooks import install_hooks
from .origins import ABSENT
from .watchers import paused, watches


def _versions_under(folder: str) -> set[tuple[str, int]]:
    return {(path, os.lstat(path).st_mtime_ns) for path in files_under(folder)}


class Watch:
    """Sees all threads while it is entered. Its fields are complete once it has been left."""

    def __init__(self, files: Files) -> None:
        self.reads: dict[str, str] = {}
        self.writes: dict[str, str] = {}
        self.effects: set[str] = set()
        # The `file:` names that were opened to be added to.
        self.appended: set[str] = set()
        # The earlier values of the environment variables that were set.
        self.overwritten: dict[str, str | None] = {}
        self._files = files
        # By path, whether it existed before.
        self._written: dict[str, bool] = {}
        self._updated: set[str] = set()
        self._folders: dict[str, set[tuple[str, int]]] = {}

    def __enter__(self) -> "Watch":
        install_hooks()
        watches.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        with paused():
            self.settle()

    def stop(self) -> None:
        watches.remove(self)

    def on_read(self, kind: str, path: str) -> None:
        name = f"{kind}:{self._files.relative(path)}"
        if name not in self.reads and path not in self._written:
            self.reads[name] = self._files.probe(name)

    def on_write(self, path: str) -> None:
        if path not in self._written:
            self._written[path] = os.path.lexists(path)

    def on_write_all(self, path: str) -> None:
        """A file, or any number of them in a folder."""
        self.on_write(path)
        self._folders.setdefault(path, _versions_under(path))

    def on_update(self, path: str) -> None:
        """It was opened in a way that may or may not change it."""
        self.on_read("file", path)
        self._updated.add(path)

    def on_append(self, path: str) -> None:
        self.appended.add(f"file:{self._files.relative(path)}")
        self.on_update(path)

    def on_variable(self, variable: str) -> None:
        if variable not in self.overwritten:
            now = variable_fingerprint(os.environ.get(variable))
            self.reads.setdefault(ENVIRONMENT + variable, now)

    def on_set_variable(self, variable: str) -> None:
        self.overwritten.setdefault(variable, os.environ.get(variable))

    def on_effect(self, effect: str) -> None:
        self.effects.add(effect)

    def on_code(self, code: CodeType) -> None:
        """Code is about to be executed: a statement of a cell, or the argument of `exec`."""

    def on_global(self, name: str) -> None:
        """A pickle that is being loaded names this function or class of the notebook."""

    def on_start(self, work: object) -> None:
        """A thread or a coroutine is about to run beside the code."""

    def on_state(self, name: str, use: str) -> None:
        """A state of the process was used in a way that comparing it would not show."""

    def settle(self) -> None:
        files = self._files
        for folder, before in self._folders.items():
            self._written |= {path: True for path, _ in _versions_under(folder) ^ before}
        for path in self._updated:
            name = f"file:{files.relative(path)}"
            if name in self.reads and self.reads[name] != files.probe(name):
                self._written.setdefault(path, True)
        for path, existed in self._written.items():
            subject = files.relative(path)
            now = files.probe(f"file:{subject}")
            if existed or now != ABSENT:
                self.writes[f"file:{subject}"] = now
            # `makedirs` and its like look before they write, and have the same result either way.
            if now == "unreadable" or (not existed and now == ABSENT):
                self.reads.pop(f"exists:{subject}", None)
                self.reads.pop(f"file:{subject}", None)
        for variable in self.overwritten:
            self.writes[ENVIRONMENT + variable] = variable_fingerprint(os.environ.get(variable))
