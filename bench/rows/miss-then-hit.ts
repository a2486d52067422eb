/** One tool's turn at a large value: two misses, a restart, and two hits. Times are in ms. */
import assert from 'node:assert/strict';
import type { BenchLab, Report } from '../bench-lab';
import { cellsOf } from '../cells';
import { runProgram } from '../environment';

export type Kind = 'array' | 'frame';

export interface Sample {
  /** Until the next cell has ended, less the work's own time. */
  miss: number;
  argumentMiss: number;
  peakMB: number;
  /** Until the value has been used. */
  hit: number;
  argumentHit: number;
  /** The use's own time. */
  use: number;
  printed: string;
}

const WORK = ['make', 'after make', 'use', 'analyse', 'after analyse', 'result'];

/** `plain` is a notebook with no cache, which is not restarted. */
export async function inJupyter(lab: BenchLab, kind: Kind, tool: string): Promise<Sample> {
  const setUp = ['imports', kind, 'functions'];
  if (tool === 'cash') setUp.unshift(tool);
  if (tool.startsWith('joblib')) setUp.push(tool);
  const cells = cellsOf('values.py', [...setUp, ...WORK]);
  const mode = tool === 'recell' ? 'lazy' : 'off';
  const notebook = await lab.notebook('ipykernel', cells, { mode });

  await notebook.time(...setUp);
  const making = await notebook.time('make', 'after make');
  // Otherwise recell would run it as part of the next step, since it might change the value.
  await notebook.time('use');
  const analysing = await notebook.time('analyse', 'after analyse');
  const { log, peakMB } = await notebook.report();

  let [hit, argumentHit] = [NaN, NaN];
  if (tool !== 'plain') {
    await notebook.restartWhenStored();
    await notebook.time(...setUp);
    hit = await notebook.time('make', 'use');
    argumentHit = await notebook.time('analyse');
  }
  await notebook.time('result');
  const warm = (await notebook.report()).log;
  if (tool !== 'plain') assert.deepEqual(Object.keys(warm), ['use'], `${tool} did not hit.`);

  const [miss, argumentMiss] = [making - log.make, analysing - log.analyse];
  const printed = await notebook.printed();
  await lab.clear();
  return { miss, argumentMiss, peakMB, hit, argumentHit, use: warm.use, printed };
}

/** marimo's cache needs marimo's runtime, so its notebook runs as a script and times itself. */
export async function inMarimo(kind: Kind, method: string): Promise<Sample> {
  type Run = Report & { ms: Record<string, number>; printed: string };
  const [cold, warm] = await runProgram<Run>('in_marimo.py', [kind, method], 2);
  assert.deepEqual(Object.keys(warm.log), ['use'], 'marimo did not hit.');
  return {
    miss: cold.ms.make - cold.log.make,
    argumentMiss: cold.ms.analyse - cold.log.analyse,
    peakMB: cold.peakMB,
    hit: warm.ms.make + warm.ms.use,
    argumentHit: warm.ms.analyse,
    use: warm.log.use,
    printed: warm.printed
  };
}
