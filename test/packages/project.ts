/** A user's project, outside the checkout, with nothing of the checkout on its paths. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { PYTHON } from '../support/project';

const BIN = process.platform === 'win32' ? 'Scripts' : 'bin';
const INHERITED = /^(npm_(?!config_(registry|cache))|JEST_|RECELL_PYTHON|NODE_PATH|PYTHONPATH)/i;

export class Project {
  constructor(readonly folder) {
    fs.mkdirSync(folder, { recursive: true });
  }

  bin = (name, venv = '.venv') => path.join(this.folder, venv, BIN, name);

  /** Returns what the program printed, and throws that if it fails. */
  run(program, args, more = {}) {
    const inherited = Object.entries(process.env).filter(([name]) => !INHERITED.test(name));
    const system = process.env.PATH.split(path.delimiter).filter(
      folder => !folder.includes(path.join('node_modules', '.bin'))
    );
    const PATH = [this.bin(''), path.join(this.folder, 'node_modules', '.bin'), ...system];
    const env = { ...Object.fromEntries(inherited), PATH: PATH.join(path.delimiter), ...more };
    const result = spawnSync(program, args, { cwd: this.folder, env, encoding: 'utf8' });
    if (result.status === 0) return result.stdout.trim();
    const printed = result.error ?? result.stdout + result.stderr;
    throw new Error(`${program} ${args.join(' ')}\n${printed}`);
  }

  createVenv(venv, ...requirements) {
    this.run(PYTHON, ['-m', 'venv', venv]);
    this.run(this.bin('pip', venv), ['install', ...requirements]);
  }

  write(name, content) {
    const text = typeof content === 'string' ? content : JSON.stringify(content);
    fs.writeFileSync(path.join(this.folder, name), text);
  }

  json(name) {
    return JSON.parse(fs.readFileSync(path.join(this.folder, name), 'utf8'));
  }
}
