# ruff: noqa: E501
"""Files, packages, states and effects."""

import os

import pytest
from kernel_driver import PACKAGE


def of_files(names):
    return sorted(name for name in names if name.split(":")[0] in ("file", "dir", "exists", "glob"))


@pytest.fixture
def folder(kernel, request):
    """A new working directory, with one file in it."""
    name = f"case{len(os.listdir(kernel.folder))}"
    (kernel.folder / name).mkdir()
    (kernel.folder / name / "in.csv").write_text("n\n1\n")
    kernel.run(f"import os; os.chdir('{name}')")
    return kernel.folder / name


@pytest.mark.parametrize(
    ("cell", "reads", "writes"),
    [
        ("open('in.csv').read()", "file:in.csv", ""),
        ("import pathlib; pathlib.Path('in.csv').read_bytes()", "file:in.csv", ""),
        ("try: open('none')\nexcept OSError: pass", "file:none", ""),
        (
            "import pathlib; os.path.exists('a'), pathlib.Path('b').is_file()",
            "exists:a exists:b",
            "",
        ),
        ("os.path.getsize('in.csv')", "exists:in.csv file:in.csv", ""),
        ("open('out', 'w').close(); open('out').read()", "", "file:out"),
        ("with open('in.csv', 'a') as f: f.write('2')", "file:in.csv", "file:in.csv"),
        ("open('in.csv', 'r+').close()", "file:in.csv", ""),
        ("open('t', 'w').close(); os.replace('t', 'out')", "", "file:out"),
        ("os.remove('in.csv')", "", "file:in.csv"),
        (
            "import tempfile\nwith tempfile.TemporaryDirectory() as d: open(d + '/f', 'w').close()",
            "",
            "",
        ),
        ("!cp in.csv out.csv", "file:in.csv", "file:out.csv"),
        ("import shutil; shutil.copy('in.csv', 'out')", "file:in.csv", "file:out"),
        ("import pyarrow; pyarrow.OSFile('in.csv').read()", "file:in.csv", ""),
        ("name = 'in.csv'", "", ""),
        ("%%writefile out\ntext", "", "file:out"),
        ("import email.mime.audio, warnings; warnings.warn('w')", "", ""),
        (
            "from concurrent.futures import ThreadPoolExecutor as P\nwith P() as p: p.submit(open, 'in.csv')",
            "file:in.csv",
            "",
        ),
        ("import sqlite3; sqlite3.connect('d').execute('create table t (n)')", "file:d", "file:d"),
        (
            "import numpy; numpy.save('a', [1]); numpy.loadtxt('in.csv', skiprows=1)",
            "file:in.csv",
            "file:a.npy",
        ),
        (
            "import pandas, pyarrow; pandas.read_csv('in.csv').to_parquet('p')",
            "file:in.csv",
            "file:p",
        ),
        (
            "import pyarrow.csv as c, pyarrow.parquet as p; p.write_table(c.read_csv('in.csv'), 'p')",
            "file:in.csv",
            "file:p",
        ),
        (
            "import polars; polars.scan_csv('*.csv').collect().write_parquet('p')",
            "glob:*.csv",
            "file:p",
        ),
        ("import matplotlib.pyplot as p; p.plot([1]); p.savefig('f.png')", "", "file:f.png"),
    ],
)
def test_files_that_are_read_and_written_are_seen(kernel, needs, folder, cell, reads, writes):
    needs(cell)
    outcome = kernel.run(cell)
    read, written = (
        [name.replace(f"{folder.name}/", "") for name in of_files(names)]
        for names in (outcome.reads, outcome.writes)
    )
    assert set(reads.split()) <= set(read)
    assert [name for name in read if name not in reads and not name.startswith("exists:")] == []
    assert written == writes.split()


def test_a_file_counts_by_content_and_a_folder_by_names(kernel, folder):
    glob = f"glob:{folder.name}/*.csv"
    reads = kernel.run("open('in.csv').read(), os.listdir()", globs=[glob]).reads
    names = of_files(reads)
    assert names == [f"dir:{folder.name}", f"file:{folder.name}/in.csv", glob]

    def changed():
        return [name[:3] for name, now in kernel.probe(*names).items() if now != reads[name]]

    os.utime(folder / "in.csv", (1, 1))
    assert changed() == []
    (folder / "new").touch()
    assert changed() == ["dir"]
    (folder / "in.csv").write_text("n\n2\n")
    assert changed() == ["dir", "fil", "glo"]


def test_a_walk_of_the_notebooks_folder_does_not_depend_on_the_cache(kernel):
    kernel.store("x = 1")
    reads = kernel.run("import os; list(os.walk('.'));").reads
    assert ("dir:." in reads, [name for name in reads if ".recell_cache" in name]) == (True, [])


def test_a_file_that_was_opened_above_is_written_by_the_cell_that_uses_it(kernel, folder):
    kernel.run("f = open('log', 'w')")
    assert of_files(kernel.run("f.write('a'); f.close()").writes) == [f"file:{folder.name}/log"]


def test_a_local_module_is_a_file_and_is_loaded_again_when_it_or_its_import_changes(kernel):
    package = kernel.folder / "shop"
    package.mkdir()
    (package / "__init__.py").write_text("from .rates import RATE\ndef price(): return RATE")
    (package / "rates.py").write_text("RATE = 1")
    first = kernel.run("from shop import price as x")
    assert of_files(first.reads) == ["file:shop/__init__.py", "file:shop/rates.py"]
    assert of_files(kernel.run("x()").reads) == of_files(first.reads)
    (package / "rates.py").write_text("RATE = 2")
    assert kernel.fingerprint("from shop import price as x") != first.values["x"]["fingerprint"]
    assert kernel.show("x()") == "2"


def test_a_local_module_is_loaded_again_when_what_it_read_changes(kernel):
    (kernel.folder / "table.py").write_text("TEXT = open('table.txt').read()")
    fingerprints = set()
    for text in ("a", "b", "b"):
        (kernel.folder / "table.txt").write_text(text)
        outcome = kernel.run("import table; print(table.TEXT)")
        assert (outcome.text, "file:table.txt" in outcome.reads) == (text, True)
        fingerprints.add(kernel.live["table"]["fingerprint"])
    assert len(fingerprints) == 2


def test_the_data_of_a_local_module_is_a_state(kernel, other):
    (kernel.folder / "tally.py").write_text(
        "SEEN, count = {'by': {}}, 0\nclass Job: made = 0\n"
        "def note(name):\n    global count\n    count += 1; Job.made += 1; SEEN['by'][name] = 1"
    )
    name, shown = "state:module:tally", "tally.count, tally.Job.made, SEEN, SEEN is tally.SEEN"
    for each in (kernel, other):
        assert name not in each.run("import tally\nfrom tally import SEEN").writes
    ran, restored = kernel.store("tally.note('a')"), other.restore("tally.note('a')")
    assert (restored.writes, restored.mutated) == (ran.writes, ["SEEN"])
    assert other.show(shown) == "1 1 {'by': {'a': 1}} True"
    assert other.run("SEEN.clear()").reads[name] == ran.writes[name]
    assert other.place({name: None})["outside"] == {name: "default"}
    assert other.show(shown) == "0 0 {'by': {}} True"


def test_an_error_in_a_local_module_has_its_usual_traceback(kernel):
    if " 3.10 " in kernel.greeting["runtime"]:
        pytest.skip("Python 3.10 cannot take a frame out of a traceback that passes through it")
    (kernel.folder / "broken.py").write_text("1 / 0")
    traceback = "".join(kernel.run("import broken", fails=True).content["traceback"])
    assert ("broken.py" in traceback, "recell/" in traceback, "importlib" in traceback) == (
        True,
        False,
        False,
    )


def test_recells_own_library_is_no_local_module(kernel):
    outcome = kernel.run(
        f"import sys; sys.path.append({str(PACKAGE.parent)!r}); import recell.library.places"
    )
    assert "state:module:recell" not in outcome.reads


def test_a_pickle_reads_the_notebooks_classes_and_what_they_use(kernel):
    values = kernel.run(
        "import pickle\nk = 1\nclass C:\n    def f(self): return k\ndata = pickle.dumps(C())"
    ).values
    reads = kernel.run("n = pickle.loads(data).f()").reads
    expected = {name: values[name]["fingerprint"] for name in ("C", "k")}
    assert {name: reads[name] for name in expected} == kernel.probe(*expected) == expected


def test_a_subprocess_reads_the_whole_environment(kernel):
    before = kernel.run("!echo").reads["state:environment"]
    written = kernel.run("import os; os.environ['STAGE'] = 'new'").writes["state:environment"]
    assert before != written == kernel.run("!echo").reads["state:environment"]


def test_a_cell_that_shows_nothing_reads_no_option_of_display(kernel, needs):
    needs("pandas matplotlib")
    kernel.run("import pandas as pd, matplotlib.pyplot as plt; plt.plot([1]);")
    reads = kernel.run("t = pd.DataFrame({'a': [1., 2]}).groupby('a').size().to_numpy()").reads
    states = ("pandas.display", "matplotlib.rcParams", "numpy.printoptions", "logging")
    assert [name for name in states if f"state:{name}" in reads] == []


def test_a_package_has_the_same_version_before_and_after_its_import(kernel, other):
    reads = kernel.run("import jedi\ntry: import no_such_package\nexcept ImportError: pass").reads
    assert reads["package:jedi"] == f"jedi-{kernel.show('jedi.__version__')}"
    assert reads["package:no_such_package"] == "absent"
    assert other.probe("package:jedi") == {"package:jedi": reads["package:jedi"]}


@pytest.mark.parametrize(
    ("state", "write", "read"),
    [
        ("env:STAGE", "os.environ['STAGE'] = '{}'", "os.getenv('STAGE')"),
        ("cwd", "os.makedirs('{0}', exist_ok=True); os.chdir('{0}')", "os.getcwd()"),
        ("sys.path", "import sys; sys.path.insert(0, '{}')", "__import__('sys').path[0], sys"),
        (
            "random",
            "import random; random.seed({})",
            "random.getstate()[1][5] % 9999 * (random.random() < 2)",
        ),
        (
            "logging",
            "import logging; log = logging.getLogger('a'); log.setLevel({})",
            "log.isEnabledFor(1)",
        ),
        ("patches:math", "import math; math.tau = {}", "math.tau"),
        (
            "numpy.printoptions",
            "import numpy; numpy.set_printoptions(precision={})",
            "numpy.ones(1) / 3",
        ),
        (
            "pandas.display",
            "import pandas; pandas.set_option('display.precision', {})",
            "pandas.Series(1 / 3)",
        ),
        (
            "matplotlib.rcParams",
            "import matplotlib as m; m.rc('font', size={})",
            "m.rcParams['font.size']",
        ),
    ],
)
def test_a_state_is_written_read_and_put_back(kernel, other, needs, state, write, read):
    needs(write)
    name = f"state:{state}"
    default = other.probe(name)
    kernel.run("import os")
    first = kernel.run(write.format(1)).writes[name]
    seen = kernel.run(f"print({read})")
    assert seen.reads[name] == first
    assert kernel.run(write.format(2)).writes[name] != first
    assert kernel.place({name: first})["outside"] == {name: first}
    assert kernel.show(read) == seen.text
    assert kernel.place({name: None})["outside"] == default
    assert kernel.show(read) != seen.text


@pytest.mark.parametrize(("module", "draw"), [("random", "random"), ("numpy.random", "rand")])
def test_a_generator_that_was_never_seeded_stays_at_its_default(kernel, needs, module, draw):
    needs(module)
    name = f"state:{module}"
    unseeded = kernel.run(f"import {module} as r; r.{draw}()")
    assert (unseeded.reads[name], unseeded.writes, unseeded.effects) == (
        "default",
        {},
        ["randomness"],
    )
    seeded = kernel.run(f"r.seed(1); r.{draw}()")
    assert (name in seeded.reads, name in seeded.writes, seeded.effects) == (False, True, [])
    assert name not in kernel.run("r").reads


@pytest.mark.parametrize(
    ("cell", "effects"),
    [
        ("import subprocess, sys; subprocess.run([sys.executable, '-V'])", "subprocess"),
        ("!echo", "subprocess"),
        (
            "import socket\nwith socket.create_server(('127.0.0.1', 0)) as s:\n"
            "    socket.create_connection(s.getsockname()).close()",
            "network",
        ),
        ("import uuid; uuid.uuid4()", "randomness"),
        ("import random; random.Random()", "randomness"),
        ("import numpy; numpy.random.default_rng()", "randomness"),
        ("import numpy; numpy.random.RandomState()", "randomness"),
        (
            "import numpy, copy; copy.deepcopy(numpy.random.default_rng(1)), numpy.random.RandomState(1)",
            "",
        ),
        ("from sklearn.cluster import KMeans; KMeans(1, random_state=0).fit([[1], [2]])", ""),
        ("import polars; polars.Series([1]).sample(1)", "randomness"),
        ("import asyncio; await asyncio.sleep(0); display(1, display_id=True)", ""),
        ("import asyncio; task = asyncio.ensure_future(asyncio.sleep(0.2))", "background"),
    ],
)
def test_effects_are_seen(kernel, needs, cell, effects):
    needs(cell)
    assert kernel.run(cell).effects == effects.split()
