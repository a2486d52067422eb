"""The operations of the protocol."""

import json
import os
from typing import Any

from ..values import runtime
from .context import Context
from .lookup import look_up
from .messages import BURST_SECONDS, PROTOCOL_VERSION, Json, Outcome
from .restore import restore
from .run import Run
from .save import save


def _is_uneventful(outcome: Outcome) -> bool:
    return (
        outcome["seconds"] <= BURST_SECONDS
        and not outcome["drift"]
        and set(outcome["effects"]) <= {"randomness"}
        and all(name.startswith("state:") for name in outcome["writes"])
    )


class Agent:
    def __init__(self, shell: Any) -> None:
        self._context = Context(shell)
        self.cache = self._context.cache
        self._session = os.urandom(16).hex()
        self._storable: Run | None = None
        self._pieces: list[str] = []
        # The places in a burst of the latest run, and of the one that may come next.
        self._step = 0
        self._next_step: int | None = None

    def disturb(self) -> None:
        self._next_step = None
        self._context.disturb()

    def declines(self, request: Json) -> bool:
        """Asked once before each answer: whether this is a run that was sent too soon."""
        expected, self._next_step = self._next_step, None
        if not request.get("step"):
            return False
        args, known = request["cell"]["args"], self._context.variables.known
        reached = {name for arg in args if arg in known for name in known[arg].survey.reaches}
        return request["step"] != expected or not reached <= {*args, *request["cell"]["isolated"]}

    def begin(self, request: Json, code: str) -> Run | None:
        """Gives nothing if the request assumes what is not so."""
        self._storable, self._step = None, request.get("step", 0)
        if not self._context.is_as_assumed(request.get("assumes")):
            return None
        return Run(self._context, request["cell"], code, request["mayStore"])

    def finish(self, run: Run, succeeded: bool) -> Outcome:
        outcome = run.finish(succeeded)
        if succeeded and _is_uneventful(outcome):
            self._next_step = self._step + 1
        if succeeded and run.may_store:
            self._storable = run
        else:
            self._context.variables.digests.clear()
        return outcome

    def perform(self, request: Json, code: str) -> object:
        operation = request.get("op")
        if operation == "part":
            self._pieces.append(request["text"])
            return {}
        pieces, self._pieces = self._pieces, []
        if operation == "joined":
            return self.perform(json.loads("".join(pieces)), code)
        run, self._storable = self._storable, None
        try:
            return self._perform(request, code, run)
        finally:
            self._context.variables.digests.clear()

    def _perform(self, request: Json, code: str, run: Run | None) -> object:
        context = self._context
        match request.get("op"):
            case "hello":
                return self._hello()
            case "sync":
                return {"values": context.catch_up([]), "outside": context.probe(request["probe"])}
            case "place":
                return self._place(request["names"])
            case "save":
                if run is None:
                    raise ValueError("there is no run to save")
                return save(context, run, request)
            case "lookup":
                return look_up(context, request)
            case "restore":
                return restore(context, request, code)
            case "list":
                return self.cache.list()
            case "remove":
                return {"removed": self.cache.remove(request["entries"])}
            case unknown:
                raise ValueError(f"unknown operation {unknown!r}")

    def _hello(self) -> Json:
        self.disturb()
        self._context.catch_up([])
        known = self._context.variables.known
        return {
            "protocol": PROTOCOL_VERSION,
            "session": self._session,
            "runtime": runtime(),
            "folder": self.cache.folder,
            "values": {name: variable.report() for name, variable in known.items()},
        }

    def _place(self, names: dict[str, str | None]) -> Json:
        states = [item for item in names.items() if item[0].startswith("state:")]
        variables = {name: fingerprint for name, fingerprint in names.items() if ":" not in name}
        return {
            "values": self._context.variables.place(variables),
            "outside": self._context.states.place(states),
        }
