/** The promise itself: whatever is done to a notebook, what recell shows is a clean run's. */
import fc from 'fast-check';
import { OutputCollector } from '../../src/engine/outputs';
import { startKernel, temporaryFolder } from '../support/kernels';
import { Notebook, textOf } from './notebook';
import { PROGRAMS } from './programs';

const SEED = Number(process.env.RECELL_TEST_SEED ?? 1);
const RUNS = Number(process.env.RECELL_TEST_RUNS ?? 6);

/** Stock tslab loses about one message in 500, while its socket finishes a deferred send. */
const NEVER_DEFER = `{
  const { prototype } = (process as any).mainModule.require('zeromq').Publisher;
  const { send } = prototype;
  function value(this: any, message: any) {
    this.sendTimeout = 0;
    return send.call(this, message);
  }
  Object.defineProperty(prototype, 'send', { value });
}`;

const position = fc.nat({ max: 11 });
const actions = cell =>
  fc.oneof(
    { weight: 12, arbitrary: fc.record({ edit: position, cell }) },
    { weight: 6, arbitrary: fc.record({ insert: position, cell }) },
    { weight: 4, arbitrary: fc.record({ remove: position }) },
    { weight: 5, arbitrary: fc.record({ move: position, to: position }) },
    { weight: 14, arbitrary: fc.record({ run: position }) },
    { weight: 6, arbitrary: fc.constant({ runStale: true }) },
    { weight: 2, arbitrary: fc.constant({ runAll: true }) },
    { weight: 1, arbitrary: fc.constant({ restart: true }) },
    { weight: 1, arbitrary: fc.constant({ restart: true, runAll: true }) }
  );

/** Each cell's output on a kernel without recell, up to the first failure. */
async function cleanRun(kernel, texts) {
  const printed = new Map();
  for (const { id, source } of texts) {
    const collector = new OutputCollector();
    const execution = kernel.requestExecute({ code: source });
    execution.onIOPub = message => collector.add(message);
    const { content } = await execution.done;
    printed.set(id, textOf(collector.outputs).trim());
    if (content.status === 'ok') continue;
    // Both kernels abort what comes right after a failure.
    await new Promise(resolve => setTimeout(resolve, 250));
    break;
  }
  return printed;
}

describe.each(['python3', 'tslab'])('on %s', kernelName => {
  const { prelude, ending, cell } = PROGRAMS[kernelName];
  let notebook, reference;
  let made = 0;
  beforeAll(async () => {
    [notebook, reference] = await Promise.all([
      Notebook.open(kernelName, {}),
      startKernel(kernelName, temporaryFolder())
    ]);
    if (kernelName !== 'tslab') return;
    const reply = await reference.requestExecute({ code: NEVER_DEFER }).done;
    expect(reply.content.status).toBe('ok');
  });
  afterAll(() => Promise.all([notebook.close(), reference.shutdown()]));

  async function expectClean(ids) {
    // The prelude sets everything that the cells use, so one kernel serves every clean run.
    const clean = await cleanRun(reference, notebook.texts);
    const reached = ids.filter(id => clean.has(id));
    const shown = reached.map(id => [id, notebook.printed([id])]);
    expect(shown).toEqual(reached.map(id => [id, clean.get(id)]));
    expect(notebook.inState('stale').filter(id => reached.includes(id))).toEqual([]);
    expect(notebook.warnings).toEqual([]);
  }

  async function perform(action) {
    const ids = notebook.texts.map(({ id }) => id);
    const inner = at => 1 + (at % (ids.length - 2));
    if ('edit' in action) notebook.edit({ [ids[inner(action.edit)]]: action.cell });
    if ('remove' in action && ids.length > 4) notebook.edit({ [ids[inner(action.remove)]]: null });
    if ('move' in action) notebook.move(ids[inner(action.move)], inner(action.to));
    if ('insert' in action) {
      notebook.edit({ [`c${++made}`]: action.cell });
      notebook.move(`c${made}`, inner(action.insert));
    }
    if (action.restart) await notebook.restart();
    if ('run' in action) {
      const id = ids[action.run % ids.length];
      await notebook.engine.run(id);
      await expectClean([id]);
    }
    if (action.runStale || action.runAll) {
      await (action.runAll ? notebook.runAll() : notebook.engine.runStale());
      await expectClean(ids);
    }
  }

  test(
    'random edits, moves, deletions, runs and restarts end as a clean run does',
    () =>
      fc.assert(
        fc.asyncProperty(
          fc.array(cell, { minLength: 4, maxLength: 9 }),
          fc.array(actions(cell), { minLength: 8, maxLength: 16 }),
          async (cells, steps) => {
            const sources = [prelude, ...cells, ending];
            notebook.texts = sources.map(source => ({ id: `c${++made}`, source, tolerant: false }));
            for (const action of [{ runAll: true }, ...steps, { runStale: true }]) {
              await perform(action);
            }
          }
        ),
        {
          seed: SEED,
          numRuns: RUNS,
          interruptAfterTimeLimit: RUNS * 20_000,
          markInterruptAsFailure: true
        }
      ),
    RUNS * 30_000
  );
});
