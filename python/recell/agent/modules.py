"""The loaded modules whose files the user may edit."""

import contextlib
import re
import sys
from collections.abc import Iterator
from types import ModuleType

from ..values import Files, Watch, paused
from ..values.files import ENVIRONMENT
from ..values.imports import around_local_imports
from ..values.local import evict, evict_changed, note_inputs, sources_of
from ..values.origins import local_file, package_of
from .module_data import ModuleData

_IMPORT_LINE = re.compile(r".*\bimport\b.*")


class LocalModules:
    def __init__(self, files: Files, data: ModuleData) -> None:
        self._files, self._data = files, data
        self._names: set[str] = set()
        self._modules: dict[str, ModuleType] = {}
        self.newly_loaded()
        around_local_imports(self._loading)

    def newly_loaded(self) -> list[ModuleType]:
        if len(sys.modules) == len(self._names):
            return []
        loaded = sys.modules.copy()
        new = {n: loaded[n] for n in loaded.keys() - self._names if local_file(loaded[n])}
        self._names = set(loaded)
        self._modules = {n: each for n, each in (self._modules | new).items() if n in loaded}
        for module in new.values():
            sources_of(module)
        return list(new.values())

    def of(self, packages: set[str]) -> list[ModuleType]:
        return [module for name, module in self._modules.items() if package_of(name) in packages]

    def evict_changed(self, code: str) -> None:
        """What a module read may change later in a clean run, so it counts only at an import."""
        self.newly_loaded()
        if not self._modules:
            return
        named = self.of(set(re.findall(r"\w+", " ".join(_IMPORT_LINE.findall(code)))))
        for module in self.of({p for each in named for p in _packages_of(each)}):
            if any(self._files.probe(n) != then for n, then in sources_of(module).inputs.items()):
                evict(module)
        evict_changed()
        self.newly_loaded()

    @contextlib.contextmanager
    def _loading(self, module: ModuleType) -> Iterator[None]:
        with Watch(self._files) as watch:
            yield
        reads = (item for item in watch.reads.items() if item[0] not in watch.writes)
        with paused(), contextlib.suppress(Exception):
            note_inputs(
                module, {n: each for n, each in reads if n.startswith(("file:", ENVIRONMENT))}
            )
            self._data.adopt(module)


def _packages_of(module: ModuleType) -> set[str]:
    return {package_of(module.__name__), *sources_of(module).packages}
