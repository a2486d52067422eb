/** What the agent sees that is particular to tslab. test/conformance has the rest. */
import { Driver } from '../conformance/driver';
import { temporaryFolder } from '../support/kernels';
import { PACKAGE } from './package';

let kernel;

beforeAll(async () => {
  kernel = await Driver.start('tslab', temporaryFolder());
  kernel.write(PACKAGE);
});
afterEach(async () => {
  await kernel.call('place', { names: { 'state:settings': null } });
  await kernel.clear();
});
afterAll(() => kernel.kernel.shutdown());

const filesIn = outside => Object.keys(outside).filter(name => !name.startsWith('state:'));
const settingsAfter = async code => (await kernel.must(code)).writes['state:settings'];

describe('output', () => {
  test('is whole and in order, however fast it comes', async () => {
    const { printed, errors } = await kernel.must(
      'for (let n = 0; n < 20000; n++) console.log(n);\nconsole.error("end");'
    );
    expect(printed).toBe(Array.from({ length: 20000 }, (_, n) => n).join('\n'));
    expect(errors).toBe('end\n');
  });

  test('of an error names the same place as without the agent', async () => {
    const code = 'function fail(): void {\n  throw new Error("no");\n}\nfail();';
    const top = ({ errors }) => errors.split('\n').slice(0, 8);
    expect(top(await kernel.run(code))).toEqual(top(await kernel.foreign(code)));
    await new Promise(resolve => setTimeout(resolve, 250));
  });
});

test('a stack trace shows none of the agent', async () => {
  const { errors } = await kernel.run("require('fs').readFileSync('no.txt');");
  expect(errors).toMatch(/at Object.readFileSync \(node:fs:.*\n +at evalmachine/);
  expect(errors).not.toContain('eval at');
});

test('a cell that leaves a timer running is taken to change what the timer may', async () => {
  await kernel.must('const rows = [1], size = 1; let last = 0;');
  const { mutated, effects } = await kernel.must(
    'const timer = setTimeout(() => (last = rows.push(size)), 1e6);'
  );
  await kernel.must('clearTimeout(timer);');
  expect([mutated, effects]).toEqual([['rows', 'last'], ['background']]);
});

describe('files', () => {
  const STREAM = "await require('stream/promises').finished";

  test.each([
    ["await fs.promises.readFile('in.txt')", ['file:in.txt'], []],
    ["await new Promise(done => fs.readFile('in.txt', done))", ['file:in.txt'], []],
    [`${STREAM}(fs.createReadStream('in.txt').resume())`, ['file:in.txt'], []],
    ["await fs.promises.open('in.txt').then(file => file.close())", ['file:in.txt'], []],
    ["fs.readFileSync(require('url').pathToFileURL('in.txt'))", ['file:in.txt'], []],
    ["fs.statSync('in.txt')", ['exists:in.txt', 'file:in.txt'], []],
    ["await fs.promises.readFile('no.txt').catch(() => 0)", ['file:no.txt'], []],
    ["fs.readdirSync('tree', { recursive: true } as any)", ['dir:tree', 'dir:tree/a'], []],
    [`${STREAM}(fs.createWriteStream('out.txt').end('x'))`, [], ['file:out.txt']],
    ["fs.createWriteStream('late.txt').end('x')", [], ['file:late.txt']],
    ["fs.appendFileSync('in.txt', 'x')", ['file:in.txt'], ['file:in.txt']],
    ["fs.copyFileSync('in.txt', 'copy.txt')", ['file:in.txt'], ['file:copy.txt']],
    ["fs.writeFileSync('t', ''), fs.renameSync('t', 'u')", [], ['file:t', 'file:u']],
    ["require('money')", ['package:money'], []]
  ])('%s', async (code, reads, writes) => {
    kernel.write({ 'in.txt': 'a', 'tree/a/b': '' });
    const outcome = await kernel.must(`import fs from 'fs';\nvoid (${code});`);
    expect([filesIn(outcome.reads), filesIn(outcome.writes)]).toEqual([reads, writes]);
    const probe = Object.keys(outcome.writes);
    expect((await kernel.call('sync', { probe })).outside).toEqual(outcome.writes);
    expect([outcome.effects, outcome.bound]).toEqual([[], ['fs']]);
  });

  test('those that a command names are read, or written if they change', async () => {
    const script = "require('fs').copyFileSync('in.txt', process.argv[2]);";
    kernel.write({ 'in.txt': 'a', 'copy.js': script });
    const { reads, writes } = await kernel.must(
      "void require('child_process').execSync('node - \"new name.txt\" < copy.js');"
    );
    expect([filesIn(reads), filesIn(writes)]).toEqual([['file:copy.js'], ['file:new name.txt']]);
  });

  test('a write through a handle belongs to the cell that makes it', async () => {
    await kernel.must("const handle = await require('fs/promises').open('held.txt', 'w');");
    const { writes } = await kernel.must("await handle.write('a'); await handle.close();");
    expect(filesIn(writes)).toEqual(['file:held.txt']);
  });
});

describe('local modules', () => {
  test('depend on what they read on loading, and load again when that changes', async () => {
    kernel.write({ 'conf.js': "exports.text = require('fs').readFileSync('conf.txt', 'utf8');" });
    for (const text of ['a', 'a', 'b']) {
      kernel.write({ 'conf.txt': text });
      const { reads, printed } = await kernel.must("require('./conf').text");
      expect([filesIn(reads), printed]).toEqual([['file:conf.js', 'file:conf.txt'], text]);
    }
  });

  test('load again when one that they import has changed', async () => {
    kernel.write({ 'outer.ts': "export { rate } from './inner';" });
    for (const rate of [1, 2]) {
      kernel.write({ 'inner.js': `export const rate = () => ${rate};` });
      const { reads, printed } = await kernel.must("import { rate } from './outer';\nrate()");
      expect([filesIn(reads), printed]).toEqual([['file:outer.ts', 'file:inner.js'], `${rate}`]);
    }
  });

  test('have state that is seen to change, and that their first import resets', async () => {
    kernel.write({ 'ids.ts': 'let id = 0;\nexport const nextId = () => ++id;' });
    for (let round = 0; round < 2; round++) {
      await kernel.must("import { nextId } from './ids';");
      expect(await kernel.must('nextId()')).toMatchObject({ printed: '1', mutated: ['nextId'] });
    }
  });

  test('from a @module cell count by their code', async () => {
    const fingerprints = new Set();
    for (const rate of [1, 2]) {
      await kernel.must(`/** @module virtual */\nexport const rate = () => ${rate};`);
      const { values } = await kernel.must("import { rate } from './virtual';");
      fingerprints.add(values.rate.fingerprint);
    }
    expect(fingerprints.size).toBe(2);
  });
});

describe('hidden reads', () => {
  test.each([
    ["a package's wrapper", "require('money').twice(() => rate)"],
    ['a generator', '(function* () { yield rate; })()'],
    ['a listener', "require('net').createServer(() => rate)"],
    ['a bound function', '(() => rate).bind(null)'],
    ['a getter', '{ get now() { return rate; } }'],
    ["a field's initialiser", 'class { now = rate; }']
  ])('are found behind %s', async (_, expression) => {
    await kernel.must('const rate = 1;');
    const { values } = await kernel.must(`const holder: unknown = ${expression};`);
    expect(values.holder.reaches).toEqual(['rate']);
  });

  test('may be of any variable where a function evaluates text', async () => {
    const { values } = await kernel.must('const run = (text: string) => eval(text);');
    expect(values.run.reaches).toContain('*');
  });

  test.each([
    '(function* (all) { yield* all; })(rows)',
    'rows.values()',
    'new WeakRef(rows)',
    "require('stream').Readable.from(rows)",
    '(function (this: unknown) { return () => this; }).call(rows)'
  ])('%s changes with what it holds', async expression => {
    await kernel.must('const rows = [1];');
    await kernel.must(`const each = ${expression};`);
    expect((await kernel.must('rows.push(2)')).mutated).toEqual(['each', 'rows']);
  });

  test('a WeakMap changes with a value that a later cell put in it', async () => {
    await kernel.must('const weak = new WeakMap();');
    await kernel.must('const rows = [1];');
    await kernel.must('void weak.set(Math, rows);');
    expect((await kernel.must('rows.push(2)')).mutated).toEqual(['rows', 'weak']);
  });
});

describe('settings', () => {
  test('a patch to a builtin is a state, which can be put back and reset', async () => {
    const patched = await settingsAfter('(Math as any).tau = 6;');
    expect(await settingsAfter('(Math as any).tau = 7;')).not.toBe(patched);
    await kernel.call('place', { names: { 'state:settings': patched } });
    const { printed, reads } = await kernel.must('(Math as any).tau');
    expect([printed, reads['state:settings']]).toEqual(['6', patched]);
    await kernel.call('place', { names: { 'state:settings': null } });
    expect(await kernel.print("'tau' in Math")).toBe('false');
  });

  test('a seeded Math.random is rewound', async () => {
    const seeded = await settingsAfter('Math.random = (n => () => ++n)(0);');
    expect(await settingsAfter('void Math.random();')).not.toBe(seeded);
    await kernel.call('place', { names: { 'state:settings': seeded } });
    expect(await kernel.must('Math.random()')).toMatchObject({ printed: '1', effects: [] });
  });

  test('a patch that cannot be hashed changes with each cell that names it', async () => {
    await kernel.must("Math.random = require('money').counter();");
    expect(await settingsAfter('void Math.random();')).toBeDefined();
    expect(await settingsAfter('void Math.PI;')).toBeUndefined();
  });

  test('a patch changes with the variables that it reads', async () => {
    await kernel.must('let rate = 1;');
    await kernel.must('(Math as any).rate = () => rate;');
    expect(await settingsAfter('const other = 2;')).toBeUndefined();
    expect(await settingsAfter('rate = 2;')).toBeDefined();
  });

  test('print options are a state', async () => {
    expect(await settingsAfter("require('util').inspect.defaultOptions.depth = 9;")).toBeDefined();
  });
});

describe('a value that is put back', () => {
  test('has the type that it had, and leaves other declarations alone', async () => {
    const { values } = await kernel.must('const v = 1.5, w = [1];\ninterface v { tag: 1 }');
    await kernel.must("const v = 'text';");
    await kernel.call('place', { names: { v: values.v.fingerprint } });
    expect(await kernel.print('const t: v = { tag: 1 };\nv.toFixed(w.length)')).toBe('1.5');
  });

  test('as null takes one name out of an import, and a type out of the compiler', async () => {
    await kernel.must("import os, { EOL, type as kind } from 'os';\ntype Size = number;");
    await kernel.call('place', { names: { EOL: null, 'type:Size': null } });
    expect(await kernel.print('kind() === os.type()')).toBe('true');
    const { errors } = await kernel.run('const size: Size = EOL;');
    expect(errors).toMatch(/Cannot find name 'Size'[^]*Cannot find name 'EOL'/);
  });
});
