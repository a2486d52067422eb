/** What a cached function's entries depend on, and what they do not. */

import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { cached, reactiveValues } from '../../src/library';
import { isolateTests, runScript } from './support';

const context = isolateTests();
const warned = text => expect(context.warnings.splice(0)).toEqual([expect.stringContaining(text)]);

test('closures count, through the functions called and those passed in', () => {
  let [rate, bonus] = [2, 0];
  let scaled = x => x * rate;
  const offsets = [1];
  const extra = () => bonus;
  const f = cached((x, more) => scaled(x) + offsets[0] + more());
  expect([f(1, extra), f.outcome(1, extra).hit]).toEqual([3, true]);
  rate = 10;
  expect(f(1, extra)).toBe(11);
  offsets[0] = 2;
  expect(f(1, extra)).toBe(12);
  bonus = 100;
  expect(f(1, extra)).toBe(112);
  scaled = () => 0;
  expect(f(1, extra)).toBe(102);
});

test('getters, methods, bound functions, promises and inputs hide nothing', async () => {
  const results = [];
  for (const rate of [2, 3]) {
    const holder = {
      rate,
      get viaGetter() {
        return this.rate;
      },
      viaMethod() {
        return this.rate;
      }
    };
    const [later, inputs] = [Promise.resolve(rate), reactiveValues({ rate })];
    process.env.TEST_RATE = `${rate}`;
    const functions = [
      () => holder.viaGetter,
      () => holder.viaMethod(),
      holder.viaMethod.bind(holder),
      async () => await later,
      () => inputs.rate,
      () => Number(process.env.TEST_RATE)
    ];
    for (const f of functions) results.push(await cached(f)());
  }
  expect(results.join('')).toBe('222222333333');
});

test('a new process hits until code that is reached changes', () => {
  const run = (helper, before = '') => {
    fs.writeFileSync(context.file('helpers.cjs'), helper);
    const script = `${before}
      const { cached } = require('jupyterlab-recell');
      const helpers = require('./helpers.cjs');
      let calls = 0;
      const { hit, value } = cached(x => { calls++; return helpers.scale(x); }).outcome(1);
      console.log(hit, value);`;
    return runScript(context.folder, script, 'script.cjs');
  };
  const helper = 'const rate = 2; exports.scale = x => x * rate;';
  expect([run(helper), run(helper, '// moved')]).toEqual(['false 2', 'true 2']);
  expect([run(helper.replace('2', '5')), run(helper.replace('*', '+'))]).toEqual([
    'false 5',
    'false 3'
  ]);
});

test('counters and logs of every kind leave hits alone', () => {
  class Tally {
    count = 0;
    bump() {
      this.count++;
    }
  }
  let [calls, total] = [0, 0];
  const [log, state, counts, seen] = [[], { n: 0 }, {}, new Map()];
  const [tally, spy, lines, count] = [
    new Tally(),
    jest.fn(),
    context.file('log'),
    context.file('n')
  ];
  const f = cached(x => {
    calls++;
    total = total + 1;
    log.push(x);
    state.n += 1;
    counts[x] = (counts[x] ?? 0) + 1;
    counts.all = (counts.all ?? 0) + 1;
    seen.set(x, (seen.get(x) ?? 0) + 1);
    tally.bump();
    spy(x);
    fs.appendFileSync(lines, 'ran');
    fs.writeFileSync(count, `${fs.existsSync(count) ? Number(fs.readFileSync(count)) + 1 : 1}`);
    return x;
  });
  expect([f(1), f(2), f(1), f(2), calls]).toEqual([1, 2, 1, 2, 2]);
});

test('a log may be shared, cleared or written by the plain function', () => {
  const log = ['earlier'];
  const note = text => log.push(text);
  const [f, g] = [cached(() => void note('f')), cached(() => void note('g'))];
  for (const call of [f, g, f.unwrapped, () => (log.length = 0), f, g]) call();
  expect(log).toEqual([]);
});

test("others' changes to what the function updates still count", () => {
  const config = { rate: 2, calls: 0 };
  let total = 0;
  const f = cached(x => {
    config.calls++;
    return (total += x) * Object.values(config)[0];
  });
  expect([f(1), f(1)]).toEqual([2, 2]);
  config.rate = 3;
  expect(f(1)).toBe(6);
  total = 100;
  expect(f(1)).toBe(303);
});

test('a result is not stored if a variable changed while it was awaited', async () => {
  const config = { rate: 2, calls: 0 };
  const f = cached(async () => (config.calls++, await sleep(1), config.rate));
  const running = f();
  config.rate = 3;
  expect(await running).toBe(3);
  config.rate = 2;
  expect(await f()).toBe(2);
  warned('`config.rate` changed while it ran');
});

test('files are checked by content, through nested hits', async () => {
  const data = context.file('data.txt');
  fs.writeFileSync(data, 'a');
  const inner = cached(() => fs.promises.readFile(data, 'utf8'));
  const outer = cached(async () => (await inner()).toUpperCase());
  expect([await inner(), await outer()]).toEqual(['a', 'A']);
  fs.writeFileSync(data, 'a');
  expect((await outer.outcome()).hit).toBe(true);
  fs.writeFileSync(data, 'b');
  expect(await outer()).toBe('B');
});

test('a hit needs the files that the function made', () => {
  const out = context.file('out');
  const make = cached(() => fs.writeFileSync(out, 'made'));
  expect([make.outcome().hit, make.outcome().hit]).toEqual([false, true]);
  fs.rmSync(out);
  make();
  expect(fs.readFileSync(out, 'utf8')).toBe('made');
});

test('a function that changes its arguments always runs', () => {
  const sort = cached(items => void items.sort());
  const lists = [...'ab'].map(() => [2, 1]);
  lists.forEach(list => sort(list));
  expect(lists.flat()).toEqual([1, 2, 1, 2]);
  warned('its arguments changed');
});

test('an unhashable argument is ignored only on request', () => {
  const first = items => items.next().value;
  const [f, blind] = [cached(first), cached(first, { ignore: 'items' })];
  expect([f([1].values()), f([2].values())]).toEqual([1, 2]);
  warned('`items` holds');
  expect([blind([1].values()), blind([2].values())]).toEqual([1, 1]);
});

test('a function that uses an outer this runs uncached', () => {
  class Scale {
    factor = 2;
    times = cached(x => x * this.factor);
  }
  const scale = new Scale();
  scale.times(1);
  scale.factor = 3;
  expect(scale.times(1)).toBe(3);
  warned('outer `this`');
});

test("another unhashable object does not get the first one's entries", () => {
  const key = {};
  const over = value => {
    const secrets = new WeakMap([[key, value]]);
    return cached(() => secrets.get(key));
  };
  expect([over(1)(), over(2)()]).toEqual([1, 2]);
  warned('`secrets` holds another WeakMap');
});

test("the process's arguments and environment, and globals, count however they are reached", () => {
  const script = `import { cached } from 'jupyterlab-recell';
    import { env } from 'node:process';
    const word = process.env.WORD;
    process.argv[2] = globalThis.word = word;
    globalThis.fetch = () => word;
    globalThis.say = () => word;
    const readers = [() => env.WORD, () => process.argv[2], () => globalThis.word, () => global.say(), () => fetch()];
    const counting = cached(() => void (globalThis.calls = (globalThis.calls ?? 0) + 1));
    globalThis.calls = Math.random();
    console.log(readers.map(f => cached(f)()).join(''), counting.outcome().hit);`;
  const run = word => ((process.env.WORD = word), runScript(context.folder, script));
  expect([run('a'), run('b')]).toEqual(['aaaaa false', 'bbbbb true']);
});

test('modules loaded inside the function count, and built-in ones do not change', () => {
  const script = `const { cached } = require('jupyterlab-recell');
    const fs = require('fs');
    const early = cached(async () => fs.existsSync('.'));
    const required = cached(x => require('./helper.cjs').rate * x);
    const imported = cached(async x => (await import('./helper.mjs')).rate * x);
    early().then(async () => {
      const second = [required, imported].map(async f => (await f(1), f(2)));
      console.log(...(await Promise.all(second)), (await early.outcome()).hit);
    });`;
  const run = rate => {
    fs.writeFileSync(context.file('helper.cjs'), `exports.rate = ${rate};`);
    fs.writeFileSync(context.file('helper.mjs'), `export const rate = ${rate};`);
    return runScript(context.folder, script, 'script.cjs');
  };
  expect([run(1), run(5)]).toEqual(['2 2 true', '10 10 true']);
});

test('a file that a helper loads only once counts for every call', () => {
  const data = context.file('data.txt');
  const inNewProcess = () => {
    let text;
    const memo = new Map();
    const lazily = () => (text ??= fs.readFileSync(data, 'utf8'));
    function fromMemo(x) {
      if (!memo.set(x, 'seen').has('text')) memo.set('text', fs.readFileSync(data, 'utf8'));
      return memo.get('text');
    }
    const functions = [lazily, fromMemo].map(load => cached(x => load(x).repeat(x)));
    return x => functions.map(f => f(x)).join();
  };
  fs.writeFileSync(data, 'a');
  expect([1, 2].map(inNewProcess())).toEqual(['a,a', 'aa,aa']);
  fs.writeFileSync(data, 'b');
  const second = inNewProcess();
  expect(second(2)).toBe('bb,bb');
  fs.writeFileSync(data, 'c');
  expect([second(3), inNewProcess()(3)]).toEqual(['bbb,bbb', 'ccc,ccc']);
});

test('a connection counts by the database that it leads to', () => {
  const outcomes = ['one', 'two', 'one'].map(database => {
    const pool = new pg.Pool({ host: '127.0.0.1', database });
    const { value, hit } = cached(() => pool.options.database).outcome();
    return `${value} ${hit}`;
  });
  expect(outcomes).toEqual(['one false', 'two false', 'one true']);
});

test('one property of an argument can be ignored', () => {
  class Client {
    pending = [].values();
    constructor(public base) {}
    url(path) {
      return this.base + path;
    }
  }
  cached(Client.prototype.url).call(new Client('a'), '/');
  warned('`this.pending` holds');
  const url = cached(Client.prototype.url, { ignore: 'this.pending' });
  const outcomes = [...'aab'].map(base => url.outcome.call(new Client(base), '/'));
  expect(outcomes.map(({ value, hit }) => value + hit)).toEqual(['a/false', 'a/true', 'b/false']);
  expect(() => url.refresh('/')).toThrow('needs its object');
});

test('arguments that the function cannot see do not count', () => {
  const [one, all] = [cached(x => x), cached((...values) => values.length)];
  expect([...[5, 6].map(one), one.outcome(6).hit, all(1), all(1, 2)]).toEqual([5, 6, true, 1, 2]);
});
