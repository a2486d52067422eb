/** A large array or frame, beside every peer. */
import assert from 'node:assert/strict';
import { alternate, median, type Figure } from '../figures';
import { WITH_CASH, type Bench, type Row } from '../row';
import { inJupyter, inMarimo, type Kind, type Sample } from './miss-then-hit';

const PEERS = ['cash', 'marimo lazy', 'marimo pickle', 'joblib'];

type Pick = (sample: Sample, tool: string) => number;

async function compare(bench: Bench, kind: Kind, others: string[]) {
  const lab = await bench.lab(WITH_CASH);
  const tools = ['plain', 'recell', ...PEERS, ...others];
  const samples = await alternate(tools, bench.rounds, async tool => {
    const [name, method] = tool.split(' ');
    return name === 'marimo' ? inMarimo(kind, method) : inJupyter(lab, kind, tool);
  });
  for (const tool of tools) {
    for (const { printed } of samples[tool]) assert.equal(printed, samples.plain[0].printed, tool);
  }

  const plain = (field: Exclude<keyof Sample, 'printed'>) =>
    median(samples.plain.map(sample => sample[field]));
  // What JupyterLab takes to run two cells is not added by a cache.
  const added =
    (field: 'miss' | 'argumentMiss'): Pick =>
    (sample, tool) =>
      sample[field] - (tool.startsWith('marimo') ? 0 : plain(field));
  const figure = (work: string, pick: Pick, limit: number, against = PEERS): Figure => {
    const of = (tool: string) => samples[tool].map(sample => pick(sample, tool));
    const peers = Object.fromEntries(against.map(tool => [tool, of(tool)]));
    return { work, limit, recell: of('recell'), against: peers };
  };
  const shared: Figure[] = [
    figure(`Hit on a cell whose argument is that ${kind}`, one => one.argumentHit, 1, ['cash']),
    figure(`Time added by a miss that makes the ${kind}`, added('miss'), 1),
    figure(`Time added by a miss that takes the ${kind}`, added('argumentMiss'), 1),
    { ...figure('Peak memory in those misses', one => one.peakMB, 1.2, ['plain']), unit: 'MB' }
  ];
  return { figure, shared };
}

export const array: Row = async bench => {
  const { figure, shared } = await compare(bench, 'array', ['joblib mmap']);
  return [
    figure('Hit after a restart: 1 GB array, then summed', one => one.hit, 0.5),
    figure('The same, against a map that verifies nothing', one => one.hit, 2, ['joblib mmap']),
    ...shared
  ];
};

export const frame: Row = async bench => {
  const { figure, shared } = await compare(bench, 'frame', []);
  return [
    figure('Hit after a restart: 5-million-row frame, then grouped', one => one.hit, 1),
    figure("The same, less the grouping's own time", one => one.hit - one.use, 0.5),
    ...shared
  ];
};
