"""Where code comes from: the notebook, a local module or a library."""

import contextlib
import functools
import importlib.util
import os
import re
import site
import sys
import sysconfig
from types import ModuleType
from typing import Any

ABSENT = "absent"
# The agent's copy of this package has a private name.
OWN_PACKAGES = frozenset({"recell", "_recell_agent"})

_INSTALLED = re.compile(r"[\\/](site|dist)-packages([\\/]|$)")
_versions: dict[str, str] = {}


def notebook_globals() -> dict[str, Any]:
    return vars(sys.modules["__main__"])


def package_of(module_name: str) -> str:
    return module_name.partition(".")[0]


def module_of(kind: Any) -> str:
    name = getattr(kind, "__module__", None)
    return name if isinstance(name, str) else ""


def type_name(value: object) -> str:
    module, name = module_of(type(value)), type(value).__qualname__
    return name if module in ("builtins", "__main__") else f"{module.lstrip('_')}.{name}"


def loaded(module_name: str, attribute: str) -> Any:
    """A class of a library, if that is imported. Else an empty tuple, which matches nothing."""
    return getattr(sys.modules.get(module_name), "__dict__", {}).get(attribute, ())


@functools.cache
def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    folders = [paths[name] for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [os.path.dirname(os.__file__), site.getusersitepackages()]
    folders.append(os.path.join(sys.base_prefix, "DLLs"))
    return tuple(os.path.join(os.path.normcase(folder), "") for folder in folders)


@functools.lru_cache(maxsize=8192)
def is_library_path(path: str) -> bool:
    inside = os.path.join(os.path.normcase(path), "").startswith(_library_folders())
    return inside or _INSTALLED.search(path) is not None


def local_file(module: object) -> str | None:
    """The file of a module that the user may edit."""
    names = getattr(module, "__dict__", {})
    path, name = names.get("__file__"), names.get("__name__")
    if not isinstance(path, str) or not isinstance(name, str) or not os.path.isabs(path):
        return None
    special = name == "__main__" or package_of(name) in OWN_PACKAGES
    return None if special or is_library_path(path) else path


def is_users(module_name: str) -> bool:
    return module_name == "__main__" or local_file(sys.modules.get(module_name)) is not None


def is_third_party(package: str) -> bool:
    ordinary = package not in sys.stdlib_module_names and package not in OWN_PACKAGES
    return ordinary and bool(package) and not is_users(package)


def resolve(module: ModuleType | None, qualname: str) -> Any:
    return functools.reduce(
        lambda owner, name: getattr(owner, name, None), qualname.split("."), module
    )


def is_importable(definition: Any) -> bool:
    """Whether a function's or a class's own name leads back to it."""
    return resolve(sys.modules.get(module_of(definition)), definition.__qualname__) is definition


def package_version(package: str) -> str:
    """Gives the same answer before and after the import, and imports nothing."""
    if package in _versions:
        return _versions[package]
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return "unknown" if package in sys.modules else ABSENT
    places = list(spec.submodule_search_locations or [spec.origin or ""])
    found = [name for place in places for name in _distributions(os.path.dirname(place), package)]
    version = " ".join(sorted(found)) or "unknown"
    if package in sys.modules:
        _versions[package] = version
    return version


def _distributions(folder: str, package: str) -> list[str]:
    try:
        names = [name for name in os.listdir(folder) if name.endswith((".dist-info", ".egg-info"))]
    except OSError:
        return []
    owners = [name for name in names if name.partition("-")[0].lower() == package.lower()]
    owners = owners or [name for name in names if package in _top_level(os.path.join(folder, name))]
    return [name.rpartition(".")[0] for name in owners]


@functools.cache
def _top_level(distribution: str) -> frozenset[str]:
    for name in ("top_level.txt", "RECORD"):
        with contextlib.suppress(OSError), open(os.path.join(distribution, name), "rb") as listing:
            found = set(re.findall(rb"\n(\w+)", b"\n" + listing.read()))
            return frozenset(each.decode() for each in found)
    return frozenset()
