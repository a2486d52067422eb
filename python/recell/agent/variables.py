"""Every variable as it was last reported: its survey, its fingerprint and its links."""

import os
from collections.abc import Iterable
from operator import is_
from typing import Any

from ..values import Survey, survey
from ..values.files import text_digest
from ..values.fingerprints import Digests, Known
from ..values.plain import address
from .links import link_between
from .messages import Json, Values
from .namespace import LAST_RESULT, MISSING, Namespace
from .shelf import Shelf

# Up to this size, a value is looked at again whenever it may have drifted.
SMALL_BYTES = 1 << 16
# A larger value that a cell deletes is meant to free its memory.
LARGE_BYTES = 1 << 20


class Variable:
    def __init__(self, value: Any, found: Survey) -> None:
        self.value = value
        self.survey = found
        self.fingerprint = ""
        self.links: dict[str, str] = {}
        # The digest that stands for the survey's: a restore does not always give the same one.
        self.digest = found.digest

    def has_same_parts(self, other: "Variable") -> bool:
        mine, theirs = self.survey.parts, other.survey.parts
        return len(mine) == len(theirs) and all(map(is_, mine, theirs))

    def report(self) -> Json:
        found = self.survey
        return {
            "fingerprint": self.fingerprint,
            "nature": found.nature,
            "reaches": sorted(found.reaches),
            "binds": sorted(found.binds),
            "links": self.links.copy(),
        }


class Variables:
    def __init__(self, namespace: Namespace) -> None:
        self.namespace = namespace
        self.known: dict[str, Variable] = {}
        # By address, each unhashable object and its stamp.
        self.stamps: dict[int, tuple[object, str]] = {}
        # Of the memory hashed since it last may have changed.
        self.digests: Digests = {}
        self._mutable: dict[str, Variable] = {}
        self._shelf: Shelf[Variable] = Shelf()

    def examine(self, value: object, known: Known | None = None) -> Variable:
        return Variable(value, survey(value, digests=self.digests, known=known))

    def examine_again(self, old: Variable, known: Known | None = None) -> Variable:
        new = self.examine(old.value, known)
        if new.survey.digest == old.survey.digest:
            new.digest = old.digest
        return new

    def seal(self, variable: Variable) -> Variable:
        """Sets its fingerprint. An unhashable object that no cell made is like no other."""
        stamps = [
            self.stamps.setdefault(address(each), (each, os.urandom(16).hex()))[1]
            for each in variable.survey.opaque
        ]
        combined = " ".join([variable.digest, *stamps])
        variable.fingerprint = text_digest(combined) if stamps else variable.digest
        return variable

    def update(self, changes: dict[str, Variable | None], intact: Iterable[str] = ()) -> Values:
        """Records sealed variables. The old values of `intact` names go on the shelf."""
        for name in intact:
            self._shelve(name, deleted=changes[name] is None)
        dropped = [self._forget(name) for name in changes]
        for name, variable in changes.items():
            if variable:
                self._remember(name, variable)
        if any(old and old.survey.opacities for old in dropped):
            held = {address(each) for v in self._mutable.values() for each in v.survey.opaque}
            self.stamps = {key: stamp for key, stamp in self.stamps.items() if key in held}
        return {name: each.report() if each else None for name, each in changes.items()}

    def drift(self, suspects: Iterable[str]) -> Values:
        """Catches up with all bindings, and with changes in place to the suspects."""
        changes: dict[str, Variable | None] = {}
        for name in self.rebound():
            value = self.namespace.get(name)
            changes[name] = None if value is MISSING else self.seal(self.examine(value))
        intact = list(changes)
        queue = list(suspects)
        seen = set(changes)
        for name in queue:
            old = self._mutable.get(name)
            if old is None or name in seen:
                continue
            seen.add(name)
            new = self.seal(self.examine_again(old))
            if new.fingerprint != old.fingerprint or not new.has_same_parts(old):
                changes[name] = new
                queue += old.links
        return self.update(changes, intact) if changes else {}

    def rebound(self) -> set[str]:
        """Leaves out IPython's own bindings, unless they replaced a variable other than `_`."""
        namespace = self.namespace
        return {
            name
            for name in namespace.rebound()
            if namespace.get(name) is not MISSING
            or (name in self.known and not (name == LAST_RESULT and namespace.is_ipythons(name)))
        }

    def let_go(self, name: str) -> Variable:
        """Drops every reference to its object, which will then count as newly bound."""
        old = self.known[name]
        self._forget(name)
        self.namespace.forget(name)
        stand_in = Variable(None, Survey())
        stand_in.fingerprint = old.fingerprint
        return stand_in

    def small(self, names: Iterable[str]) -> list[str]:
        mutable = self._mutable
        return [
            name for name in names if name in mutable and mutable[name].survey.size < SMALL_BYTES
        ]

    def place(self, names: dict[str, str | None]) -> Values:
        """A value comes back only if it is intact, and shares nothing with a variable."""
        placed: Values = {}
        for name, fingerprint in sorted(names.items(), key=lambda item: item[1] is not None):
            live = self.known.get(name)
            if live and live.fingerprint == fingerprint:
                placed[name] = live.report()
                continue
            variable = None if fingerprint is None else self._take(name, fingerprint)
            if variable or fingerprint is None:
                if variable and name == LAST_RESULT:
                    self.namespace.put_result(variable.value)
                elif variable or live:
                    self.namespace.put(name, variable.value if variable else MISSING)
                self._shelve(name, deleted=False)
                self.update({name: variable})
                placed[name] = None
        return {name: v.report() if (v := self.known.get(name)) else None for name in placed}

    def _take(self, name: str, fingerprint: str) -> Variable | None:
        kept = self._shelf.take(name, fingerprint)
        if kept is None or not kept.survey.parts:
            return kept
        variable = self.seal(self.examine_again(kept))
        others = (other for each, other in self._mutable.items() if each != name)
        if any(link_between(variable.survey, other.survey) for other in others):
            return None
        return variable if variable.fingerprint == fingerprint else None

    def _shelve(self, name: str, deleted: bool) -> None:
        old = self.known.get(name)
        if old is None or old.survey.opacities or old.survey.has_finaliser:
            return
        if not deleted or old.survey.size < LARGE_BYTES:
            self._shelf.put(name, old.fingerprint, old, old.survey.size)

    def _forget(self, name: str) -> Variable | None:
        self._mutable.pop(name, None)
        old = self.known.pop(name, None)
        for other in old.links if old else ():
            if other in self.known:
                self.known[other].links.pop(name, None)
        return old

    def _remember(self, name: str, variable: Variable) -> None:
        self.known[name], variable.links = variable, {}
        mine = variable.survey
        if not mine.positions:
            return
        keys = mine.positions.keys()
        for other_name, other in self._mutable.items():
            theirs = other.survey
            if (mine.spans and theirs.spans) or not keys.isdisjoint(theirs.positions.keys()):
                link = link_between(*((mine, theirs) if name < other_name else (theirs, mine)))
                if link:
                    variable.links[other_name] = other.links[name] = link
        self._mutable[name] = variable
