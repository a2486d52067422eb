"""What only Python's store does. test/store holds both languages to the rest."""

import mmap
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy
import pytest
from store_examples import MemoryStore, entry

from recell import store
from recell.store import Cache, Part, busy, digest, file_digest


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RECELL_SECRET", "ours")
    return Cache(folder=tmp_path)


def test_a_large_array_is_written_and_read_without_a_copy(cache):
    numbers = numpy.arange(4e6).reshape(2000, 2000)
    tracemalloc.start()
    try:
        cache.write(entry("b"), [Part(numbers.data, raw=True)])
        read = cache.read(entry("b"))
        assert tracemalloc.get_traced_memory()[1] < numbers.nbytes / 50
    finally:
        tracemalloc.stop()
    assert numpy.array_equal(numpy.frombuffer(read.parts[0]), numbers.ravel())
    assert read.digests == [digest(numbers)]


def test_a_mapped_value_and_its_entry_never_change_each_other(cache):
    data = os.urandom(2**21)
    cache.write(entry("b"), [Part(data, raw=True)] * 2)
    changed, twin = cache.read(entry("b")).parts
    assert isinstance(twin.obj, mmap.mmap)
    changed[:4] = b"edit"
    assert cache.read(entry("b")).parts == [data, data]
    cache.write(entry("b"), [Part(bytes(2**21), raw=True)])
    cache.remove("all")
    assert (changed, twin) == (b"edit" + data[4:], data)


def test_a_part_that_can_run_code_does_not_change_once_it_is_verified(cache, tmp_path):
    cache.write(entry("b"), [Part(b"a" * 2**21)])
    [part] = cache.read(entry("b")).parts
    [file] = tmp_path.glob("parts/sha256-*/data")
    with file.open("r+b") as stream:
        stream.write(b"edit")
    assert part == b"a" * 2**21


def test_many_large_parts_leave_file_descriptors_for_the_user(cache):
    cache.write(entry("b"), [Part(bytes(2**20), raw=True)] * 130)
    parts = cache.read(entry("b")).parts
    assert 0 < sum(isinstance(part.obj, mmap.mmap) for part in parts) <= 100
    assert [len(part) for part in parts] == [2**20] * 130


def test_an_interrupted_write_leaves_the_old_entry_and_nothing_else(cache, tmp_path, monkeypatch):
    cache.write(entry("b"), [Part(b"old")])
    write = os.write

    def interrupted(descriptor, data):
        if len(data) > 10**5:
            raise KeyboardInterrupt
        return write(descriptor, data)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "write", interrupted)
        cache.write(entry("b"), [Part(bytes(10**5)), Part(bytes(2**21))])
    assert [*tmp_path.glob("tmp/*"), *tmp_path.glob("parts/*")] == []
    assert cache.read(entry("b")).parts == [b"old"]
    assert not busy()


@pytest.mark.parametrize("size", [0, 1, 2**20, 2**20 + 1, 2**24 + 5])
def test_a_digest_is_the_same_in_threads_as_in_a_stream_and_covers_every_chunk(size, tmp_path):
    data = bytearray(os.urandom(size))
    (tmp_path / "data").write_bytes(data)
    digests = {digest(data)}
    assert digests == {file_digest(tmp_path / "data")}
    for start in range(0, size, 2**20):
        data[start] ^= 1
        digests.add(digest(data))
    assert len(digests) == 1 + len(range(0, size, 2**20))


def test_the_standard_library_is_enough(cache, tmp_path):
    cache.write(entry("b"), [Part(bytes(2**21), raw=True)])
    script = Path(__file__).with_name("without_packages.py")
    environment = {**os.environ, "PYTHONPATH": str(Path(store.__file__).parents[1])}
    command = [sys.executable, "-S", script, tmp_path]
    printed = subprocess.check_output(command, env=environment, text=True).splitlines()
    assert printed[:2] == ["sha256half", "foreign"]
    assert "needs psycopg" in printed[2]
    assert cache.read(entry("b")).parts == [bytes(2**21)]
    assert cache.read(entry("c")).parts == [b"c" * 2**21]


def test_a_store_that_refuses_writes_is_still_read_with_one_warning(cache, tmp_path):
    def refuse(*_):
        raise PermissionError("read-only" if busy() else "taken for the work of the cell")

    shared = MemoryStore()
    Cache(folder=tmp_path / "theirs", store=shared).write(entry("b"), [])
    shared.put = refuse
    ours = Cache(folder=tmp_path / "ours", store=shared)
    assert all("entry" in ours.write(entry(key), []) for key in "cd")
    assert [ours.read(entry(key)).parts for key in "bcd"] == [[], [], []]
    [warning] = ours.warnings()
    assert "read-only" in warning


def test_a_store_that_lacks_methods_is_refused_by_name():
    with pytest.raises(TypeError, match="lacks list, part, put"):
        Cache(store={})
