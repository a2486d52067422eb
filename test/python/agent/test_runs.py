# ruff: noqa: E501
"""What a run is seen to do to variables, and how they are put back."""

import pytest

NUMPY = "import numpy as np; "
PANDAS = "import pandas as pd; t = pd.DataFrame({'a': [2., 1.], 's': ['u', 'v']}); "


@pytest.mark.parametrize(
    ("above", "cell", "mutated"),
    [
        ("a = [1]; b = a; c = [a]; d = [1]", "b.append(2)", "a b c"),
        ("a = [[1]]", "a[0] = [1]", "a"),
        ("a = [1]; b = a", "a.append(2); a = None", "a b"),
        ("a = []\ndef f(): a.append(1)", "f()", "a"),
        ("class C: pass\nc = C()", "C.n = 1", "C c"),
        ("def f(seen=[]): seen.append(1)", "f()", "f"),
        ("a = [1, 2]; it = iter(a)", "next(it)", "it"),
        ("a = [1, 2]; it = (n for n in a)", "a.append(3)", "a it"),
        ("import functools\n@functools.cache\ndef f(): pass", "f()", "f"),
        (NUMPY + "a = np.ones(9000); v = a[1:]; w = a[:1]", "v[-1] = 0", "a v"),
        (NUMPY + "a = np.ones(4)", "a.shape = (2, 2)", "a"),
        (PANDAS + "u = t.copy()", "t.loc[0, 's'] = 'w'", "t"),
        (PANDAS, "t.index.name = 'k'", "t"),
    ],
)
def test_changes_in_place_are_found(kernel, needs, above, cell, mutated):
    needs(above)
    kernel.run(above)
    assert kernel.run(cell).mutated == mutated.split()


@pytest.mark.parametrize(
    ("above", "cell"),
    [
        ("a = [{'k': {1}}] * 40", "import copy, pickle; copy.deepcopy(a), sorted(a, key=len)"),
        (
            "import dataclasses\n@dataclasses.dataclass\nclass C: n: int\nc = C(1)",
            "import copy; copy.copy(c), repr(c)",
        ),
        ("class C: pass\nc = C()", "C.__annotations__, vars(c)"),
        ("import random, collections; r = random.Random(1); q = collections.deque([1])", "r, q"),
        (NUMPY + "a = np.ones(9000); r = np.random.default_rng(1)", "a.sum(), r"),
        (
            PANDAS + "t['b'] = 1.",
            "t.describe(), t.groupby('s').sum(), t.s.str.upper(), t.values, t.T",
        ),
        (
            "import polars as pl; t = pl.concat([pl.DataFrame({'a': ['x']})] * 2)",
            "t.describe(), t.to_numpy()",
        ),
        (
            "from sklearn.tree import DecisionTreeRegressor as T; m = T().fit([[0], [1]], [0, 1])",
            "m.predict([[1]]), repr(m)",
        ),
        (
            "import scipy.sparse as sp; m = sp.eye(3, format='csr')",
            "m @ m, m.sum(), m.max(), m.T, m[0, 1]",
        ),
    ],
)
def test_reading_is_no_change(kernel, needs, above, cell):
    needs(above)
    kernel.run(above)
    assert kernel.run(cell).mutated == []


@pytest.mark.parametrize(
    ("cell", "bound"),
    [
        ("exec('b = 2')", "b"),
        ("globals()['b'] = 2", "b"),
        ("f()", "a"),
        ("del a", "a"),
        ("a = 1", "a"),
        ("6 * 7", ""),
        (
            "from colorsys import *",
            "hls_to_rgb hsv_to_rgb rgb_to_hls rgb_to_hsv rgb_to_yiq yiq_to_rgb",
        ),
    ],
)
def test_bindings_are_found_whatever_the_text_shows(kernel, cell, bound):
    kernel.run("from colorsys import *\na = 1\ndef f():\n    global a\n    a += 1")
    assert kernel.run(cell).bound == bound.split()


@pytest.mark.parametrize(
    "cell", ["try: 1 / 0\nexcept Exception as e: pass", "if True:\n    e = 2\n    del e"]
)
def test_a_variable_that_a_branch_binds_and_deletes_is_gone(kernel, cell):
    kernel.run("e = 1")
    assert kernel.run(cell, defines=[], mayDefine=["e"], args=[]).values == {"e": None}


def test_a_possible_binding_is_found_out_even_if_the_object_is_the_same(kernel):
    kernel.run("a = b = 0")
    assert kernel.run("if True: a = 0\nif False: b = 0", mayDefine=["a", "b"]).bound == ["a"]
    assert kernel.show("a, b") == "0 0"


def test_an_array_can_still_be_resized(kernel, needs):
    needs("numpy")
    kernel.run(NUMPY + "a = np.ones(4)")
    assert kernel.run("a.resize(100)").bound == ["a"]


@pytest.mark.parametrize("drop", ["del x", "x = None"])
def test_an_object_is_freed_when_the_cell_drops_it(kernel, drop):
    kernel.run("class Noisy:\n    def __del__(self): print('gone')")
    kernel.store("x = Noisy()")
    outcome = kernel.run(f"{drop}; print('after')")
    assert (outcome.text, outcome.bound) == ("gone\nafter", ["x"])


def test_a_failed_run_reports_how_far_it_got(kernel):
    outcome = kernel.run("a = 1; 1 / 0; b = 2", fails=True)
    assert (outcome.bound, outcome.content["ename"]) == (["a"], "ZeroDivisionError")


def test_a_kept_result_outlives_later_results(kernel):
    assert kernel.run("6 * 7", keepsResult=True).bound == ["_"]
    assert kernel.run("'other'").bound == []
    assert kernel.run("_ + 1").text == "43"


def test_a_stamp_depends_on_the_maker_and_its_arguments(kernel, other):
    def stamp(each, n, **facts):
        each.run(f"n = {n}")
        values = each.run("x = iter([0]); y = iter([0]); n", **facts).values
        assert values["x"]["fingerprint"] != values["y"]["fingerprint"]
        return values["x"]["fingerprint"]

    assert stamp(kernel, 1) == stamp(other, 1)
    assert len({stamp(kernel, 1), stamp(kernel, 2), stamp(kernel, 1, stamp="edited")}) == 3


def test_a_query_leaves_a_connection_alone_unless_it_writes(kernel):
    kernel.run("import sqlite3; db = sqlite3.connect(':memory:'); same = db")
    assert kernel.run("db.execute('select 1').fetchall()").mutated == ["db", "same"]
    assert kernel.run("db.execute('select 1').fetchall()", query=True).mutated == []
    for statement in ("create table t (n)", "insert into t values (1)"):
        outcome = kernel.run(f"db.execute('{statement}');", query=True)
        assert (outcome.mutated, outcome.effects) == (["db", "same"], ["database"])


def test_sql_that_writes_is_no_query_on_any_connection(kernel):
    kernel.run("import socket; db = socket.socket()")
    assert kernel.run("db, 'select 1 from t'", query=True).mutated == []
    assert kernel.run("db, 'INSERT INTO t values (1)'", query=True).mutated == ["db"]


def test_imports_take_no_part_in_a_cells_time(kernel):
    (kernel.folder / "slow.py").write_text(
        "import time; time.perf_counter = lambda clock=time.perf_counter: clock() + 1e6"
    )
    kernel.run("import time; clock = time.perf_counter")
    assert kernel.run("import slow\nx = 1").seconds < 1e6
    kernel.request("time.perf_counter = clock")


def test_an_isolated_variable_is_watched_but_never_stamped(kernel):
    kernel.run("log = []; it = iter('ab')")
    assert kernel.run("log.append(next(it))", args=[], isolated=["it", "log"]).mutated == ["log"]


def test_foreign_code_and_threads_show_as_drift(kernel):
    kernel.run("a = [1]; b = 1")
    kernel.request("a.append(2); del b; c = 3")
    drift = kernel.run("pass").drift
    assert (sorted(drift), drift["b"]) == (["a", "b", "c"], None)
    start = "import threading; go = threading.Event()\nt = threading.Thread(target=lambda: (go.wait(), a.append(3)))"
    started = kernel.run(f"{start}; t.start()")
    assert (started.effects, started.mutated) == (["background"], ["a"])
    kernel.run("go.set(); t.join()", args=["go", "t"])
    assert "a" in kernel.call("sync", probe=[])["values"]


def test_a_widget_counts_by_its_value_and_is_not_stored(kernel, needs):
    needs("ipywidgets")
    code = "import ipywidgets; x = ipywidgets.IntSlider()"
    before = kernel.fingerprint(code)
    assert kernel.save(code)["refusal"]["type"].endswith("IntSlider")
    kernel.run("x.value = 2", query=True)
    assert kernel.save("x.value = 2")["refusal"]["name"] == "x"
    kernel.request("x.value = 3")
    assert kernel.call("sync", probe=[])["values"]["x"]["fingerprint"] != before
    kernel.request("x.description = 'not its value'")
    assert kernel.call("sync", probe=[])["values"].keys() == {"x"}


@pytest.mark.parametrize(
    ("cell", "mutated"),
    [
        ("slider.value, slider.max, slider.layout.width", ""),
        ("display(box)", ""),
        ("with out: print(1)", ""),
        ("slider.max = 7", "box slider"),
        ("slider.layout.width = '9em'", "box slider"),
        ("slider.observe(print, 'value')", "box slider"),
        ("slider.note = 1", "box slider"),
        ("button.on_click(print)", "button"),
        ("out.append_stdout('a')", "out"),
    ],
)
def test_a_widget_changes_only_if_the_cell_does_something_to_it(kernel, needs, cell, mutated):
    needs("ipywidgets")
    kernel.run(
        "import ipywidgets as w; slider, button, out = w.IntSlider(), w.Button(), w.Output()"
    )
    kernel.run("box = w.VBox([slider])")
    assert sorted(kernel.run(cell).mutated) == mutated.split()


def test_an_upload_counts_by_its_content_and_reading_it_changes_nothing(kernel, needs):
    needs("ipywidgets")
    kernel.run("import ipywidgets; upload = ipywidgets.FileUpload()")
    fingerprints = set()
    for content in (b"a", b"b"):
        file = f"dict(name='', type='', size=1, last_modified=0, content=memoryview({content}))"
        kernel.request(f"upload.set_state(dict(value=[{file}]))")
        fingerprints.add(kernel.call("sync", probe=[])["values"]["upload"]["fingerprint"])
        assert kernel.run("len(upload.value[0].content)").mutated == []
    assert len(fingerprints) == 2


def test_an_earlier_value_comes_back_only_if_it_is_intact_and_unshared(kernel):
    first = kernel.run("a = [1]; b = [1]; c = [1]; d = 1").values
    kernel.run("held = [b]; c.append(2); a = b = c = None; d = 2")
    placed = kernel.place({name: value["fingerprint"] for name, value in first.items()})
    assert placed["values"] == {name: first[name] for name in "ad"}
    assert kernel.show("a, b, c, d") == "[1] None None 1"
    assert kernel.place({"a": None})["values"] == {"a": None}
    kernel.run("a", fails=True)
