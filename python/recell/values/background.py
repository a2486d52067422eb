"""Threads and tasks that the user's code starts, and that may go on after it."""

import asyncio
import threading
from types import FrameType

from .origins import module_of, package_of
from .watchers import announce
from .wrappers import wrap

# Their threads only serve calls that wait for the result.
_SERVICES = frozenset({"tqdm", "joblib", "ipykernel", "IPython"})


def is_running(work: object) -> bool:
    """`work` is a thread or a coroutine."""
    if isinstance(work, threading.Thread):
        return work.is_alive()
    return getattr(work, "cr_frame", None) is not None


def _thread(frame: FrameType, thread: threading.Thread) -> None:
    starter = str(frame.f_globals.get("__name__"))
    if _SERVICES.isdisjoint(map(package_of, (starter, module_of(type(thread))))):
        announce("start", thread)


def _task(_frame: FrameType, _loop: object, coro: object, **_options: object) -> None:
    announce("start", coro)


def watch_background() -> None:
    wrap(threading.Thread, "start", _thread)
    wrap(asyncio.BaseEventLoop, "create_task", _task)
