"""Fingerprints, the codec and observation: all that the agent and the library know of values."""

from .codec import decode, encode
from .errors import TooDeep, TooLarge, Unstorable
from .files import Files
from .fingerprints import Unhashable, fingerprint, runtime, survey
from .origins import is_users as is_user_module
from .walk import Survey
from .watch import Watch
from .watchers import note_effect, paused

__all__ = [
    "Files",
    "Survey",
    "TooDeep",
    "TooLarge",
    "Unhashable",
    "Unstorable",
    "Watch",
    "decode",
    "encode",
    "fingerprint",
    "is_user_module",
    "note_effect",
    "paused",
    "runtime",
    "survey",
]
