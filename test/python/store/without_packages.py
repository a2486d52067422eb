"""Uses the store in an interpreter that sees only the standard library."""

import sys

from store import HASH, Cache, Part
from store_examples import entry

cache = Cache(folder=sys.argv[1], store="postgresql://127.0.0.1/unused")
cache.write(entry("c"), [Part(b"c" * 2**21, raw=True)])
print(HASH, cache.read(entry("b")).rejection, *cache.warnings(), sep="\n")
