/** Each cell runs in one kernel and is restored in another. Later code must not tell them apart. */
import { Driver } from '../conformance/driver';
import { carry } from '../conformance/entries';
import { temporaryFolder } from '../support/kernels';
import { PACKAGE } from './package';

let one, other;

beforeAll(async () => {
  const folder = temporaryFolder();
  [one, other] = await Promise.all([0, 1].map(() => Driver.start('tslab', folder)));
  one.write({
    ...PACKAGE,
    'table.json': '{ "rows": [[1], [2]] }',
    'shapes.ts': 'export class Dot { constructor(public x: number) {} }\nexport const made = [];',
    'plain.js': 'module.exports = { half: n => n / 2 };'
  });
});
afterEach(async () => {
  for (const driver of [one, other]) {
    await driver.call('place', { names: { 'state:settings': null } });
    await driver.clear();
  }
});
afterAll(() => Promise.all([one, other].map(driver => driver.kernel.shutdown())));

const SEEDED = `const seeded = (s: number) => () => (s = (s * 48271) % 2147483647) / 2147483647;
  Math.random = seeded(7);`;

/** The cells above, the stored cell, what to print after it, and what that prints. */
const RESTORED = {
  'functions that share a variable of their cell': [
    [],
    'let n = 5; const bump = () => ++n; function peek() { return n; } bump();',
    'bump(), peek(), n',
    '7 7 7'
  ],
  'functions that call each other': [
    [],
    'const even = (n: number): boolean => !n || odd(n - 1); function odd(n: number) { return !!n && even(n - 1); }',
    'even(10), odd.name, even',
    'true odd [Function: even]'
  ],
  'closures from a function above': [
    ['const log: number[] = []; const times = (k: number) => (n: number) => log.push(k * n);'],
    'const scales = [2, 3].map(times);',
    'scales.map(scale => scale(7)), log',
    '[ 1, 2 ] [ 14, 21 ]'
  ],
  'generator and async functions, and methods': [
    [],
    `function* two() { yield 2; } const slow = async () => 3;
     const tools = { k: 4, get four() { return this.k; }, *[Symbol.iterator]() { yield 5; } };`,
    '[...two(), ...tools], await slow(), tools.four',
    '[ 2, 5 ] 3 4'
  ],
  'subclasses, statics and private methods': [
    ['class Base { name() { return "base"; } }'],
    `let runs = 0;
     class Sub extends Base { static id = ++runs; static make() { return new Sub(); } name() { return super.name() + Sub.id; } }
     class Leaf extends Sub {}
     class Lock { #pin = 1; #open() { return this.#pin; } open() { return this.#open(); } }
     const leaf = new Leaf();`,
    'leaf.name(), leaf instanceof Base, Leaf.make(), runs, new Lock().open(), Leaf',
    'base1 true Sub {} 1 1 [class Leaf extends Sub]'
  ],
  'subclasses of builtins': [
    [],
    `class Tally extends Map<string, number> { add(k: string) { return this.set(k, 1); } }
     class Oops extends Error { code = 3; } class Row extends Array<number> {}
     const all = [new Tally().add('a'), new Oops('bad'), Row.from([1])] as const;`,
    "all[0].add('b').size, all[1].code, all[1].message, all[1] instanceof Oops, all[2]",
    '2 3 bad true Row(1) [ 1 ]'
  ],
  'a decorated class': [
    [],
    `const tag = (c: any) => { c.tagged = true; }; @tag class Item { me() { return Item; } }
     const item = new Item();`,
    '(Item as any).tagged, item.me() === Item',
    'true true'
  ],
  'an old-style class': [
    [],
    'function Old(this: any) { this.a = 1; } Old.prototype.get = function () { return this.a; }; const old = new (Old as any)();',
    'old.get(), old instanceof Old',
    '1 true'
  ],
  'enums, interfaces and every kind of import': [
    [],
    `import os from 'os'; import * as util from 'util'; import { basename as base } from 'path';
     import { display } from 'tslab'; import { promises } from 'fs';
     enum Color { Red } interface Pot { color: Color } const pot: Pot = { color: Color.Red };
     const name = () => base('a/b') + util.format('%d', os.EOL.length);`,
    "name(), Color[(pot as Pot).color], typeof display.html, promises === require('fs').promises",
    'b1 Red function true'
  ],
  'symbols, which stay the same symbols': [
    ["const above = Symbol('above');"],
    "const own = Symbol('own'); const keyed = { [above]: 1, [own]: 2 };",
    'keyed[above], keyed[own]',
    '1 2'
  ],
  'a promise that has been awaited': [
    [],
    'const promise = Promise.resolve([1]); const result = await promise;',
    '(await promise) === result',
    'true'
  ],
  'a bound method, a proxy and a memo': [
    [],
    `class Cat { lives = 9; count = this.get.bind(this); get() { return this.lives; } }
     const cat = new Cat(); const loud = new Proxy({} as any, { get: (_, key) => String(key) + '!' });
     const memo = (seen => (n: number) => seen.add(n).size)(new Set()); memo(1);`,
    '(cat.lives--, cat.count()), loud.hey, memo(2)',
    '8 hey! 2'
  ],
  'Buffers, and the results of fs': [
    [],
    `import fs from 'fs'; const bytes = Buffer.from('abc'); const tail = bytes.subarray(1);
     const stats = fs.statSync('table.json'); const found = fs.readdirSync('.', { withFileTypes: true });`,
    '(tail.fill(120), String(bytes)), stats.isFile(), found.some(one => one.isDirectory())',
    'axx true true'
  ],
  "instances of a package's classes, exported or not": [
    [],
    "const { Money, receipt } = require('money'); const held = [new Money(1), receipt()];",
    "held[0] instanceof require('money').Money, held[0].show(), held[1].total(), ('2' as any).inCents()",
    'true 1.00 3 200'
  ],
  "a package's options": [
    ["const { Money } = require('money');"],
    'Money.digits = 0;',
    'new Money(1).show()',
    '1'
  ],
  'what comes from local modules, with changes to them': [
    [],
    `import { Dot, made } from './shapes'; import table from './table.json';
     const { half } = require('./plain'); const dot = new Dot(1), row = table.rows[1]; made.push(dot);`,
    "dot instanceof require('./shapes').Dot, require('./shapes').made[0] === dot, row === require('./table.json').rows[1], half(4)",
    'true true true 2'
  ],
  'changes in place to every kind of container': [
    [
      `class Pen { static made = 0; ink = 1; }
       const all: any = { map: new Map([[1, 1]]), set: new Set([1]), date: new Date(0), list: [1, 2, 3], bytes: new Uint8Array(2), pen: new Pen(), gone: 1, last: {} };
       const { map, set, date, list, bytes, pen, last } = all;`
    ],
    `all.map.delete(1); all.map.set(2, all.set); all.set.add(2); all.date.setTime(5); all.list.length = 1; all.bytes[1] = 4;
     delete all.gone; delete all.map; all.map = 0; Object.freeze(all.last); Pen.made++; all.pen.ink--;`,
    'Object.keys(all).join(), map.get(2) === set, set.size, +date, list, bytes[1], pen, Pen.made, Object.isFrozen(last)',
    'set,date,list,bytes,pen,last,map true 2 5 [ 1 ] 4 Pen { ink: 0 } 1 true'
  ],
  'changes to collections that are being gone through': [
    [
      'const both = [new Map([[1, 1], [2, 2]]), new Set([1, 2])] as const;',
      'const keys = both.map(one => one.keys()); keys.forEach(each => each.next());'
    ],
    'both[0].set(3, 3); both[1].add(4);',
    'keys.map(each => [...each])',
    '[ [ 2, 3 ], [ 2, 4 ] ]'
  ],
  'a patch to a class above': [
    ['class Dog { say() { return 1; } wag() {} }', 'const dog = new Dog();'],
    'const say = Dog.prototype.say; Dog.prototype.say = function () { return say.call(this) + 1; }; delete (Dog.prototype as any).wag;',
    "dog.say(), 'wag' in dog",
    '2 false'
  ],
  'a change beside private fields': [
    ['class Safe { #n = 1; note = ""; n() { return this.#n; } } const safe = new Safe();'],
    'safe.note = "seen"; const held = [safe];',
    'held[0].n(), safe.note',
    '1 seen'
  ],
  'a change to the variable of a closure above': [
    ['let count = 0; const next = () => ++count; const peek = () => count;'],
    'const got = [next(), next()];',
    'peek(), next(), count',
    '2 3 3'
  ],
  'globals that a cell has made': [
    ['(globalThis as any).seen = [1];'],
    '(globalThis as any).seen.push(2); (global as any).more = (globalThis as any).seen;',
    '(globalThis as any).more, (globalThis as any).more === (globalThis as any).seen',
    '[ 1, 2 ] true'
  ],
  'a patched prototype': [
    [],
    '(Array.prototype as any).second = function () { return this[1]; };',
    '([1, 2] as any).second()',
    '2'
  ],
  'files and streams that it has closed': [
    [],
    `import fs from 'fs'; import { finished } from 'stream/promises'; import readline from 'readline';
     const file = await fs.promises.open('table.json'); await file.close();
     const out = fs.createWriteStream('out.txt').end('abc'); await finished(out);
     const input = fs.createReadStream('out.txt'), lines = readline.createInterface({ input });
     const read = await new Promise(done => lines.on('line', done));`,
    'file.fd, await file.close(), out.bytesWritten, input.closed, read',
    '-1 undefined 3 true abc'
  ],
  'a response that it has read': [
    [],
    "const response = await (globalThis as any).fetch('data:text/plain,hi'); const text = await response.text();",
    "response.ok, response.url, response.headers.get('content-type'), response.bodyUsed, text",
    'true data:text/plain,hi text/plain true hi'
  ],
  "the console's counters": [[], "console.count('n');", "(console.count('n'), '')", 'n: 2'],
  'the state of a seeded Math.random': [
    [SEEDED],
    'const first = Math.random();',
    'Math.random().toFixed(4)',
    '0.5952'
  ]
};

test.each(Object.entries(RESTORED))('a hit restores %s', async (_, [above, cell, shown, text]) => {
  await carry(one, other, above, cell);
  const printed = await Promise.all([one, other].map(each => each.print(`console.log(${shown});`)));
  expect(printed).toEqual([text, text]);
});

/** The cells above, the cell, and the name and type in its refusal. */
const REFUSED = {
  'an instance with private fields': [
    ['class Safe { #n = 1; }'],
    'const safes = [new Safe()];',
    'safes: Safe with private fields'
  ],
  'a change to a private field': [
    ['class Tick { #n = 1; up() { this.#n++; } } const tick = new Tick();'],
    'tick.up();',
    'tick: Tick whose hidden state it changed'
  ],
  'a change to the variable of a closure that a function made': [
    ['const next = (n => () => ++n)(0);'],
    'next();',
    'next: closure whose variables it changed'
  ],
  "a package's instance with symbols of its own": [
    [],
    "const note = new (require('money').Note)();",
    'note: Note'
  ],
  'an arrow function that has captured `this`': [
    [],
    'class Button { click = () => this; } const button = new Button();',
    'button: function with hidden state'
  ],
  "a package's closure": [
    [],
    "const count = require('money').counter();",
    'count: function with hidden state'
  ],
  "a package's instance that keeps its state aside": [
    [],
    "const vault = new (require('money').Vault)(1);",
    'vault: Vault'
  ],
  'a hash': [[], "const sum = require('crypto').createHash('md5');", 'sum: Hash'],
  'a timer that has yet to print': [
    [],
    "void setTimeout(() => console.log('late'), 500);",
    'what it left running: pending timer'
  ],
  'a subprocess that is still running': [
    [],
    "void require('child_process').execFile(process.execPath, ['-e', 'setTimeout(Date, 500)']);",
    'what it left running: subprocess'
  ],
  'a request that has no answer yet': [
    [
      "const http = require('http'), server = http.createServer((_: any, out: any) => setTimeout(() => out.end(), 300)).unref();\nawait new Promise(done => server.listen(0, '127.0.0.1', done));"
    ],
    "void http.get({ host: '127.0.0.1', port: server.address().port }, (answer: any) => answer.resume());",
    'what it left running: pending request'
  ],
  'a file that is still open': [
    [],
    "const descriptor = require('fs').openSync('table.json');",
    'what it left running: open file'
  ]
};

test.each(Object.entries(REFUSED))('a save refuses %s', async (_, [above, cell, reason]) => {
  for (const code of above) await one.must(code);
  await one.must(cell, { query: true });
  const { kind, name, type } = (await one.save(cell)).refusal ?? {};
  expect([kind, `${name}: ${type}`]).toEqual(['unstorable', reason]);
});

test.each([
  ['prototypes', 'Object.create(chain)'],
  ['proxies', 'new Proxy(chain, {})']
])('a save refuses a long chain of %s as too deep', async (_, link) => {
  const cell = `let chain = {}; for (let n = 0; n < 10_000; n++) chain = ${link};`;
  await one.must(cell);
  expect(await one.save(cell)).toEqual({
    refusal: { kind: 'too-deep', name: 'chain', limit: 200 }
  });
});

test('a restore gives the types of the cell, with or without checking it again', async () => {
  const cell = 'const copy = source;';
  await one.must('const source: string | number = 1;');
  await one.must(cell);
  await one.save(cell);
  for (const [type, status] of [
    ['string | number', 'error'],
    ['number', 'ok']
  ]) {
    await other.clear();
    await other.must(`const source: ${type} = 1;`);
    expect((await other.restore(cell)).outcome.bound).toEqual(['copy']);
    const checked = await other.run('copy.toFixed();');
    expect([checked.status, checked.errors.includes('Cannot find')]).toEqual([status, false]);
  }
});

test('a restore is refused when the cell no longer passes the type check', async () => {
  const cell = 'const typed: Size = 1;';
  await one.must('type Size = number;');
  await one.must(cell);
  await one.save(cell);
  await other.must('type Size = string;');
  const { rejection, message, errors } = await other.restore(cell);
  expect([rejection, message, errors]).toEqual([
    'failed',
    expect.stringContaining('assignable'),
    ''
  ]);
});
