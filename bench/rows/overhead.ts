/** What recell costs where it caches nothing: `lazy` against `off`. */
import assert from 'node:assert/strict';
import type { BenchLab, Options } from '../bench-lab';
import { cellsOf, chain } from '../cells';
import { alternate, type Figure } from '../figures';
import type { Row } from '../row';

const MODES = ['off', 'lazy'] as const;
const LIMITS = { ipykernel: 1.25, tslab: 1.5 };

async function assertTracked(lab: BenchLab, mode: string, cells: number): Promise<void> {
  await lab.calm();
  assert.equal((await lab.inState('fresh')).length, mode === 'lazy' ? cells : 0);
}

export const trivial: Row = async bench => {
  const lab = await bench.lab();
  const length = Math.ceil(200 * bench.scale);
  const figures: Figure[] = [];
  for (const [kernel, limit] of Object.entries(LIMITS)) {
    const { off, lazy } = await alternate(MODES, bench.rounds, async mode => {
      const notebook = await lab.notebook(kernel, chain(kernel, length), { mode });
      await notebook.whenDrawn();
      const ms = await notebook.time();
      assert.equal(await notebook.printed(), `${length}\n`);
      await assertTracked(notebook, mode, length);
      await lab.clear();
      return ms;
    });
    const work = `Run All of 200 trivial cells on ${kernel}`;
    figures.push({ work, recell: lazy, against: { '`off`': off }, limit });
  }
  return figures;
};

/** Runs the cell `head` to its end, and resolves with the ms until it showed a table. */
async function timeUntilTable(lab: BenchLab): Promise<number> {
  await lab.command('notebook:clear-cell-output', 'head');
  await lab.calm();
  return lab.page.evaluate(async () => {
    const { node } = window.panel.content.activeCell;
    let shown = NaN;
    const observer = new MutationObserver(() => {
      if (node.querySelector('table')) shown ||= performance.now();
    });
    observer.observe(node, { childList: true, subtree: true });
    const started = performance.now();
    await window.jupyterapp.commands.execute('notebook:run-cell');
    await new Promise(idle => requestIdleCallback(idle));
    observer.disconnect();
    return shown - started;
  });
}

export const head: Row = async bench => {
  const lab = await bench.lab();
  const cells = cellsOf('values.py', ['imports', 'plain frame', 'head']);
  const tables = new Set<string>();
  const prepare = async (mode: Options['mode']) => {
    const notebook = await lab.notebook('ipykernel', cells, { mode });
    await notebook.time('imports', 'plain frame');
    return notebook;
  };
  const notebooks = { off: await prepare('off'), lazy: await prepare('lazy') };
  const { off, lazy } = await alternate(MODES, 7 * bench.rounds, async mode => {
    const notebook = notebooks[mode];
    await notebook.open();
    const ms = await timeUntilTable(notebook);
    assert(Number.isFinite(ms), 'No table showed.');
    tables.add((await notebook.read('text')).head);
    await assertTracked(notebook, mode, 3);
    return ms;
  });
  assert.equal(tables.size, 1, 'The tables differ.');
  const work = '`df.head()` with that frame live, until it shows';
  return [{ work, recell: lazy, against: { '`off`': off }, limit: 1.25 }];
};
