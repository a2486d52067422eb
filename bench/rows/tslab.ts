/** Hits in a new tslab kernel, against plain cells that read the same values from files. */
import assert from 'node:assert/strict';
import { cellsOf } from '../cells';
import { alternate } from '../figures';
import type { Row } from '../row';

const MAKE = ['make array', 'make objects'];
const READ = ['read array', 'read objects'];

const CASES = [
  { name: 'a 400 MB Float64Array', plain: '`readFileSync`', limit: 1.5 },
  { name: 'a million small objects', plain: '`v8.deserialize`', limit: 1 }
];

export const tslab: Row = async bench => {
  const lab = await bench.lab();
  const prepare = async (mode: 'off' | 'lazy', names: string[]) => {
    const cells = cellsOf('values.ts', ['imports', ...names, 'check']);
    const notebook = await lab.notebook('tslab', cells, { mode });
    await notebook.time();
    return notebook;
  };
  const off = await prepare('off', [...MAKE, 'write', ...READ]);
  const expected = await off.printed();
  const notebooks = { off, lazy: await prepare('lazy', [...MAKE, 'hits']) };

  const samples = await alternate(['off', 'lazy'], bench.rounds, async mode => {
    const notebook = notebooks[mode];
    await notebook.open();
    await notebook.restartWhenStored();
    await notebook.time('imports');
    const times: number[] = [];
    for (const name of mode === 'off' ? READ : MAKE) times.push(await notebook.time(name));
    await notebook.time('check');
    assert.equal(await notebook.printed(), expected);
    if (mode === 'lazy') {
      await notebook.time('hits');
      assert.equal((await notebook.read('text')).hits, 'true true', 'A cell did not hit.');
    }
    return times;
  });
  return CASES.map(({ name, plain, limit }, at) => ({
    work: `tslab hit: ${name}`,
    recell: samples.lazy.map(times => times[at]),
    against: { [plain]: samples.off.map(times => times[at]) },
    limit
  }));
};
