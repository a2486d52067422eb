import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { DiskStore } from '../../src/agent/store';
import { cached, cachedCall, keyed } from '../../src/library';
import { isolateTests, runScript } from './support';

const context = isolateTests();

function counting(options = {}) {
  let runs = 0;
  return cached(function f(x) {
    return `${x}:${++runs}`;
  }, options);
}

test('refresh replaces an entry, bypass leaves it alone and reset forgets all', () => {
  const f = counting();
  expect([f(1), f(1), f(2)]).toEqual(['1:1', '1:1', '2:2']);
  expect([f.refresh(1), f(1)]).toEqual(['1:3', '1:3']);
  expect([f.bypass(1), f(1)]).toEqual(['1:4', '1:3']);
  expect([f.reset(1), f(1), f(2)]).toEqual(['1:5', '1:5', '2:6']);
});

test('refreshDefault runs unless the cached value is asked for', () => {
  const f = counting({ refreshDefault: true });
  expect([f(1), f(1), f.cached(1)]).toEqual(['1:1', '1:2', '1:2']);
});

test('an entry has an age, and misses beyond its ttl', () => {
  const notices = [];
  const f = counting({ ttl: '4h', notice: text => notices.push(text) });
  expect(f.outcome(1).hit).toBe(false);
  const now = Date.now();
  const clock = jest.spyOn(Date, 'now').mockReturnValue(now + 3.5 * 3_600_000);
  const { value, hit, ageMs } = f.outcome(1);
  expect([value, hit, Math.round(ageMs / 60_000)]).toEqual(['1:1', true, 210]);
  expect(notices).toEqual([expect.stringMatching(/^f: cached 3 h ago, saved /)]);
  clock.mockReturnValue(now + 5 * 3_600_000);
  expect(f(1)).toBe('1:2');
});

test('entries are listed and cleared by function', () => {
  const [f, other] = [counting(), cached(Math.abs)];
  expect([f(1), f('two'), other(-1), other.unwrapped]).toEqual(['1:1', 'two:2', 1, Math.abs]);
  expect(
    f
      .entries()
      .map(({ label }) => label)
      .sort()
  ).toEqual(['f(x="two")', 'f(x=1)']);
  expect([f.clear(), f.entries().length, other.entries().length]).toEqual([2, 0, 1]);
});

test('one call of any function can be cached', () => {
  let runs = 0;
  const f = x => x * ++runs;
  expect([1, 1, 2].map(x => cachedCall(f, x))).toEqual([1, 1, 4]);
});

test('a method is keyed by its object, and gives instances of the live class', () => {
  const calls = [];
  class Scale {
    constructor(public factor) {}
    times(x) {
      calls.push(x);
      return new Scale(this.factor * x);
    }
  }
  Scale.prototype.times = cached(Scale.prototype.times);
  const scale = new Scale(2);
  expect([scale.times(3), new Scale(2).times(3)]).toStrictEqual([new Scale(6), new Scale(6)]);
  scale.factor = 5;
  expect([scale.times(3).factor, calls.length]).toEqual([15, 2]);
});

test('changing a result changes no later hit', () => {
  const f = cached(() => ({ list: [1], numbers: new Float64Array(100_000) }));
  for (let round = 0; round < 3; round++) {
    const { list, numbers } = f();
    expect([list, numbers[0]]).toEqual([[1], 0]);
    numbers[0] = list.push(2);
  }
});

test('calls with one key share a run and its error, which is not stored', async () => {
  const calls = [];
  const f = cached(async x => {
    calls.push(x);
    await sleep(5);
    if (calls.length === 1) throw new Error('first');
    return [x];
  });
  const failures = await Promise.allSettled([f(1), f(1)]);
  expect(failures.map(({ reason }) => reason.message)).toEqual(['first', 'first']);
  const results = await Promise.all([f(1), f(2), f(1), f(2)]);
  expect([results, new Set(results).size]).toEqual([[[1], [2], [1], [2]], 4]);
  expect([await f(1), await f(2), calls]).toEqual([[1], [2], [1, 1, 2]]);
});

test('a hit gives a promise if the function does', async () => {
  const f = cached(x => Promise.resolve(x));
  await f(1);
  await expect(f(1)).resolves.toBe(1);
  await expect(f.outcome(1)).resolves.toMatchObject({ value: 1, hit: true });
});

test('a slow run does not undo a refresh that began after it', async () => {
  let runs = 0;
  const f = cached(async () => {
    const run = ++runs;
    return sleep(run === 1 ? 100 : 1, run);
  });
  expect([...(await Promise.all([f(), f.refresh()])), await f()]).toEqual([1, 2, 2]);
});

test('a function may retry by calling itself', async () => {
  let tries = 0;
  const f = cached(async x => (await sleep(1), ++tries < 3 ? f(x) : x));
  expect([await f(1), await f(1), tries]).toEqual([1, 1, 3]);
});

test('a dependant follows the latest value of another', () => {
  const calls = [];
  const a = cached(x => x);
  const b = cached(y => (calls.push(y), a.latest() + y), { refreshDefault: true });
  const c = cached(() => b.cached(50) * 2);
  expect(() => b(50)).toThrow('no latest value');
  expect([a(10), b(50), b.cached(50), c()]).toEqual([10, 60, 60, 120]);
  expect([a(100), c(), b.cached(50)]).toEqual([100, 300, 150]);
  expect([a(10), b.cached(50), calls.length]).toEqual([10, 60, 4]);
});

test('a caller follows the refreshes and the ttl of what it calls', () => {
  const inner = cached(() => Math.random(), { ttl: '1h' });
  const rows = keyed(ids => ids.map(id => ({ id, value: Math.random() })), { key: 'id' });
  const steady = cached(() => 1);
  const middle = cached(() => [inner(), rows([1]), steady()]);
  const outer = cached(() => middle());
  for (const change of [inner.refresh, inner.clear, () => rows.force([1]), rows.clear]) {
    for (const call of [middle, outer, steady.refresh]) call();
    expect(outer.outcome().hit).toBe(true);
    change();
    expect(outer()).toEqual([inner(), rows([1]), 1]);
  }
  const later = Date.now() + 7_200_000;
  jest.spyOn(Date, 'now').mockReturnValue(later);
  expect(outer.outcome().hit).toBe(false);
});

test('a hit moves the latest values that a run would', () => {
  const a = cached(x => x);
  const outer = cached(x => a(x));
  expect([outer(1), outer(2), outer.outcome(1).hit, a.latest()]).toEqual([1, 2, true, 1]);
});

test('entries and latest values reach other processes', () => {
  const run = last =>
    runScript(
      context.folder,
      `import { cached } from 'jupyterlab-recell';
       const a = cached(x => x);
       const b = cached(y => a.latest() + y);
       ${last}`
    );
  const ask = 'console.log(b.outcome(50).hit, b(50))';
  expect([run(`a(100); a(10); ${ask}`), run(ask)]).toEqual(['false 60', 'true 60']);
  run('a(100)');
  expect(run(ask)).toBe('false 150');
});

test('a broken cache costs one warning and no answer', async () => {
  fs.writeFileSync(context.file('cache'), 'in the way');
  let runs = 0;
  const a = cached(async x => (runs++, x));
  const b = cached(y => a.latest() + y);
  expect([await a(10), b(50), await a(100), b(50)]).toEqual([10, 60, 100, 150]);
  expect([await Promise.all([a(1), a(1)]), runs]).toEqual([[1, 1], 3]);
  expect(context.warnings.splice(0)).toHaveLength(1);
});

test('a result that cannot be stored is returned', () => {
  const f = cached(n => [n].values());
  expect([...f(1), ...f(1)]).toEqual([1, 1]);
  expect(context.warnings.splice(0)).toEqual([expect.stringContaining('not stored')]);
});

test('a shared store gives hits in another folder', () => {
  const store = new DiskStore(context.file('team'));
  const hits = ['one', 'two'].map(
    name => cached(Math.abs, { store, folder: context.file(name) }).outcome(-1).hit
  );
  expect(hits).toEqual([false, true]);
});

test.each([
  [{ tll: 1 }, 'no option tll'],
  [{ ttl: 'soon' }, 'ttl is'],
  [{ store: 'x' }, 'postgresql']
])('the bad option %j is named', (options, message) => {
  expect(() => cached(Math.abs, options)).toThrow(message);
});
