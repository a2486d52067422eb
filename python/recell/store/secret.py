"""The secret under which entries are signed."""

import os
import time
from collections.abc import Callable

from .files import WINDOWS

_SHORTEST = 32
_ATTEMPTS = 20


def load_secret(warn: Callable[[str], None]) -> bytes:
    """The user's secret, made on first use. Without a home for it, one for this process alone."""
    if given := os.environ.get("RECELL_SECRET", "").strip():
        return given.encode(errors="surrogateescape")
    fresh = os.urandom(32).hex().encode()
    try:
        return _read_or_create(_secret_file(), fresh)
    except OSError as error:
        warn(
            f"recell cannot keep its secret ({error}), so entries will not outlive this process. "
            "Set RECELL_SECRET."
        )
        return fresh


def _secret_file() -> str:
    home = os.environ.get("APPDATA" if WINDOWS else "XDG_CONFIG_HOME", "")
    if not os.path.isabs(home):
        home = os.path.join(os.path.expanduser("~"), ".config")
    if not os.path.isabs(home):
        raise OSError("there is no home folder")
    return os.path.join(home, "recell", "secret")


def _read_or_create(path: str, fresh: bytes) -> bytes:
    if not os.path.exists(path):
        _create(path, fresh)
    if not WINDOWS and os.stat(path).st_mode & 0o077:
        os.chmod(path, 0o600)
    # Another process may have made the file and not yet filled it.
    for _ in range(_ATTEMPTS):
        with open(path, "rb") as file:
            secret = file.read().strip()
        if len(secret) >= _SHORTEST:
            return secret
        time.sleep(0.01)
    raise OSError(f"{path} holds fewer than {_SHORTEST} characters")


def _create(path: str, secret: bytes) -> None:
    os.makedirs(os.path.dirname(path), mode=0o700, exist_ok=True)
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        return
    try:
        with open(descriptor, "wb") as file:
            file.write(secret + b"\n")
    except OSError:
        os.unlink(path)
        raise
