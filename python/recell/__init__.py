"""Cached functions and row-level caching, for notebooks and plain scripts."""

from .library.cached import Cached, cached, cached_call
from .library.check_store import check_store
from .library.fetch import Report
from .library.keyed import Keyed, keyed
from .library.places import CacheWarning, EntryInfo
from .library.results import Outcome
from .store import EntryId, Store

__all__ = [
    "CacheWarning",
    "Cached",
    "EntryId",
    "EntryInfo",
    "Keyed",
    "Outcome",
    "Report",
    "Store",
    "cached",
    "cached_call",
    "check_store",
    "keyed",
]
