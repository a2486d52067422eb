/** A private Jupyter server on loopback, which ends with this process. */
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from './failure';

const START_MS = 120_000;
/** Jupyter itself kills a kernel that has not shut down within five seconds. */
const STOP_MS = 15_000;
const LOG_LENGTH = 4000;

export interface Address {
  url: string;
  token: string;
  /** Kernels can start in this folder and below it. */
  root: string;
}

export interface Server extends Address {
  /** The end of what the server and its kernels have printed. */
  log(): string;
  /** Resolves when the server's process has ended, asked or not. */
  ended: Promise<unknown>;
  /** Shuts down the kernels too. */
  stop(): Promise<void>;
}

export interface ServerOptions {
  /** A Python that has jupyter-server. */
  python: string;
  root: string;
  /** Further arguments for the server. */
  flags?: string[];
  /** Further environment variables, which kernels inherit. */
  env?: Record<string, string>;
}

export async function startServer(options: ServerOptions): Promise<Server> {
  const { python, root, flags = [], env } = options;
  const runtime = fs.mkdtempSync(path.join(os.tmpdir(), 'recell-server-'));
  const script = path.join(__dirname, 'serve.py');
  const child = spawn(python, [script, `--ServerApp.root_dir=${root}`, ...flags], {
    // Out of reach of the terminal's Ctrl-C.
    detached: true,
    windowsHide: true,
    env: { ...process.env, ...env, JUPYTER_RUNTIME_DIR: runtime }
  });
  let log = '';
  let running = true;
  const note = (text: unknown) => (log = (log + String(text)).slice(-LOG_LENGTH));
  child.stdout.on('data', note);
  child.stderr.on('data', note);
  const ended = new Promise(resolve => {
    child.once('exit', resolve).once('error', error => resolve(note(error.message)));
  }).then(() => (running = false));

  const stop = async (): Promise<void> => {
    child.stdin.destroy();
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
    await ended;
    clearTimeout(timer);
    child.stdout.destroy();
    child.stderr.destroy();
    killOrphans(runtime);
    fs.rmSync(runtime, { recursive: true, force: true });
  };

  for (const deadline = Date.now() + START_MS; running && Date.now() < deadline; await sleep(25)) {
    const found = await answering(runtime).catch(() => undefined);
    if (found) return { ...found, root, log: () => log.trim(), ended, stop };
  }
  await stop();
  throw new Failure(`Jupyter did not start with ${python}:\n${log.trim()}`);
}

/** A server that was killed leaves a note of each kernel's process group. */
function killOrphans(runtime: string): void {
  const names = fs.existsSync(runtime) ? fs.readdirSync(runtime) : [];
  for (const name of names.filter(name => name.endsWith('.group'))) {
    const group = Number(fs.readFileSync(path.join(runtime, name), 'utf8'));
    try {
      if (group > 1) process.kill(-group, 'SIGKILL');
    } catch {
      // It has ended by itself.
    }
  }
}

/** Rejects while the server has yet to write its address, or to listen there. */
async function answering(runtime: string): Promise<Omit<Address, 'root'> | undefined> {
  const file = fs.readdirSync(runtime).find(name => /^jpserver-.*\.json$/.test(name));
  if (!file) return undefined;
  const { url, token } = JSON.parse(fs.readFileSync(path.join(runtime, file), 'utf8')) as Address;
  return (await fetch(`${url}api`)).ok ? { url, token } : undefined;
}
