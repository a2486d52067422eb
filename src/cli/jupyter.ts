import fs from 'node:fs';
import path from 'node:path';
import { Failure } from './failure';
import type { ServerOptions } from './server';

const ON_WINDOWS = process.platform === 'win32';
const PROGRAM = ON_WINDOWS ? 'jupyter-server.exe' : 'jupyter-server';
const VENV_BIN = path.join('.venv', ON_WINDOWS ? 'Scripts' : 'bin');

/** The command that starts a Jupyter server. docs/cli.md gives the order of the search. */
export function findJupyter(): ServerOptions['command'] {
  const { RECELL_PYTHON: python, PATH = '' } = process.env;
  if (python) {
    return [
      path.basename(python) === python ? python : path.resolve(python),
      '-m',
      'jupyter_server'
    ];
  }
  const homes = [process.cwd(), project()];
  const folders = [...PATH.split(path.delimiter), ...homes.map(home => path.join(home, VENV_BIN))];
  const program = folders.map(folder => path.resolve(folder, PROGRAM)).find(fs.existsSync);
  if (program) return [program];
  throw new Failure(
    'Jupyter was not found. Install it with `pip install jupyter-server ipykernel`, ' +
      'or name a Python that has it in RECELL_PYTHON.'
  );
}

/** The checkout that this command was built in, or the project that installed it. */
function project(): string {
  const root = path.resolve(__dirname, '..', '..');
  const parent = path.dirname(root);
  return path.basename(parent) === 'node_modules' ? path.dirname(parent) : root;
}
