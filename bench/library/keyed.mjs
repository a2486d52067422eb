// Times `keyed` on a small and a large table. Usage: keyed.mjs SCALE REPEATS, in an empty folder.
// Prints one sample for each repeat: the milliseconds for 1,000 stored ids, spread over the table.
import assert from 'node:assert/strict';
import { keyed } from '../../lib/library/index.mjs';

const [scale, repeats] = process.argv.slice(2).map(Number);
const sizes = { small: Math.max(1000, 100_000 * scale), large: Math.max(10_000, 1e6 * scale) };
const fetches = [];

const rowsFor = ids => ids.map(id => ({ id, name: `row ${id}`, score: id / 7 }));
const options = { key: 'id', salt: 'size', batchSize: 20_000, progress: false };
const fetchRows = keyed((ids, size) => (fetches.push(size), rowsFor(ids)), options);

for (const size of Object.values(sizes)) fetchRows(Array(Math.round(size)).keys(), size);
fetches.length = 0;

const samples = { small: [], large: [] };
for (let repeat = 0; repeat < repeats; repeat++) {
  for (const [name, size] of Object.entries(sizes)) {
    const ids = Array.from({ length: 1000 }, (_, at) => (at * 7919 + repeat) % Math.round(size));
    const started = performance.now();
    const rows = fetchRows(ids, size);
    samples[name].push(performance.now() - started);
    assert.deepEqual([fetches, rows], [[], rowsFor(ids)]);
  }
}
console.log(JSON.stringify(samples));
