import { storiesOn } from './story';

const story = storiesOn('tslab');
const cached = code => `// @cacheable\n${code}`;

story(
  'an edit reaches its dependants only, and earlier arguments are hits',
  {
    cells: {
      w: 'let w = 2;',
      h: 'const h = 5;',
      big: cached('const big = [await Promise.resolve(w > 1)];'),
      own: 'console.log([3].map(w => w + h));',
      out: 'console.log(big);'
    }
  },
  { edit: { w: 'let w = 3;' }, stale: 'w big out', ran: 'w big' },
  { edit: { w: 'let w = 0;' }, ran: 'w big out', prints: '[ 8 ]\n[ false ]' },
  { edit: { w: 'let w = 2;' }, hit: 'big', prints: '[ 8 ]\n[ true ]' }
);

story(
  'a hit brings back types, imports, functions, classes and cycles',
  {
    cells: {
      cls: 'class Temp { constructor(public c: number) {} get k() { return this.c + 273; } }',
      all: cached(
        [
          "import * as util from 'util';",
          'interface Reading { at: Date; temp: Temp; self?: Reading }',
          'const last: Reading = { at: new Date(5), temp: new Temp(7) };',
          'last.self = last;',
          "function show() { return util.format('%d K', last.temp.k); }"
        ].join('\n')
      ),
      use: 'void 0;'
    }
  },
  {
    edit: {
      use: 'const r: Reading = last;\nconsole.log(show(), +r.at, r.self === r, r.temp instanceof Temp);'
    },
    restart: true,
    hit: 'all',
    prints: '280 K 5 true true'
  },
  { edit: { use: 'const wrong: string = last.temp;' }, prints: '', ran: 'use' }
);

story(
  'values that look alike are different arguments',
  { cells: { x: 'const x: unknown = 0;', out: cached('console.log(x);') } },
  { edit: { x: 'const x: unknown = -0;' }, prints: '-0' },
  { edit: { x: 'const x: unknown = 0n;' }, prints: '0n' },
  { edit: { x: 'const x: unknown = [1];' }, prints: '[ 1 ]' },
  { edit: { x: 'const x: unknown = new Set([1]);' }, prints: 'Set(1) { 1 }' },
  { edit: { x: 'const x: unknown = Int8Array.of(1);' }, prints: 'Int8Array(1) [ 1 ]' }
);

story(
  'closures, private fields, callees and enums are in the key',
  {
    cells: {
      lib: 'const add = (a: number) => (b: number) => a + b;\nclass Pin { #n = 0; set(n: number) { this.#n = n; return this; } get() { return this.#n; } }',
      one: 'enum Scale { S = 1 }\nfunction base() { return 100; }',
      make: cached(
        'const plus = add(1); const pin = new Pin().set(10);\nfunction all() { return base(); }'
      ),
      out: cached('console.log(plus(pin.get()) * Scale.S + all());')
    }
  },
  {
    edit: {
      make: cached(
        'const plus = add(2); const pin = new Pin().set(20);\nfunction all() { return base(); }'
      )
    },
    prints: '122'
  },
  { edit: { one: 'enum Scale { S = 2 }\nfunction base() { return 100; }' }, prints: '144' },
  {
    edit: { one: 'enum Scale { S = 2 }\nfunction base() { return 200; }' },
    restart: true,
    prints: '244'
  }
);

story(
  'changes in place are rewound, and a hit makes them on the live objects',
  {
    cells: {
      inner: 'const inner = new Map<string, number>();\nlet n = 1;',
      outer: cached('const outer = { inner: inner };'),
      change: cached("n += 1; void inner.set('k' + n, n);"),
      out: 'console.log([...outer.inner.keys()], outer.inner === inner);'
    }
  },
  { edit: { change: cached("n += 2; void inner.set('k' + n, n);") }, prints: "[ 'k3' ] true" },
  { restart: true, hit: 'outer change', prints: "[ 'k3' ] true" }
);

story(
  'a default in a destructuring assignment is an argument',
  {
    cells: {
      d: 'const d = 1;',
      use: 'let got = 0; const from: { v?: number } = {};\n({ v: got = d } = from); console.log(got);'
    }
  },
  { edit: { d: 'const d = 2;' }, prints: '2' }
);

story(
  'a name that is declared again with another type is rewound with its own',
  {
    cells: {
      num: 'const v = 1.5;',
      early: 'console.log(v.toFixed(0));',
      text: "const v = 'a';",
      late: 'console.log(v.toUpperCase());'
    }
  },
  { edit: { early: 'console.log(v.toFixed(2));' }, prints: '1.50\nA' },
  { run: 'late', prints: 'A' },
  { edit: { num: null }, prints: 'A', left: '' },
  { before: async notebook => expect(notebook.inState('error')).toEqual(['early']) }
);

story(
  'files and local modules count by their content',
  {
    files: { 'in.txt': 'a', 'tools.ts': 'export const rate = () => 1;' },
    cells: {
      load: cached("import { rate } from './tools';\nimport { readFileSync } from 'fs';"),
      out: cached("console.log(readFileSync('in.txt', 'utf8'), rate());")
    }
  },
  { restart: true, hit: 'load out', prints: 'a 1' },
  { files: { 'in.txt': 'b' }, prints: 'b 1' },
  { files: { 'tools.ts': 'export const rate = () => 22;' }, prints: 'b 22' },
  { files: { 'tools.ts': 'export const rate = () => 333;' }, restart: true, prints: 'b 333' }
);

storiesOn('jslab')(
  'JavaScript cells are cached too',
  {
    cells: { make: cached('const xs = [1, 2];'), grow: 'void xs.push(3);', out: 'console.log(xs);' }
  },
  { edit: { grow: 'void xs.push(4);' }, prints: '[ 1, 2, 4 ]' },
  { restart: true, hit: 'make', prints: '[ 1, 2, 4 ]' }
);
