import asyncio
import dataclasses
import inspect
import os
import pickle
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import recell

pytestmark = pytest.mark.filterwarnings("error")


@recell.cached
def at_top_level(x):
    return x + 1


def counting(**options):
    runs = 0

    @recell.cached(**options)
    def f(x):
        nonlocal runs
        runs += 1
        return x, runs

    return f


def test_all_spellings_of_the_arguments_share_one_entry():
    calls = []

    @recell.cached
    def f(a, b=2, **more):
        calls.append(a)
        return a, b, more

    assert f(1) == f(a=1) == f(1, 2) == f(b=2, a=1) == (1, 2, {})
    assert f(1, x=1, y=2) == f(1, y=2, x=1)
    assert [type(f(each)[0]) for each in (1.0, True)] == [float, bool]
    assert len(calls) == 4
    with pytest.raises(TypeError, match="missing"):
        f()


def test_refresh_replaces_bypass_leaves_alone_and_reset_forgets_all():
    f = counting()
    assert [f(1), f(1), f(2)] == [(1, 1), (1, 1), (2, 2)]
    assert [f.refresh(1), f(1)] == [(1, 3), (1, 3)]
    assert [f.bypass(1), f(1)] == [(1, 4), (1, 3)]
    assert [f.reset(1), f(1), f(2)] == [(1, 5), (1, 5), (2, 6)]


def test_refresh_default_runs_unless_the_cached_value_is_asked_for():
    f = counting(refresh_default=True)
    assert [f(1), f(1), f.cached(1)] == [(1, 1), (1, 2), (1, 2)]


def test_an_entry_has_an_age_and_misses_beyond_its_ttl(monkeypatch):
    notices = []
    f = counting(ttl="4h", notice=notices.append)
    assert not f.outcome(1).hit
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 3.5 * 3600)
    outcome = f.outcome(1)
    assert (outcome.value, outcome.hit, round(outcome.age / 60)) == ((1, 1), True, 210)
    assert [notice.partition(",")[0] for notice in notices] == ["f: cached 3 h ago"]
    monkeypatch.setattr(time, "time", lambda: now + 5 * 3600)
    assert f(1) == (1, 2)


def test_entries_are_listed_and_cleared_by_function():
    f = counting()
    f(1), f("two"), at_top_level(1)
    assert sorted(entry.label for entry in f.entries()) == ["f(x='two')", "f(x=1)"]
    assert (f.clear(), f.entries(), len(at_top_level.entries())) == (2, [], 1)


def test_the_wrapper_passes_for_the_function():
    assert (at_top_level.__name__, str(inspect.signature(at_top_level))) == ("at_top_level", "(x)")
    assert at_top_level.__wrapped__(1) == 2
    assert at_top_level.entries() == []
    assert pickle.loads(pickle.dumps(at_top_level)) is at_top_level


def test_one_call_of_any_function_can_be_cached():
    runs = 0

    def f(x, function):
        nonlocal runs
        runs += 1
        return runs

    assert [recell.cached_call(f, x, function=0) for x in (1, 1, 2)] == [1, 1, 2]
    assert recell.cached_call(sorted, [2, 1], reverse=True) == [2, 1]


def test_a_method_is_keyed_by_its_instance_and_gives_instances_of_live_classes():
    calls = []

    @dataclasses.dataclass
    class Scale:
        factor: int

        @recell.cached
        def times(self, x):
            calls.append(x)
            return Scale(self.factor * x)

    scale = Scale(2)
    assert scale.times(3) == Scale(2).times(x=3) == Scale.times(scale, 3) == Scale(6)
    scale.factor = 5
    assert scale.times(3) == scale.times.refresh(3) == Scale(15)
    assert len(calls) == 3


def test_changing_a_result_changes_no_later_hit():
    numpy = pytest.importorskip("numpy")
    f = recell.cached(lambda: {"list": [1], "array": numpy.zeros(100_000)})
    for _ in range(3):
        result = f()
        assert (result["list"], result["array"].sum()) == ([1], 0)
        result["list"].append(2)
        result["array"] += 1


def test_errors_are_not_stored():
    calls = []

    @recell.cached
    def f():
        calls.append(1)
        if len(calls) == 1:
            raise StopIteration("first")
        return "second"

    with pytest.raises(StopIteration, match="first"):
        f()
    assert [f(), f(), len(calls)] == ["second", "second", 2]


def test_a_dependant_follows_the_latest_value_of_another():
    calls = []
    a = recell.cached(lambda x: x)

    @recell.cached(refresh_default=True)
    def b(y):
        calls.append(y)
        return a.latest() + y

    c = recell.cached(lambda: b.cached(50) * 2)
    with pytest.raises(LookupError, match="no latest value"):
        b(50)
    a(10)
    assert [b(50), b.cached(50), c()] == [60, 60, 120]
    a(100)
    assert [c(), b.cached(50)] == [300, 150]
    a(10)
    assert [b.cached(50), len(calls)] == [60, 4]


def test_a_caller_follows_the_refreshes_and_the_ttl_of_what_it_calls(monkeypatch):
    inner = recell.cached(lambda: os.urandom(8), ttl="1h")
    rows = recell.keyed(lambda ids: [{"id": id, "value": os.urandom(8)} for id in ids], key="id")
    steady = recell.cached(lambda: 1)
    middle = recell.cached(lambda: (inner(), rows([1]), steady()))
    outer = recell.cached(lambda: middle())
    now = time.time()
    for change in (inner.refresh, inner.clear, lambda: rows.force([1]), rows.clear):
        middle(), outer(), steady.refresh()
        assert outer.outcome().hit
        change()
        assert outer() == (inner(), rows([1]), 1)
    monkeypatch.setattr(time, "time", lambda: now + 7200)
    assert not outer.outcome().hit


def test_a_hit_moves_the_latest_values_that_a_run_would():
    a = recell.cached(lambda x: x)
    outer = recell.cached(lambda x: a(x))
    outer(1), outer(2)
    assert (outer.outcome(1).hit, a.latest()) == (True, 1)


def test_a_result_over_the_limit_is_returned(monkeypatch):
    monkeypatch.setenv("RECELL_CACHE_LIMIT", "10kB")
    f = recell.cached(lambda: "x" * 20_000)
    with pytest.warns(recell.CacheWarning, match="over the size limit"):
        assert (len(f()), f.entries()) == (20_000, [])


def test_functions_from_one_factory_have_their_own_latest_values():
    def times(k):
        return recell.cached(lambda x: k * x)

    double, triple = times(2), times(3)
    double(1), triple(1)
    assert (double.latest(), triple.latest()) == (2, 3)


def test_latest_values_reach_other_processes(script):
    functions = """
        a = recell.cached(lambda x: x)
        b = recell.cached(lambda y: a.latest() + y)
    """
    ask = "print(b.outcome(50).hit, b(50))"
    assert script(functions, "a(100); a(10)", ask) == ["False", "60"]
    assert script(functions, ask) == ["True", "60"]
    script(functions, "a(100)")
    assert script(functions, ask) == ["False", "150"]


@pytest.mark.parametrize("broken", [False, True])
def test_threads_with_one_key_compute_once_and_get_their_own_copies(broken):
    if broken:
        warnings.simplefilter("ignore", recell.CacheWarning)
        Path(".recell_cache").write_text("in the way")
    runs, barrier = 0, threading.Barrier(6)

    @recell.cached
    def f(x):
        nonlocal runs
        runs += 1
        time.sleep(0.3)
        return [x, runs > 0]

    def call(x):
        barrier.wait()
        return f(x)

    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(call, [1, 1, 1, 2, 2, 2]))
    assert results == [[1, True]] * 3 + [[2, True]] * 3
    assert (runs, len(set(map(id, results)))) == (2, 6)


def test_tasks_with_one_key_share_a_run_and_its_error_but_not_its_cancellation():
    calls = []

    @recell.cached
    async def f(x):
        calls.append(x)
        await asyncio.sleep(0.01)
        return 1 / x

    async def main():
        assert await asyncio.gather(f(1), f(1), f(2)) == [1, 1, 0.5]
        assert (await f.outcome(1)).hit
        errors = await asyncio.gather(f(0), f(0), return_exceptions=True)
        assert [type(error) for error in errors] == [ZeroDivisionError] * 2
        first, second = asyncio.create_task(f(4)), asyncio.create_task(f(4))
        await asyncio.sleep(0)
        first.cancel()
        assert await second == 0.25

    asyncio.run(main())
    assert calls == [1, 2, 0, 4, 4]


def test_a_function_may_retry_by_calling_itself():
    tries = []

    @recell.cached
    def f(x):
        tries.append(x)
        return f(x) if len(tries) < 3 else x

    assert [f(1), f(1), len(tries)] == [1, 1, 3]


def test_a_broken_cache_costs_one_warning_and_no_answer():
    Path(".recell_cache").write_text("in the way")
    a = recell.cached(lambda x: x)
    b = recell.cached(lambda y: a.latest() + y)
    with pytest.warns(recell.CacheWarning) as warned:
        assert [a(10), b(50), a(100), b(50)] == [10, 60, 100, 150]
    assert len(warned) == 1


def test_a_result_that_cannot_be_stored_is_returned():
    f = recell.cached(lambda n: (i for i in range(n)))
    with pytest.warns(recell.CacheWarning, match="generator cannot be stored"):
        assert [list(f(2)), list(f(2))] == [[0, 1], [0, 1]]


def test_a_shared_store_gives_hits_in_another_folder(tmp_path):
    store = recell.store.DiskStore(tmp_path / "team")
    first, second = (recell.cached(abs, store=store, folder=name) for name in ("one", "two"))
    assert [first.outcome(-1).hit, second.outcome(-1).hit] == [False, True]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"tll": 1}, "no option tll"), ({"ttl": "soon"}, "ttl is"), ({"store": "x"}, "postgresql")],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        recell.cached(abs, **options)
