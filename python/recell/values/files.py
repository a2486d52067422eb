"""Names and fingerprints of what lies outside variables: files, folders, packages, environment."""

import glob
import os
import stat
from collections.abc import Callable, Iterable

from ..store import digest
from .callers import MADE_BY_TOOLS
from .origins import ABSENT, package_version
from .watchers import announce, paused

ENVIRONMENT = "state:env:"


def text_digest(text: str) -> str:
    return digest(text.encode("utf-8", "surrogatepass"))


def variable_fingerprint(value: str | None) -> str:
    return ABSENT if value is None else text_digest(value)


def files_under(folder: str) -> list[str]:
    return [os.path.join(each, name) for each, _, names in os.walk(folder) for name in names]


class Files:
    def __init__(self, root: str, digest_file: Callable[[str], str]) -> None:
        self.root = os.path.abspath(root)
        self._digest_file = digest_file

    def relative(self, path: str) -> str:
        inside = os.path.join(self.root, "")
        if os.path.normcase(os.path.join(path, "")).startswith(os.path.normcase(inside)):
            path = path[len(inside) :] or "."
        return path.replace(os.sep, "/")

    def absolute(self, subject: str) -> str:
        return os.path.normpath(os.path.join(self.root, subject))

    def probe(self, name: str) -> str:
        """The present fingerprint of a name. What cannot be read has one of its own."""
        kind, _, subject = name.partition(":")
        with paused():
            if name.startswith(ENVIRONMENT):
                return variable_fingerprint(os.environ.get(name.removeprefix(ENVIRONMENT)))
            if kind == "package":
                return package_version(subject)
            try:
                return self._glob(subject) if kind == "glob" else self._look(kind, subject)
            except (FileNotFoundError, NotADirectoryError):
                return ABSENT
            except (OSError, ValueError):
                return "unreadable"

    def replay(self, names: Iterable[str]) -> None:
        """Tells whoever is watching that these were read just now."""
        for name in names:
            kind, _, subject = name.partition(":")
            if name.startswith(ENVIRONMENT):
                announce("variable", name.removeprefix(ENVIRONMENT))
            elif kind in ("file", "dir", "exists", "glob"):
                announce("read", kind, self.absolute(subject))

    def _look(self, kind: str, subject: str) -> str:
        path = self.absolute(subject)
        if kind == "file":
            return self._digest_file(path)
        if kind == "dir":
            return text_digest("\0".join(sorted(filter(_is_users_entry, os.listdir(path)))))
        if kind == "exists":
            return "folder" if stat.S_ISDIR(os.stat(path).st_mode) else "file"
        raise ValueError(kind)

    def _glob(self, pattern: str) -> str:
        matches = sorted(glob.glob(os.path.expanduser(pattern), root_dir=self.root, recursive=True))
        lines = [
            f"{match.replace(os.sep, '/')}\0{self.probe(f'file:{match}')}" for match in matches
        ]
        return text_digest("\0".join(lines))


def _is_users_entry(name: str) -> bool:
    return name not in MADE_BY_TOOLS and not name.startswith(".~")
