"""The digest of a file's content. An unchanged file is not read again."""

import os
import stat
import time
from functools import partial

from .activity import Busy
from .hashing import CHUNK_BYTES, digest_chunks

ABSENT = "absent"
# Timestamps tick this slowly on some file systems, so a younger file could change unseen.
_SETTLED_SECONDS = 2
_ATTEMPTS = 3
_MOST_REMEMBERED = 100_000

_remembered: dict[str, tuple[tuple[int, ...], str]] = {}


def file_digest(path: str | os.PathLike[str]) -> str:
    path = os.fspath(path)
    with Busy():
        try:
            status = os.stat(path)
            if not stat.S_ISREG(status.st_mode):
                raise OSError(f"{path} is not a regular file")
            known = _remembered.get(path)
            return known[1] if known and known[0] == _signature(status) else _hash_steadily(path)
        except (FileNotFoundError, NotADirectoryError):
            return ABSENT


def _signature(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _hash_steadily(path: str) -> str:
    for _ in range(_ATTEMPTS):
        started = time.time()
        # Read, not mapped: a map of a file that someone truncates would kill the process.
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            digest = digest_chunks(iter(partial(file.read, CHUNK_BYTES), b""))
            if _signature(os.fstat(file.fileno())) != _signature(status):
                continue
            # The files of /proc and the like have a size and times that say nothing of content.
            ordinary = file.tell() == status.st_size
        if ordinary and started - max(status.st_mtime, status.st_ctime) > _SETTLED_SECONDS:
            if len(_remembered) >= _MOST_REMEMBERED:
                _remembered.clear()
            _remembered[path] = _signature(status), digest
        return digest
    raise OSError(f"{path} keeps changing while it is read")
