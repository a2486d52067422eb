"""What must still hold, outside variables, for a stored result to apply."""

from typing import TypedDict

from ..values import Watch
from ..values.files import text_digest
from ..values.origins import ABSENT
from .nesting import Trail, empty_trail, is_current, retrace
from .places import Place


class Conditions(TypedDict):
    # What the function read, and the files that it made.
    fixed: dict[str, str]
    # Files that it read and then changed, as they were before it first did so.
    updated: dict[str, str]
    # The cached functions that it called.
    trail: Trail


_NONE: Conditions = {"fixed": {}, "updated": {}, "trail": empty_trail()}


class CallWatch(Watch):
    def on_append(self, path: str) -> None:
        """Unlike a cell, a call does not depend on what a log held before."""
        self.appended.add(f"file:{self._files.relative(path)}")


def conditions_of(place: Place, watch: CallWatch, trail: Trail, own_revision: str) -> Conditions:
    fixed, writes, updated = dict(watch.reads), dict(watch.writes), {}
    for note in trail["revisions"]:
        name = f"file:{place.files.relative(place.cache.note_file(note))}"
        fixed.pop(name, None)
        writes.pop(name, None)
    # Or else a recursive function would lose all of its entries to the refresh of one.
    trail["revisions"].pop(own_revision, None)
    extended = {name: place.files.probe(name) for name in watch.appended & fixed.keys()}
    for name in watch.appended:
        fixed.pop(name.replace("file:", "exists:", 1), None)
    for name, after in (writes | extended).items():
        if not name.startswith("file:"):
            continue
        existed = fixed.pop(name.replace("file:", "exists:", 1), None)
        before = fixed.pop(name, ABSENT if existed == ABSENT else None)
        if before is not None and ABSENT != after != "unreadable":
            updated[name] = _discounted(place, name, before)
            place.cache.set_note(_note_for(place, name), f"{after} {updated[name]}")
        else:
            fixed[name] = after
    return {"fixed": fixed, "updated": updated, "trail": trail}


def hold(place: Place, conditions: Conditions) -> bool:
    """If they do, whoever watches the call is told of them, as if the function had run."""
    if conditions == _NONE:
        return True
    if not is_current(place, conditions["trail"]) or not are_unchanged(place, conditions["fixed"]):
        return False
    for name, then in conditions["updated"].items():
        if (now := place.files.probe(name)) == ABSENT or _discounted(place, name, now) != then:
            return False
    place.files.replay([*conditions["fixed"], *conditions["updated"]])
    retrace(place, conditions["trail"])
    return True


def are_unchanged(place: Place, reads: dict[str, str]) -> bool:
    return all(place.files.probe(name) == then for name, then in reads.items())


def _discounted(place: Place, name: str, now: str) -> str:
    left, _, counted = (place.cache.note(_note_for(place, name)) or "").partition(" ")
    return counted if left == now else text_digest(now)


def _note_for(place: Place, name: str) -> str:
    return text_digest(place.files.absolute(name.removeprefix("file:")))
