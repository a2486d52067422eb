"""Tells the store's own files and sockets from those of the cell that called it."""

import threading

# On the thread, because the agent and the library each bring their own copy of this package.
_DEPTH = "_recell_store_depth"


def busy() -> bool:
    """Whether this thread is inside a cache."""
    return bool(getattr(threading.current_thread(), _DEPTH, 0))


class Busy:
    def __enter__(self) -> None:
        self._state = vars(threading.current_thread())
        self._depth = self._state.get(_DEPTH, 0)
        self._state[_DEPTH] = self._depth + 1

    def __exit__(self, *_: object) -> None:
        self._state[_DEPTH] = self._depth
