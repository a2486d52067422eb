"""The fast hash. Long data is hashed in chunks, on several cores, and then the chunks' digests."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import repeat
from typing import Any, Literal

from .interface import Bytes

SECURE_HASH = "sha256"
CHUNK_BYTES = 1 << 20
# Starting a thread costs as much as hashing a chunk or two.
_CHUNKS_PER_THREAD = 8
_MOST_THREADS = 8


def _half_sha256(data: Bytes) -> bytes:
    return hashlib.sha256(data).digest()[:16]


CHUNK_HASHES: dict[str, Callable[[Bytes], bytes]] = {"sha256half": _half_sha256}
# Whatever is wrong with an optional package, the standard library will do.
with suppress(Exception):
    import xxhash

    CHUNK_HASHES["xxh3"] = xxhash.xxh3_128_digest

HASH = "xxh3" if "xxh3" in CHUNK_HASHES else "sha256half"


def flat(data: Any) -> memoryview:
    """The bytes of a C-contiguous buffer, not copied."""
    view = memoryview(data)
    return view.cast("B") if view.nbytes else memoryview(b"")


def digest(data: Any, hash: str = HASH) -> str:
    """128 bits that tell a C-contiguous buffer from others, though not from an attacker's."""
    view = flat(data)
    hash_chunk = CHUNK_HASHES[hash]
    if len(view) <= CHUNK_BYTES:
        return hash_chunk(view).hex()
    return _combine(_in_parallel(view, hash_chunk), hash_chunk)


def digest_chunks(chunks: Iterable[Bytes]) -> str:
    """As `digest`, for data that arrives CHUNK_BYTES at a time."""
    hash_chunk = CHUNK_HASHES[HASH]
    digests = [hash_chunk(chunk) for chunk in chunks] or [hash_chunk(b"")]
    return digests[0].hex() if len(digests) == 1 else _combine(digests, hash_chunk)


def digest_unordered(items: Iterable[Bytes]) -> bytes:
    """The sum of the items' digests, which no order changes."""
    orders: Iterable[Literal["little"]] = repeat("little")
    total = sum(map(int.from_bytes, map(CHUNK_HASHES[HASH], items), orders))
    return total.to_bytes(32, "little")


def secure_digest(data: Bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _combine(digests: list[bytes], hash_chunk: Callable[[Bytes], bytes]) -> str:
    # Reversed, to differ from the digest of short data that happens to be these digests.
    return hash_chunk(b"".join(digests))[::-1].hex()


def _in_parallel(view: memoryview, hash_chunk: Callable[[Bytes], bytes]) -> list[bytes]:
    starts = range(0, len(view), CHUNK_BYTES)
    digests = [b""] * len(starts)
    count = max(1, min(len(starts) // _CHUNKS_PER_THREAD, os.cpu_count() or 1, _MOST_THREADS))

    def work(share: int) -> None:
        # A thread that has done its share goes on into the next, which may be lagging.
        for step in range(len(starts)):
            index = (share * len(starts) // count + step) % len(starts)
            if not digests[index]:
                digests[index] = hash_chunk(view[starts[index] : starts[index] + CHUNK_BYTES])

    threads = []
    with suppress(RuntimeError):  # No thread can be started: this one does it all.
        for share in range(1, count):
            thread = threading.Thread(target=work, args=(share,), daemon=True)
            thread.start()
            threads.append(thread)
    work(0)
    for thread in threads:
        thread.join()
    return digests
