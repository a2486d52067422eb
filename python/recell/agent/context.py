"""What the agent knows of the kernel from one request to the next."""

import os
from collections.abc import Iterable
from typing import Any

from ..store import Cache, file_digest
from ..values import Files, note_effect
from ..values.background import is_running
from ..values.hooks import install_hooks
from ..values.origins import ABSENT
from ..values.wrappers import wrap
from .links import shared_memory
from .messages import Outside, Values
from .module_data import MODULE_DATA
from .modules import LocalModules
from .namespace import Namespace
from .states import States
from .variables import Variables


class Context:
    def __init__(self, shell: Any) -> None:
        self.shell = shell
        # Where the kernel started, wherever a cell has gone since.
        root = os.path.realpath(shell.history_manager.dir_hist[0])
        self.cache = Cache(base=root)
        self.files = Files(root, file_digest)
        self.variables = Variables(Namespace(shell))
        self.states = States(root)
        self.modules = LocalModules(self.files, self.states.module_data)
        # The threads and tasks that cells have left running.
        self.background: set[object] = set()
        self.is_running = False
        self._is_disturbed = True
        self._unreported: Values = {}
        install_hooks()
        wrap(shell.kernel, "_input_request", lambda *_, **__: note_effect("input"))
        # Also fired for a widget's message.
        shell.events.register("pre_execute", self._before_any_code)

    def disturb(self) -> None:
        """Code ran unobserved, so any variable may have changed."""
        self._is_disturbed = True

    def catch_up(self, args: list[str], code: str = "") -> Values:
        variables = self.variables
        variables.digests.clear()
        self.modules.evict_changed(code)
        suspects = variables.small(args)
        if self._is_disturbed:
            suspects = list(variables.known)
        elif self.background:
            finished = {work for work in self.background if not is_running(work)}
            suspects = [*args, *(variables.known if finished else variables.small(variables.known))]
            self.background -= finished
        self._is_disturbed = False
        drift, self._unreported = self._unreported | variables.drift(suspects), {}
        return drift

    def is_as_assumed(self, assumed: Outside | None) -> bool:
        """Whether a `sync` would have had no news. If it has some, the next one still tells."""
        if assumed is None:
            return True
        if self._is_disturbed:
            self._unreported = self.catch_up([])
        try:
            return not self._unreported and self.probe(list(assumed)) == assumed
        except Exception:
            return False

    def probe(self, names: list[str]) -> Outside:
        return {name: self._probe(name) for name in names}

    def _probe(self, name: str) -> str:
        if ":" not in name:
            return variable.fingerprint if (variable := self.variables.known.get(name)) else ABSENT
        return self.states.look(name) if name.startswith("state:") else self.files.probe(name)

    def aliases_of(self, states: Iterable[str]) -> list[str]:
        """The variables that may have changed with these states."""
        if not any(name.startswith(MODULE_DATA) for name in states):
            return []
        holders = self.states.module_data.holders
        return [name for name, each in self.variables.known.items() if holders([each.survey])]

    def memory_links(self, name: str) -> dict[str, str]:
        """The links through which another variable sees the inside of one of this one's frames."""
        known = self.variables.known
        found = known[name].survey
        if all(span.array is found.parts[span.owner] for span in found.spans):
            return {}
        links = known[name].links.items()
        return {other: link for other, link in links if shared_memory(found, known[other].survey)}

    def _before_any_code(self) -> None:
        if not self.is_running:
            self.disturb()
