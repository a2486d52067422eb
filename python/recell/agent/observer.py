"""Everything outside variables that a cell's run reads, writes and does."""

import sys
from types import CodeType

from ..values import Files, Survey, Watch
from ..values.background import is_running
from ..values.bytecode import CodeFacts, facts_of
from ..values.files import ENVIRONMENT
from ..values.local import Sources, sources_of
from ..values.origins import is_third_party, notebook_globals, package_of
from .clock import Clock
from .mentions import Mentions
from .module_data import MODULE_DATA
from .modules import LocalModules
from .patches import PATCHES
from .settings import THIRD_PARTY
from .states import States

# Code that is made in a loop tells nothing new after a while.
_MAX_CODE = 10_000
# All the ways in which these open files are seen.
_TRANSPARENT = frozenset({"numpy", "pandas", "polars", "scipy", "sklearn", "matplotlib", "IPython"})


class Observer(Watch):
    def __init__(
        self, files: Files, states: States, modules: LocalModules, args: list[Survey]
    ) -> None:
        super().__init__(files)
        self.code: set[CodeFacts] = set()
        self.started: set[object] = set()
        # The functions called that configure a library for good.
        self.configured: list[str] = []
        self.unpickled: set[str] = set()
        self.clock = Clock()
        self._mentions = Mentions()
        self._states, self._modules = states, modules
        self._used: set[str] = set()
        self._set: set[str] = set()
        self._callable = [facts for found in args for facts in found.code]
        self._before = states.poll()
        for state in states.polled.values():
            state.begin()

    def on_code(self, code: CodeType) -> None:
        self.clock.note_statement(code)
        if len(self.code) < _MAX_CODE:
            facts = facts_of(code)
            self.code.add(facts)
            if facts.sets or facts.names & {"setattr", "delattr", "__dict__", "vars"}:
                self._callable.append(facts)
            variables = notebook_globals()
            involved = [facts, *self._callable]
            values = [variables.get(name) for each in involved for name in each.reaches]
            self._states.patches.expect(involved, values)
            self._mentions.note([*values, *(text for each in involved for text in each.texts)])

    def on_global(self, name: str) -> None:
        self.unpickled.add(name)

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

    def conclude(self, surveys: list[Survey], globs: dict[str, str]) -> None:
        """`surveys` are those of the arguments and the results."""
        imported = {package_of(name) for facts in self.code for name in facts.imports if name}
        packages = imported.union(*(found.packages for found in surveys)) - {"__main__"}
        self.started = set(filter(is_running, self.started))
        if self.started:
            self.effects.add("background")
        packages |= self._states.module_data.holders(surveys)
        local = self._local_sources(packages)
        third_party = set(filter(is_third_party, packages))
        if third_party - _TRANSPARENT or "subprocess" in self.effects:
            self._mentions.settle(self)
        self.settle()
        self._conclude_modules(local, imported, packages)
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
        self._conclude_states(packages | {THIRD_PARTY} if third_party or local else packages)

    def _local_sources(self, packages: set[str]) -> list[Sources]:
        """Adds the packages that they import."""
        local = list(map(sources_of, [*self._modules.newly_loaded(), *self._modules.of(packages)]))
        packages.update(*(sources.packages for sources in local))
        return local

    def _conclude_modules(
        self, local: list[Sources], imported: set[str], packages: set[str]
    ) -> None:
        for path, digest in (item for sources in local for item in sources.files.items()):
            name = f"file:{self._files.relative(path)}"
            if name not in self.writes:
                self.reads[name] = digest
        for module in self._modules.of(imported):
            for name in sources_of(module).inputs.keys() - self.writes.keys():
                self.reads.setdefault(name, self._files.probe(name))
        for name in (MODULE_DATA + each for each in packages & self._states.module_data.packages()):
            self.reads[name] = self._states.last_seen(name)
            if (now := self._states.look(name)) != self.reads[name]:
                self.writes[name] = now

    def _conclude_patches(self, packages: set[str]) -> None:
        states = self._states
        self.configured = [name for _, name, _ in states.patches.calls]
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
            states.environment.original.setdefault(variable, value)
            states.remember(ENVIRONMENT + variable, value)
            states.look(ENVIRONMENT + variable)
        # Compiled code and other programs read the environment unseen.
        if reads_unseen:
            self._used.add("state:environment")

    def _conclude_states(self, packages: set[str]) -> None:
        states = self._states
        replaced: set[str] = set()
        for generator in states.generators:
            generator.end()
            name = f"state:{generator.name}"
            if generator.was_set:
                self._set.add(name)
            if not generator.was_read:
                replaced.add(name)
            if generator.drew_unseeded:
                self.effects.add("randomness")
        for name, now in states.poll().items():
            written = now != self._before[name] or name in self._set
            if written:
                self.writes[name] = now
            state = states.polled[name]
            read = state.was_read or name in self._used or not packages.isdisjoint(state.readers)
            if read or (written and name not in replaced):
                self.reads[name] = self._before[name]
