/** A real PostgreSQL for tests, in a temporary folder on a free loopback port. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import readline from 'node:readline';
import { PROJECT, PYTHON } from '../support/project';

const STARTER = path.join(PROJECT, 'test', 'python', 'store', 'postgres_server.py');

export const hasPostgres = spawnSync(PYTHON, [STARTER, '--check']).status === 0;
if (!hasPostgres) process.stderr.write('PostgreSQL is not installed: its tests are skipped.\n');

/** The server lives until `stop`, or until this process ends. Its URL holds a password. */
export async function startPostgres() {
  const child = spawn(PYTHON, [STARTER], { stdio: ['pipe', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  for await (const url of readline.createInterface({ input: child.stdout })) {
    return { url, stop: async () => void (child.stdin.end(), await exited) };
  }
  throw new Error('PostgreSQL did not start.');
}
