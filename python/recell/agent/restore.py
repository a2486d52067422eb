"""Reproduces a run from its entry. All is built first, and only then is anything live changed."""

import contextlib
import importlib
import json
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

from ..store import Loaded, Rejected
from ..values.codec import Decoder, import_name
from ..values.definitions import restored_files
from ..values.fingerprints import Known
from ..values.frames import frame_types, join_references
from ..values.plain import address
from .context import Context
from .manifest import Described, Manifest, outline_of
from .messages import CellFacts, Json, Outcome
from .namespace import LAST_RESULT, MISSING
from .transition import Transition
from .variables import Variable


class Unfaithful(Exception):
    """The entry would not give what the run gave."""


def restore(context: Context, request: Json, code: str) -> Json:
    start = time.perf_counter()
    cell: CellFacts = request["cell"]
    drift = context.catch_up(cell["args"], code)

    def rejection(kind: str, message: str) -> Json:
        return {"rejection": kind, "message": message, "drift": drift}

    if drifted := drift.keys() & cell["args"]:
        return rejection("failed", f"{min(drifted)} has changed")
    loaded = context.cache.read(request["entry"])
    if isinstance(loaded, Rejected):
        return rejection(*loaded)
    restorer = _Restorer(context, Transition(context.variables, cell["args"], drift), loaded)
    try:
        restorer.prepare()
    except Unfaithful as error:
        return rejection("failed", str(error))
    except Exception as error:
        return rejection("failed", f"{type(error).__name__}: {error}")
    with _uninterrupted():
        restorer.apply(cell["keepsResult"])
        _count_execution(context.shell, code)
        outcome = restorer.report()
    outcome["seconds"] = time.perf_counter() - start
    return {"outcome": outcome, "outputs": str(loaded.parts[1], "utf-8", "surrogatepass")}


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _count_execution(shell: Any, code: str) -> None:
    count = shell.execution_count
    shell.execution_count += 1
    with contextlib.suppress(Exception):
        shell.history_manager.store_inputs(count, shell.transform_cell(code), code)
    for name in restored_files:
        getattr(shell.compile, "_filename_map", {}).setdefault(name, count)
    restored_files.clear()


def _known(described: Described) -> Known:
    return Known(described["structure"], described["contents"])


class _Restorer:
    def __init__(self, context: Context, transition: Transition, loaded: Loaded) -> None:
        self._context, self._transition, self._loaded = context, transition, loaded
        self._manifest: Manifest = json.loads(bytes(loaded.parts[0]))
        self._changes: list[Any] = []
        self._values: dict[str, object] = {}
        self._states: dict[str, object] = {}

    def prepare(self) -> None:
        manifest, states = self._manifest, self._context.states
        live = self._arguments_objects()
        before = [(name, states.look(name)) for name in manifest["early_states"]]
        try:
            for name, value in manifest["early_states"].items():
                states.put(name, value)
            for module in manifest["imports"]:
                importlib.import_module(module)
            live += [import_name(*each) for each in manifest["published"]]
            self._decode(Decoder(self._loaded.parts[2:], live))
        except BaseException:
            states.place(before)
            raise

    def apply(self, keeps_result: bool) -> None:
        context, manifest = self._context, self._manifest
        namespace = context.variables.namespace
        for fill, target, state in self._changes:
            fill(target, state)
        for name, value in (self._values | dict.fromkeys(manifest["deleted"], MISSING)).items():
            namespace.put(name, value)
        if keeps_result and LAST_RESULT in self._values:
            result = self._values[LAST_RESULT]
            namespace.put_result(result)
            context.shell.history_manager.output_hist[context.shell.execution_count] = result
        for name, value in self._states.items():
            context.states.put(name, value)
        context.shell.compile.flags |= manifest["compiler_flags"]

    def report(self) -> Outcome:
        manifest, transition, context = self._manifest, self._transition, self._context
        mutated = manifest["mutated"]
        if mutated:
            context.variables.digests.clear()
            transition.revisit(
                mutated, set(), {name: _known(each) for name, each in mutated.items()}
            )
            self._examine_bound()
        for name, described in mutated.items():
            self._adopt(transition.revisited[name][1], described)
        for name, variable in transition.bound.items():
            if variable:
                self._adopt(variable, manifest["bound"][name])
        transition.revisit(context.aliases_of(manifest["states"]), set())
        transition.bound |= dict.fromkeys(manifest["deleted"])
        self._join_frames()
        outcome = transition.commit(also_mutated=mutated)
        outcome["writes"] = context.probe([*manifest["early_states"], *manifest["states"]])
        return outcome

    def _arguments_objects(self) -> list[object]:
        manifest, args = self._manifest, self._transition.args
        for name in [
            *manifest["parts"],
            *manifest["mutated"],
            *(a[0] for a in manifest["anchors"]),
        ]:
            if name not in args:
                raise Unfaithful(f"{name} is not defined")
        for name, outline in manifest["outlines"].items():
            if outline_of(args[name].survey) != outline:
                raise Unfaithful(f"{name} is built differently")
        for name, views in manifest["views"].items():
            if self._context.memory_links(name) != views:
                raise Unfaithful(f"other variables now share memory with {name}")
        live = [
            args[name].survey.parts[p] for name, held in manifest["parts"].items() for p in held
        ]
        for name, index, shape, strides in manifest["anchors"]:
            spans = args[name].survey.spans[index : index + 1]
            if [(list(span.shape), list(span.strides)) for span in spans] != [(shape, strides)]:
                raise Unfaithful(f"{name} lies differently in memory")
            live.append(spans[0].array)
        return live

    def _decode(self, decoder: Decoder) -> None:
        manifest = self._manifest
        for _ in manifest["mutated"]:
            self._changes += decoder.load()
        self._values = {name: decoder.load() for name in manifest["bound"]}
        self._states = {name: decoder.load() for name in manifest["states"]}
        if self._changes:
            return
        self._examine_bound()
        for name, variable in self._transition.bound.items():
            described = manifest["bound"][name]
            assert variable
            exact, outline, found = described["exact"], described["outline"], variable.survey
            differs = found.digest != exact if exact else outline and outline != outline_of(found)
            if differs or len(found.opacities) != len(described["stamps"]):
                raise Unfaithful(f"{name} did not come back as it was")

    def _examine_bound(self) -> None:
        # What a module holds may differ from what it held, so it has to be hashed.
        trusted = not self._manifest["published"]
        for name, value in self._values.items():
            known = _known(self._manifest["bound"][name]) if trusted else None
            self._transition.bound[name] = self._transition.examine(value, known)

    def _adopt(self, variable: Variable, described: Described) -> None:
        variable.digest = described["digest"]
        for value, stamp in zip(variable.survey.opaque, described["stamps"], strict=False):
            self._context.variables.stamps.setdefault(address(value), (value, stamp))

    def _join_frames(self) -> None:
        new = [each.survey for each in self._transition.results().values()]
        if sum(len(found.spans) for found in new) + len(self._manifest["anchors"]) < 2:
            return
        old = [
            each.survey
            for each in self._context.variables.known.values()
            if self._manifest["anchors"]
        ]
        renewed = {id(target) for _, target, _ in self._changes}
        owners = {id(f.parts[s.owner]): f.parts[s.owner] for f in (*old, *new) for s in f.spans}
        frames = [each for each in owners.values() if isinstance(each, frame_types())]
        join_references(sorted(frames, key=lambda frame: id(frame) in renewed))
