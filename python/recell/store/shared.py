"""A store that others use too. When it fails, it is left alone for a while and work goes on."""

import math
import time
from collections.abc import Callable
from typing import Literal, TypeVar

from .interface import Store

_T = TypeVar("_T")

_FIRST_PAUSE_SECONDS = 60
_LONGEST_PAUSE_SECONDS = 900
# A write that fails sooner than this was refused, by a store that may still be read.
_REFUSAL_SECONDS = 1


class Shared:
    def __init__(self, store: Store | None, warn: Callable[[str], None]) -> None:
        self.store = store
        self._warn = warn
        self._resumes = {"read": -math.inf, "write": -math.inf}
        self._pause = _FIRST_PAUSE_SECONDS

    def attempt(self, access: Literal["read", "write"], work: Callable[[Store], _T]) -> _T | None:
        """None if there is no store, or it failed, now or lately."""
        if self.store is None or (started := time.monotonic()) < self._resumes[access]:
            return None
        try:
            return work(self.store)
        except Exception as error:
            self._warn(f"The shared store failed ({error}). recell goes on with its folder.")
            now = time.monotonic()
            self._resumes["write"] = now + self._pause
            if access == "read" or now - started > _REFUSAL_SECONDS:
                self._resumes["read"] = self._resumes["write"]
            self._pause = min(self._pause * 2, _LONGEST_PAUSE_SECONDS)
            return None
