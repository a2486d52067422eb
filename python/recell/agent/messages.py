"""The shapes of src/protocol.ts that pass between the agent's modules."""

from typing import Any, TypedDict

PROTOCOL_VERSION = 3
BURST_SECONDS = 0.5
NUDGE = b'"recell-nudge'

Json = dict[str, Any]
Outside = dict[str, str]
Values = dict[str, Json | None]


class CellFacts(TypedDict):
    args: list[str]
    isolated: list[str]
    defines: list[str]
    mayDefine: list[str]
    keepsResult: bool
    globs: list[str]
    stamp: str
    query: bool


class Outcome(TypedDict):
    drift: Values
    bound: list[str]
    mutated: list[str]
    held: list[str]
    values: Values
    reads: Outside
    writes: Outside
    effects: list[str]
    seconds: float
