"""The transport, and saves and restores that do not go through."""

import json
import re
import time

import pytest
from kernel_driver import Kernel, install_code


def test_installing_leaves_no_trace_and_keeps_the_first_agent(kernel):
    names = "sorted(n for n in globals() if not n.startswith('_'))"
    before = kernel.request(f"print({names})")
    kernel.request(install_code(), silent=True)
    assert kernel.call("hello") == {**kernel.greeting, "values": {}}
    after = kernel.request(f"print({names})")
    assert after.text == before.text
    assert after.content["execution_count"] == before.content["execution_count"] + 1


def test_the_agent_imports_no_library(tmp_path):
    fresh = Kernel(tmp_path)
    try:
        fresh.start().store("x = [1]")
        assert (
            fresh.show("{'numpy', 'pandas', 'recell'} & set(__import__('sys').modules)") == "set()"
        )
    finally:
        fresh.stop()


def test_a_bad_request_is_an_error_in_the_reply_and_the_cell_still_runs(kernel):
    assert (
        "nonsense" in kernel.request("", {"op": "nonsense"}, silent=True).content["recell"]["error"]
    )
    reply = kernel.request("print(1)", {"op": "run"})
    assert (reply.text, reply.content["status"], "error" in reply.content["recell"]) == (
        "1",
        "ok",
        True,
    )


def test_a_failed_cell_does_not_abort_the_agents_requests(kernel):
    kernel.send("import time; time.sleep(0.2); 1 / 0", stop_on_error=True)
    assert kernel.call("sync", probe=[])["values"].keys() == {"time"}
    while kernel.request("pass").content["status"] != "ok":
        time.sleep(0.05)


def test_a_long_request_comes_in_parts(kernel):
    text = json.dumps({"op": "sync", "probe": ["file:none"]})
    for piece in (text[:9], text[9:]):
        kernel.call("part", text=piece)
    assert kernel.call("joined")["outside"] == {"file:none": "absent"}


def test_a_restore_counts_as_one_execution(kernel, other):
    code = "def fail():\n    raise KeyError('here')\n[6 * 7]"
    kernel.store(code, keepsResult=True)
    count = other.run("pass").content["execution_count"] + 1
    assert other.restore(code, keepsResult=True).content["execution_count"] == count
    assert other.show(f"In[{count}][-7:], Out[{count}], _") == "[6 * 7] [42] [42]"
    coloured = "".join(other.run("fail()", fails=True).content["traceback"])
    traceback = re.sub(r"\x1b\[[\d;]*m", "", coloured)
    assert f"In[{count}], line 2" in traceback
    assert "here" in traceback.partition("line 2")[2].rpartition("KeyError")[0]


def test_lookup_reports_conditions_and_entries_can_be_listed_and_removed(kernel):
    kernel.call("remove", entries="all")
    kernel.run("x = 1")
    entry = kernel.save("x = 1")["entry"] | {"conditions": {"file:none": "old"}}
    kernel.run("x = 1")
    kernel.save("x = 1", entry={k: v for k, v in entry.items() if k not in ("created", "bytes")})
    found = kernel.call("lookup", group=entry["group"], key="1", copies=[])
    assert (len(found["entries"]), found["outside"]) == (1, {"file:none": "absent"})
    assert len(kernel.call("list")["entries"]) == 1
    assert kernel.call("remove", entries=[kernel.entry_id("x = 1")]) == {"removed": 1}
    assert kernel.try_restore("x = 1").content["recell"]["result"]["rejection"] == "failed"


@pytest.mark.parametrize(
    ("above", "cell", "name", "kind"),
    [
        ("", "ok = 1; x = {'g': (n for n in [1])}", "x", "generator"),
        ("import sqlite3", "x = sqlite3.connect(':memory:')", "x", "sqlite3.Connection"),
        ("import os", "x = open(os.devnull)", "x", "io.TextIOWrapper"),
        ("import tempfile", "x = tempfile.TemporaryDirectory()", "x", "weakref.finalize"),
        ("it = iter('ab')", "x = next(it)", "it", "str_"),
        ("import hashlib; h = hashlib.md5()", "h.update(b'a')", "h", "hashlib"),
        ("import abc\nclass A(abc.ABC): pass", "A.register(int)", "ABCMeta.register", "lasting"),
        ("import array; a = array.array('i')", "a.append(1)", "a", "array.array"),
        ("import matplotlib.pyplot as p; ax = p.gca()", "ax.set_title('t');", "ax", "matplotlib"),
    ],
)
def test_what_cannot_be_restored_is_refused_by_name_and_type(
    kernel, needs, above, cell, name, kind
):
    needs(above)
    kernel.run(above)
    kernel.run(cell, query=True)
    refusal = kernel.save(cell)["refusal"]
    assert (refusal["kind"], refusal["name"]) == ("unstorable", name)
    assert refusal["type"].startswith(kind)


@pytest.mark.parametrize(
    ("cell", "params", "refusal"),
    [
        ("x = []", {"unless": "not x"}, {"kind": "unless"}),
        (
            "x = []",
            {"unless": "y"},
            {"kind": "unless-failed", "message": "NameError: name 'y' is not defined"},
        ),
        ("x = list(range(99_999))", {"maxBytes": 999}, {"kind": "too-large", "limit": 999}),
        (
            "x = []\nfor _ in range(300): x = [x]",
            {},
            {"kind": "too-deep", "name": "x", "limit": 200},
        ),
    ],
)
def test_a_save_keeps_to_its_limits(kernel, cell, params, refusal):
    kernel.run(cell)
    assert kernel.save(cell, **params) == {"refusal": refusal}


def test_a_restore_refuses_an_argument_that_drifted(kernel):
    kernel.run("a = [1]")
    kernel.store("n = len(a)")
    kernel.request("a.append(2)")
    result = kernel.try_restore("n = len(a)").content["recell"]["result"]
    assert (result["rejection"], list(result["drift"])) == ("failed", ["a"])


def test_an_interrupted_restore_changes_nothing(kernel, other):
    above = (
        "import os, time\ndef slowly():\n    open('decoding', 'w').close(); time.sleep(60)\n"
        "class Slow:\n    def __reduce__(self): return slowly, ()\na = [1]"
    )
    cell = "a.append(2); os.environ['HALF'] = '1'; b = 1; x = Slow()"
    kernel.run(above)
    kernel.store(cell, args=["Slow", "a", "os", "slowly", "time"])
    count = other.run(above).content["execution_count"]
    facts = other.facts(cell, args=["Slow", "a", "os", "slowly", "time"])
    sent = other.send(cell, {"op": "restore", "cell": facts, "entry": other.entry_id(cell)})
    deadline = time.monotonic() + 30
    while not (other.folder / "decoding").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    other.manager.interrupt_kernel()
    assert other.receive(sent).content["recell"]["interrupted"]
    after = other.run("print(a, 'b' in dir(), os.getenv('HALF'))")
    assert (after.text, after.content["execution_count"]) == ("[1] False None", count + 1)


def test_an_interrupted_save_stores_nothing_and_harms_nothing(kernel):
    kernel.run(
        "import signal\nclass Late:\n    armed = []\n    def __reduce__(self):\n"
        "        if Late.armed: Late.armed.pop(); signal.raise_signal(signal.SIGINT)\n"
        "        return Late, ()"
    )
    cell = "x = [1, Late()]"
    kernel.run(cell)
    params = {"entry": {}, "outputs": "[]", "maxBytes": 10**6, "limitBytes": 10**6}
    request = {"op": "save", "unless": "Late.armed.append(1)", **params}
    assert kernel.request("", request, silent=True).content["recell"]["interrupted"]
    assert (
        kernel.show(
            "x[0], __import__('gc').isenabled(), __import__('sys').getrecursionlimit() < 4000"
        )
        == "1 True True"
    )


def test_an_array_over_the_limit_is_refused_before_it_is_copied(kernel, needs):
    needs("numpy")
    cell = "x = numpy.broadcast_to(numpy.ones(10_000), (5_000, 10_000))"
    kernel.run("import numpy, tracemalloc; tracemalloc.start()")
    kernel.run(cell)
    assert kernel.save(cell, maxBytes=10**6)["refusal"]["kind"] == "too-large"
    assert (
        int(kernel.run("print(tracemalloc.get_traced_memory()[1]); tracemalloc.stop()").text)
        < 10**8
    )


def test_changing_a_restored_array_is_seen_and_leaves_the_entry_alone(kernel, needs):
    needs("numpy")
    code = "import numpy; x = numpy.ones(1_000_000)"
    kernel.store(code)
    for _ in range(2):
        kernel.restore(code)
        assert kernel.run("print(x.sum())").mutated == []
        assert kernel.show("x.sum()") == "1000000.0"
        assert kernel.run("x[777_777] = 5").mutated == ["x"]
