/** Hits in a new kernel, in a store that holds few other entries and in one that holds many. */
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { Cache } from '../../src/agent/store';
import { alternate } from '../figures';
import type { Row } from '../row';

const CELLS = 20;
const ENTRIES_PER_CELL = 10;
const hex = () => randomBytes(16).toString('hex');

function fill(cache: Cache, count: number): void {
  const owner = { source: 'other.ipynb', name: 'cell' };
  const about = {
    kind: 'cell',
    owner,
    label: '',
    seconds: 1,
    conditions: {},
    details: {}
  } as const;
  for (let i = 0, group = ''; i < count; i++) {
    if (i % ENTRIES_PER_CELL === 0) group = hex();
    const written = cache.write({ ...about, group, key: hex(), variant: '0' }, [
      { data: randomBytes(100) }
    ]);
    assert('entry' in written, JSON.stringify(written));
  }
}

export const entries: Row = async bench => {
  const lab = await bench.lab();
  const names = Array.from({ length: CELLS }, (_, i) => `c${i}`);
  const sources = names.map(name => [
    name,
    `# @cacheable\nprint(workload.noted("run", "${name}"))`
  ]);
  const cells = { imports: 'import workload', ...Object.fromEntries(sources) };
  const prepare = async (count: number) => {
    const notebook = await lab.notebook('ipykernel', cells, { mode: 'lazy' });
    await notebook.time();
    fill(new Cache({ base: notebook.folder }), count - CELLS);
    return notebook;
  };
  const notebooks = { few: await prepare(100), many: await prepare(100_000 * bench.scale) };
  const { few, many } = await alternate(['few', 'many'], bench.rounds, async size => {
    const notebook = notebooks[size];
    await notebook.open();
    await notebook.restart();
    await notebook.time('imports');
    const ms = await notebook.time(...names);
    assert.deepEqual((await notebook.report()).log, {}, 'A cell did not hit.');
    assert.equal(await notebook.printed(), `${names.join('\n')}\n`);
    return ms / CELLS;
  });
  const work = 'Hit with 100,000 entries in the store';
  return [{ work, recell: many, against: { '100 entries': few }, limit: 1.5 }];
};
