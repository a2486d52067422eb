"""The variables whose objects the agent must not hold during a run, as the cell would notice."""

import re
from collections.abc import Mapping

from ..values.origins import loaded
from .variables import LARGE_BYTES, Variable

_RESIZED = re.compile(r"\b(\w+)\.resize\(")
_DROPPED = re.compile(r"(?:^|;)[ \t]*(?:del[ \t]+([\w, \t]+)|(\w+) *= *None\b)", re.MULTILINE)


def to_let_go(code: str, known: Mapping[str, Variable]) -> list[str]:
    """Only those through which no other data can change."""
    dropped = re.findall(r"\w+", " ".join(map("".join, _DROPPED.findall(code))))
    names = {name for name in dropped if name in known and _is_missed(known[name])}
    # NumPy refuses to resize an array while anything else holds it.
    resized = known.keys() & _RESIZED.findall(code)
    names |= {name for name in resized if isinstance(known[name].value, loaded("numpy", "ndarray"))}
    return [
        name
        for name in sorted(names)
        if not known[name].survey.opacities
        and all(isinstance(known[other].value, type) for other in known[name].links)
    ]


def _is_missed(variable: Variable) -> bool:
    """Whether it shows when its object is freed."""
    found = variable.survey
    return found.has_finaliser or found.size >= LARGE_BYTES
