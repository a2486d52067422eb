"""A connection to PostgreSQL that never waits long, and whose errors hold no password."""

import os
import re
import socket
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

_CONNECT_SECONDS = 3
_STATEMENT_SECONDS = 10

# All that is ever repeated of a driver's message, which may quote the URL and so the password.
_CAUSES = re.compile(
    r"password authentication failed|no password supplied|no pg_hba\.conf entry|permission denied"
    r"|does not exist|does not support SSL|certificate|Connection refused|resolve host|invalid"
    r"|timeout|terminating|closed|read-only|too many connections|too many clients|No space left"
)


class Connection:
    def __init__(self, url: str) -> None:
        try:
            import psycopg
        except ImportError:
            raise OSError("PostgreSQL needs psycopg: pip install 'psycopg[binary]'") from None
        self.timed_out = False
        self.pid = os.getpid()
        try:
            self._driver = psycopg.connect(
                url, autocommit=True, connect_timeout=_CONNECT_SECONDS, client_encoding="utf8"
            )
        except Exception as error:
            raise _harmless(error) from None

    def query(self, sql: str, values: Sequence[object] | None = None) -> list[tuple[Any, ...]]:
        # The driver would wait for ever on a server that has stopped answering.
        watchdog = threading.Timer(_STATEMENT_SECONDS, self._cut)
        watchdog.daemon = True
        watchdog.start()
        try:
            # Only a text of one statement can have binary results.
            cursor = self._driver.execute(sql.encode(), values, binary=values is not None)
            return cursor.fetchall() if cursor.description else []
        except Exception as error:
            raise _harmless(TimeoutError("timeout") if self.timed_out else error) from None
        finally:
            watchdog.cancel()
            watchdog.join()

    def close(self) -> None:
        if self.pid == os.getpid():  # After a fork, it is the parent's.
            self._driver.close()

    def _cut(self) -> None:
        self.timed_out = True
        with suppress(Exception), socket.socket(fileno=socket.dup(self._driver.fileno())) as twin:
            twin.shutdown(socket.SHUT_RDWR)


def _harmless(error: Exception) -> OSError:
    causes = [*_CAUSES.findall(str(error))[:1], getattr(error, "sqlstate", None)]
    return OSError(f"PostgreSQL: {', '.join(filter(None, causes)) or 'no connection'}")
