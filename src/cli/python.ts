import fs from 'node:fs';
import path from 'node:path';
import { Failure } from './failure';

const [SERVER, PYTHON, BIN] =
  process.platform === 'win32'
    ? ['jupyter-server.exe', 'python.exe', 'Scripts']
    : ['jupyter-server', 'python3', 'bin'];

/** A Python that has jupyter-server. docs/cli.md gives the order of the search. */
export function findPython(): string {
  const { RECELL_PYTHON: chosen, PATH = '' } = process.env;
  if (chosen) return chosen;
  const venvs = [process.cwd(), project()].map(home => path.join(home, '.venv', BIN));
  const folders = [...PATH.split(path.delimiter), ...venvs];
  const server = folders.map(folder => path.resolve(folder, SERVER)).find(fs.existsSync);
  if (!server) {
    throw new Failure(
      'Jupyter was not found. Install it with `pip install jupyter-server ipykernel`, ' +
        'or name a Python that has it in RECELL_PYTHON.'
    );
  }
  // pip names the Python in a script's first line, unless its path is long or this is Windows.
  const named = /^#!(\/\S*python[\d.]*)\n/.exec(fs.readFileSync(server, 'utf8'))?.[1];
  const beside = path.join(path.dirname(fs.realpathSync(server)), PYTHON);
  return named ?? (fs.existsSync(beside) ? beside : PYTHON);
}

/** The checkout that this command was built in, or the project that installed it. */
function project(): string {
  const root = path.resolve(__dirname, '..', '..');
  const parent = path.dirname(root);
  return path.basename(parent) === 'node_modules' ? path.dirname(parent) : root;
}
