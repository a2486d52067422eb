"""Turns a finished run into the parts of an entry."""

import contextlib
import json
import sys
from collections.abc import Iterator
from typing import Any

from ..store import Part
from ..values import Survey, TooDeep, Unstorable
from ..values.changes import Change, memory_change
from ..values.codec import Encoder, check_storable
from ..values.errors import TooLarge
from ..values.memory import Span, overlapping
from ..values.origins import is_users, module_of, type_name
from ..values.plain import address
from ..values.regions import Regions
from .context import Context
from .manifest import Described, Manifest, is_early, outline_of
from .messages import Json, Outside
from .module_data import MODULE_DATA
from .patches import PATCHES
from .run import Run
from .variables import Variable


class Refused(Exception):
    def __init__(self, refusal: Json) -> None:
        self.refusal = refusal


@contextlib.contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except Unstorable as error:
        raise Refused({"kind": "unstorable", "name": name, "type": error.type_name}) from error
    except TooDeep as error:
        raise Refused({"kind": "too-deep", "name": name, "limit": error.limit}) from error


def save(context: Context, run: Run, request: Json) -> Json:
    limit = request["maxBytes"]
    try:
        _check_unless(context, request.get("unless"))
        parts = _Saver(context, run).parts(request["outputs"], limit)
    except Refused as error:
        return {"refusal": error.refusal}
    except TooLarge:
        return {"refusal": {"kind": "too-large", "limit": limit}}
    return dict(context.cache.write(request["entry"], parts, limit, request["limitBytes"]))


def _check_unless(context: Context, expression: str | None) -> None:
    if expression is None:
        return
    try:
        # In a copy, so that it binds nothing.
        holds = bool(eval(expression.strip(), context.variables.namespace.names.copy()))
    except Exception as error:
        message = f"{type(error).__name__}: {error}"
        raise Refused({"kind": "unless-failed", "message": message}) from error
    if holds:
        raise Refused({"kind": "unless"})


class _Saver:
    def __init__(self, context: Context, run: Run) -> None:
        self._context, self._run = context, run
        transition = run.transition
        self._args = {name: arg.survey for name, arg in transition.args.items()}
        self._bound = {name: each for name, each in transition.bound.items() if each}
        self._mutated = {
            n: transition.revisited[n][1] for n in transition.mutated if n in self._args
        }
        self._results = [*self._mutated.items(), *self._bound.items()]
        # By address, in the order in which a restore will gather them.
        self._live: dict[int, object] = {}

    def parts(self, outputs: str, limit: int) -> list[Part]:
        run, states = self._run, self._context.states
        for name in run.observer.configured:
            raise Refused(
                {"kind": "unstorable", "name": name, "type": "lasting change to a library"}
            )
        held, published = self._argument_parts(), self._published()
        self._check_results()
        exposed = self._exposed_frame_memory()
        regions = self._regions(exposed)
        anchors = self._anchors(regions, exposed)
        live = [self._args[name].parts[position] for name in held for position in held[name]]
        live += [self._args[name].spans[index].array for name, index, _, _ in anchors]
        live += [vars(sys.modules[module])[name] for module, name in published]
        written = {n: each for n, each in run.outcome["writes"].items() if n.startswith("state:")}
        late = {name: each for name, each in written.items() if not is_early(name)}
        digests = {} if self._context.background else self._context.variables.digests
        with Encoder(live, regions, digests, max_bytes=limit) as encoder:
            self._encode(encoder, exposed, late)
            encoded = encoder.parts()
        manifest: Manifest = {
            "mutated": {name: self._described(each) for name, each in self._mutated.items()},
            "bound": {name: self._described(each) for name, each in self._bound.items()},
            "states": late,
            "deleted": [name for name, each in run.transition.bound.items() if each is None],
            "early_states": {
                n: states.value(n, each) for n, each in written.items() if is_early(n)
            },
            "imports": self._imports(),
            "parts": held,
            "anchors": anchors,
            "published": published,
            "outlines": {name: outline_of(self._args[name]) for name in held},
            "views": {name: run.links.get(name, {}) for name in self._mutated},
            "compiler_flags": self._context.shell.compile.flags
            if "__future__" in run.observer.imports
            else 0,
        }
        texts = (json.dumps(manifest), outputs)
        return [*(Part(text.encode("utf-8", "surrogatepass")) for text in texts), *encoded]

    def _encode(self, encoder: Encoder, exposed: dict[str, list[Span]], states: Outside) -> None:
        for name in self._mutated:
            with _blaming(name):
                encoder.add(self._changes(name, exposed))
        for name, variable in self._bound.items():
            with _blaming(name):
                encoder.add(variable.value)
        for name, fingerprint in states.items():
            with _blaming(name.rpartition(":")[2]):
                encoder.add(self._context.states.value(name, fingerprint))

    def _imports(self) -> list[str]:
        has_figures = any(
            "matplotlib" in result.survey.packages and result.survey.opacities
            for _, result in self._results
        )
        # A plot loads this, and figures show as pictures only once it is loaded.
        drawing = {"matplotlib_inline.backend_inline"} & sys.modules.keys() if has_figures else ()
        return [*self._run.observer.imports, *drawing]

    def _argument_parts(self) -> dict[str, list[int]]:
        """The positions of the parts that the entry may refer to."""
        held: dict[str, list[int]] = {}
        patched = any(
            name.startswith((PATCHES, MODULE_DATA)) for name in self._run.outcome["writes"]
        )
        for name, found in self._args.items():
            keys = (
                set(found.positions)
                if self._mutated or patched
                else set(map(address, found.classes))
            )
            for _, result in self._results:
                keys |= found.positions.keys() & result.survey.positions.keys()
            positions = sorted(found.positions[key] for key in keys if key not in self._live)
            self._live.update((address(found.parts[each]), found.parts[each]) for each in positions)
            if positions:
                held[name] = positions
        return held

    def _published(self) -> list[tuple[str, str]]:
        """Mutable attributes of modules stay the modules' own: `from settings import LIMITS`."""
        observer = self._run.observer
        modules = [*observer.imports, *(m.__name__ for s in self._args.values() for m in s.modules)]
        named = {name for facts in observer.code for name in facts.names}
        found: list[tuple[str, str]] = []
        for module in sorted(set(modules) & sys.modules.keys() - {"__main__"}):
            attributes = vars(sys.modules[module])
            for name in sorted((named | self._bound.keys()) & attributes.keys()):
                key = address(attributes[name])
                is_held = any(key in result.survey.positions for _, result in self._results)
                is_patch = self._context.states.patches.covers(module, name)
                if is_held and key not in self._live and not is_patch:
                    self._live[key] = attributes[name]
                    found.append((module, name))
                    self._live.update(
                        self._context.variables.examine(attributes[name]).survey.positions
                    )
        return found

    def _check_results(self) -> None:
        variables = self._context.variables
        for name, result in self._results:
            with _blaming(name):
                check_storable(result.survey, self._live)
                for other in result.links.keys() - self._args.keys() - self._bound.keys():
                    self._check_not_borrowed(result, variables.known[other])
        for name in self._mutated:
            for value in self._args[name].opaque:
                if address(value) in self._run.used:
                    raise Refused({"kind": "unstorable", "name": name, "type": type_name(value)})

    def _check_not_borrowed(self, result: Variable, other: Variable) -> None:
        """A restore could not share an object that came by any way but an argument."""
        key = address(other.value)
        if key in result.survey.positions and key not in self._live:
            raise Unstorable(type_name(other.value))

    def _exposed_frame_memory(self) -> dict[str, list[Span]]:
        """The old memory of mutated frames that something else has a view of."""
        everything = [each.survey for each in self._context.variables.known.values()]
        exposed: dict[str, list[Span]] = {}
        for name in self._mutated:
            found = self._args[name]
            inner = [span for span in found.spans if span.array is not found.parts[span.owner]]
            owners = {id(found.parts[span.owner]) for span in inner}
            others = [
                s
                for f in everything
                if inner
                for s in f.spans
                if id(f.parts[s.owner]) not in owners
            ]
            groups = overlapping([*((span, True) for span in inner), *((s, False) for s in others)])
            mixed = (group for group in groups if not all(is_inner for _, is_inner in group))
            exposed[name] = [span for group in mixed for span, is_inner in group if is_inner]
        return exposed

    def _regions(self, exposed: dict[str, list[Span]]) -> Regions:
        changed = {id(part) for name in self._mutated for part in _frames(self._args[name])}
        live = [span for spans in exposed.values() for span in spans]
        for found in self._args.values():
            live += [span for span in found.spans if id(found.parts[span.owner]) not in changed]
        stored: list[Span] = []
        for _, result in self._results:
            owners = ((span, result.survey.parts[span.owner]) for span in result.survey.spans)
            stored += [s for s, it in owners if address(it) not in self._live or id(it) in changed]
        try:
            return Regions(stored, live)
        except Unstorable as error:
            name = next(name for name, result in self._results if result.survey.spans)
            raise Refused({"kind": "unstorable", "name": name, "type": error.type_name}) from error

    def _anchors(
        self, regions: Regions, exposed: dict[str, list[Span]]
    ) -> list[tuple[str, int, list[int], list[int]]]:
        wanted = {
            *regions.live_anchors,
            *(id(s.array) for spans in exposed.values() for s in spans),
        }
        anchors = []
        for name, found in self._args.items():
            for index, span in enumerate(found.spans):
                if id(span.array) in wanted:
                    wanted.remove(id(span.array))
                    anchors.append((name, index, list(span.shape), list(span.strides)))
        return anchors

    def _changes(self, name: str, exposed: dict[str, list[Span]]) -> list[Any]:
        changes: list[Change] = [memory_change(span) for span in exposed[name]]
        changes += self._run.baselines[name].changes(self._context.variables.digests)
        return list(map(tuple, changes))

    def _described(self, variable: Variable) -> Described:
        found, stamps = variable.survey, self._context.variables.stamps
        reducers = {module_of(type(found.parts[position])) for position in found.reduced}
        return {
            "digest": variable.digest,
            "structure": found.structure,
            "contents": found.contents,
            "stamps": [stamps.get(address(each), (each, ""))[1] for each in found.opaque],
            "exact": found.digest if found.exact and not found.opacities else None,
            "outline": outline_of(found) if any(map(is_users, reducers)) else None,
        }


def _frames(found: Survey) -> list[object]:
    owners = ((span, found.parts[span.owner]) for span in found.spans)
    return [owner for span, owner in owners if span.array is not owner]
