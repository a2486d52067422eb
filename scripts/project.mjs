// Where things are in the checkout, and how to run them. It needs nothing installed.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const inRoot = (...parts) => path.join(ROOT, ...parts);
export const VENV_BIN = inRoot('.venv', process.platform === 'win32' ? 'Scripts' : 'bin');
export const PYTHON = path.join(VENV_BIN, 'python');
export const JUPYTER_DATA = inRoot('.venv', 'share', 'jupyter');

/** Runs a program in the checkout, and ends this script if it fails. */
export function run(program, args, options = {}) {
  const { status, error } = spawnSync(program, args, { cwd: ROOT, stdio: 'inherit', ...options });
  if (error) fail(`Could not run ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

export function fail(message) {
  console.error(message);
  process.exit(1);
}

/** Tests build side by side, and must never meet half a file. */
export function writeWhole(file, content, options) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(`${file}.${process.pid}`, content, options);
  fs.renameSync(`${file}.${process.pid}`, file);
}

/** Links a folder. A junction needs no privileges on Windows. */
export function link(target, name) {
  fs.mkdirSync(path.dirname(name), { recursive: true });
  fs.rmSync(name, { recursive: true, force: true });
  fs.symlinkSync(target, name, 'junction');
}
