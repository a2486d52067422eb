"""Times a cell without its import statements, which a hit has to carry out as well."""

import dis
import time
from types import CodeType

_IMPORT = dis.opmap["IMPORT_NAME"]
_CALLS = frozenset(
    code for name, code in dis.opmap.items() if name.startswith("CALL") and "INTRINSIC" not in name
)


class Clock:
    def start(self) -> None:
        self._seconds, self._since, self._counts = 0.0, time.perf_counter(), True

    def note_statement(self, code: CodeType) -> None:
        self.stop()
        operations = code.co_code[::2]
        self._counts = _IMPORT not in operations or not _CALLS.isdisjoint(operations)

    def stop(self) -> float:
        before, self._since = self._since, time.perf_counter()
        self._seconds += self._since - before if self._counts else 0
        return self._seconds
