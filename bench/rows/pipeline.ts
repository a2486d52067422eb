/** Run All of a whole notebook in a new kernel, with everything in the cache. */
import assert from 'node:assert/strict';
import type { Options } from '../bench-lab';
import { cellsOf, type Cells } from '../cells';
import { alternate } from '../figures';
import { WITH_CASH, type Row } from '../row';

export const pipeline: Row = async bench => {
  const lab = await bench.lab(WITH_CASH);
  const runOnce = async (setUp: Cells, options: Options) => {
    const cells = { ...setUp, ...cellsOf('pipeline.py') };
    const notebook = await lab.notebook('ipykernel', cells, options);
    await notebook.time();
    return notebook;
  };
  const expected = await (await runOnce(cellsOf('orders.py'), { mode: 'off' })).printed();
  const notebooks = {
    recell: await runOnce({}, { mode: 'lazy', cache: 'all' }),
    cash: await runOnce(cellsOf('values.py', ['cash']), { mode: 'off' })
  };
  const { recell, cash } = await alternate(['recell', 'cash'], bench.rounds, async tool => {
    const notebook = notebooks[tool];
    await notebook.open();
    await notebook.restartWhenStored();
    const ms = await notebook.time();
    assert.equal(await notebook.printed(), expected, `${tool} printed something else.`);
    const ran = Object.keys((await notebook.report()).log);
    assert.deepEqual(ran, [], `${tool} did not hit on ${ran.join(', ')}.`);
    return ms;
  });
  return [{ work: 'Warm Run All of a 30-cell pipeline', recell, against: { cash }, limit: 0.5 }];
};
