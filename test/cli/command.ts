/** Runs the built `recell` command as a user would. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { temporaryFolder } from '../support/kernels';
import { PROJECT } from '../support/project';

export function buildCommand() {
  execFileSync(process.execPath, [path.join(PROJECT, 'scripts', 'build.mjs'), 'cli']);
}

/** A cell is its source, or a whole cell. There are no ids, as in notebooks saved before 2021. */
export function notebookOf(cells, kernel = 'python3', metadata = {}) {
  const code = { cell_type: 'code', execution_count: null, metadata: {}, outputs: [] };
  return {
    cells: cells.map(cell => (typeof cell === 'string' ? { ...code, source: cell } : cell)),
    metadata: { kernelspec: { name: kernel, display_name: kernel }, ...metadata },
    nbformat: 4,
    nbformat_minor: 4
  };
}

export class Folder {
  path = temporaryFolder();

  write(name, content) {
    const file = path.join(this.path, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    const isText = typeof content === 'string' || Buffer.isBuffer(content);
    fs.writeFileSync(file, isText ? content : JSON.stringify(content, null, 1));
    return this;
  }

  has = name => fs.existsSync(path.join(this.path, name));
  text = name => fs.readFileSync(path.join(this.path, name), 'utf8');
  json = name => JSON.parse(this.text(name));
  states = name => this.json(name).cells.map(({ state }) => state);

  /** What each code cell printed. */
  printed(name) {
    const cells = this.json(name).cells.filter(cell => cell.cell_type === 'code');
    const textOf = output => output.ename ?? (output.text ?? output.data['text/plain']).join('');
    return cells.map(cell => cell.outputs.map(textOf).join('').trim());
  }

  start(args, env = {}) {
    const command = path.join(PROJECT, 'lib', 'cli', 'recell.cjs');
    const options = { cwd: this.path, env: { ...process.env, ...env } };
    const child = spawn(process.execPath, [command, ...args], options);
    const printed = { stdout: '', stderr: '' };
    child.stdout.on('data', text => (printed.stdout += text));
    child.stderr.on('data', text => (printed.stderr += text));
    return { child, ended: once(child, 'close').then(([status]) => ({ status, ...printed })) };
  }

  recell(...args) {
    return this.start(args).ended;
  }
}
