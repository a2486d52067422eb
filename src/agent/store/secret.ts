import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { codeOf, sleep } from './files';
import { messageOf } from './store';

const SHORTEST = 32;
const ATTEMPTS = 20;

/** The user's secret, made on first use. Without a home for it, one for this process alone. */
export function loadSecret(warn: (sentence: string) => void): Buffer {
  const given = process.env.RECELL_SECRET?.trim();
  if (given) return Buffer.from(given);
  const fresh = randomBytes(32).toString('hex');
  try {
    return Buffer.from(readOrCreate(secretFile(), fresh));
  } catch (error) {
    warn(
      `recell cannot keep its secret (${messageOf(error)}), so entries will not outlive this ` +
        'process. Set RECELL_SECRET.'
    );
    return Buffer.from(fresh);
  }
}

function secretFile(): string {
  const chosen = process.env[process.platform === 'win32' ? 'APPDATA' : 'XDG_CONFIG_HOME'];
  const home = chosen && path.isAbsolute(chosen) ? chosen : path.join(os.homedir(), '.config');
  return path.join(home, 'recell', 'secret');
}

function readOrCreate(file: string, fresh: string): string {
  if (!fs.existsSync(file)) create(file, fresh);
  if (process.platform !== 'win32' && fs.statSync(file).mode & 0o077) fs.chmodSync(file, 0o600);
  // Another process may have made the file and not yet filled it.
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const secret = fs.readFileSync(file, 'utf8').trim();
    if (secret.length >= SHORTEST) return secret;
    sleep(10);
  }
  throw new Error(`${file} holds fewer than ${SHORTEST} characters`);
}

function create(file: string, secret: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
  try {
    fs.writeFileSync(file, `${secret}\n`, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return;
    fs.rmSync(file, { force: true });
    throw error;
  }
}
