"""Everything outside variables that a cell's run reads, writes and does."""

import sys
from collections.abc import Iterable
from types import CodeType, ModuleType

from ..values import Files, Survey, Watch
from ..values.background import is_running
from ..values.bytecode import CodeFacts, facts_of
from ..values.files import ENVIRONMENT
from ..values.local import evict_changed, sources_of
from ..values.origins import is_third_party, local_file, notebook_globals, package_of
from .patches import PATCHES
from .settings import THIRD_PARTY
from .states import States

# Code that is made in a loop tells nothing new after a while.
_MAX_CODE = 10_000


class LocalModules:
    """The loaded modules whose files the user may edit."""

    def __init__(self) -> None:
        self._names: set[str] = set()
        self._modules: dict[str, ModuleType] = {}
        self.newly_loaded()

    def newly_loaded(self) -> list[ModuleType]:
        if len(sys.modules) == len(self._names):
            return []
        loaded = sys.modules.copy()
        new = {
            name: loaded[name] for name in loaded.keys() - self._names if local_file(loaded[name])
        }
        self._names = set(loaded)
        self._modules = {
            name: each for name, each in (self._modules | new).items() if name in loaded
        }
        for module in new.values():
            sources_of(module)
        return list(new.values())

    def of(self, packages: set[str]) -> list[ModuleType]:
        return [module for name, module in self._modules.items() if package_of(name) in packages]

    def evict_changed(self) -> None:
        self.newly_loaded()
        if self._modules:
            evict_changed()
            self.newly_loaded()


class Observer(Watch):
    def __init__(
        self, files: Files, states: States, modules: LocalModules, args: list[Survey]
    ) -> None:
        super().__init__(files)
        self.code: set[CodeFacts] = set()
        self.started: set[object] = set()
        self._states, self._modules = states, modules
        self._used: set[str] = set()
        self._set: set[str] = set()
        self._callable = [facts for found in args for facts in found.code]
        self._before = states.poll()
        for generator in states.generators:
            generator.begin()

    def on_code(self, code: CodeType) -> None:
        if len(self.code) < _MAX_CODE:
            facts = facts_of(code)
            self.code.add(facts)
            if facts.sets or facts.names & {"setattr", "delattr", "__dict__", "vars"}:
                self._callable.append(facts)
            variables = notebook_globals()
            involved = [facts, *self._callable]
            self._states.patches.expect(
                involved, (variables.get(n) for f in involved for n in f.reaches)
            )

    def on_start(self, work: object) -> None:
        self.started.add(work)

    def on_state(self, name: str, use: str) -> None:
        (self._set if use == "set" else self._used).add(f"state:{name}")

    @property
    def imports(self) -> list[str]:
        """The modules that the cell's own code names in an import, and that are loaded."""
        return sorted(
            {name for facts in self.code for name in facts.imports if name in sys.modules}
        )

    def conclude(self, surveys: Iterable[Survey], globs: dict[str, str]) -> None:
        """`surveys` are those of the arguments and the results."""
        imported = {package_of(name) for facts in self.code for name in facts.imports if name}
        packages = imported.union(*(found.packages for found in surveys)) - {"__main__"}
        self.started = set(filter(is_running, self.started))
        if self.started:
            self.effects.add("background")
        has_local = self._read_local_modules(packages)
        third_party = set(filter(is_third_party, packages))
        if third_party and "numpy" in sys.modules:
            third_party.add("numpy")
        self.reads |= {
            f"package:{name}": self._files.probe(f"package:{name}") for name in third_party
        }
        self.reads |= globs
        if not imported <= sys.stdlib_module_names or "sys" in packages:
            self._used.add("state:sys.path")
        if "subprocess" in self.effects:
            self._used.add("state:cwd")
        self._conclude_patches(packages)
        self._conclude_environment(bool(third_party) or "subprocess" in self.effects)
        self._conclude_states(packages | {THIRD_PARTY} if third_party or has_local else packages)

    def _read_local_modules(self, packages: set[str]) -> bool:
        modules = [*self._modules.newly_loaded(), *self._modules.of(packages)]
        for sources in map(sources_of, modules):
            packages |= sources.packages
            for path, digest in sources.files.items():
                name = f"file:{self._files.relative(path)}"
                if name not in self.writes:
                    self.reads[name] = digest
        return bool(modules)

    def _conclude_patches(self, packages: set[str]) -> None:
        states = self._states
        earlier = states.patches.collect()
        for package, value in earlier.items():
            self.reads[PATCHES + package] = states.remember(PATCHES + package, value)
            self.writes[PATCHES + package] = states.look(PATCHES + package)
        for package in (packages | {"builtins"}) - earlier.keys():
            if package != "builtins" or states.patches.value(package):
                self.reads[PATCHES + package] = states.look(PATCHES + package)

    def _conclude_environment(self, reads_unseen: bool) -> None:
        states = self._states
        for variable, value in self.overwritten.items():
            states.original_environment.setdefault(variable, value)
            states.remember(ENVIRONMENT + variable, value)
            states.look(ENVIRONMENT + variable)
        # Compiled code and other programs read the environment unseen.
        for variable in states.original_environment if reads_unseen else ():
            if variable not in self.overwritten and not variable.startswith("RECELL_"):
                self.reads[ENVIRONMENT + variable] = states.look(ENVIRONMENT + variable)

    def _conclude_states(self, packages: set[str]) -> None:
        states = self._states
        replaced: set[str] = set()
        for generator in states.generators:
            generator.end()
            name = f"state:{generator.name}"
            if generator.was_set:
                self._set.add(name)
            (self._used if generator.was_read else replaced).add(name)
            if generator.drew_unseeded:
                self.effects.add("randomness")
        for name, now in states.poll().items():
            written = now != self._before[name] or name in self._set
            if written:
                self.writes[name] = now
            read = name in self._used or not packages.isdisjoint(states.polled[name].readers)
            if read or (written and name not in replaced):
                self.reads[name] = self._before[name]
