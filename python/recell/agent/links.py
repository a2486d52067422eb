"""What two values share."""

import marshal

from ..store import digest
from ..values import Survey
from ..values.memory import overlapping


def shared_parts(one: Survey, other: Survey) -> list[tuple[int, int]]:
    if one.positions.keys().isdisjoint(other.positions.keys()):
        return []
    common = one.positions.keys() & other.positions.keys()
    return sorted((one.positions[key], other.positions[key]) for key in common)


def shared_memory(one: Survey, other: Survey) -> list[object]:
    """Leaves out the memory of the parts that both hold."""
    few, many = (one, other) if len(one.spans) < len(other.spans) else (other, one)
    if not few.spans or not any(map(many.extent.meets, few.spans)):
        return []
    surveys = (one, other)
    spans = [(s, (side, i)) for side, each in enumerate(surveys) for i, s in enumerate(each.spans)]
    shared = []
    for group in overlapping(spans):
        sides = {side for _, (side, _) in group}
        owners = {id(surveys[side].parts[span.owner]) for span, (side, _) in group}
        if len(sides) > 1 and len(owners) > 1:
            start = min(span.start for span, _ in group)
            shared.append(
                sorted((label, span.start - start, span.strides) for span, label in group)
            )
    return [*sorted(shared)]


def link_between(one: Survey, other: Survey) -> str | None:
    shared = (shared_parts(one, other), shared_memory(one, other))
    return digest(marshal.dumps(shared, 2)) if any(shared) else None
