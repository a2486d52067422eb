"""The global random generators. One that was never seeded is at its default, whatever it holds."""

import importlib
from types import FrameType
from typing import Any

from ..values.imports import when_imported
from ..values.wrappers import wrap
from .settings import State


class Generator(State):
    module: str
    getter: str
    setter: str

    def __init__(self) -> None:
        self._loaded: Any = None
        self._seeded = False
        self.begin()
        when_imported(self.module, self._start)

    def begin(self) -> None:
        self._first, self._was_seeded = self._state(), self._seeded
        self.was_read = self.was_set = self.drew_unseeded = False

    def end(self) -> None:
        now = self._state()
        if not self.was_set:
            self._note_draws(now)
        elif now == self._first and not self._was_seeded:
            # Something seeded it for its own use, and put it back.
            self._seeded = self.was_set = False

    def snapshot(self) -> Any:
        return self._state() if self._seeded else None

    def put(self, value: Any) -> None:
        if value is not None:
            importlib.import_module(self.module)
            self._set_state(value)
        elif self._seeded:
            self._loaded.seed()
        self._seeded = value is not None

    def _state(self) -> Any:
        raise NotImplementedError

    def _set_state(self, state: Any) -> None:
        raise NotImplementedError

    def _start(self, module: Any) -> None:
        self._get = getattr(module, self.getter)
        self._loaded = module
        self._first = self._state()
        wrap(module, "seed", self._note_seed)
        wrap(module, self.setter, self._note_seed)
        wrap(module, self.getter, self._note_read)

    def _note_draws(self, now: Any) -> None:
        if now != self._first:
            self._note_read()

    def _note_read(self, *_: object, **__: object) -> None:
        if not self.was_set:
            self.was_read = True
            self.drew_unseeded |= not self._seeded and self._state() != self._first

    def _note_seed(self, _: FrameType, *arguments: object, **keywords: object) -> None:
        if not self.was_set:
            self._note_draws(self._state())
        seeds = [*arguments[:1], *(v for key, v in keywords.items() if key != "version")]
        self._seeded = any(seed is not None for seed in seeds)
        self.drew_unseeded |= not self._seeded
        self.was_set = True


class PythonGenerator(Generator):
    name = module = "random"
    getter, setter = "getstate", "setstate"

    def _state(self) -> Any:
        return self._loaded and self._get()

    def _set_state(self, state: Any) -> None:
        self._loaded.setstate(state)


class NumpyGenerator(Generator):
    name = module = "numpy.random"
    getter, setter = "get_state", "set_state"

    def _state(self) -> Any:
        if not self._loaded:
            return None
        state = self._get(legacy=False)
        inner = {k: v.tobytes() if k == "key" else v for k, v in state["state"].items()}
        return {**state, "state": inner}

    def _set_state(self, state: Any) -> None:
        numpy = importlib.import_module("numpy")
        inner = {
            k: numpy.frombuffer(v, "u4") if k == "key" else v for k, v in state["state"].items()
        }
        self._loaded.set_state({**state, "state": inner})
