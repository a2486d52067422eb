"""The cache on each kind of store. test/store/conformance.test.ts is its twin."""

import asyncio
import os
import time

import pytest
from postgres_server import postgres
from store_examples import MemoryStore, entry

from recell import check_store
from recell.store import HASH, Cache, DiskStore, Part, PostgresStore, digest


@pytest.fixture(scope="module", params=["disk", "memory", "PostgreSQL"])
def store(request, tmp_path_factory):
    if request.param == "PostgreSQL":
        with postgres() as url:
            yield (store := PostgresStore(url))
            store.close()
    else:
        yield (
            MemoryStore() if request.param == "memory" else DiskStore(tmp_path_factory.mktemp("s"))
        )


@pytest.fixture
def users(store, tmp_path, monkeypatch):
    monkeypatch.setenv("RECELL_SECRET", "team")
    users = [Cache(folder=tmp_path / name, store=store) for name in ("ours", "theirs")]
    yield users
    assert [user.warnings() for user in users] == [[], []]


@pytest.fixture
def at():
    group = os.urandom(16).hex()
    return lambda key, **changes: entry(key, **{"group": group, **changes})


@pytest.fixture
def big():
    return Part(bytearray(os.urandom(2_500_000)), raw=True)


def name_of(part):
    return f"{HASH}-{digest(part.data)}"


def id_of(entry):
    return {name: entry[name] for name in ("group", "key", "variant")}


def row_id(number):
    return f"{number:032x}"


def test_passes_the_conformance_suite(store):
    check_store(store)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"list": lambda *_: []}, "lists a group"),
        ({"part": lambda *_: []}, "gives back the last record"),
        ({"put_rows": lambda *_: None}, "keeps rows"),
        ({"get": asyncio.sleep}, "cannot be async"),
    ],
)
def test_the_conformance_suite_names_what_a_store_does_wrong(fault, message):
    with pytest.raises((AssertionError, TypeError), match=message):
        check_store(type("Faulty", (MemoryStore,), fault)())


def test_gives_a_second_user_a_hit_as_the_value_was_when_it_was_written(users, at, big):
    ours, theirs = users
    parts = [Part(b"small"), big, Part(os.urandom(2**21)), big]
    expected = [bytes(part.data) for part in parts]
    written = ours.write(at("b", label="'); DROP TABLE recell_entries; --\0\ud800"), parts)
    big.data[:4] = b"edit"
    assert theirs.lookup(at("b")["group"], "b") == {"entries": [written["entry"]], "rejected": []}
    assert theirs.read(at("b")).parts == expected
    assert Cache(folder=theirs.folder).read(at("b")).parts == expected


def test_lets_a_refreshed_entry_replace_the_one_in_a_second_users_folder(store, users, at, big):
    ours, theirs = users
    ours.write(at("b"), [big])
    theirs.read(at("b"))
    time.sleep(0.002)
    ours.write(at("b"), [Part(b"new")])
    assert theirs.read(at("b")).parts == [b"new"]
    assert list(store.part(name_of(big))) == []


def test_clears_a_group_that_another_user_made(store, users, at, big):
    users[0].write(at("b"), [big])
    assert users[1].remove_group(at("b")["group"]) == 1
    assert list(store.part(name_of(big))) == []


def test_clears_all_of_one_users_entries_and_nothing_that_they_never_used(store, users, at):
    ours, theirs = users
    ours.write(at("b"), [])
    theirs.write(at("c"), [])
    assert ours.remove("all") == 1
    assert list(store.list(at("c")["group"])) == [id_of(at("c"))]
    assert ours.lookup(at("c")["group"], "c")["entries"] == []


def test_shares_rows_which_last_as_long_as_their_table(users, at):
    ours, theirs = users
    table = at("b", kind="rows")
    rows = {row_id(number): b"r" * number for number in range(1200)}
    ours.write(table, [])
    ours.put_rows(table, rows)
    ours.write(table, [])
    theirs.read(table)
    assert theirs.get_rows(table, list(rows)) == list(rows.values())
    time.sleep(0.002)
    ours.put_rows(table, {row_id(7): b"forced"})
    asked = [row_id(7), row_id(9999), row_id(7)]
    assert theirs.get_rows(table, asked) == [b"forced", None, b"forced"]
    ours.remove([table])
    ours.write(table, [])
    assert ours.get_rows(table, [row_id(7)]) == [None]


def test_is_trusted_no_more_than_the_folder(store, users, at, big):
    ours, theirs = users
    ours.write(at("b"), [big])
    record = store.get(at("b"))
    store.put(id_of(at("c")), record, {})
    assert theirs.read(at("c")).rejection == "damaged"
    store.remove(at("b"))
    store.put(id_of(at("b")), record, {name_of(big): memoryview(os.urandom(99))})
    assert theirs.read(at("b")).rejection == "damaged"
    assert ours.read(at("b")).parts == [big.data]
    ours.write(at("b"), [big])
    assert theirs.read(at("b")).parts == [big.data]


def test_keeps_a_newer_versions_entry(store, users, at):
    store.put(id_of(at("b")), b"recell 2 unknown", {})
    assert users[0].lookup(at("b")["group"], "b")["rejected"] == ["newer"]
    users[0].write(at("b"), [])
    users[0].remove([at("b")])
    assert store.get(at("b")) == b"recell 2 unknown"
