# ruff: noqa: E501
"""A cell is stored in one process and restored in another, which must then be like the first."""

import pytest

NUMPY = "import numpy as np\n"
PANDAS = "import numpy as np, pandas as pd\n"

# By name: the cell above, the stored cell, and code whose output must be the same afterwards.
CASES = {
    "atoms and containers": (
        "",
        "x = [None, True, 1, 2**80, -0.0, 1j, 'é\\ud800', b'b', (1, [2]), {3: {4}}, frozenset('a')]",
        "print(ascii(x))",
    ),
    "standard types": (
        "import collections as c, datetime as d, decimal, fractions, pathlib, re, uuid, array, io",
        "x = [c.OrderedDict(b=1, a=2), c.defaultdict(list, a=[1]), c.Counter('aab'), c.deque([1], 3),"
        " d.datetime(2020, 1, 2, tzinfo=d.timezone.utc), d.timedelta(1), decimal.Decimal('1.10'),"
        " fractions.Fraction(1, 3), pathlib.Path('a'), re.compile('a+'), re.search('b', 'abc'),"
        " uuid.UUID(int=5), array.array('i', [1]), bytearray(b'x'), range(3), slice(1), ..., {1: 2}.keys(),"
        " ValueError('v')]\ns = io.StringIO('ab'); s.read(1)",
        "print(x, s.read())",
    ),
    "cycles and repeats": (
        "",
        "x = [[]] * 2; x.append(x); y = {'x': x[0]}",
        "print(x[0] is x[1] is y['x'], x[2] is x)",
    ),
    "many records": (
        "",
        "x = [{'n': i, 'tags': [str(i)], 'at': (i, 1)} for i in range(500)]\ny = x[7]",
        "print(x[-1], y is x[7])",
    ),
    "functions": (
        "k = 3",
        "import functools\ndef f(a: int, b=[1], *, c=2):\n    'Doc.'\n    return a + k + c\n"
        "def counter():\n    n = 0\n    def up():\n        nonlocal n\n        n += 1\n        return n\n"
        "    return up, lambda: n\nup, peek = counter(); up()\ng = functools.partial(f, 1); f.tag = 5",
        "k = 10\nprint(g(), up(), peek(), f.__doc__, f.tag, f.__annotations__, g.func is f)",
    ),
    "decorated functions": (
        "import contextlib, functools",
        "@functools.cache\ndef fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)\nfib(20)\n"
        "@contextlib.contextmanager\ndef scope(): yield 4\n"
        "@functools.singledispatch\ndef kind(x): return 'any'\nkind.register(int, lambda x: 'int')",
        "with scope() as s: print(s, fib(30), kind(1), kind(''), scope.__name__)",
    ),
    "classes": (
        "import abc, functools",
        "class A(abc.ABC):\n    made = []\n    def __init_subclass__(cls, tag): A.made.append(tag)\n"
        "    @abc.abstractmethod\n    def f(self): return 1\n"
        "class B(A, tag='b'):\n    __slots__ = ('n', '__p')\n    def f(self): return super().f() + self.n\n"
        "    @property\n    def p(self): return self.__p\n    @staticmethod\n    def s(): return 2\n"
        "    @classmethod\n    def c(cls):\n        b = cls(); b.n = 5; b.__p = 6\n        return b\n"
        "    @functools.cached_property\n    def q(self): return 7\nb = B.c(); m = b.f",
        "print(m(), b.p, b.q, B.s(), isinstance(b, A), A.made, A.__abstractmethods__, m.__self__ is b)",
    ),
    "declared classes": (
        "import collections, dataclasses, enum, typing",
        "T = typing.TypeVar('T'); Id = typing.NewType('Id', int)\n"
        "@dataclasses.dataclass(frozen=True, order=True)\nclass P(typing.Generic[T]):\n    x: T\n"
        "    tags: list[int] = dataclasses.field(default_factory=tuple)\n"
        "class Color(enum.Enum):\n    RED = 1\n    BLUE = 2\nclass Bit(enum.IntFlag):\n    A = 1\n    B = 2\n"
        "class N(typing.NamedTuple):\n    a: int\n    b: typing.Optional['N'] = None\n"
        "class D(typing.TypedDict):\n    a: int\nM = collections.namedtuple('M', 'u v')\n"
        "class Oops(Exception):\n    def __init__(self, a, b): super().__init__(a); self.b = b\n"
        "x = {P(1): Color.RED, Color.BLUE: N(1), Bit.A: M(1, 2), 'e': Oops(1, 2)}",
        "print(x, x[P(1)] is Color(1), list(Color), Bit.A | Bit.B, dataclasses.asdict(P(2)), D(a=1),"
        " M(1, 2)._replace(u=3), x['e'].b, P[int](3), Id(1))",
    ),
    "what a user's getstate drops": (
        "class Model:\n    def __getstate__(self): return {}",
        "m = Model(); m.weights = [1]",
        "print(m.weights, type(m) is Model)",
    ),
    "a dict that is its own attributes": (
        "class Bag(dict):\n    def __init__(self): self.__dict__ = self",
        "b = Bag(); b.k = 1",
        "b.j = 2; print(b)",
    ),
    "imports": (
        "",
        "import xml.dom.minidom, os.path as p\nfrom random import random\nfrom math import *\n"
        "from sys import path, stdout\nfrom os import environ",
        "import sys, os, random as r\nprint(xml.dom.minidom.Node, p.sep, floor(pi), path is sys.path,"
        " environ is os.environ, random.__self__ is r.random.__self__, stdout is sys.stdout)",
    ),
    "closed files and connections": (
        "import gzip, sqlite3",
        "with open('w.txt', 'w') as f: f.write('kept')\nwith open('w.txt', 'rb') as g: pass\n"
        "with gzip.open('w.gz', 'wb') as z: pass\ndb = sqlite3.connect(':memory:'); db.close()",
        "print(f, g, f.closed, z.closed, type(db), open('w.txt').read())",
    ),
    "what is left of finished work": (
        "import concurrent.futures as cf, csv, sqlite3, subprocess, sys",
        "with open('w.csv', 'w') as f: w = csv.writer(f); w.writerows(['ab', '12'])\n"
        "with open('w.csv') as f: r = csv.DictReader(f); rows = list(r)\n"
        "with cf.ThreadPoolExecutor(1) as pool: done = pool.submit(abs, -1)\n"
        "db = sqlite3.connect(':memory:'); cur = db.execute('select 1 as n'); db.close()\n"
        "g = (n for n in [1]); sum(g); ran = subprocess.run([sys.executable, '-SV'], stdout=-1)",
        "print(rows, r.fieldnames, r.line_num, done.result(), cur.description, list(g), ran.stdout)",
    ),
    "changes in place": (
        "import collections, random\nclass C: pass\nc = C(); c.old = 1; inner = [1]\n"
        "x = {'a': inner, 'c': c, 's': {1}, 'q': collections.deque(), 'r': random.Random(1)}; same = x",
        "x['a'].append(2); x['b'] = x.pop('a'); x['c'].new = x['b']; del x['c'].old\n"
        "x['s'].add(2); x['q'].append(1); x['r'].random()",
        "print(list(same), inner, vars(c), c.new is inner, x['s'], x['q'], x['r'].random())",
    ),
    "a part that was changed and let go": (
        "inner = [1]; x = [inner]",
        "x.pop().append(2); x = None",
        "print(inner, x)",
    ),
    "patched classes and closures": (
        "class C:\n    n = 1\n    def gone(self): pass\nc = C()\n"
        "def make():\n    n = 0\n    def up():\n        nonlocal n\n        n += 1\n        return n\n    return up\nup = make()",
        "C.n = 2; C.twice = lambda self: self.n * 2; del C.gone; up()",
        "print(c.twice(), hasattr(c, 'gone'), up())",
    ),
    "results that hold parts of arguments": (
        "import sqlite3\nrows = [{'n': 1}, {'n': 2}]; db = sqlite3.connect(':memory:')",
        "big = [r for r in rows if r['n'] > 1]; both = (rows, db); add = rows.append",
        "add(3); print(big[0] is rows[1], both[0] is rows, both[1] is db, rows)",
    ),
    "arrays": (
        NUMPY,
        "big = np.arange(30_000.); fixed = big * 2; fixed.flags.writeable = False\n"
        "x = [np.arange(6).reshape(2, 3).T.copy('F'), np.array(['a', 'bc']), np.array([[1], 'a'], object),"
        " np.zeros(2, 'i1,f8'), np.array(['2020'], 'M8[D]'), np.array(5), np.empty((0, 2)), np.float32(1),"
        " np.ma.array([1, 2], mask=[0, 1]), np.arange(50_000)[::2], np.rec.array([(1, 'a')], 'i4,O')]\n"
        "rng = np.random.default_rng(1); rng.random(); f = np.sin",
        "big[0] = 4; print(x, big.sum(), fixed.flags.writeable, x[0].flags.f_contiguous, rng.random(), f)",
    ),
    "views among results": (
        NUMPY,
        "a = np.arange(12.); b = a[::-2]; m = a.reshape(3, 4).T\n"
        "t = np.arange(9); p = t[:5]; q = t[3:]; del t\no = np.array([1, 'a', 2], object); v = o[1:]",
        "b += 1; p[4] = 0; v[0] = 'z'; print(a, m, q, o, b.base is a)",
    ),
    "views of arguments": (
        NUMPY + "a = np.arange(40_000.).reshape(-1, 4); col = a[:, 1]",
        "row = a[2]; half = col[::2]; col *= 2",
        "row[:] = -1; print(a[:4], half[:3], a.sum())",
    ),
    "a generator's state": (
        NUMPY + "rng = np.random.default_rng(2); same = rng",
        "x = rng.random()",
        "print(same.random())",
    ),
    "frames": (
        PANDAS,
        "n = 20_000\nt = pd.DataFrame({'i': range(n), 'f': 0.5, 's': [f'k{i}' for i in range(n)],"
        " 'c': pd.Categorical(['a', 'b'] * (n // 2)), 'd': pd.date_range('2020', periods=n, tz='UTC'),"
        " 'm': pd.array([1, None] * (n // 2)), 'o': [[1]] * n, 'p': pd.Period('2020', 'M')})\n"
        "t.attrs['unit'] = 'kg'; t.note = 'n'; head = t.iloc[5:8].copy(); cuts = pd.cut(t.i, 2)\n"
        "g = t.groupby(['c', 'f'], observed=True).i.sum(); labels = t.columns[:2].copy(); at = t.d[0]",
        "t.loc[0, 'i'] = 9; print(t, t.dtypes, t.attrs, t.note, head, g, labels, at, cuts)",
    ),
    "a frame changed in place": (
        PANDAS + "t = pd.DataFrame({'a': [1., None], 'b': ['x', 'y']}); same = t; box = [t]",
        "t['c'] = t.a * 2; t.dropna(inplace=True); t.columns.name = 'k'",
        "print(same, box[0] is t)",
    ),
    "a column that shares with its frame": (
        PANDAS + "t = pd.DataFrame({'a': [1., 2.], 'b': [3., 4.]})",
        "s = t['a']; y = t['b'].to_numpy()",
        "s.iloc[0] = 7; print(t, s)",
    ),
    "a view of a frame sees its change": (
        PANDAS + "t = pd.DataFrame({'a': [1., 2.]}); y = t['a'].to_numpy()",
        "t.loc[0, 'a'] = 5",
        "print(y); t.loc[1, 'a'] = 6; print(y)",
    ),
    "polars": (
        "import polars as pl\nu = pl.DataFrame({'a': [1]}); same = u",
        "t = pl.DataFrame({'a': [1, None], 's': ['x', 'y' * 40]}); s = t['a']; e = pl.col('a') + 1\n"
        "u.extend(t.select('a')); lazy = t.lazy().select(e)",
        "print(t.select(e), t, s, same, lazy.collect())",
    ),
    "pyarrow": (
        "import pyarrow as pa",
        "t = pa.table({'n': range(20_000), 's': ['a', None] * 10_000, 'l': [[1]] * 20_000})\n"
        "few = t.slice(3, 2); d = pa.array(['a', 'b']).dictionary_encode(); b = pa.array([True, None])",
        "print(t.slice(19_998), few, d, b)",
    ),
    "scipy": (
        "import scipy.sparse as sp, scipy.stats\nm = sp.lil_matrix((2, 2)); same = m",
        "x = [sp.eye(3, format=f) for f in ('csr', 'coo', 'dok')]; m[0, 1] = 4; d = scipy.stats.norm(1)",
        "print([each.toarray() for each in x], same.toarray(), d.cdf(1))",
    ),
    "scikit-learn": (
        "from sklearn.ensemble import RandomForestRegressor as Forest\nX, y = [[0], [1], [2]], [0, 1, 4]\n"
        "models = {'a': Forest(2, random_state=0).fit(X, y), 'b': Forest(2, random_state=1)}; b = models['b']",
        "models['b'].fit(X, y)\nfrom sklearn.pipeline import make_pipeline\n"
        "from sklearn.preprocessing import FunctionTransformer as F\n"
        "p = make_pipeline(F(lambda x: x), Forest(2, random_state=2)).fit(X, y)\n"
        "from sklearn.datasets import load_iris\niris = load_iris()",
        "print(iris.data[0], b.predict(X), p.predict(X), models['a'].predict(X))",
    ),
    "figures": (
        "import matplotlib.pyplot as plt",
        "fig, ax = plt.subplots(); line, = ax.plot([1, 4]); ax.set_title('T'); norm = ax.imshow([[1]]).norm",
        "print(ax.figure is fig, line in ax.lines, ax.get_title(), line.get_ydata(), plt.get_fignums())\n"
        "print(sorted(get_ipython().display_formatter.format(fig)[0]))",
    ),
    "states": (
        "import decimal, math, os, random, sys, warnings",
        "random.seed(4); random.random(); os.environ['STAGE'] = 'x'; sys.path.append('lib')\n"
        "os.makedirs('sub', exist_ok=True); os.chdir('sub'); math.twice = lambda n: 2 * n\n"
        "decimal.getcontext().prec = 3; warnings.filterwarnings('ignore', 'old')",
        "warnings.warn('old'); print(random.random(), os.environ['STAGE'], sys.path[-1],"
        " os.getcwd()[-3:], math.twice(2), decimal.Decimal(1) / 3)",
    ),
    "logging": (
        "import logging, sys",
        "logging.basicConfig(stream=sys.stdout, format='<%(message)s>')\n"
        "log = logging.getLogger('job'); log.setLevel('INFO')",
        "log.info('shown'); log.debug('hidden')",
    ),
    "libraries' states": (
        PANDAS + "import matplotlib",
        "np.random.seed(1); np.random.rand(); np.set_printoptions(precision=2)\n"
        "pd.options.display.max_rows = 2; matplotlib.rcParams['font.size'] = 3; pd.Series.n = 4",
        "print(np.random.rand(2), pd.Series(range(9)), matplotlib.rcParams['font.size'], pd.Series.n)",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_restore_gives_what_the_run_gave(kernel, other, needs, case):
    above, cell, check = CASES[case]
    needs(above + cell)
    assert kernel.run(above).values == other.run(above).values
    ran, restored = kernel.store(cell, query=True), other.restore(cell, query=True)
    for field in ("bound", "mutated", "held", "values"):
        assert getattr(restored, field) == getattr(ran, field)
    assert restored.writes == {k: v for k, v in ran.writes.items() if k.startswith("state:")}
    assert other.call("hello")["values"] == kernel.call("hello")["values"]
    expected = kernel.run(check)
    assert expected.text
    assert other.run(check).text == expected.text
