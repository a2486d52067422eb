import { Notebook } from './notebook';

/**
 * A test that runs all of `cells` and then takes each step: write `files`, `edit`, check which
 * cells are `stale`, then `restart` and run all, or `run` one cell, or run the stale ones.
 * `ran` and `hit` list exactly the cells that did; `why` maps cells to part of their reasons.
 */
export function storiesOn(kernel) {
  return (title, { cells, files, config }, ...steps) =>
    test(title, async () => {
      const notebook = await Notebook.open(kernel, cells, files);
      try {
        Object.assign(notebook.config, config);
        await notebook.runAll();
        for (const [index, step] of steps.entries()) {
          const seen = await take(notebook, step);
          const expected = { step: index + 1, warnings: [] };
          for (const key of ['stale', 'prints', 'ran', 'hit', 'left']) {
            if (key in step) expected[key] = step[key];
          }
          for (const [id, part] of Object.entries(step.why ?? {})) {
            expected[`why ${id}`] = expect.stringContaining(part);
            seen[`why ${id}`] = notebook.why(id);
          }
          expect({ ...seen, step: index + 1 }).toMatchObject(expected);
        }
      } finally {
        await notebook.close();
      }
    });
}

async function take(notebook, step) {
  notebook.write(step.files ?? {});
  notebook.edit(step.edit ?? {});
  if (step.move) notebook.move(...step.move);
  await step.before?.(notebook);
  const stale = notebook.inState('stale').join(' ');
  notebook.forget();
  if (step.restart) await notebook.restart();
  if (step.run) await notebook.engine.run(step.run, { forced: step.forced });
  else if (step.restart) await notebook.runAll();
  else await notebook.engine.runStale();
  return {
    stale,
    prints: notebook.printed(step.run ? [step.run] : undefined),
    ran: notebook.ran.join(' '),
    hit: notebook.hit.join(' '),
    left: notebook.inState('stale').join(' '),
    warnings: notebook.warnings
  };
}
