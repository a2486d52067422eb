"""Run by the kernel as text. Imports the agent from SOURCES, under a name of its own."""

import importlib
import json
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

PACKAGE = "_recell_agent"


class MemoryImporter:
    def __init__(self, sources: dict[str, str]) -> None:
        self._sources = {"__init__.py": "", **sources}

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        top, *steps = name.split(".")
        if top == PACKAGE:
            for path in ("/".join([*steps, "__init__.py"]), "/".join(steps) + ".py"):
                if path in self._sources:
                    return ModuleSpec(name, self, origin=path, is_package="__init__" in path)  # type: ignore[arg-type]
        return None

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path = str(module.__spec__ and module.__spec__.origin)
        code = compile(self._sources[path], f"<recell/{path}>", "exec", dont_inherit=True)
        exec(code, vars(module))


def install(sources: dict[str, str]) -> None:
    if hasattr(sys.modules.get(PACKAGE), "folder"):
        return
    if sys.version_info < (3, 10):  # noqa: UP036
        raise RuntimeError("recell needs Python 3.10 or later in the kernel")
    sys.meta_path.insert(0, MemoryImporter(sources))
    folder = importlib.import_module(f"{PACKAGE}.agent.transport").attach()
    # The library looks for it here.
    vars(sys.modules[PACKAGE])["folder"] = folder


if "SOURCES" in globals():
    install(json.loads(globals()["SOURCES"]))
