"""The notebook's variables among all that IPython keeps in the user's namespace."""

import re
from itertools import compress, repeat
from operator import is_not
from typing import Any

MISSING: Any = object()
LAST_RESULT = "_"

_NO_VARIABLE = re.compile(
    r"__+|_i{1,3}|_i?\d+|_exit_code|.*:.*"
    r"|__(doc|annotations|warningregistry|builtins?|name|file|spec|loader|package)__"
)


class Namespace:
    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._seen: dict[str, object] = {}

    @property
    def names(self) -> dict[str, Any]:
        names: dict[str, Any] = self._shell.user_ns
        return names

    def is_ipythons(self, name: str) -> bool:
        """IPython itself put this value there."""
        return self._shell.user_ns_hidden.get(name, MISSING) is self.names.get(name, None)

    def get(self, name: str) -> object:
        return MISSING if self.is_ipythons(name) else self.names.get(name, MISSING)

    def rebound(self) -> set[str]:
        """The names that were bound to another object, or deleted, since the last call."""
        seen, now = self._seen, self.names.copy()
        self._seen = now
        changed = set(compress(now, map(is_not, now.values(), map(seen.get, now, repeat(MISSING)))))
        if len(seen) + sum(name not in seen for name in changed) > len(now):
            changed |= seen.keys() - now.keys()
        named = (name for name in changed if isinstance(name, str))
        return {name for name in named if not _NO_VARIABLE.fullmatch(name)}

    def forget(self, name: str) -> None:
        del self._seen[name]

    def put(self, name: str, value: object) -> None:
        """Binds or deletes a name without that counting as a change."""
        for names in (self.names, self._seen):
            if value is MISSING:
                names.pop(name, None)
            else:
                names[name] = value

    def put_result(self, value: object) -> None:
        """Sets `_` so that IPython goes on updating it."""
        self.put(LAST_RESULT, value)
        self._shell.user_ns_hidden[LAST_RESULT] = self._shell.displayhook._ = value
