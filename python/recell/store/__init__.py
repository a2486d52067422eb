"""Signed entries on disk and in shared stores, in the format of docs/storage.md."""

from .activity import busy
from .cache import Cache
from .disk import DiskStore
from .file_digests import file_digest
from .hashing import HASH, digest, digest_unordered
from .interface import Entry, EntryId, Loaded, NewEntry, Part, Rejected, Store
from .postgres import PostgresStore

__all__ = [
    "HASH",
    "Cache",
    "DiskStore",
    "Entry",
    "EntryId",
    "Loaded",
    "NewEntry",
    "Part",
    "PostgresStore",
    "Rejected",
    "Store",
    "busy",
    "digest",
    "digest_unordered",
    "file_digest",
]
