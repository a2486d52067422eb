import fs from 'node:fs';
import path from 'node:path';
import { Notebook } from '../engine/notebook';
import { PROJECT } from '../support/project';

const read = name => fs.readFileSync(path.join(PROJECT, name), 'utf8');

async function run(kernel, sources) {
  const cells = Object.fromEntries(sources.map((source, at) => [`cell${at}`, source]));
  const notebook = await Notebook.open(kernel, cells);
  try {
    await notebook.runAll();
    const errors = notebook.inState('error').flatMap(id => notebook.outputs.get(id));
    expect([errors, notebook.warnings]).toEqual([[], []]);
    // eslint-disable-next-line no-control-regex
    return notebook.printed().replace(/\x1b\[\d+m/g, '');
  } finally {
    await notebook.close();
  }
}

// tslab checks the types too, with its own older compiler.
test.each([
  ['python', 'python3'],
  ['ts', 'tslab']
])("the manual's %s examples print what it says", async (language, kernel) => {
  const blocks = read('docs/library.md').matchAll(/^```(\w+)\n(.*?)^```/gms);
  const sources = [...blocks].flatMap(([, tag, source]) => (tag === language ? source : []));
  const promised = sources.join('').match(/(?<=→ ).*/g);
  // A last statement keeps the kernel from printing the last expression.
  const ending = language === 'ts' ? 'void 0;' : 'pass';
  const printed = await run(
    kernel,
    sources.map(source => source + ending)
  );
  expect(printed.split('\n')).toEqual(promised);
});

test('the example notebook runs', async () => {
  const { cells } = JSON.parse(read('examples/library.ipynb'));
  const sources = cells.flatMap(cell => (cell.cell_type === 'code' ? cell.source.join('') : []));
  const printed = await run('python3', sources);
  expect(printed).toContain('1000 1110.18');
  expect(printed).toContain('1 cached and 2 uncached keys');
});
