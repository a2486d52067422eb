"""An entry's record: a header line, a manifest line and the small parts. See docs/storage.md."""

import hashlib
import hmac
import json
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

from .hashing import HASH, SECURE_HASH, digest, flat, secure_digest
from .interface import Bytes, Entry, EntryId, Part, Rejection, path_of

FORMAT = 1
MOST_RECORD_BYTES = 1 << 26
is_part_name = re.compile("[a-z0-9]{1,16}-[0-9a-f]{32,64}").fullmatch

_HEADER = re.compile(rb"recell ([1-9]\d{0,5})\b(?: ([0-9a-f]{64}) ([0-9a-f]{16})\n)?")
_SMALL_PART_BYTES = 1 << 15
_MOST_INLINE_BYTES = 1 << 20
_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


class _Sized(TypedDict):
    bytes: int


class Described(_Sized, total=False):
    """A part with no name lies in the record."""

    name: str


class Opened(NamedTuple):
    entry: Entry
    parts: list[Described]
    record: bytes
    inline: memoryview


class Glance(NamedTuple):
    """What can be told of a record without the secret. Fit for tidying, never for a hit."""

    newer: bool = False
    holder: str | None = None
    """Names this record among those that hold a part."""
    entry: Entry | None = None
    names: Sequence[str] = ()


def seal(entry: Entry, parts: Sequence[Part], secret: bytes) -> tuple[bytes, dict[str, memoryview]]:
    """The record, and the parts that lie outside it."""
    named: dict[str, memoryview] = {}
    inline: list[Bytes] = []
    described: list[Described] = []
    room = _MOST_INLINE_BYTES
    for part in parts:
        data = flat(part.data)
        if len(data) < _SMALL_PART_BYTES and len(data) <= room:
            room -= len(data)
            inline.append(data)
            described.append({"bytes": len(data)})
        else:
            name = _name_of(part, data)
            named[name] = data
            described.append({"bytes": len(data), "name": name})
    body = b"".join([_encode({"entry": entry, "parts": described}).encode(), b"\n", *inline])
    signature = _sign(body, secret)
    return b"recell %d %b %b\n%b" % (FORMAT, signature, _checksum(signature, body), body), named


def open_record(record: bytes, secret: bytes, id: EntryId | None = None) -> Opened | Rejection:
    """Verifies a record before it parses any of it. With an id, the record must be that entry's."""
    header = _HEADER.match(record)
    if header and int(header[1]) > FORMAT:
        return "newer"
    if not header or not header[2]:
        return "damaged"
    body = memoryview(record)[header.end() :]
    if not hmac.compare_digest(_sign(body, secret), header[2]):
        return "foreign" if _checksum(header[2], body) == header[3] else "damaged"
    end = record.index(b"\n", header.end())
    manifest = json.loads(record[header.end() : end].decode())
    if id and path_of(manifest["entry"]) != path_of(id):
        return "damaged"
    return Opened(manifest["entry"], manifest["parts"], record, memoryview(record)[end + 1 :])


def glance(record: bytes) -> Glance:
    header = _HEADER.match(record)
    if not header:
        return Glance()
    newer, holder = int(header[1]) > FORMAT, header[3].decode() if header[3] else None
    try:
        manifest = json.loads(record[header.end() : record.index(b"\n", header.end())].decode())
        names = names_of(manifest["parts"])
        if _is_sound(manifest["entry"]) and all(map(is_part_name, names)):
            return Glance(newer, holder, manifest["entry"], names)
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        pass
    return Glance(newer, holder)


def names_of(parts: Sequence[Described]) -> list[str]:
    return list({part["name"]: None for part in parts if "name" in part})


def _is_sound(entry: Any) -> bool:
    texts = entry["kind"], entry["label"], entry["owner"]["source"], entry["owner"]["name"]
    numbers = entry["seconds"], entry["created"], entry["bytes"]
    return all(isinstance(text, str) for text in texts) and all(map(math.isfinite, numbers))


def _name_of(part: Part, data: memoryview) -> str:
    if part.raw:
        return f"{HASH}-{part.digest or digest(data)}"
    return f"{SECURE_HASH}-{secure_digest(data)}"


def _sign(body: Bytes, secret: bytes) -> bytes:
    return hmac.digest(secret, body, "sha256").hex().encode()


def _checksum(signature: bytes, body: Bytes) -> bytes:
    """Needs no secret, and so tells a damaged record from someone else's."""
    return hashlib.sha256(signature + body).hexdigest()[:16].encode()
