"""A row as it is stored: a signature, the time at which it was made, and its bytes."""

import hmac
import time
from collections.abc import Mapping

from .interface import EntryId, path_of

_SIGNATURE_BYTES = 16
_TIME_BYTES = 6
_DATA_AT = _SIGNATURE_BYTES + _TIME_BYTES


class RowSigner:
    def __init__(self, table: EntryId, secret: bytes) -> None:
        self._prefix = f"row {path_of(table)} ".encode()
        self._secret = secret

    def seal(self, rows: Mapping[str, bytes]) -> dict[str, bytes]:
        now = (time.time_ns() // 10**6).to_bytes(_TIME_BYTES, "big")
        return {id: self._sign(id, body := now + data) + body for id, data in rows.items()}

    def genuine(self, id: str, row: bytes | None) -> bytes | None:
        if row is None:
            return None
        signature = self._sign(id, row[_SIGNATURE_BYTES:])
        return row if hmac.compare_digest(signature, row[:_SIGNATURE_BYTES]) else None

    def _sign(self, id: str, body: bytes) -> bytes:
        message = b"%b%b\n%b" % (self._prefix, id.encode(), body)
        return hmac.digest(self._secret, message, "sha256")[:_SIGNATURE_BYTES]


def time_of(row: bytes) -> int:
    return int.from_bytes(row[_SIGNATURE_BYTES:_DATA_AT], "big")


def data_of(row: bytes) -> bytes:
    return row[_DATA_AT:]
