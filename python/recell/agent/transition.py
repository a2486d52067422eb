"""Works out what a run or a restore did to the variables."""

from collections.abc import Iterable, Mapping

from ..values.fingerprints import Known
from ..values.plain import address
from .links import shared_memory
from .messages import Outcome, Values
from .variables import Variable, Variables


class Transition:
    def __init__(self, variables: Variables, args: list[str], drift: Values) -> None:
        self._variables = variables
        self._drift = drift
        self.args = {name: variables.known[name] for name in args if name in variables.known}
        # By name, the old objects that were looked at again, before and now.
        self.revisited: dict[str, tuple[Variable, Variable]] = {}
        self.bound: dict[str, Variable | None] = {}
        self.mutated: list[str] = []

    def revisit(
        self, names: Iterable[str], used: set[int], known: Mapping[str, Known] | None = None
    ) -> None:
        """Looks at these variables again, and at all that are linked to one that changed.

        `used` has the addresses of the unhashable objects that count as changed.
        """
        variables = self._variables
        linked: list[str] = []
        for name in names:
            if self._revisit(name, (known or {}).get(name)):
                old, new = self.revisited[name]
                changed = old.digest != new.digest or not new.has_same_parts(old)
                if changed or known or not used.isdisjoint(map(address, old.survey.opaque)):
                    linked += variables.known[name].links
        for name in linked:
            self._revisit(name, None)

    def examine(self, value: object, known: Known | None = None) -> Variable:
        """Does not look at one object twice."""
        done = [*(new for _, new in self.revisited.values()), *self.args.values()]
        for other in done:
            if other.value is value:
                variable = Variable(value, other.survey)
                variable.digest = other.digest
                return variable
        return self._variables.examine(value, known)

    def results(self) -> dict[str, Variable]:
        """The objects that were looked at, under a name that holds them or did."""
        revisited = {name: new for name, (_, new) in self.revisited.items()}
        return revisited | {name: variable for name, variable in self.bound.items() if variable}

    def commit(self, also_mutated: Iterable[str] = ()) -> Outcome:
        variables = self._variables
        mutated = set(also_mutated)
        for name, (old, new) in self.revisited.items():
            if variables.seal(new).fingerprint != old.fingerprint or not new.has_same_parts(old):
                mutated.add(name)
            elif _memory_of(new) != _memory_of(old) and name not in self.bound:
                self._follow_memory(name, old, new, mutated)
        self.mutated = sorted(mutated)
        changes: dict[str, Variable | None] = {name: self.revisited[name][1] for name in mutated}
        changes |= {name: each and variables.seal(each) for name, each in self.bound.items()}
        held = [
            name
            for name, arg in self.args.items()
            if arg.survey.positions and any(_shares(arg, each) for each in changes.values() if each)
        ]
        return {
            "drift": self._drift,
            "bound": sorted(self.bound),
            "mutated": self.mutated,
            "held": held,
            "values": variables.update(changes, intact=self.bound.keys() - mutated),
            "reads": {},
            "writes": {},
            "effects": [],
            "seconds": 0,
        }

    def _revisit(self, name: str, known: Known | None) -> bool:
        old = self._variables.known.get(name)
        if old is None or not old.survey.positions or name in self.revisited:
            return False
        twin = next((new for was, new in self.revisited.values() if was.value is old.value), None)
        new = (
            Variable(old.value, twin.survey) if twin else self._variables.examine_again(old, known)
        )
        if new.survey.digest == old.survey.digest:
            new.digest = old.digest
        self.revisited[name] = (old, new)
        return True

    def _follow_memory(self, name: str, old: Variable, new: Variable, mutated: set[str]) -> None:
        """pandas moves a frame's data as it sees fit. That is a change only if a view is lost."""
        others = (self._variables.known[other].survey for other in old.links)
        if any(shared_memory(old.survey, other) for other in others):
            mutated.add(name)
        else:
            old.survey = new.survey


def _memory_of(variable: Variable) -> list[tuple[int, ...]]:
    return [span[:3] for span in variable.survey.spans]


def _shares(one: Variable, other: Variable) -> bool:
    disjoint = one.survey.positions.keys().isdisjoint(other.survey.positions.keys())
    return not disjoint or bool(shared_memory(one.survey, other.survey))
