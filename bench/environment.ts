/** The benchmark's own Python: the peers from PyPI, over the libraries of .venv. */
import { execFile, execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { VENV_BIN } from '../test/browser/server';

export const PEERS = path.resolve('.venv-bench');
export const PYTHON = path.join(PEERS, path.basename(VENV_BIN), 'python');

const PROJECT_PYTHON = path.join(VENV_BIN, 'python');

function packagesOf(python: string): string {
  const paths = execFileSync(python, ['-m', 'sysconfig'], { encoding: 'utf8' });
  return /purelib = "(.*)"/.exec(paths)![1];
}

export function installPeers(): void {
  if (!fs.existsSync(PEERS)) execFileSync(PROJECT_PYTHON, ['-m', 'venv', PEERS]);
  const packages = packagesOf(PYTHON);
  const shared = [packagesOf(PROJECT_PYTHON), path.resolve('python')];
  fs.writeFileSync(path.join(packages, 'project.pth'), shared.join('\n'));
  fs.copyFileSync('bench/workload.py', path.join(packages, 'workload.py'));
  const install = ['install', '--quiet', '--disable-pip-version-check'];
  execFileSync(PYTHON, ['-m', 'pip', ...install, '-r', 'bench/requirements.txt'], {
    stdio: 'inherit'
  });
}

export function versions(): string {
  const python = execFileSync(PYTHON, ['--version'], { encoding: 'utf8' }).trim();
  const peers = fs.readFileSync('bench/requirements.txt', 'utf8').trim().split('\n');
  return [`Node ${process.versions.node}`, python, ...peers].join(', ').replaceAll('==', ' ');
}

/** Runs a file of programs/ several times in one new folder, and parses the JSON of each run. */
export async function runProgram<Result>(file: string, args: string[], times = 1) {
  const [runtime, ...flags] = file.endsWith('.py')
    ? [PYTHON]
    : [process.execPath, ...process.execArgv];
  const command = [...flags, path.resolve('bench', 'programs', file), ...args];
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'recell-bench-'));
  // The peers keep settings and statistics in the home folder.
  const options = { cwd, env: { ...process.env, HOME: cwd }, timeout: 600_000 };
  const results: Result[] = [];
  try {
    while (results.length < times) {
      results.push(JSON.parse((await promisify(execFile)(runtime, command, options)).stdout));
    }
    return results;
  } finally {
    fs.rmSync(cwd, { recursive: true });
  }
}
