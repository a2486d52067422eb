"""File operations that follow no link, and expect other processes to be at work too."""

import errno
import os
import stat
import sys
import time
from collections.abc import Callable
from contextlib import suppress

from .interface import Bytes

WINDOWS = os.name == "nt"
MISSING = (FileNotFoundError, NotADirectoryError)

_FLAGS = sum(getattr(os, name, 0) for name in ("O_NOFOLLOW", "O_NONBLOCK", "O_BINARY"))
# Linux gives longer writes huge pages, which a virtual machine may have to fetch from its host.
_MOST_WRITTEN_BYTES = 1 << 19
_LEAST_RESERVED_BYTES = 1 << 22
_WINDOWS_ATTEMPTS = 8
_JUNCTION = getattr(stat, "IO_REPARSE_TAG_MOUNT_POINT", -1)


def status_of(path: str) -> os.stat_result | None:
    try:
        return os.lstat(path)
    except MISSING:
        return None


def size_of(path: str) -> int | None:
    """The size of a regular file."""
    status = status_of(path)
    return status.st_size if status and stat.S_ISREG(status.st_mode) else None


def is_folder(path: str) -> bool:
    status = status_of(path)
    if not status or not stat.S_ISDIR(status.st_mode):
        return False
    # On Windows, a junction passes for a folder.
    return not WINDOWS or getattr(status, "st_reparse_tag", 0) != _JUNCTION


def delete_file(path: str) -> bool:
    if size_of(path) is None:
        return False
    try:
        _patiently(os.unlink, path)
    except MISSING:
        return False
    return True


class OwnFile:
    """Opens a file of the store. What a link leads to is not the store's to change."""

    def __init__(self, path: str, flags: int = os.O_RDONLY) -> None:
        try:
            if WINDOWS and os.path.islink(path):
                raise _not_plain(path)
            self.descriptor = os.open(path, flags | _FLAGS, 0o666)
        except OSError as error:
            if error.errno == errno.ELOOP:
                raise _not_plain(path) from None
            raise
        status = os.fstat(self.descriptor)
        if not stat.S_ISREG(status.st_mode):
            os.close(self.descriptor)
            raise _not_plain(path)
        self.size = status.st_size

    def __enter__(self) -> "OwnFile":
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self.descriptor)

    def write(self, data: Bytes) -> None:
        view = memoryview(data)
        while view:
            view = view[os.write(self.descriptor, view[:_MOST_WRITTEN_BYTES]) :]


def _not_plain(path: str) -> OSError:
    return FileNotFoundError(f"{path} is not a plain file")


def read_start(path: str, most: int) -> bytes | None:
    try:
        with OwnFile(path) as file:
            return os.read(file.descriptor, min(file.size, most))
    except MISSING:
        return None


def write_new(path: str, data: Bytes) -> None:
    with OwnFile(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL) as file:
        _reserve(file.descriptor, memoryview(data).nbytes)
        file.write(data)


def _reserve(descriptor: int, size: int) -> None:
    """Takes a third off the time of a large write on ext4.

    `os.posix_fallocate` would write to every block of a file system that cannot reserve, like NFS.
    """
    if size >= _LEAST_RESERVED_BYTES and sys.platform == "linux" and sys.maxsize > 2**32:
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).fallocate(descriptor, 0, ctypes.c_int64(0), ctypes.c_int64(size))


def create(path: str) -> None:
    """Makes an empty file, unless there is one."""
    os.close(OwnFile(path, os.O_WRONLY | os.O_CREAT).descriptor)


def replace(source: str, target: str) -> None:
    _patiently(os.replace, source, target)


def _patiently(work: Callable[..., None], *paths: str) -> None:
    """Windows keeps a file in place while a reader or a virus scanner has it open."""
    for attempt in range(1, _WINDOWS_ATTEMPTS if WINDOWS else 1):
        try:
            return work(*paths)
        except PermissionError:
            time.sleep(2**attempt / 1000)
    work(*paths)
