"""Finds, computes and stores the results of one cached function."""

import math
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import Any, Generic, Literal, TypeVar

from ..store import Entry, EntryId, Loaded, digest
from ..values import TooLarge, decode, encode, paused, survey
from ..values.files import text_digest
from . import latest, nesting
from .conditions import hold
from .flights import Flight, Steps, claiming, is_superseded
from .places import place_for
from .state import Snapshot
from .subject import Call, Run, Subject, describe

_T_co = TypeVar("_T_co", covariant=True)

Mode = Literal["cached", "refresh", "bypass"]

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_NO_KEY = "0" * 32
_TOO_LARGE = "it is over the size limit"


@dataclass(frozen=True)
class Outcome(Generic[_T_co]):
    value: _T_co
    hit: bool
    age: float
    """Seconds since the value was computed."""
    seconds: float
    """How long that took."""


# An outcome, and the pointer to its entry.
_Answer = tuple[Outcome[Any], str]
Found = Outcome[Any] | Call | None


def seconds_in(ttl: object) -> float:
    if isinstance(ttl, str) and (match := re.fullmatch(r"(\d+(?:\.\d+)?)([smhd])", ttl)):
        return float(match[1]) * _UNITS[match[2]]
    seconds = ttl.total_seconds() if isinstance(ttl, timedelta) else ttl
    if isinstance(seconds, int | float) and seconds >= 0:
        return seconds
    raise ValueError(
        f'ttl is seconds, a timedelta or a text such as "7d" (s, m, h, d), not {ttl!r}.'
    )


class Results:
    def __init__(self, subject: Subject, ttl: float) -> None:
        self._subject, self._ttl = subject, ttl
        # The name of the pointer for the function as it was when first used.
        self._home: str | None = None
        # The latest value if it has no entry, with its pointer and its digest.
        self._kept: tuple[str, Any, str] | None = None

    def find(self, mode: Mode, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Found:
        """A hit, or else what `compute` needs."""
        subject = self._subject
        call = subject.prepare(subject.bind(args, kwargs))
        if call is None or mode != "cached":
            return call
        nesting.depend(call.place, subject.revision)
        found = self._load(call, self._ttl)
        return self._conclude(call, *found) if found else call

    def compute(
        self, call: Call | None, mode: Mode, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> Steps[Outcome[Any]]:
        subject = self._subject

        def work() -> Any:
            return subject.function(*args, **kwargs)

        if call is None:
            started = time.perf_counter()
            outcome = Outcome((yield work), False, 0, time.perf_counter() - started)
            if mode != "bypass":
                self._remember(None, _nowhere(), outcome.value)
            return outcome
        if mode == "bypass":
            run = yield from subject.run(call, work, stores=False)
            return Outcome(run.value, False, 0, run.seconds)
        answer = yield from self._share_run(call, work, mode == "refresh")
        return self._conclude(call, *answer)

    def latest(self) -> Any:
        subject = self._subject
        place = place_for(subject.options)
        snapshot = self._snapshot()
        self._home = self._home or _pointer_name(subject.group, snapshot.own)
        pointer = latest.follow(place, self._home)
        key, _, content = pointer.partition(" ")
        loaded = place.cache.read(self._id(key)) if re.fullmatch("[0-9a-f]{32}", key) else None
        if isinstance(loaded, Loaded) and loaded.entry["details"]["content"] == content:
            with paused(), suppress(Exception):
                live = {each.__qualname__: each for each in snapshot.classes}
                return decode(loaded.parts, [live[n] for n in loaded.entry["details"]["classes"]])
        kept = self._kept
        if kept and kept[0] == pointer and survey(kept[1]).digest == kept[2]:
            return kept[1]
        raise LookupError(f"{subject.name} has no latest value. Call it first.")

    def forget_latest(self) -> None:
        self._kept = None
        self._point(None, _nowhere())

    def _conclude(self, call: Call, outcome: Outcome[Any], pointer: str) -> Outcome[Any]:
        if self._ttl < math.inf:
            nesting.expire(time.time() - outcome.age + self._ttl)
        self._remember(call, pointer, outcome.value)
        call.place.pass_on_warnings()
        return outcome

    def _accept(self, call: Call, loaded: object, ttl: float) -> _Answer | None:
        if not isinstance(loaded, Loaded):
            return None
        entry = loaded.entry
        age, details = max(0.0, time.time() - entry["created"] / 1000), entry["details"]
        if age >= ttl or not hold(call.place, details["conditions"]):
            return None
        try:
            with paused():
                value = decode(loaded.parts, call.known)
        except Exception:
            return None
        return Outcome(value, True, age, entry["seconds"]), f"{call.key} {details['content']}"

    def _load(self, call: Call, ttl: float) -> _Answer | None:
        return self._accept(call, call.place.cache.read(self._id(call.key)), ttl)

    def _share_run(self, call: Call, work: Callable[[], Any], refreshes: bool) -> Steps[_Answer]:
        key: object = (call.place.cache, self._subject.group, call.key)
        while True:
            with claiming([key], flight := Flight(refreshes)) as others:
                # A run may have ended since the first look.
                if not others and not refreshes and (found := self._load(call, self._ttl)):
                    return found
                if not others:
                    run = yield from self._subject.run(call, work)
                    pointer = (
                        _nowhere()
                        if is_superseded(key, flight)
                        else self._settle(call, run, flight)
                    )
                    return Outcome(run.value, False, 0, run.seconds), pointer
            left: Callable[[Call], _Answer | None] | None = yield others[key]
            if left and (found := left(call)):
                return found
            # What could not be shared this time will not be the next, so all go on side by side.
            if left:
                key = flight

    def _settle(self, call: Call, run: Run, flight: Flight) -> str:
        cache, subject = call.place.cache, self._subject
        replaced = cache.lookup(subject.group, call.key)["entries"] if flight.refreshes else []
        pointer = self._store(call, run, flight) if run.conditions else _nowhere()
        # What this run was to replace must not be a hit.
        if flight.refreshes and pointer.startswith(_NO_KEY):
            cache.remove([self._id(call.key)])
        if any(not pointer.endswith(each["details"]["content"]) for each in replaced):
            nesting.revise(call.place, subject.revision)
        return pointer

    def _store(self, call: Call, run: Run, flight: Flight) -> str:
        """Gives the pointer, and leaves to the calls that wait a way to their own copies."""
        subject = self._subject
        try:
            with paused():
                parts = encode(run.value, call.known, call.place.cache.limit())
        except Exception as error:
            cause = _TOO_LARGE if isinstance(error, TooLarge) else error
            subject.warn(f"the result is not stored, because {cause}")
            flight.future.set_result(lambda _: None)
            return _nowhere()
        content = text_digest(" ".join(part.digest or digest(part.data) for part in parts))
        classes = [each.__qualname__ for each in call.known]
        details = {"conditions": run.conditions, "content": content, "classes": classes}
        label = f"{subject.name}({describe(call.arguments)})"
        entry = subject.entry(self._id(call.key), "function", label, run.seconds, details)
        refusal = call.place.cache.write(entry, parts).get("refusal")
        if refusal is None:
            flight.future.set_result(lambda waiter: self._load(waiter, math.inf))
            return f"{call.key} {content}"
        if refusal["kind"] == "too-large":
            subject.warn(f"the result is not stored, because {_TOO_LARGE}")
        if flight.is_awaited:
            unsaved: Entry = {**entry, "created": time.time_ns() // 10**6, "bytes": 0}
            copies = [bytes(part.data) for part in parts]

            def share(waiter: Call) -> _Answer | None:
                own = [memoryview(bytearray(each)) for each in copies]
                return self._accept(waiter, Loaded(unsaved, own, []), math.inf)

            flight.future.set_result(share)
        return _nowhere()

    def _remember(self, call: Call | None, pointer: str, value: object) -> None:
        self._kept = None
        if call and not pointer.startswith(_NO_KEY):
            return self._point(call, pointer)
        with suppress(Exception):
            with paused():
                self._kept = (pointer, value, survey(value).digest)
            self._point(call, pointer)

    def _point(self, call: Call | None, pointer: str) -> None:
        subject = self._subject
        place = call.place if call else place_for(subject.options)
        name = _pointer_name(subject.group, (call.snapshot if call else self._snapshot()).own)
        self._home = self._home or name
        nesting.point(place, name, pointer)
        if name != self._home:
            nesting.point(place, self._home, pointer)

    def _snapshot(self) -> Snapshot:
        with paused():
            return self._subject.state.take(self._subject.ignored)

    def _id(self, key: str) -> EntryId:
        return {"group": self._subject.group, "key": key, "variant": "0"}


@lru_cache(maxsize=1024)
def _pointer_name(group: str, state: str) -> str:
    return text_digest(group + state)


def _nowhere() -> str:
    """A pointer to no entry, and unlike any other."""
    with paused():
        return f"{_NO_KEY} {os.urandom(16).hex()}"
