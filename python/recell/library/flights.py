"""Runs that are in progress, and the drivers that let one procedure serve plain and async calls."""

import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

_T = TypeVar("_T")


class Flight:
    """Its future has what the run leaves for those who wait: None if it was cut short."""

    def __init__(self, refreshes: bool = False) -> None:
        self.refreshes = refreshes
        self.is_awaited = False
        self.future: Future[Any] = Future()
        # A future that is running cannot be cancelled by one of its waiters.
        self.future.set_running_or_notify_cancel()


class _Failure(BaseException):
    """Carries the function's error through a generator, which would not let StopIteration pass."""


# A procedure yields a call of the user's function or a flight to wait for, and is sent the result.
Steps = Generator[Callable[[], Any] | Flight, Any, _T]

_flights: dict[object, Flight] = {}
_lock = threading.Lock()
# A call must not wait for a run that it is a part of.
_enclosing: ContextVar[tuple[Flight, ...]] = ContextVar("enclosing", default=())


def _forget_all() -> None:
    global _lock
    _lock = threading.Lock()
    _flights.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)


@contextmanager
def claiming(keys: Iterable[object], flight: Flight) -> Iterator[dict[object, Flight]]:
    """Gives the keys that others have claimed. A refresh takes over from a run that is none."""
    others: dict[object, Flight] = {}
    claimed = []
    enclosing = _enclosing.get()
    with _lock:
        for key in keys:
            other = _flights.get(key)
            if other and other not in enclosing and other.refreshes >= flight.refreshes:
                others[key], other.is_awaited = other, True
            elif other not in enclosing:
                _flights[key] = flight
                claimed.append(key)
    _enclosing.set((*enclosing, flight))
    error = None
    try:
        yield others
    except _Failure as failure:
        error = failure.args[0]
        raise
    finally:
        _enclosing.set(enclosing)
        with _lock:
            for key in claimed:
                if _flights.get(key) is flight:
                    del _flights[key]
        if isinstance(error, Exception):
            flight.future.set_exception(error)
        elif not flight.future.done():
            flight.future.set_result(None)


def is_superseded(key: object, flight: Flight) -> bool:
    holder = _flights.get(key)
    return holder is not flight and holder not in _enclosing.get()


def drive(steps: Steps[_T]) -> _T:
    result = None
    while True:
        try:
            step = steps.send(result)
        except StopIteration as stop:
            value: _T = stop.value
            return value
        try:
            result = step.future.result() if isinstance(step, Flight) else step()
        except BaseException as error:
            _unwind(steps, error)
            raise


async def drive_async(steps: Steps[_T]) -> _T:
    import asyncio

    result = None
    while True:
        try:
            step = steps.send(result)
        except StopIteration as stop:
            value: _T = stop.value
            return value
        try:
            result = await (
                asyncio.wrap_future(step.future) if isinstance(step, Flight) else step()
            )
        except BaseException as error:
            _unwind(steps, error)
            raise


def _unwind(steps: Steps[Any], error: BaseException) -> None:
    with suppress(_Failure):
        steps.throw(_Failure(error))
