"""One observed run of a cell."""

import json
import re
import sys
import time
from typing import Any

from ..values.changes import Baseline
from ..values.files import text_digest
from ..values.plain import address
from .context import Context
from .handles import Handles, may_write
from .messages import CellFacts, Outcome, Outside
from .namespace import LAST_RESULT, MISSING
from .observer import Observer
from .releases import to_let_go
from .transition import Transition
from .variables import SMALL_BYTES

_STAR_IMPORT = re.compile(r"\bfrom\s+([\w.]+)\s+import\s*\*")
_DELETION = re.compile(r"\bdel\b([^;\n]+)|\bexcept\b[^:]+?\bas\s+(\w+)")
# Through these, a cell can reach the object of any variable.
_HISTORY = re.compile(r"Out|_oh|__|___|_\d+")
_LARGE_BYTES = 64 << 20
_PROMPT_SECONDS = 0.05
_HEAD_START_SECONDS = 0.005


class Run:
    """Enter it around the cell's execution, and then finish it."""

    def __init__(self, context: Context, cell: CellFacts, code: str, may_store: bool) -> None:
        self._context, self.cell, self._code = context, cell, code
        variables = context.variables
        self.transition = Transition(variables, cell["args"], context.catch_up(cell["args"], code))
        args = self.transition.args
        self._let_go = [
            name for name in to_let_go(code, variables.known) if name not in cell["isolated"]
        ]
        self._watch_too = [other for name in self._let_go for other in variables.known[name].links]
        for name in self._let_go:
            stand_in = variables.let_go(name)
            if name in args:
                args[name] = stand_in
        self.baselines = {name: Baseline(arg.survey) for name, arg in args.items() if may_store}
        self.links = {
            name: context.memory_links(name)
            for name in args
            if may_store and args[name].survey.spans
        }
        self._handles = Handles(each for arg in args.values() for each in arg.survey.opaque)
        self._globs = {name: context.files.probe(name) for name in cell["globs"]}
        surveys = [arg.survey for arg in args.values()]
        self.observer = Observer(context.files, context.states, context.modules, surveys)
        self._hidden: dict[str, object] = {}
        self.may_store = may_store

    def __enter__(self) -> None:
        namespace, known = self._context.variables.namespace, self._context.variables.known
        result = self.transition.args.get(LAST_RESULT)
        if result and namespace.names.get(LAST_RESULT) is not result.value:
            namespace.put_result(result.value)
        # Binding a name to the object that it has would not show. The cell does not read these.
        # Those that it may delete stay, or else that would not show.
        deleted = re.findall(r"\w+", " ".join(map("".join, _DELETION.findall(self._code))))
        for name in set(self.cell["mayDefine"]).difference(
            self.cell["args"], self.cell["isolated"], deleted
        ):
            if name in known and name != LAST_RESULT:
                self._hidden[name] = known[name].value
                namespace.put(name, MISSING)
        self._context.variables.digests.clear()
        self._context.is_running = True
        self.observer.__enter__()
        self.observer.clock.start()

    def __exit__(self, *_: object) -> None:
        self._seconds = self.observer.clock.stop()
        self._context.is_running = False
        self.observer.stop()
        namespace = self._context.variables.namespace
        for name, value in self._hidden.items():
            if name not in namespace.names:
                namespace.put(name, value)

    def finish(self, succeeded: bool) -> Outcome:
        transition, observer = self.transition, self.observer
        self._let_outputs_pass()
        used = self.used = self._used_objects(self._handles.settle(observer))
        transition.revisit(self._watched(), used)
        for name, value in self._bindings(succeeded).items():
            transition.bound[name] = None if value is MISSING else transition.examine(value)
        surveys = [
            each.survey for each in (*transition.args.values(), *transition.results().values())
        ]
        observer.conclude(surveys, self._globs)
        transition.revisit(self._context.aliases_of(observer.writes), used)
        self._context.background |= observer.started
        observer.reads |= self._hidden_arguments()
        self._stamp(used)
        # What the work does later is this cell's doing, even if it has done nothing yet.
        at_risk = (n for n, (_, new) in transition.revisited.items() if new.survey.nature == "data")
        outcome = transition.commit(also_mutated=at_risk if observer.started else ())
        outcome["reads"], outcome["writes"] = observer.reads, observer.writes
        outcome["effects"], outcome["seconds"] = sorted(observer.effects), self._seconds
        self.outcome = outcome
        return outcome

    def _let_outputs_pass(self) -> None:
        """Hashing large arguments takes every core, also those of a local server and browser."""
        size = max((arg.survey.size for arg in self.transition.args.values()), default=0)
        if size > SMALL_BYTES:
            sys.stdout.flush()
        # After a longer wait, nobody would notice.
        if size > _LARGE_BYTES and self._seconds < _PROMPT_SECONDS:
            time.sleep(_HEAD_START_SECONDS)

    def _hidden_arguments(self) -> Outside:
        """What a loaded pickle took from the notebook, and what that uses in turn."""
        known = self._context.variables.known
        names = list(self.observer.unpickled)
        for name in names:
            names += known[name].survey.reaches.difference(names) if name in known else ()
        shown = {*self.cell["args"], *self.cell["isolated"], *self.transition.bound}
        return {name: known[name].fingerprint for name in set(names) - shown if name in known}

    def _watched(self) -> list[str]:
        reached = (name for facts in self.observer.code for name in facts.reaches)
        if any(_HISTORY.fullmatch(name) for name in reached):
            return list(self._context.variables.known)
        return [*self.transition.args, *self.cell["isolated"], *self._watch_too]

    def _used_objects(self, written: list[object]) -> set[int]:
        if not any(arg.survey.opacities for arg in self.transition.args.values()):
            return set()
        is_query = self.cell["query"] and not may_write(self.observer.code)
        changing = ("iterator",) if is_query else ("iterator", "handle")
        used = set(map(address, written))
        for found in (arg.survey for arg in self.transition.args.values()):
            used.update(
                address(found.parts[p]) for p, it in found.opacities.items() if it in changing
            )
        return used

    def _bindings(self, succeeded: bool) -> dict[str, object]:
        variables = self._context.variables
        namespace = variables.namespace
        names = variables.rebound().union(self._let_go)
        if succeeded:
            names.update(self.cell["defines"], self._star_imported())
        bindings = {name: namespace.get(name) for name in sorted(names)}
        if succeeded and self.cell["keepsResult"]:
            bindings[LAST_RESULT] = namespace.names.get(LAST_RESULT, MISSING)
        elif LAST_RESULT in names and namespace.is_ipythons(LAST_RESULT):
            bindings[LAST_RESULT] = namespace.names[LAST_RESULT]
        return bindings

    def _star_imported(self) -> list[str]:
        names = self._context.variables.namespace.names
        found: list[str] = []
        for name in set(_STAR_IMPORT.findall(self._code)).intersection(self.observer.imports):
            offered: dict[str, Any] = vars(sys.modules[name])
            public = offered.get("__all__") or [each for each in offered if each[0] != "_"]
            found += (each for each in public if names.get(each, MISSING) is offered.get(each))
        return found

    def _stamp(self, used: set[int]) -> None:
        transition, stamps = self.transition, self._context.variables.stamps
        # An argument's place does not depend on which other variables hold the object.
        holders = [*transition.args.items(), *sorted(transition.results().items())]
        places = [(name, *each) for name, v in holders for each in enumerate(v.survey.opaque)]
        if not places:
            return
        args = {name: arg.fingerprint for name, arg in transition.args.items()}
        origin = json.dumps([self.cell["stamp"], args, self.observer.reads], sort_keys=True)
        done: set[int] = set()
        for name, index, value in places:
            key = address(value)
            if key not in done and (key in used or key not in stamps):
                done.add(key)
                was_argument = key in stamps
                stamps[key] = (value, text_digest(f"{origin} {name} {index} {was_argument}"))
