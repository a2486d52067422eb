import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { temporaryFolder } from '../support/kernels';
import { PROJECT } from '../support/project';

/** Gives each test a cache folder, and collects warnings. Those that it leaves there fail it. */
export function isolateTests() {
  const context = { folder: '', warnings: [], file: name => path.join(context.folder, name) };
  beforeEach(() => {
    Object.assign(context, { folder: temporaryFolder(), warnings: [] });
    process.env.RECELL_CACHE_DIR = context.file('cache');
    jest.spyOn(console, 'warn').mockImplementation(text => context.warnings.push(text));
  });
  afterEach(() => {
    jest.restoreAllMocks();
    delete process.env.RECELL_CACHE_DIR;
    expect(context.warnings).toEqual([]);
  });
  return context;
}

/** Runs a script in a new process, beside the library as it is now. Gives what it printed. */
export function runScript(folder, text, name = 'script.mjs') {
  const home = path.join(folder, 'node_modules', 'jupyterlab-recell');
  if (!fs.existsSync(home)) {
    const entryPoints = [path.join(PROJECT, 'src', 'library', 'index.ts')];
    const outfile = path.join(home, 'index.js');
    buildSync({ entryPoints, outfile, bundle: true, platform: 'node', external: ['pg'] });
  }
  fs.writeFileSync(path.join(folder, name), text);
  const options = { cwd: folder, env: process.env, encoding: 'utf8', timeout: 60_000 } as const;
  return execFileSync(process.execPath, [name], options).trim();
}
