"""Fingerprints: digests of whole values that are equal across processes and restores."""

import marshal
import platform
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..store import HASH, digest
from .memory import Span, overlapping
from .objects import describer_of
from .origins import type_name
from .plain import ATOMS
from .walk import Content, Survey, Walk

# Changes whenever fingerprints or stored values do.
_FORMAT = 1
# Only an object that describes itself with new objects for ever gets this far.
_MAX_LAYERS = 1_000_000
# Longer text is never copied whole.
_PIECE = 1 << 20

# By address and size: the digest of that memory, and what keeps it alive.
Digests = dict[tuple[int, int], tuple[str, object]]


class Unhashable(TypeError):
    def __init__(self, value: object) -> None:
        self.type_name = type_name(value)
        super().__init__(f"a {self.type_name} cannot be hashed")


class Known(NamedTuple):
    """The contents of a value that has not changed since they were hashed."""

    structure: str
    contents: list[str]


def runtime() -> str:
    version = ".".join(map(str, sys.version_info[:2]))
    system = f"{sys.platform}-{platform.machine()}"
    return f"{sys.implementation.name} {version} {system} {HASH} {_FORMAT}"


def fingerprint(value: object, *, bare: bool = False) -> str:
    found = survey(value, bare=bare)
    if found.opacities:
        raise Unhashable(found.opaque[0])
    return found.digest


def survey(
    value: Any,
    *,
    bare: bool = False,
    digests: Digests | None = None,
    known: Known | None = None,
) -> Survey:
    """With `bare`, the user's functions count by code wherever they are, without closures."""
    if type(value) in ATOMS:
        return _survey_atom(value)
    walk = Walk(describer_of, bare, {})
    return _finish(walk, value, {} if digests is None else digests, known)


def _survey_atom(value: Any) -> Survey:
    found = Survey()
    found.size = sys.getsizeof(value)
    if type(value) in (str, bytes) and len(value) > _PIECE:
        pieces = (value[start : start + _PIECE] for start in range(0, len(value), _PIECE))
        value = [digest(marshal.dumps(piece, 2)) for piece in pieces]
    found.digest = digest(marshal.dumps(value, 2))
    return found


def signature(value: object, positions: Mapping[int, int]) -> str:
    """A digest in which the parts at these addresses count by identity, and not by content."""
    return _finish(Walk(describer_of, False, positions), value, {}, None).digest


def _finish(walk: Walk, value: object, digests: Digests, known: Known | None) -> Survey:
    found = walk.survey
    hashed = walk.structure(value, _MAX_LAYERS)
    if not walk.layers_left:
        walk.opaque(value, "iterator")
    found.size += sum(content.size for content in walk.contents) + 64 * len(found.parts)
    trusted = known and known.structure == hashed and len(known.contents) == len(walk.contents)
    found.contents = (
        known.contents if known and trusted else [_hash(each, digests) for each in walk.contents]
    )
    places = [(content.place, content.owner, content.memo) for content in walk.contents]
    # Temporaries can only be told from parts once nothing here holds their memory.
    walk.contents.clear()
    if walk.has_temporaries:
        walk.drop_temporaries()
    for (place, owner, memo), content in zip(places, found.contents, strict=True):
        if memo:
            memo.digest = content
        keeper = (found.parts[owner] if owner >= 0 else None) if type(owner) is int else owner
        if place and keeper is not None:
            digests[place] = (content, keeper)
    found.structure = found.digest = hashed
    if found.spans:
        parts = found.parts
        found.spans = [
            s if s.array is not None else Span(*s[:6], parts[s.owner], False) for s in found.spans
        ]
    overlaps = _overlaps(found) if len(found.spans) > 1 else []
    if found.contents or overlaps:
        found.digest = digest(marshal.dumps((hashed, found.contents, overlaps), 2))
    return found


def _hash(content: Content, digests: Digests) -> str:
    if content.memo and content.memo.digest:
        return content.memo.digest
    return digests[content.place][0] if content.place in digests else digest(content.load())


def _overlaps(found: Survey) -> list[object]:
    """Which of a value's arrays are views of each other, and how."""
    shared: list[tuple[object, ...]] = []
    for group in overlapping((span, index) for index, span in enumerate(found.spans)):
        if len({span.owner for span, _ in group}) > 1:
            start = min(span.start for span, _ in group)
            shared.append(tuple(sorted((i, span.start - start, span.strides) for span, i in group)))
    return [*sorted(shared)]
