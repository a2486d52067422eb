"""Short signed texts, such as which entry a function gave last.

They are overwritten in place, which is quick enough for every hit; a torn one fails its signature.
"""

import hmac
import os
from collections.abc import Callable
from functools import lru_cache

from .files import OwnFile, delete_file, is_folder, read_start
from .folder import Folder
from .interface import check_names, is_name

_SIGNATURE_DIGITS = 32
_MOST_NOTE_BYTES = 4096


class Notes:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._place = folder.path("notes")

    def file(self, name: str) -> str:
        return _file_of(self._place, name)

    def get(self, name: str, secret: Callable[[], bytes]) -> str | None:
        content = read_start(self.file(name), _MOST_NOTE_BYTES)
        if not content:
            return None
        text = content[_SIGNATURE_DIGITS:].decode(errors="replace")
        return text if hmac.compare_digest(content, _signed(name, text, secret())) else None

    def set(self, name: str, text: str, secret: bytes) -> None:
        content = _signed(name, text, secret)
        if not is_folder(self._place):
            self._folder.make("notes")
        with OwnFile(self.file(name), os.O_WRONLY | os.O_CREAT) as file:
            file.write(content)
            if file.size > len(content):
                os.ftruncate(file.descriptor, len(content))

    def clear(self) -> None:
        if is_folder(self._place):
            for name in filter(is_name, self._folder.files("notes")):
                delete_file(self.file(name))


@lru_cache(maxsize=4096)
def _file_of(place: str, name: str) -> str:
    check_names(name)
    return place + os.sep + name


@lru_cache(maxsize=4096)
def _signed(name: str, text: str, secret: bytes) -> bytes:
    signature = hmac.digest(secret, f"note {name}\n{text}".encode(), "sha256").hex()
    return (signature[:_SIGNATURE_DIGITS] + text).encode()
