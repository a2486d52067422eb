# ruff: noqa: E501
import pytest

PRELUDES = {
    "plain": "import collections as c, datetime as d, decimal, fractions, functools, io, re",
    "numpy": "import numpy as np",
    "pandas": "import numpy as np, pandas as pd; T, S = pd.DataFrame, pd.Series",
    "pyarrow": "import pyarrow as pa",
    "polars": "import polars as pl",
    "scipy": "import scipy.sparse as sp",
}

# No two of a kind may have the same fingerprint.
DIFFERENT = {
    "plain": """
        1 | 1.0 | True | '1' | b'1' | 0.0 | -0.0 | None | [] | () | {} | set() | frozenset() | ''
        [1, 2] | [2, 1] | (1, 2) | [[1], 2] | [1, [2]] | [[1, 2]] | {1, 2} | {1.0, 2} | {'1', '2'}
        {'a': 1, 'b': 2} | {'b': 2, 'a': 1} | c.OrderedDict(a=1, b=2) | c.Counter(a=1, b=2)
        [[]] * 2 | [[], []] | [[]] * 40 | [[] for _ in range(40)] | [()] * 40 | [[0]] + [[]] * 39
        c.deque([1]) | c.deque([1], 1) | c.defaultdict(int) | c.defaultdict(list) | bytearray(b'1')
        d.date(2020, 1, 1) | d.datetime(2020, 1, 1) | d.datetime(2020, 1, 1, tzinfo=d.timezone.utc)
        decimal.Decimal('1.0') | decimal.Decimal('1.00') | fractions.Fraction(1) | range(2)
        re.compile('a') | re.compile('a', re.I) | io.StringIO('a') | io.StringIO('b') | len | abs
        lambda: 1 | lambda: 1.0 | lambda a=1: a | lambda a=2: a | lambda *, a=1: a | lambda: k
        (lambda n: lambda: n)(1) | (lambda n: lambda: n)(2) | functools.partial(abs, 1)
        lambda: (lambda: 1) | lambda: (lambda: 2) | lambda a: a in {1, 2} | lambda a: a in {1, 3}
        type('C', (), {'n': 1}) | type('C', (), {'n': 2}) | type('C', (), {'n': 1})() | {(1, (2,))}
        set(range(20_000)) | set(range(1, 20_001)) | frozenset(range(20_000)) | set(map(float, range(20_000)))
        set(map(str, range(20_000))) | set(zip(range(20_000))) | {(n, (n,)) for n in range(20_000)}
    """,
    "numpy": """
        np.zeros(4) | np.zeros(4, int) | np.zeros((2, 2)) | np.zeros((2, 2), order='F') | np.float64(0)
        np.zeros(4, 'M8[s]') | np.zeros(4, 'm8[s]') | np.zeros(4, [('a', 'f8')]) | np.zeros(4, [('b', 'f8')])
        np.arange(3e6) == 1_234_567 | np.arange(3e6) == 1_234_568 | np.array(0.0) | 0.0
        np.ma.array([1], mask=[0]) | np.ma.array([1], mask=[1]) | np.array([[1]], object) | np.array([[1.]], object)
        [a := np.ones(3), a[1:]] | [np.ones(3), np.ones(2)] | [a := np.ones(3), a[:2]]
        np.random.default_rng(1) | np.random.default_rng(2) | np.random.RandomState(1) | np.sin | np.cos
        np.array([(1, 'a')], 'i4,O') | np.array([(1, 'b')], 'i4,O')
    """,
    "pandas": """
        T({'a': [1]}) | T({'b': [1]}) | T({'a': [1.]}) | T({'a': [1]}, [5]) | T({'a': [1]}).rename_axis('k')
        T({'a': [1]}).rename_axis(columns='k') | T({'a': [1], 'b': [2]}) | T({'b': [2], 'a': [1]})
        T({1: [1], 'a': [1]}) | T({2: [1], 'a': [1]}) | S([1]) | S([1], name='a') | S([1], dtype='Int64')
        S(['a', 'bc']) | S(['ab', 'c']) | S(['a', None]) | S(['a', '']) | S(['a', 1]) | S(['a', 2]) | S([[1]]) | S([[2]])
        S(['a'], dtype='category') | S(['b'], dtype='category') | S(pd.Categorical(['a'], ['a', 'b']))
        S(pd.Categorical(['a'], ordered=True)) | S([1, None], dtype='Int64') | S([None, 1], dtype='Int64')
        S(pd.date_range('2020', periods=1)) | S(pd.date_range('2020', periods=1, tz='UTC')) | pd.cut(S([1, 2]), 2)
        pd.cut(S([1, 3]), 2) | pd.Index([1]) | pd.Index([1], name='a') | pd.MultiIndex.from_tuples([(1, 2)])
        pd.MultiIndex.from_tuples([(2, 1)]) | pd.Timestamp('2020') | pd.Timestamp('2020', tz='UTC') | pd.NA | pd.NaT
        S([0, 1], dtype='Sparse[int]') | S([0, 2], dtype='Sparse[int]')
    """,
    "pyarrow": """
        pa.array([1, 2]) | pa.array([1, 2])[1:] | pa.array([1, 2])[:1] | pa.array([1, None]) | pa.array([None, 1])
        pa.array(['a', 'b'])[1:] | pa.array(['a', 'b'])[:1] | pa.array([[1]]) | pa.array([[2]]) | pa.array([True])
        pa.array([False]) | pa.table({'a': [1]}) | pa.table({'b': [1]}) | pa.array([1], 'int32') | pa.scalar(1)
    """,
    "polars": """
        pl.DataFrame({'a': [1]}) | pl.DataFrame({'b': [1]}) | pl.DataFrame({'a': [2]}) | pl.Series('a', [1])
        pl.Series('a', ['x'], pl.Categorical) | pl.Series('a', ['y'], pl.Categorical) | pl.col('a') | pl.col('b')
    """,
    "scipy": "sp.eye(2, format='csr') | sp.eye(2, format='csc') | 2 * sp.eye(2, format='csr')",
}

SAME = [
    ("plain", "{'n', 'e', 's', 'w'}", "set('wsen')"),
    ("plain", "{frozenset('ab'), ('c', ('d',)), 'e'}", "{'e', ('c', ('d',)), frozenset('ba')}"),
    ("plain", "set(map(str, range(20_000)))", "set(map(str, reversed(range(20_000))))"),
    ("plain", "['ab', 'ab']", "['ab', ''.join('ab')]"),
    ("plain", "lambda c: c in {'n', 'e', 's'}", "(\n\n  lambda c: c in {'n', 'e', 's'})"),
    ("numpy", "np.arange(0, 100_000, 2)", "np.arange(100_000)[::2]"),
    ("pandas", "T({'a': [1, 2], 'b': [3, 4]})", "T({'a': [1, 2]}).assign(b=[3, 4])"),
    (
        "pandas",
        "T({'a': [1, 2], 'b': [3, 4]})",
        "T(np.array([[1, 3], [2, 4]]), columns=['a', 'b'])",
    ),
    ("pandas", "S(['b', 'c'])", "S(['a', 'b', 'c'])[1:].reset_index(drop=True)"),
    ("pandas", "S(['b', 'c'])", "pd.concat([S(['b']), S(['c'])], ignore_index=True)"),
    ("pyarrow", "pa.array([2, None])", "pa.array([1, 2, None])[1:]"),
    (
        "polars",
        "pl.DataFrame({'a': [1, 2]})",
        "pl.concat([pl.DataFrame({'a': [n]}) for n in (1, 2)])",
    ),
    ("polars", "pl.DataFrame({'a': ['b' * 20]})", "pl.DataFrame({'a': ['a' * 20, 'b' * 20]})[1:]"),
]


@pytest.mark.parametrize("kind", DIFFERENT)
def test_different_values_differ_and_each_is_the_same_in_every_process(kernel, other, needs, kind):
    needs(PRELUDES[kind])
    expressions = [e for line in DIFFERENT[kind].strip().splitlines() for e in line.split(" | ")]
    cell = "\n".join(f"x{index} = ({each})" for index, each in enumerate(expressions))
    here, there = (each.run(f"{PRELUDES[kind]}\n{cell}").values for each in (kernel, other))
    seen = {}
    for index, expression in enumerate(expressions):
        value = here[f"x{index}"]
        assert value == there[f"x{index}"], expression
        assert value["nature"] not in ("handle", "iterator"), expression
        assert seen.setdefault(value["fingerprint"], expression) == expression


@pytest.mark.parametrize(("kind", "one", "another"), SAME)
def test_how_a_value_was_made_does_not_count(kernel, other, needs, kind, one, another):
    needs(PRELUDES[kind])
    here = kernel.fingerprint(f"{PRELUDES[kind]}\nx = {one}")
    assert other.fingerprint(f"{PRELUDES[kind]}\nx = {another}") == here


def test_a_large_set_changes_with_one_element_even_for_an_equal_one(kernel):
    kernel.run("x = set(range(20_000))")
    assert kernel.run("x.add(7)").mutated == []
    assert kernel.run("x.remove(7); x.add(7.0)").mutated == ["x"]


def test_a_nature_says_what_use_can_do(kernel):
    values = kernel.run(
        "import datetime, os, sqlite3\nwhen = (1, datetime.date(2020, 1, 1))\ndef f(): pass\n"
        "class C:\n    def m(self): pass\nxs = [f]\ndb = [sqlite3.connect(':memory:')]\nit = [db, iter(xs)]"
    ).values
    natures = [values[name]["nature"] for name in ("os", "when", "f", "C", "xs", "db", "it")]
    assert natures == ["constant", "constant", "code", "code", "data", "handle", "iterator"]


@pytest.mark.parametrize(
    ("code", "reaches", "binds"),
    [
        ("def x(a):\n    global n\n    n = [a + k for _ in r]", ["k", "n", "r"], ["n"]),
        ("class C:\n    def m(self): return k\nx = {'c': C()}", ["k"], []),
        ("x = (k * i for i in [1])", ["k"], []),
        ("import functools\n@functools.cache\ndef x(): return k", ["k"], []),
        ("def x(t): return t.query('a > @k')", ["k"], []),
        ("def x(m): return m.eval()", [], []),
        ("def x(s): return eval(s)", ["*", "eval"], []),
    ],
)
def test_code_reports_the_variables_that_it_uses(kernel, code, reaches, binds):
    value = kernel.run(code).values["x"]
    assert (value["reaches"], value["binds"]) == (reaches, binds)


def test_no_shape_of_value_crashes_or_hangs_the_walk(kernel):
    kernel.run(
        "deep = []\nfor _ in range(20_000): deep = [deep]\n"
        "wide = ()\nfor _ in range(200): wide = (wide, wide)\n"
        "class Node: pass\nnodes = [Node() for _ in range(30)]\nfor n in nodes: n.near = set(nodes)\n"
        "class Rude:\n    def __getattr__(self, name): raise SystemError\n    __eq__ = __hash__ = None\nrude = Rude()"
    )
    assert kernel.run("print(len(deep), len(wide), len(nodes), type(rude))").mutated == []


def test_both_ends_of_a_link_agree_on_it_in_every_process(kernel, other):
    def links(each, code):
        return {name: value["links"] for name, value in each.run(code).values.items()}

    code = "a = [[1], [2]]; b = a[0]; c = [[1]]"
    found = links(kernel, code)
    assert found == links(other, code)
    assert found == {"a": {"b": found["b"]["a"]}, "b": {"a": found["a"]["b"]}, "c": {}}
    assert links(kernel, "b = a[1]")["b"]["a"] != found["b"]["a"]


def test_arrays_are_linked_where_their_memory_overlaps(kernel, needs):
    needs("numpy")
    values = kernel.run("import numpy\na = numpy.ones(4); b, c, d = a[:2], a[2:], a.copy()").values
    assert [sorted(values[name]["links"]) for name in "abcd"] == [["b", "c"], ["a"], ["a"], []]
