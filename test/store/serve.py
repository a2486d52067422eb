"""Offers Python's cache to the tests, one JSON line for each call. serve.ts is its twin."""

import hashlib
import itertools
import json
import os
import sys

from store import Cache, Part, Rejected, file_digest


def parts_of(parts):
    return [Part((p["text"] * p.get("times", 1)).encode(), p.get("raw", False)) for p in parts]


class Calls:
    cache = None
    becomeUser = staticmethod(lambda id: os.setuid(id))
    fileDigest = staticmethod(file_digest)

    def __getattr__(self, name):
        return getattr(self.cache, name)

    def open(self, options, environment):
        if self.cache:
            self.cache.close()
        for name in [name for name in os.environ if name.startswith("RECELL_")]:
            del os.environ[name]
        os.environ.update(environment)
        self.cache = Cache(**options)
        return self.cache.folder

    def write(self, entry, parts, limits=None):
        limits = [(limits or {}).get(name) for name in ("maxBytes", "limitBytes")]
        return self.cache.write(entry, parts_of(parts), *limits)

    def read(self, id):
        read = self.cache.read(id)
        if isinstance(read, Rejected):
            return read._asdict()
        return {"entry": read.entry, "parts": [hashlib.sha256(p).hexdigest() for p in read.parts]}

    def remove(self, what):
        if isinstance(what, dict):
            return self.cache.remove_group(what["group"])
        return self.cache.remove(what)

    def writeForEver(self, entry, first, second):
        values = parts_of(first), parts_of(second)
        print("{}", flush=True)
        for value in itertools.cycle(values):
            self.cache.write(entry, value)

    def putRows(self, table, rows, limits=None):
        encoded = {id: text.encode() for id, text in rows.items()}
        return self.cache.put_rows(table, encoded, (limits or {}).get("limitBytes"))

    def getRows(self, table, ids):
        return [row if row is None else row.decode() for row in self.cache.get_rows(table, ids)]

    def setNote(self, name, text):
        return self.cache.set_note(name, text)

    def countRows(self, table):
        return dict(zip(("rows", "bytes"), self.cache.count_rows(table), strict=True))


calls = Calls()
for line in sys.stdin:
    name, *args = json.loads(line)
    try:
        print(json.dumps({"result": getattr(calls, name)(*args)}), flush=True)
    except Exception as error:
        print(json.dumps({"error": str(error)}), flush=True)
