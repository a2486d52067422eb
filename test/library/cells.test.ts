/** Cacheable cells that define and call the library's functions, on real kernels. */

import { storiesOn } from '../engine/story';

// Each story starts tslab twice, which is slow on a busy machine.
jest.setTimeout(300_000);

const python = {
  imports: 'import recell\nfrom pathlib import Path',
  rate: value => `rate = ${value}`,
  define: `# @cacheable
@recell.cached
def a(x):
    return x * rate
@recell.cached
def b(y):
    return a.latest() + y
@recell.keyed(key="id")
def rows(ids):
    return [{"id": id, "text": Path("data.txt").read_text()} for id in ids]`,
  first: x => `# @cacheable\nprint(a(${x}))`,
  second: y => `# @cacheable\nprint(b(${y}))`,
  later: '# @cacheable\nprint(a(7))',
  fetch: name => `# @cacheable\n${name} = rows([1])\nprint(${name}[0]["text"])`,
  volatile: '@recell.cached\ndef remote():\n    return __import__("time").time_ns()',
  keep: '# @cacheable\nkept = remote()',
  refresh: 'renewed = remote.refresh()',
  compare: 'print("same" if kept == remote() else "differs")'
};

const typescript = {
  imports: "import { cached, keyed } from 'jupyterlab-recell';\nimport * as fs from 'fs';",
  rate: value => `const rate = ${value};`,
  define: `// @cacheable
const a = cached((x: number) => x * rate);
const b = cached((y: number) => a.latest() + y);
const rows = keyed(
  (ids: number[]) => ids.map(id => ({ id, text: fs.readFileSync('data.txt', 'utf8') })),
  { key: 'id' }
);`,
  first: x => `// @cacheable\nconsole.log(String(a(${x})));`,
  second: y => `// @cacheable\nconsole.log(String(b(${y})));`,
  later: '// @cacheable\nconsole.log(String(a(7)));',
  fetch: name => `// @cacheable\nconst ${name} = rows([1]);\nconsole.log(${name}[0].text);`,
  volatile: 'const remote = cached(() => Math.random());',
  keep: '// @cacheable\nconst kept = remote();',
  refresh: 'const renewed = remote.refresh();',
  compare: "console.log(kept === remote() ? 'same' : 'differs');"
};

describe.each([
  ['python3', python],
  ['tslab', typescript]
])('on %s', (kernel, sources) => {
  const { imports, rate, define, first, second, later, fetch } = sources;
  const { volatile, keep, refresh, compare } = sources;
  const prints = text => text.replaceAll(' ', '\n');
  storiesOn(kernel)(
    'cells hit after a restart, and follow variables, files and latest values through functions',
    {
      files: { 'data.txt': 'old' },
      cells: {
        imports,
        rate: rate(1),
        define,
        first: first(10),
        second: second(50),
        later,
        miss: fetch('fetched'),
        hit: fetch('stored')
      }
    },
    { restart: true, prints: prints('10 60 7 old old'), hit: 'define first second later miss hit' },
    { edit: { second: second(51) }, prints: prints('10 61 7 old old'), ran: 'second' },
    { edit: { first: first(100) }, prints: prints('100 151 7 old old'), ran: 'first second' },
    { edit: { rate: rate(2) }, prints: prints('200 251 14 old old') },
    { files: { 'data.txt': 'new' }, prints: prints('200 251 14 new new') }
  );

  storiesOn(kernel)(
    'a cell misses once a function that it calls was refreshed, but keeps its place before that',
    { cells: { imports, volatile, keep, refresh, compare } },
    { prints: 'differs', stale: '', ran: '' },
    { edit: { refresh: null }, restart: true, prints: 'same', hit: '' }
  );
});
