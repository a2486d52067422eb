"""A small entry as text, for the browser: its record, then its named parts, each in base64."""

from base64 import b64decode, b64encode
from collections.abc import Mapping

from .interface import Bytes
from .load import BadPart, from_chunks, load_parts, named_parts
from .record import Opened, names_of, open_record

_MOST_COPY_BYTES = 1 << 18


def to_copy(record: bytes, named: Mapping[str, memoryview]) -> str | None:
    pieces: list[Bytes] = [record, *named.values()]
    if sum(map(len, pieces)) > _MOST_COPY_BYTES:
        return None
    return b".".join(map(b64encode, pieces)).decode()


def from_copy(copy: str, secret: bytes) -> tuple[Opened, dict[str, memoryview]] | None:
    """None unless all of it is genuine."""
    try:
        record, *pieces = map(b64decode, copy.split("."))
    except ValueError:
        return None
    opened = open_record(record, secret)
    if isinstance(opened, str):
        return None
    named = dict(zip(names_of(opened.parts), pieces, strict=False))
    parts = load_parts(opened, from_chunks(lambda name: [named.get(name, b"")]))
    return None if isinstance(parts, BadPart) else (opened, named_parts(opened, parts))
