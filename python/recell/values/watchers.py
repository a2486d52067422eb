"""Who is watching. The agent's copy of this package and the installed one share this state."""

import sys
import threading
from types import SimpleNamespace
from typing import Any

from ..store import busy


class _Pause(threading.local):
    depth = 0

    def __enter__(self) -> None:
        self.depth += 1

    def __exit__(self, *_: object) -> None:
        self.depth -= 1


shared = vars(sys).setdefault(
    "_recell_watchers", SimpleNamespace(watches=[], pause=_Pause(), hooked=False, imported=[])
)
watches: list[Any] = shared.watches


def paused() -> _Pause:
    """What this thread does inside the block is seen by no watch."""
    pause: _Pause = shared.pause
    return pause


def is_watched() -> bool:
    return bool(watches) and not shared.pause.depth and not busy()


def announce(event: str, *details: object) -> None:
    """Calls `on_<event>` of each watch."""
    with paused():
        for watch in watches.copy():
            getattr(watch, f"on_{event}")(*details)


def note_effect(effect: str) -> None:
    announce("effect", effect)
