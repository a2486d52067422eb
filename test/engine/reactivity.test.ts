import { setTimeout as sleep } from 'node:timers/promises';
import { KernelAPI } from '@jupyterlab/services';
import { storiesOn } from './story';

const story = storiesOn('python3');
const cached = (code, options = '') => `# @cacheable ${options}\n${code}`;

describe('staleness', () => {
  story(
    'an edit reaches its dependants only, and stops where a value stays the same',
    {
      cells: {
        w: 'w = 2',
        h: 'h = 5',
        big: 'big = w > 1',
        tall: 'tall = h * 2',
        out: 'print(big, tall)'
      }
    },
    { edit: { h: 'h = 6' }, stale: 'h tall out', ran: 'h tall out', prints: 'True 12' },
    { edit: { w: 'w = 3' }, stale: 'w big out', ran: 'w big', left: '' },
    { edit: { w: 'w  =  3  # three' }, stale: '', ran: '' }
  );
  story(
    'running a cell runs what it depends on, and nothing else',
    { cells: { p: 'p = 1', q: 'q = 2', r: 'print(q)', s: 'print(p)' } },
    { edit: { p: 'p = 7', q: 'q = 8' }, run: 's', ran: 'p s', prints: '7', left: 'q r' },
    { restart: true, run: 'r', ran: 'q r', prints: '8' }
  );
  story(
    'a cell that only reads an object invalidates nothing, even while it is edited',
    {
      cells: {
        data: 'xs = [4, 2]\ndef top(xs, n): return sorted(xs)[:n]',
        peek: 'print(top(xs, 1))',
        total: 'print(sum(xs))'
      }
    },
    { edit: { peek: 'print(top(xs, 2))' }, stale: 'peek', run: 'total', ran: 'total' },
    { edit: { peek: 'print(top(xs, ' }, stale: 'peek', run: 'total', prints: '6' },
    { edit: { peek: 'xs.append(1)' }, stale: 'peek total', run: 'total', prints: '7' }
  );
  story(
    'a call in a branch that was not taken may still change its argument',
    {
      cells: {
        data: 'xs = [1]\ndef grow(xs): xs.append(2)',
        on: 'on = False',
        maybe: 'if on: grow(xs)',
        out: 'print(xs)'
      }
    },
    { edit: { on: 'on = True' }, stale: 'on maybe out', run: 'out', prints: '[1, 2]' }
  );
  story(
    'a function brings the variables that it reads, wherever they are defined',
    {
      cells: {
        even: 'def even(n): return word if n == 0 else odd(n - 1)',
        odd: "def odd(n): return 'no' if n == 0 else even(n - 1)",
        word: "word = 'yes'",
        out: 'print(even(4), even(3))'
      }
    },
    { edit: { word: "word = 'sure'" }, stale: 'word out', prints: 'sure no' },
    { edit: { odd: "def odd(n): return 'nope' if n == 0 else even(n - 1)" }, prints: 'sure nope' }
  );
  story(
    'names in a class body, and loop variables, make no edges',
    {
      cells: {
        size: 'size = 1\nfor i in range(2): pass',
        box: 'class Box:\n    size = 6\n    double = size * 2\nfor i in range(1): print(Box.double)'
      }
    },
    {
      edit: { size: 'size = 2\nfor i in range(5): pass' },
      stale: 'size',
      ran: 'size',
      prints: '12'
    }
  );
  story(
    'reads that the syntax hides are arguments too',
    {
      cells: {
        setup: 'import pandas as pd\nt = pd.DataFrame({"v": [1, 2, 3]})',
        k: 'k = 1',
        evaluated: 'print(eval("k" + ""))',
        listed: 'print(globals()["k"])',
        queried: 'print(len(t.query("v > @k")))',
        padded: 'print(f"{9:0{k}}")',
        timed: '%time j = k + 1',
        shell: '!echo $j'
      }
    },
    { edit: { k: 'k = 2' }, run: 'evaluated', prints: '2' },
    { run: 'listed', prints: '2' },
    { run: 'queried', prints: '1' },
    { run: 'padded', prints: '09' },
    { run: 'shell', prints: '3' }
  );
  story(
    'a star import takes over a name, and gives it back',
    { cells: { own: 'e = 5', star: 'from math import *', out: 'print(round(e, 1))' } },
    { edit: { own: 'e = 6' }, prints: '2.7' },
    { edit: { star: 'from json import *' }, prints: '6' }
  );
  story(
    'a read of _ depends on the cell whose result it is',
    { cells: { first: '6 * 7', second: '_ + 1' } },
    { run: 'second', prints: '43' },
    { edit: { first: '6 * 8' }, prints: '48\n49' }
  );
});

describe('rewinding', () => {
  story(
    'an edited update starts from the value above it',
    { cells: { n: 'n = 10\nlog = ["x"]', up: 'n += 1\nlog.append(n)', out: 'print(n, log)' } },
    { edit: { up: 'n += 2\nlog.append(n)' }, prints: "12 ['x', 12]" },
    { run: 'up' },
    { run: 'out', prints: "12 ['x', 12]" }
  );
  story(
    'each reader sees its own definition, and the kernel ends with the last',
    { cells: { one: 'k = 1', early: 'print(k)', two: 'k = 2', late: 'print(k)' } },
    { edit: { early: 'print(-k)' }, ran: 'early', prints: '-1\n2' },
    { before: async notebook => expect(await notebook.console('print(k)')).toBe('2'), ran: '' }
  );
  story(
    'a change through one name reaches the values that hold it',
    {
      cells: {
        inner: 'inner = [0]',
        outer: cached('outer = {"in": inner}'),
        change: cached('inner[0] = 1'),
        out: 'print(outer, outer["in"] is inner)'
      }
    },
    { edit: { change: cached('inner[0] = 2') }, prints: "{'in': [2]} True" },
    { restart: true, hit: 'outer change', prints: "{'in': [2]} True" },
    { edit: { inner: 'inner = [0] * 1' }, left: '' },
    { run: 'out', prints: "{'in': [2]} True" }
  );
  story(
    'a view and a copy with equal contents are told apart',
    {
      cells: {
        make: cached('import numpy as np\nbase = np.ones(3); tail = base[1:]'),
        scale: cached('tail *= 5'),
        out: cached('print(base.sum())')
      }
    },
    {
      edit: { make: cached('import numpy as np\nbase = np.ones(3); tail = np.ones(2)') },
      prints: '3.0'
    },
    {
      edit: { make: cached('import numpy as np\nbase = np.ones(3); tail = base[1:]') },
      restart: true,
      prints: '11.0'
    }
  );
  story(
    'an instance is made again when its class is',
    {
      cells: {
        cls: 'class Tag: pass\nn = 1',
        one: 'tag = Tag()',
        out: 'print(isinstance(tag, Tag), n)'
      }
    },
    { edit: { cls: 'class Tag: pass\nn = 2' }, prints: 'True 2' }
  );
  story(
    'a consumed generator is made again',
    {
      cells: {
        gen: cached('squares = (k * k for k in range(4))'),
        use: cached('print(sum(squares))')
      }
    },
    {
      edit: { use: cached('print(list(squares))') },
      prints: '[0, 1, 4, 9]',
      why: { gen: 'squares' }
    },
    { restart: true, ran: 'gen use', prints: '[0, 1, 4, 9]' }
  );
  story(
    'a connection that was written through is opened again',
    {
      cells: {
        open: 'import sqlite3\ncon = sqlite3.connect(":memory:")',
        fill: 'con.execute("create table t as select 1 as v");',
        read: 'print(con.execute("select v from t").fetchall())'
      }
    },
    { edit: { fill: 'con.execute("create table t as select 2 as v");' }, prints: '[(2,)]' }
  );
  story(
    'a function that rebinds a global, and del, are changes',
    {
      cells: {
        setup: 'count = 0\ndef tick():\n    global count\n    count += 1',
        call: 'tick()',
        out: 'print(count)'
      }
    },
    { edit: { call: 'tick(); tick()' }, prints: '2' },
    { edit: { call: 'del count' }, prints: 'NameError' }
  );
  story(
    'a deleted, renamed or moved definition leaves the kernel',
    { cells: { old: 'old = 1', kept: 'kept = 2', out: 'print(kept)' } },
    { edit: { old: 'new = 1' } },
    { before: async notebook => expect(await notebook.console('old')).toBe('NameError') },
    { move: ['kept', 2], stale: 'out', prints: 'NameError' },
    { move: ['kept', 0], prints: '2' },
    { edit: { kept: null }, prints: 'NameError' }
  );
  story(
    "a console's change is undone, and its own variables are kept",
    { cells: { xs: 'xs = [1]', out: 'print(xs)' } },
    { before: notebook => notebook.console('xs.append(2); extra = 5'), run: 'out', prints: '[1]' },
    { edit: { out: 'print(xs, extra)' }, prints: '[1] 5' },
    { before: notebook => notebook.console('extra = 6'), prints: '[1] 6' }
  );
});

describe('modes and directives', () => {
  story(
    'auto runs the stale dependants in order, and stops at an error',
    {
      config: { auto: true },
      cells: { d: 'd = 1', other: 'other = 0', inverse: 'inverse = 1 / d', out: 'print(inverse)' }
    },
    { edit: { d: 'd = 4', other: 'other = 1' }, run: 'd', ran: 'd inverse out', left: 'other' },
    { edit: { d: 'd = 0' }, run: 'd', ran: 'd inverse', left: 'other out' }
  );
  story(
    'a manual cell runs only when asked, and its dependants say so',
    { cells: { n: 'n = 1', send: '# @manual\nsent = n', out: 'print(sent)' } },
    { edit: { n: 'n = 2' }, ran: 'n', left: 'send out', why: { out: 'waits for send' } },
    { run: 'out', ran: '' },
    { run: 'send', ran: 'send' },
    { ran: 'out', prints: '2' }
  );
  story(
    'an isolated name is no argument',
    { cells: { loud: 'loud = False', work: cached('# @isolate loud\nprint(loud)') } },
    { edit: { loud: 'loud = True' }, stale: 'loud', ran: 'loud' },
    { restart: true, hit: 'work', prints: 'False' }
  );
  story(
    'a failing cell that only reads does not hold up the cells below it',
    { cells: { xs: 'xs = [1]', out: 'print(xs)' } },
    {
      edit: { oops: 'xs.nothing()' },
      move: ['oops', 1],
      run: 'out',
      ran: 'oops out',
      prints: '[1]'
    }
  );
});

describe('a kernel that says that it is starting', () => {
  const cells = { n: 'n = 1', out: 'print(n)' };
  // A new kernel may answer on its control channel first, and announce its start only then.
  const announce = 'get_ipython().kernel._publish_status("starting", "shell")';
  story(
    'cancels nothing if it is the same process',
    { cells },
    { edit: { n: `n = 2\n${announce}` }, ran: 'n out', prints: '2' }
  );

  async function restartedElsewhere({ kernel }) {
    await KernelAPI.restartKernel(kernel.id, kernel.serverSettings);
    // Until the server has subscribed to the new process, its statuses are lost.
    const ask = () => kernel.requestKernelInfo().catch(() => undefined);
    while (!(await Promise.race([ask(), sleep(1000)])));
  }
  const afterRestart = { before: restartedElsewhere, run: 'out', ran: 'n out', prints: '1' };
  story('has lost its variables if another client restarted it', { cells }, afterRestart);
  storiesOn('tslab')(
    'so has tslab, which never says so',
    { cells: { n: 'const n = 1;', out: 'console.log(n);' } },
    afterRestart
  );
});
