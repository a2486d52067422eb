/** Prints the ms that `keyed` takes for 1,000 stored ids. Argument: the number of samples. */
import assert from 'node:assert/strict';
import { keyed } from 'jupyterlab-recell';
import { alternate } from '../figures';

const scaled = (count: number) => Math.round(count * Number(process.env.BENCH_SCALE));
const SIZES = { few: scaled(100_000), many: scaled(1_000_000) };
/** A prime, so that steps of it spread over a table and repeat no id. */
const STRIDE = 7919;

const fetched: string[] = [];
const rowsFor = (ids: number[]) => ids.map(id => ({ id, name: `row ${id}`, score: id / 7 }));
const fetchRows = keyed((ids: number[], table: string) => (fetched.push(table), rowsFor(ids)), {
  key: 'id',
  salt: 'table',
  batchSize: 20_000,
  progress: false
});

for (const [table, size] of Object.entries(SIZES)) fetchRows([...Array(size).keys()], table);
const fetches = fetched.length;

let step = 0;
alternate(['few', 'many'], Number(process.argv[2]), async table => {
  const ids = Array.from({ length: 1000 }, () => (step++ * STRIDE) % SIZES[table]);
  const started = performance.now();
  const rows = fetchRows(ids, table);
  const ms = performance.now() - started;
  assert.equal(fetched.length, fetches, 'keyed did not hit.');
  assert.deepEqual(rows, rowsFor(ids));
  return ms;
}).then(samples => console.log(JSON.stringify(samples)));
