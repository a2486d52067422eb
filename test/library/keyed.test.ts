import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { keyed } from '../../src/library';
import { isolateTests, runScript } from './support';

const context = isolateTests();
const values = rows => rows.map(({ value }) => value);

function squares(options = {}) {
  const asked = [];
  function powers(ids, power = 2, { sign } = { sign: 1 }) {
    asked.push(ids.join());
    return ids.toSorted().map(id => ({ id, value: sign * id ** power }));
  }
  return { fetch: keyed(powers, { key: 'id', ...options }), asked };
}

test('only new ids are fetched, and rows come in the order asked', () => {
  const { fetch, asked } = squares();
  expect([fetch([]), values(fetch([2, 1]))]).toEqual([[], [4, 1]]);
  expect(values(fetch([3, 1, 3, 2]))).toEqual([9, 1, 9, 4]);
  expect(values(fetch.force([1]))).toEqual([1]);
  expect(asked).toEqual(['2,1', '3', '1']);
});

test('an id that is asked for twice gets rows of its own each time', () => {
  const rows = squares().fetch([3, 3]);
  for (const row of rows) row.value += 1;
  expect(values(rows)).toEqual([10, 10]);
});

test('an id may be composite, and have several rows or none', () => {
  const asked = [];
  const sales = keyed(
    months => {
      asked.push(...months);
      return [0, 1].flatMap(n =>
        months.flatMap(([year, month]) => (n < month ? { year, month, n } : []))
      );
    },
    { key: ['year', 'month'] }
  );
  const first = sales([2, 0, 1].map(month => [2024, month]));
  expect(first.map(({ month, n }) => `${month}.${n}`)).toEqual(['2.0', '2.1', '1.0']);
  expect(sales([{ month: 1, year: 2024 }, [2024, 0]])).toEqual(first.slice(2));
  expect(asked).toHaveLength(3);
});

test('no other argument is ignored, and salt names the tables', () => {
  const { fetch } = squares({ salt: ['power', 'sign'], prefix: 'table' });
  const rows = [fetch([2], 2), fetch([2], 3), fetch([2], 3, { sign: -1 })];
  expect(values(rows.flat())).toEqual([4, 8, -8]);
  expect(fetch.entries().map(({ label }) => label)).toContain('table(power=3, sign=-1)');
  const unsalted = squares().fetch;
  expect(values([...unsalted([2], 2), ...unsalted([2], 3)])).toEqual([4, 8]);
});

test('rows keep their types, and may have 2,000 columns', () => {
  const rowFor = id => ({
    id,
    big: 2n ** 70n,
    gaps: [NaN, undefined, null, -0],
    tags: new Set([id]),
    ...Object.fromEntries(Array.from({ length: 2000 }, (_, at) => [`c${at}`, at / 3]))
  });
  const reports = [];
  const fetch = keyed(ids => ids.map(rowFor), { key: 'id', debug: one => reports.push(one) });
  const ids = () => [new Date(0), 1, '1', 1n];
  fetch(ids());
  expect(fetch(ids())).toStrictEqual(ids().map(rowFor));
  expect(reports[1]).toMatchObject({ cached: 4, uncached: 0 });
});

test.each([[[4, null]], [row => row.value === 4]])(
  'rows that match the blacklist %p are returned but not stored',
  blacklist => {
    const { fetch, asked } = squares({ blacklist });
    expect(values([...fetch([1, 2]), ...fetch([1, 2])])).toEqual([1, 4, 1, 4]);
    expect(asked).toEqual(['1,2', '2']);
  }
);

test('new columns are accepted, refused or reported', () => {
  const fetch = ids => ids.map(id => ({ id, [`column${id}`]: 0 }));
  const guarded = safeColumns => keyed(fetch, { key: 'id', safeColumns });
  const told = [];
  guarded(true)([1]);
  expect(() => guarded(true)([2])).toThrow('would add columns to fetch: column2');
  expect(guarded(added => told.push(added))([1, 2])).toEqual(fetch([1, 2]));
  expect(told).toEqual([['column2']]);
  expect(guarded(false)([3, 1])).toEqual(fetch([3, 1]));
});

test('a process that is killed loses one batch at most', () => {
  const script = `import { keyed } from 'jupyterlab-recell';
    const fetch = keyed(
      ids => (ids.length > 1 && ids[0] === 4 ? process.kill(process.pid, 'SIGKILL') : ids.map(id => ({ id }))),
      { key: 'id', batchSize: 2, progress: console.log, debug: true }
    );
    fetch(Array(COUNT).keys());`;
  expect(() => runScript(context.folder, script.replace('COUNT', '7'))).toThrow();
  expect(runScript(context.folder, script.replace('COUNT', '5'))).toMatch(
    /^anonymous: [1-9]\d+ bytes, 4 cached and 1 uncached keys\n1 1$/
  );
});

test('rows are fetched again when a file behind them changes', () => {
  const [asked, a, b] = [[], context.file('a'), context.file('b')];
  const read = keyed(
    files => (
      asked.push(...files),
      files.map(file => ({ file, value: `${fs.readFileSync(file)}` }))
    ),
    { key: 'file', batchSize: 1, progress: false }
  );
  for (const file of [a, b]) fs.writeFileSync(file, 'old');
  read([a, b]);
  fs.writeFileSync(b, 'new');
  expect([...values(read([a, b])), ...asked]).toEqual(['old', 'new', a, b, b]);
});

test('calls that overlap fetch each id once, and always give a promise', async () => {
  const asked = [];
  const fetch = keyed(
    ids => (
      asked.push(...ids),
      sleep(
        5,
        ids.map(id => ({ id, value: id }))
      )
    ),
    { key: 'id' }
  );
  const results = await Promise.all([fetch([1, 2]), fetch([3, 2])]);
  expect([...values(results.flat()), ...asked]).toEqual([1, 2, 3, 2, 1, 2, 3]);
  await expect(fetch([1])).resolves.toHaveLength(1);
});

test('rows that match no id are an error, and not an absence', () => {
  const over = row => () => keyed(() => [row], { key: 'id' })([1]);
  expect(over({ id: '1' })).toThrow("row for '1', which was not asked for, and none for 1");
  expect(over({ ID: 1 })).toThrow('each with id');
  expect(() => squares().fetch('12')).toThrow('array of ids');
});

test('a broken cache still gives the rows', () => {
  fs.writeFileSync(context.file('cache'), 'in the way');
  expect(values(squares().fetch([2, 1]))).toEqual([4, 1]);
  expect(context.warnings.splice(0)).toHaveLength(1);
});
