"""What a cached function's entries depend on, and what they do not."""

import asyncio
import functools
import itertools
import json
import logging
import os
import sqlite3
import sys
import threading
from collections import Counter
from contextlib import closing
from contextvars import ContextVar
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import recell

pytestmark = pytest.mark.filterwarnings("error")

RATE = 2
CALLS = 0


def scaled(x):
    return x * RATE


def test_globals_and_closures_count_through_the_functions_called(monkeypatch):
    offsets = [1]
    f = recell.cached(lambda x, extra: sum(scaled(x) + each for each in offsets) + extra())
    bonus = 0

    def extra():
        return bonus

    assert [f(1, extra), f.outcome(1, extra).hit] == [3, True]
    monkeypatch.setitem(globals(), "RATE", 10)
    assert f(1, extra) == 11
    offsets[0] = 2
    assert f(1, extra) == 12
    bonus = 100
    assert f(1, extra) == 112
    monkeypatch.setitem(globals(), "scaled", lambda x: 0)
    assert f(1, extra) == 102


def test_partials_decorators_defaults_and_eval_hide_nothing(monkeypatch):
    def base(x, factor=1):
        return scaled(x) * factor

    wrapped = [functools.partial(base, factor=1), functools.singledispatch(base)]
    functions = [*map(recell.cached, [base, *wrapped, lambda x: eval("x * RATE")])]
    assert [f(1) for f in functions] == [2] * 4
    monkeypatch.setitem(globals(), "RATE", 3)
    assert [f(1) for f in functions] == [3] * 4


def test_a_new_process_hits_until_code_that_is_reached_changes(script):
    Path("helpers.py").write_text("RATE = 2\ndef scale(x): return x * RATE")
    Path("late.py").write_text("OFFSET = 0")
    function = """
        import helpers
        @recell.cached
        def f(x):
            import late
            return helpers.scale(x) + late.OFFSET
    """
    ask = "outcome = f.outcome(1); print(outcome.hit, outcome.value)"
    assert script(function, ask) == ["False", "2"]
    assert script("# moved\n", function, ask, "helpers.RATE = 5", ask) == [
        "True",
        "2",
        "False",
        "5",
    ]
    Path("helpers.py").write_text("RATE = 2\ndef scale(x): return x * RATE * 2")
    assert script(function, ask) == ["False", "4"]
    Path("late.py").write_text("OFFSET = 10")
    assert script(function, ask) == ["False", "14"]


def test_counters_and_logs_of_every_kind_leave_hits_alone():
    class Tally:
        total = 0

        def bump(self):
            self.count = getattr(self, "count", 0) + 1

    log, table, box, counts = [], {"n": 0}, SimpleNamespace(n=0), Counter()
    tally, spy, ticks, lock, local = Tally(), Mock(), itertools.count(), threading.Lock(), 0
    logger = logging.getLogger("test")

    @recell.cached
    def f(x):
        global CALLS
        nonlocal local
        with lock:
            CALLS += 1
        local = local + 1
        log.append(x)
        table["n"] += 1
        table[x] = table.get(x, 0) + 1
        box.n += 1
        counts[x] += 1
        Tally.total += 1
        tally.bump()
        spy(x)
        logger.info("run %d", next(ticks))
        with open("calls.log", "a") as file:
            file.write("ran")
        count = Path("count")
        count.write_text(str(int(count.read_text()) + 1 if count.exists() else 1))
        return x

    assert [f(1), f(2), f(1), f(2), log] == [1, 2, 1, 2, [1, 2]]


def test_a_log_may_be_shared_cleared_or_written_by_the_plain_function():
    log = ["earlier"]

    @recell.cached
    def f(x):
        log.append(f"f({x})")

    @recell.cached
    def g(x):
        log.append(f"g({x})")

    f(1), g(1), f.__wrapped__(1)
    log.clear()
    f(1), g(1)
    assert log == []


def test_others_changes_to_what_the_function_updates_still_count():
    config, total = {"rate": 2, "calls": 0}, 0

    @recell.cached
    def f(x):
        nonlocal total
        config["calls"] += 1
        total += x
        return total * config.get("rate")

    assert [f(1), f(1)] == [2, 2]
    config["rate"] = 3
    assert f(1) == 6
    total = 100
    assert f(1) == 303


def test_a_result_is_not_stored_if_a_variable_changed_while_it_was_awaited():
    config = {"rate": 2, "calls": 0}

    @recell.cached
    async def f():
        config["calls"] += 1
        await asyncio.sleep(0)
        return config["rate"]

    async def main():
        running = asyncio.create_task(f())
        await asyncio.sleep(0)
        config["rate"] = 3
        assert await running == 3
        config["rate"] = 2
        assert await f() == 2

    with pytest.warns(recell.CacheWarning, match="`config` changed while it ran"):
        asyncio.run(main())


def test_files_and_the_environment_are_checked_through_nested_hits(monkeypatch):
    data = Path("data.txt")
    data.write_text("a")
    inner = recell.cached(lambda: data.read_text() + os.environ.get("SUFFIX", ""))
    outer = recell.cached(lambda: inner().upper())
    assert [inner(), outer()] == ["a", "A"]
    data.write_text("a")
    assert outer.outcome().hit
    data.write_text("b")
    assert outer() == "B"
    monkeypatch.setenv("SUFFIX", "x")
    assert outer() == "BX"


def test_a_hit_needs_the_files_that_the_function_made_or_updated():
    make = recell.cached(lambda: Path("out").write_text("made"))
    make(), Path("out").unlink(), make()
    assert Path("out").read_text() == "made"

    @recell.cached
    def shout():
        Path("out").write_text(text := Path("out").read_text().upper())
        return text

    assert [shout(), shout.outcome().hit] == ["MADE", True]
    Path("out").write_text("edited")
    assert shout() == "EDITED"


def test_a_function_that_changes_its_arguments_always_runs():
    f = recell.cached(lambda items: items.sort())
    first, second = [2, 1], [2, 1]
    with pytest.warns(recell.CacheWarning, match="its arguments changed"):
        f(first), f(second)
    assert first == second == [1, 2]


def test_an_unhashable_argument_is_ignored_only_on_request():
    def first(items):
        return next(items)

    f, blind = recell.cached(first), recell.cached(first, ignore="items")
    with pytest.warns(recell.CacheWarning, match="`items` holds a generator"):
        assert [f(x for x in [1]), f(x for x in [2])] == [1, 2]
    assert [blind(x for x in [1]), blind(x for x in [2])] == [1, 1]


def test_another_connection_does_not_get_the_first_ones_entries():
    f = recell.cached(lambda: database.execute("PRAGMA user_version").fetchone()[0])
    with closing(sqlite3.connect(":memory:")) as database:
        assert [f(), f.outcome().hit] == [0, True]
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("PRAGMA user_version = 7")
        with pytest.warns(recell.CacheWarning, match="another sqlite3.Connection"):
            assert [f(), f.outcome().hit] == [7, True]


def test_arguments_of_the_process_patches_and_context_variables_count(monkeypatch):
    unit, data = ContextVar("unit", default="m"), Path("data.txt")
    data.write_text("a")
    with data.open() as file:
        readers = [lambda: sys.argv[-1], lambda: json.dumps(0), lambda: unit.get()]
        functions = list(map(recell.cached, [*readers, lambda: file.seek(0) or file.read()]))
        monkeypatch.setattr(sys, "argv", ["a"])
        assert [f() for f in functions] == ["a", "0", "m", "a"]
        assert all(f.outcome().hit for f in functions)
        monkeypatch.setattr(sys, "argv", ["b"])
        monkeypatch.setattr(json, "dumps", lambda _: "patched")
        unit.set("km"), data.write_text("b")
        assert [f() for f in functions] == ["b", "patched", "km", "b"]


@pytest.mark.parametrize("loader", ["lazily", "from_memo", "memoised"])
def test_a_file_that_a_helper_loads_only_once_counts_for_every_call(loader, script):
    program = f"""
        import functools, pathlib
        data, text, memo = pathlib.Path("data.txt"), None, {{}}
        def lazily(_):
            global text
            text = text or data.read_text()
            return text
        def from_memo(x):
            memo[x] = "seen"
            if "text" not in memo:
                memo["text"] = data.read_text()
            return memo["text"]
        @functools.lru_cache
        def read(): return data.read_text()
        def memoised(_): return read()
        f = recell.cached(lambda x: {loader}(x) * x)
    """
    Path("data.txt").write_text("a")
    assert script(program, "print(f(1), f(2), f.outcome(2).hit)") == ["a", "aa", "True"]
    edit = "data.write_text('b'); print(f(2), end=' '); data.write_text('c'); f(3)"
    assert script(program, "print(f.outcome(2).hit)", edit) == ["True", "bb"]
    assert script(program, "print(f(3))") == ["ccc"]


def test_a_connection_counts_by_the_database_that_it_leads_to(script):
    program = """
        import sqlite3
        f = recell.cached(lambda: database.execute("PRAGMA user_version").fetchone()[0])
        for name in NAMES:
            database = sqlite3.connect(f"{name}.db")
            database.execute(f"PRAGMA user_version = {name}")
            outcome = f.outcome()
            print(outcome.value, outcome.hit)
            database.close()
    """
    assert script("NAMES = [1]", program) == ["1", "False"]
    assert script("NAMES = [2, 1, 1]", program) == ["2", "False", "1", "True", "1", "True"]


def test_one_attribute_of_an_argument_can_be_ignored():
    class Client:
        def __init__(self, base):
            self.base, self.pending = base, (x for x in "")

        def url(self, path):
            return self.base + path

    with pytest.warns(recell.CacheWarning, match="`self.pending` holds a generator"):
        recell.cached(Client.url)(Client("a"), "/")
    url = recell.cached(Client.url, ignore="self.pending")
    outcomes = [url.outcome(Client(base), "/") for base in "aab"]
    assert [(o.value, o.hit) for o in outcomes] == [("a/", False), ("a/", True), ("b/", False)]


def test_a_helper_that_is_changed_in_place_counts():
    def helper(x=1, *, y=0):
        return x + y + getattr(helper, "z", 0)

    f = recell.cached(lambda: helper())
    results = [f(), f()]
    helper.__defaults__ = (2,)
    results += [f(), f()]
    helper.__kwdefaults__["y"] = 10
    results += [f(), f()]
    for helper.z in (100, 200):
        results += [f(), f()]
    assert results == [1, 1, 2, 2, 12, 12, 112, 112, 212, 212]
