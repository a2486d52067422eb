"""Opens the fixture of format version 1. Keys depend on the runtime, so it goes by listing."""

import shutil
from pathlib import Path

from recell.library.fetch import name_of
from recell.library.table import unpack_rows
from recell.store import Cache
from recell.values import decode


def test_a_functions_result_and_keyed_rows_are_read(monkeypatch):
    monkeypatch.setenv("RECELL_SECRET", "the secret of the fixture")
    fixture = Path(__file__).parents[2] / "fixtures" / "version-1"
    cache = Cache(folder=shutil.copytree(fixture, "copy"))
    entries = {entry["label"]: entry for entry in cache.list()["entries"]}
    assert len(entries) == 6
    assert decode(cache.read(entries["python_function(x=21)"]).parts) == {"twice": [21, 21]}
    [record] = cache.get_rows(entries["python_rows"], [name_of((3,))])
    assert unpack_rows(record) == [{"id": 3, "half": 1.5}]
