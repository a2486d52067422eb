import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, KERNELS, test } from './fixtures';
import { VENV_BIN } from './server';

for (const { kernel, mark, define, print, clock } of KERNELS) {
  test(`the recell command shares its entries with JupyterLab on ${kernel}`, async ({ lab }) => {
    const env = { ...process.env, RECELL_SECRET: 'for tests only' };
    const recell = (...args) =>
      execFileSync(path.join(VENV_BIN, 'recell'), args, { cwd: lab.folder, env, stdio: 'pipe' });
    const slow = [mark, print(clock), define('total', 'rate * 10')].join('\n');
    lab.write(kernel, { rate: define('rate', 2), slow, use: print('total') });
    recell('run', 'notebook.ipynb');
    await lab.open();
    const written = await lab.read('text');
    await lab.runAll();
    expect(await lab.inState('cached')).toEqual(['slow']);
    expect(await lab.read('text')).toEqual(written);

    await lab.edit('rate', define('rate', 3));
    await lab.runAll();
    await lab.save();
    recell('run', 'notebook.ipynb', '-o', 'out.ipynb', '--report', 'report.json');
    const report = fs.readFileSync(path.join(lab.folder, 'report.json'), 'utf8');
    expect(JSON.parse(report).cells[1].state).toBe('cached');

    // The browser's copy must not bring the entry back.
    recell('clear', 'notebook.ipynb');
    await lab.restart();
    await lab.runAll();
    expect(await lab.inState('cached')).toEqual([]);
  });
}
