"""The first part of a cell's entry: what the pickle after it holds, and what it refers to."""

from typing import Any, TypedDict

from ..values import Survey
from ..values.files import ENVIRONMENT, text_digest


class Described(TypedDict):
    """A value as it was when stored."""

    digest: str
    structure: str
    contents: list[str]
    stamps: list[str]
    # What a faithful restore must give. A library's own pickling is trusted, and the user's is not.
    exact: str | None
    outline: str | None


class Manifest(TypedDict):
    # The pickle has these, in order: the changes to each mutated argument, each bound value, and
    # each state that is not among the early ones.
    mutated: dict[str, Described]
    bound: dict[str, Described]
    states: dict[str, str]
    deleted: list[str]
    early_states: dict[str, Any]
    imports: list[str]
    # It refers to these live objects, in order: parts of arguments, the arrays of which it holds
    # views (argument, span, shape, strides), and attributes of modules.
    parts: dict[str, list[int]]
    anchors: list[tuple[str, int, list[int], list[int]]]
    published: list[tuple[str, str]]
    outlines: dict[str, str]
    # For each mutated argument, the variables that had views of its frames.
    views: dict[str, dict[str, str]]
    compiler_flags: int


def is_early(state: str) -> bool:
    """Imports depend on these."""
    return state in ("state:cwd", "state:sys.path") or state.startswith(ENVIRONMENT)


def outline_of(found: Survey) -> str:
    """Equal for values whose parts correspond by position."""
    kinds = list(map(type, found.parts))
    names = {kind: kind.__name__ for kind in set(kinds)}
    return text_digest(" ".join(map(names.__getitem__, kinds)))
