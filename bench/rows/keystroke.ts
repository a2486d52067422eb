/** Real keystrokes in the first cell of a notebook in which every other cell depends on it. */
import assert from 'node:assert/strict';
import type { BenchLab } from '../bench-lab';
import { chain } from '../cells';
import { alternate, quantile, type Figure } from '../figures';
import type { Row } from '../row';

const KEYS_PER_ROUND = 40;

/** Resolves, at the next key, with the ms from its `keydown` until the last cell has the state. */
function watchForState(state: string) {
  const { node } = window.panel.content.widgets.at(-1);
  const ms = new Promise<number>((resolve, reject) => {
    let pressed = NaN;
    setTimeout(() => {
      const text = window.panel.content.widgets[0].model.sharedModel.getSource();
      const found = {
        text,
        state: node.dataset.recellState,
        focus: document.activeElement?.className
      };
      reject(new Error(`The key made no cell ${state}: ${JSON.stringify(found)}`));
    }, 30_000);
    const options = { capture: true, once: true };
    window.addEventListener('keydown', () => (pressed = performance.now()), options);
    new MutationObserver((_, observer) => {
      if (node.dataset.recellState !== state) return;
      observer.disconnect();
      resolve(performance.now() - pressed);
    }).observe(node, { attributeFilter: ['data-recell-state'] });
  });
  return { ms };
}

async function press(lab: BenchLab, key: string, state: string, cells: number): Promise<number> {
  await lab.calm();
  const watch = await lab.page.evaluateHandle(watchForState, state);
  await lab.page.keyboard.press(key);
  const ms = await watch.evaluate(({ ms }) => ms);
  assert.equal((await lab.inState(state)).length, cells);
  return ms;
}

async function typeInto(notebook: BenchLab, cells: number): Promise<number[]> {
  await notebook.open();
  // JupyterLab takes the focus from the editor when the cell that was active before gets drawn.
  await notebook.whenDrawn();
  await notebook.calm();
  await notebook.command('notebook:enter-edit-mode', 'c0');
  await notebook.page.waitForSelector('.jp-mod-active .cm-focused');
  await notebook.page.keyboard.press('End');
  const samples: number[] = [];
  while (samples.length < KEYS_PER_ROUND) {
    samples.push(await press(notebook, '1', 'stale', cells));
    await press(notebook, 'Backspace', 'fresh', cells);
  }
  return samples;
}

export const keystroke: Row = async (bench): Promise<Figure[]> => {
  const lab = await bench.lab();
  const prepare = async (size: number) => {
    const cells = Math.ceil(size * bench.scale);
    const notebook = await lab.notebook('ipykernel', chain('ipykernel', cells), { mode: 'lazy' });
    await notebook.time();
    return () => typeInto(notebook, cells);
  };
  const turns = { few: await prepare(100), many: await prepare(1000) };
  const samples = await alternate(['few', 'many'], bench.rounds, size => turns[size]());
  const [few, many] = [samples.few.flat(), samples.many.flat()];
  const work = 'Keystroke to stale marks, 1,000 cells';
  return [
    { work, recell: many, against: { '100 cells': few }, limit: 12 },
    {
      work: 'The same, at the 95th percentile',
      recell: [quantile(many, 0.95)],
      against: { 'one frame': [16] },
      limit: 1
    }
  ];
};
