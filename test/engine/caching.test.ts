import { setTimeout as sleep } from 'node:timers/promises';
import { storiesOn } from './story';

const story = storiesOn('python3');
const cached = (code, options = '') => `# @cacheable ${options}\n${code}`;

describe('keys', () => {
  story(
    'a cell keeps an entry for each argument, and a miss names the one that changed',
    { cells: { side: 'side = 2', cube: cached('cube = side ** 3'), out: 'print(cube)' } },
    { edit: { side: 'side = 3' }, ran: 'side cube out', why: { cube: '`side` changed in side' } },
    { edit: { side: 'side = 2' }, hit: 'cube', prints: '8' },
    { edit: { cube: cached('cube = side**3  # volume') }, restart: true, hit: 'cube', prints: '8' }
  );
  story(
    'values that compare equal, or print alike, are different arguments',
    {
      cells: {
        setup: 'import numpy as np, pandas as pd',
        x: 'x = 0',
        out: cached('print(repr(x))')
      }
    },
    { edit: { x: 'x = 0.0' }, prints: '0.0' },
    { edit: { x: 'x = False' }, prints: 'False' },
    { edit: { x: 'x = dict(a=1, b=1)' }, prints: "{'a': 1, 'b': 1}" },
    { edit: { x: 'x = dict(b=1, a=1)' }, prints: "{'b': 1, 'a': 1}" },
    { edit: { x: 'x = pd.DataFrame({"m": [1]})', out: cached('print(*x)') }, prints: 'm' },
    { edit: { x: 'x = pd.DataFrame({"ft": [1]})' }, prints: 'ft' },
    {
      edit: { x: 'x = np.arange(3e6) == 77_001', out: cached('print(x.argmax())') },
      prints: '77001'
    },
    { edit: { x: 'x = np.arange(3e6) == 77_002' }, prints: '77002' },
    {
      edit: { x: 'class X:\n    __repr__ = lambda s: "X"\nx = X(); x.argmax = lambda: 1' },
      prints: '1'
    },
    {
      edit: { x: 'class X:\n    __repr__ = lambda s: "X"\nx = X(); x.argmax = lambda: 2' },
      prints: '2'
    }
  );
  story(
    "a function's constants, defaults and callees are in the key",
    {
      cells: {
        unit: 'unit = 1\ndef base(): return 10',
        price: cached('def price(n=unit): return n * base() + 1'),
        out: cached('print(price())')
      }
    },
    { edit: { unit: 'unit = 2\ndef base(): return 10' }, restart: true, prints: '21' },
    { edit: { unit: 'unit = 2\ndef base(): return 20' }, prints: '41' },
    { edit: { price: cached('def price(n=unit): return n * base() + 2') }, prints: '42' }
  );
  story(
    'keys hold across processes, and for equal values made differently',
    {
      cells: {
        make: 'import pandas as pd\nclass Opt: level = 2\nopt = Opt(); tags = {"n", "e", "s", "w"}',
        table: 't = pd.DataFrame({"v": [1, 2]})',
        out: cached('print(opt.level, len(tags), t.v.sum())')
      }
    },
    { restart: true, hit: 'out', prints: '2 4 3' },
    {
      edit: { table: 't = pd.DataFrame({"v": [0, 1, 2]}).iloc[1:].reset_index(drop=True)' },
      ran: 'table'
    }
  );
  story(
    'cached queries share a connection without depending on each other',
    {
      cells: {
        open: 'import sqlite3\ncon = sqlite3.connect(":memory:")',
        p: cached('p = con.execute("select 10").fetchall()'),
        q: cached('q = con.execute("select 20").fetchall()'),
        out: 'print(p + q)'
      }
    },
    { restart: true, hit: 'p q' },
    {
      edit: { p: cached('p = con.execute("select 11").fetchall()') },
      ran: 'p out',
      prints: '[(11,), (20,)]'
    }
  );
});

describe('hits', () => {
  story(
    'bring back outputs in order, imports, classes and functions',
    {
      cells: {
        seen: 'seen = []',
        all: cached(
          [
            'import os.path, email.mime.text',
            'from dataclasses import dataclass',
            '@dataclass\nclass Point: x: int',
            'points = [Point(1)]',
            'def see(p): seen.append(p)',
            'print("one"); display("two"); 3'
          ].join('\n')
        ),
        use: 'pass'
      }
    },
    {
      edit: { use: 'see(points[0]); print(seen == [Point(1)], email.mime.text.MIMEText.__name__)' },
      restart: true,
      hit: 'all',
      prints: "one\n'two'\n3\nTrue MIMEText"
    }
  );
  story(
    'change the live objects, and changing a restored value leaves its entry alone',
    {
      cells: {
        make: 'from sklearn.tree import DecisionTreeRegressor as Tree\ntree = Tree(random_state=0); alias = tree',
        fit: cached('tree.fit([[0], [1]], [4, 9]);'),
        table: cached('import pandas as pd\nt = pd.DataFrame({"v": [1, 2]})'),
        use: 'pass'
      }
    },
    {
      edit: { use: 't.loc[0, "v"] = 50\nprint(alias.predict([[1]]), t.v.sum())' },
      restart: true,
      hit: 'fit table',
      prints: '[9.] 52'
    },
    { edit: { use: 'print(t.v.sum())' }, restart: true, hit: 'fit table', prints: '3' }
  );
  story(
    'never come from a failed run',
    { cells: { load: cached('step = 1; open("late.txt").close(); step = 2'), out: 'print(step)' } },
    { files: { 'late.txt': '' }, restart: true, ran: 'load out', prints: '2' }
  );
});

describe('the outside', () => {
  story(
    'a file counts by its content',
    {
      files: { 'in.txt': 'a' },
      cells: { read: cached('with open("in.txt") as f: s = f.read()'), out: 'print(s)' }
    },
    { files: { 'in.txt': 'a' }, restart: true, hit: 'read', prints: 'a' },
    { files: { 'in.txt': 'b' }, prints: 'b', why: { read: 'in.txt changed' } },
    { files: { 'in.txt': 'a' }, hit: 'read', prints: 'a' }
  );
  story(
    'the reader of a file depends on its writer, whose hit needs the file intact',
    {
      cells: {
        write: cached('with open("out.txt", "w") as f: f.write("1")'),
        read: 'print(open("out.txt").read())'
      }
    },
    {
      edit: { write: cached('with open("out.txt", "w") as f: f.write("2")') },
      stale: 'write read',
      prints: '2'
    },
    { restart: true, hit: 'write', prints: '2' },
    { files: { 'out.txt': null }, restart: true, hit: '', prints: '2' }
  );
  story(
    'a file that a script rewrites outdates its reader',
    {
      files: { 'make.sh': 'echo $1 > made.txt' },
      cells: { make: '!sh make.sh 1', read: 'print(open("made.txt").read())' }
    },
    { edit: { make: '!sh make.sh 2' }, prints: '2', left: '' }
  );
  story(
    "a later cell's write does not outdate an earlier read",
    {
      files: { 'n.txt': '1' },
      cells: {
        read: 'import os\nn = open("n.txt").read(); names = os.listdir(".")',
        write: 'with open("n.txt", "w") as f, open("new.txt", "w"): f.write("2")',
        out: 'print(n, names)'
      }
    },
    { ran: '', prints: "1 ['n.txt']" }
  );
  story(
    'a local module is loaded again when it changes',
    {
      files: { 'tools.py': 'RATE = 1' },
      cells: { load: cached('import tools'), out: cached('print(tools.RATE)') }
    },
    { files: { 'tools.py': 'RATE = 22' }, prints: '22' },
    { files: { 'tools.py': 'RATE = 333' }, restart: true, prints: '333' }
  );
  story(
    'the random state moves on through a hit, and is rewound',
    {
      cells: {
        seed: 'import random\nrandom.seed(1)',
        draw: cached('roll = random.randrange(1000)'),
        out: 'print(roll, random.randrange(1000))'
      }
    },
    { restart: true, hit: 'draw', prints: '137 582' },
    { run: 'out', prints: '137 582' },
    { edit: { seed: 'import random\nrandom.seed(2)' }, prints: '978 883' }
  );
  story(
    'a cell that has never run goes before those that read its file or draw after it',
    {
      files: { 'p.txt': 'old', 'q.txt': 'old' },
      cells: {
        seed: 'import random\nrandom.seed(1); path = "q.txt"',
        draw: 'print(random.randrange(1000))',
        p: 'print(open("p.txt").read())',
        q: 'print(open(path).read())'
      }
    },
    { edit: { first: 'random.randrange(1000);' }, move: ['first', 1], run: 'draw', prints: '582' },
    {
      edit: { writeP: 'with open("p.txt", "w") as f: f.write("new")' },
      move: ['writeP', 1],
      run: 'p',
      ran: 'writeP p',
      prints: 'new'
    },
    {
      edit: { writeQ: 'with open(path, "w") as f: f.write("new")' },
      move: ['writeQ', 1],
      run: 'q',
      prints: 'new'
    }
  );
  story(
    'settings, the environment and the directory are arguments',
    {
      files: { 'p/id.txt': 'p', 'q/id.txt': 'q' },
      cells: {
        imports: 'import os, numpy as np',
        set: 'np.set_printoptions(precision=1); os.environ["STAGE"] = "dev"; os.chdir("p")',
        digits: cached('print(np.array([1 / 3]))'),
        stage: cached('print(os.environ.get("STAGE"))'),
        place: cached('print(open("id.txt").read())')
      }
    },
    {
      edit: {
        set: 'np.set_printoptions(precision=2); os.environ["STAGE"] = "live"; os.chdir("q")'
      },
      prints: '[0.33]\nlive\nq'
    },
    { edit: { set: null }, prints: '[0.33333333]\nNone\nFileNotFoundError' }
  );
});

describe('options', () => {
  const chain = options => ({
    n: cached('n = 2'),
    work: cached('m = n + 1', options),
    out: cached('print(m)')
  });
  story(
    'a refresh runs the cell, and dependants only if its values change',
    { cells: chain('') },
    { run: 'work', forced: true, ran: 'work', left: '' },
    { edit: chain('.refresh'), stale: '', restart: true, ran: 'work', hit: 'n out' },
    {
      edit: chain('.refresh=false'),
      before: n => (n.config.refreshDefault = true),
      restart: true,
      hit: 'work'
    }
  );
  story(
    'a refresh replaces the entry',
    { cells: { now: cached('import time\nnow = time.time_ns()'), out: 'print(now)' } },
    { run: 'now', forced: true, left: 'out' },
    { ran: 'out' },
    {
      async before(notebook) {
        const refreshed = notebook.printed();
        await notebook.restart();
        await notebook.runAll();
        expect([notebook.hit, notebook.printed()]).toEqual([['now'], refreshed]);
      }
    }
  );
  story(
    'salt selects entries, and reset forgets them all',
    { cells: chain('salt=x') },
    { edit: chain('salt=y'), stale: 'work out', ran: 'work', why: { work: 'salt' } },
    { edit: chain('salt=x'), hit: 'work' },
    { edit: chain('salt=x .reset'), run: 'work', ran: 'work' },
    { edit: chain('salt=y'), ran: 'work' }
  );
  story(
    'an entry older than its ttl misses',
    { cells: chain('ttl=1s') },
    { before: () => sleep(1100), stale: 'work out', ran: 'work', why: { work: 'older than 1s' } }
  );
  story(
    'files= covers what a subprocess reads',
    {
      files: { 'parts/1.txt': 'a' },
      cells: {
        read: cached(
          'import subprocess\nprint(subprocess.getoutput("cat parts/*"))',
          'files="parts/*.txt"'
        )
      }
    },
    { restart: true, hit: 'read', prints: 'a' },
    { files: { 'parts/2.txt': 'b' }, prints: 'ab' }
  );
  story(
    'unless keeps a result out of the store',
    { cells: { q: 'q = ""', found: cached('found = q.split()', 'unless="not found"') } },
    { run: 'found', ran: 'found', why: { found: 'not stored' } },
    { edit: { q: 'q = "a"' }, ran: 'q found' },
    { run: 'found', hit: 'found' }
  );
  story(
    'a mistyped option runs the cell uncached',
    {
      config: { cacheAll: true },
      cells: { slow: cached('import time; time.sleep(0.1)', 'tll=1h') }
    },
    { run: 'slow', ran: 'slow' }
  );
  story(
    'cache all stores what is slow and safe',
    {
      config: { cacheAll: true },
      cells: {
        imports: 'import random, subprocess, time\ntime.sleep(0.1)',
        slow: 'time.sleep(0.1); v = 1',
        quick: 'w = v',
        left: '# @uncached\ntime.sleep(0.1)',
        dice: 'time.sleep(0.1); random.random()',
        child: 'time.sleep(0.1); subprocess.run(["true"]);'
      }
    },
    {
      restart: true,
      hit: 'imports slow',
      why: { quick: 'as quick', dice: 'randomness', child: 'subprocess' }
    }
  );
  story(
    'a cell that was too quick to store still hits with other arguments, or another file',
    {
      config: { cacheAll: true },
      files: { 'pause.txt': '0.1' },
      cells: {
        pause: 'import time\npause = 0.1',
        wait: 'time.sleep(pause)',
        read: 'with open("pause.txt") as file: text = file.read()\ndel file\ntime.sleep(float(text))'
      }
    },
    { edit: { pause: 'import time\npause = 0' }, files: { 'pause.txt': '0' }, hit: '' },
    {
      edit: { pause: 'import time\npause = 0.1' },
      files: { 'pause.txt': '0.1' },
      hit: 'wait read'
    }
  );
});
