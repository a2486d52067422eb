"""What a store must do, and the shapes of entries, which are those of src/protocol.ts."""

import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Protocol, TypedDict

Bytes = bytes | bytearray | memoryview
Rejection = Literal["foreign", "damaged", "newer"]

_METHODS = ("list", "get", "part", "put", "remove", "get_rows", "put_rows")

is_name = re.compile("[0-9a-f]{1,64}").fullmatch
_is_path = re.compile("/".join(["[0-9a-f]{1,64}"] * 3)).fullmatch
_is_row_id = re.compile("[0-9a-f]{32}").fullmatch


class EntryId(TypedDict):
    group: str
    key: str
    variant: str


class Owner(TypedDict):
    source: str
    name: str


class _Described(EntryId):
    kind: Literal["cell", "function", "rows"]
    owner: Owner
    label: str
    seconds: float


class NewEntry(_Described):
    conditions: dict[str, str]
    details: Any


class Entry(NewEntry):
    created: int
    bytes: int


class Summary(_Described):
    created: int
    bytes: int


class Listing(TypedDict):
    entries: list[Summary]
    bytes: int


class _Found(TypedDict):
    entries: list[Entry]
    rejected: list[Rejection]


class Lookup(_Found, total=False):
    nearest: Entry


class Written(TypedDict, total=False):
    """Either a refusal, or an entry and perhaps its copy."""

    entry: Entry
    copy: str
    refusal: dict[str, Any]


class Part(NamedTuple):
    data: Bytes
    raw: bool = False
    """Plain numbers or bytes, which cannot make code run. They get the fast hash."""
    digest: str | None = None
    """For a raw part: `digest(data)`, if it is known."""


class Loaded(NamedTuple):
    entry: Entry
    parts: list[memoryview]
    """Writable, and the reader's own."""
    digests: list[str | None]
    """The `digest` of each large raw part."""


class Rejected(NamedTuple):
    rejection: Rejection | Literal["failed"]
    message: str


class Store(Protocol):
    """Where entries lie.

    A store only keeps bytes: the cache signs what goes in and verifies what comes out. Any method
    may raise, and none may be async: plain functions wait for them.
    """

    def list(self, group: str, key: str | None = None) -> Sequence[EntryId]:
        """The entries of a group, or of one key in it, in any order."""

    def get(self, id: EntryId) -> bytes | None:
        """An entry's record."""

    def part(self, name: str) -> Iterable[Bytes]:
        """A part's bytes, in chunks of any size. No chunks if there is no such part."""

    def put(self, id: EntryId, record: bytes, parts: Mapping[str, memoryview]) -> None:
        """Adds or replaces an entry, and keeps its rows.

        The record must not appear before its parts. Parts with one name are equal. They are views
        of live values: copy what you keep.
        """

    def remove(self, id: EntryId) -> bool:
        """Deletes an entry, its rows, and the parts that no other has. False if it was absent."""

    def get_rows(self, table: EntryId, ids: Sequence[str]) -> Sequence[bytes | None]:
        """Rows of an entry, in the order asked."""

    def put_rows(self, table: EntryId, rows: Mapping[str, bytes]) -> None:
        """Adds or replaces rows of an entry. Does nothing if the entry is absent."""


def check_methods(store: object) -> None:
    if missing := [name for name in _METHODS if not callable(getattr(store, name, None))]:
        raise TypeError(f"The store lacks {', '.join(missing)}.")
    if late := [name for name in _METHODS if inspect.iscoroutinefunction(getattr(store, name))]:
        raise TypeError(f"A store cannot be async, as in {', '.join(late)}.")


def check_names(*names: str) -> None:
    """Names become paths, so nothing but hex digits may pass."""
    if not all(map(is_name, names)):
        raise ValueError("A group, key or variant must be 1 to 64 lowercase hex digits.")


def check_id(id: EntryId) -> None:
    if not _is_path(path_of(id)):
        check_names(id["group"], id["key"], id["variant"])


def check_row_ids(ids: Iterable[str]) -> None:
    if not all(map(_is_row_id, ids)):
        raise ValueError("A row's id must be 32 lowercase hex digits.")


def path_of(id: EntryId) -> str:
    return f"{id['group']}/{id['key']}/{id['variant']}"


def id_of(group: str, key: str, variant: str) -> EntryId:
    return {"group": group, "key": key, "variant": variant}
