"""Takes the agent's requests out of the kernel's execute requests, and adds its replies."""

import contextlib
import functools
import gc
import inspect
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from .messages import NUDGE, Json
from .operations import Agent

_DECLINED: Json = {"status": "aborted", "execution_count": None}


def attach() -> str:
    """Returns the cache folder."""
    shell = sys.modules["IPython"].get_ipython()
    agent = Agent(shell)
    Transport(shell.kernel, agent)
    _drop_nudges(shell.kernel)
    return agent.cache.folder


def _header_of(frames: list[Any]) -> bytes:
    for delimiter, header in zip(frames, frames[2:], strict=False):
        if bytes(delimiter) == b"<IDS|MSG>":
            return bytes(header)
    return b""


def _drop_nudges(kernel: Any) -> None:
    dispatch = kernel.dispatch_shell

    async def unless_nudge(frames: list[Any], *arguments: Any, **options: Any) -> None:
        if NUDGE not in _header_of(frames):
            await dispatch(frames, *arguments, **options)

    kernel.dispatch_shell = unless_nudge
    # ipykernel 6 took hold of the method as it started.
    if hasattr(kernel, "schedule_dispatch"):
        schedule = functools.partial(kernel.schedule_dispatch, unless_nudge)
        kernel.shell_stream.on_recv(schedule, copy=False)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """Looking at values may raise warnings. Changing the filters would make old ones show again."""
    show = warnings.showwarning
    warnings.showwarning = lambda *_, **__: None
    try:
        yield
    finally:
        warnings.showwarning = show


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Walking or building a large value would set off the collector again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Transport:
    def __init__(self, kernel: Any, agent: Agent) -> None:
        self._kernel, self._agent = kernel, agent
        self._execute, kernel.do_execute = kernel.do_execute, self._handle
        self._abort, kernel._send_abort_reply = kernel._send_abort_reply, self._handle_aborted

    async def _handle(self, code: str, *arguments: Any, **options: Any) -> Json:
        request = (options.get("cell_meta") or {}).get("recell")
        if not isinstance(request, dict):
            try:
                return await self._run_cell(code, arguments, options)
            finally:
                self._agent.disturb()
        if self._agent.declines(request):
            return dict(_DECLINED)
        if request.get("op") != "run":
            return self._answer(request, code)
        begun = self._attempt(lambda: self._agent.begin(request, code))
        if begun.get("interrupted"):
            failure = {
                "status": "error",
                "ename": "KeyboardInterrupt",
                "evalue": "",
                "traceback": [],
            }
            return {**self._content(begun), **failure}
        if "error" in begun:
            return {**await self._run_cell(code, arguments, options), "recell": begun}
        if not (run := begun["result"]):
            return dict(_DECLINED)
        with run:
            content = await self._run_cell(code, arguments, options)
        reply = self._attempt(lambda: self._agent.finish(run, content["status"] == "ok"))
        return {**content, "recell": self._with_warnings(reply)}

    async def _run_cell(self, code: str, arguments: tuple[Any, ...], options: Json) -> Json:
        result = self._execute(code, *arguments, **options)
        content: Json = await result if inspect.isawaitable(result) else result
        return content

    def _handle_aborted(self, stream: Any, message: Json, identities: Any) -> Any:
        """A failed cell aborts the requests behind it, but those that run no cell need not be."""
        request = message["metadata"].get("recell")
        if not isinstance(request, dict) or request.get("op") in ("run", "restore"):
            return self._abort(stream, message, identities)
        content = self._answer(request, "")
        self._kernel.session.send(stream, "execute_reply", content, message, ident=identities)
        return None

    def _answer(self, request: Json, code: str) -> Json:
        return self._content(self._attempt(lambda: self._agent.perform(request, code)))

    def _attempt(self, work: Callable[[], object]) -> Json:
        try:
            with _quietly(), _without_collection():
                return {"result": work()}
        except KeyboardInterrupt:
            self._agent.disturb()
            return {"error": "interrupted", "interrupted": True}
        except BaseException as error:
            self._agent.disturb()
            return {"error": f"{type(error).__name__}: {error}"}

    def _with_warnings(self, reply: Json) -> Json:
        sentences = self._agent.cache.warnings()
        return {**reply, "warnings": sentences} if sentences else reply

    def _content(self, reply: Json) -> Json:
        return {
            "status": "ok",
            "execution_count": self._kernel.shell.execution_count - 1,
            "user_expressions": {},
            "payload": [],
            "recell": self._with_warnings(reply),
        }
