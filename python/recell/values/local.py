"""The source files behind local modules, as they were when the modules were loaded."""

import contextlib
import importlib
import importlib.util
import os
import re
import sys
import weakref
from collections.abc import Iterator
from importlib.machinery import PathFinder
from types import ModuleType
from typing import NamedTuple

from ..store import digest, file_digest
from .origins import OWN_PACKAGES, is_library_path, local_file, package_of

_IMPORT = re.compile(r"\b(?:from\s+([\w.]+)\s+)?import[ \t]+(\([^)]*\)|(?:[^\n#;\\]|\\\n)+)")


class Sources(NamedTuple):
    """A local module and the local modules that it imports, directly or not."""

    files: dict[str, str]
    packages: frozenset[str]
    # The files and environment variables that they read as they loaded, by name.
    inputs: dict[str, str]

    @property
    def digest(self) -> str:
        return digest(repr((sorted(self.files.values()), sorted(self.inputs.items()))).encode())


_known: weakref.WeakKeyDictionary[ModuleType, tuple[object, Sources]] = weakref.WeakKeyDictionary()
_imports: dict[tuple[str, str], list[str]] = {}
_inputs: dict[str, dict[str, str]] = {}


def note_inputs(module: ModuleType, inputs: dict[str, str]) -> None:
    _inputs[local_file(module) or ""] = inputs
    _known.pop(module, None)


def sources_of(module: ModuleType) -> Sources:
    spec, sources = _known.get(module, (None, None))
    # A reload gives the module a new spec.
    if sources is None or spec is not module.__spec__:
        sources = _follow(module.__name__, local_file(module) or "")
        _known[module] = (module.__spec__, sources)
    return sources


def evict_changed() -> None:
    """Makes the next import of each edited module, and of its importers, load it again."""
    current = [(module, sources) for module, (_, sources) in _known.items() if _is_loaded(module)]
    now = {path: _digest(path) for path in {path for _, found in current for path in found.files}}
    for module, sources in current:
        if not sources.files.items() <= now.items():
            evict(module)


def evict(module: ModuleType) -> None:
    path = local_file(module) or ""
    if not path.endswith(".py") or not _is_loaded(module):
        return
    del sys.modules[module.__name__]
    parent, _, child = module.__name__.rpartition(".")
    siblings = getattr(sys.modules.get(parent), "__dict__", {})
    if siblings.get(child) is module:
        del siblings[child]
    for name, other in list(sys.modules.items()):
        # A new parent would lack the submodules that are already loaded.
        if name.startswith(f"{module.__name__}.") and name in sys.modules:
            evict(other)
    # Python trusts compiled code whose source has the same size and the same second.
    with contextlib.suppress(OSError):
        os.remove(importlib.util.cache_from_source(path))
    importlib.invalidate_caches()


def _is_loaded(module: ModuleType) -> bool:
    return sys.modules.get(module.__name__) is module


def _digest(path: str) -> str:
    try:
        return file_digest(path)
    except OSError:
        return "unreadable"


def _follow(name: str, path: str) -> Sources:
    files: dict[str, str] = {}
    packages: set[str] = set()
    tried = {name}
    queue = [(name, path)]
    for name, path in queue:
        files[path] = _digest(path)
        if (path, files[path]) not in _imports:
            _imports[path, files[path]] = list(_imports_in(name, path))
        for imported in _imports[path, files[path]]:
            if imported not in tried:
                tried.add(imported)
                if package_of(imported) in sys.modules:
                    packages.add(package_of(imported))
                if found := _find(imported):
                    queue.append((imported, found))
    inputs = {name: each for path in files for name, each in _inputs.get(path, {}).items()}
    return Sources(files, frozenset(name for name in packages if name), inputs)


def _imports_in(name: str, path: str) -> Iterator[str]:
    """Every module that the text may import. Names that are no modules do no harm."""
    package = name if os.path.basename(path) == "__init__.py" else name.rpartition(".")[0]
    targets = [package]
    with contextlib.suppress(OSError), open(path, encoding="utf-8", errors="replace") as source:
        for origin, listed in _IMPORT.findall(source.read() if path.endswith(".py") else ""):
            with contextlib.suppress(ImportError):
                prefix = f"{importlib.util.resolve_name(origin, package)}." if origin else ""
                targets += [prefix + each for each in ["", *re.findall(r"[\w.]+", listed)]]
    for target in targets:
        steps = [step for step in target.split(".") if step]
        yield from (".".join(steps[: count + 1]) for count in range(len(steps)))


def _find(name: str) -> str | None:
    if name in sys.modules:
        return local_file(sys.modules[name])
    if package_of(name) in sys.stdlib_module_names | OWN_PACKAGES:
        return None
    places, origin = [place for place in sys.path if not is_library_path(str(place))], None
    for step in name.split("."):
        spec = PathFinder.find_spec(step, places)
        if spec is None:
            return None
        places, origin = list(spec.submodule_search_locations or []), spec.origin
    return origin
