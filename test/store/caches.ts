/** Each language's cache in a process of its own, so that one suite holds both to the format. */
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import { buildSync } from 'esbuild';
import { PROJECT, PYTHON } from '../support/project';

export const LANGUAGES = ['Node', 'Python'];
export const otherThan = language => LANGUAGES.find(other => other !== language);

export const newFolder = () => fs.mkdtempSync(path.join(process.env.RECELL_TEST_ROOT, 'store-'));

const bundle = path.join(newFolder(), 'serve.cjs');
const entryPoints = [path.join(__dirname, 'serve.ts')];
buildSync({ entryPoints, outfile: bundle, bundle: true, platform: 'node' });

const COMMANDS = {
  Node: [process.execPath, bundle],
  Python: [PYTHON, path.join(__dirname, 'serve.py')]
};
const running = new Set();
afterAll(() => Promise.all([...running].map(cache => cache.kill())));

/** Any method of the result is a call of the process's cache. `prefix` wraps its command. */
export function start(language, prefix = []) {
  const [command, ...args] = [...prefix, ...COMMANDS[language]];
  // The store alone, as the agent has it: without the package around it.
  const env = { ...process.env, PYTHONPATH: path.join(PROJECT, 'python', 'recell') };
  const child = spawn(command, args, { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const lines = readline.createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const call = async (...request) => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { result, error } = JSON.parse((await lines.next()).value);
    if (error) throw new Error(error);
    return result;
  };
  const own = {
    then: undefined,
    /** Opens a cache, by default on a new folder, and resolves with that folder. */
    open: (options = { folder: newFolder() }, environment = {}) =>
      call('open', options, { RECELL_SECRET: 'ours', ...environment }),
    kill: () => (running.delete(own), child.kill('SIGKILL'), exited)
  };
  running.add(own);
  return new Proxy(own, { get: (_, name) => (name in own ? own[name] : call.bind(null, name)) });
}

export const idOf = ({ group, key, variant }) => ({ group, key, variant });

export const entry = (key, changes = {}) => ({
  group: 'a1',
  key,
  variant: '0',
  kind: 'cell',
  owner: { source: 'büro.ipynb', name: 'cell' },
  label: '',
  seconds: 1,
  conditions: { 'file:data.csv': 'abc' },
  details: { note: ['😀', null] },
  ...changes
});

/** Parts of each sort: inside the record, under the secure hash, and under the fast one. */
export const value = (text, rawTimes = 40_000) => [
  { text },
  { text: `(${text})`, times: 12_000 },
  { text, times: rawTimes, raw: true }
];

export const blob = (text, bytes) => [{ text, times: bytes / text.length, raw: true }];

export const sha256 = data => createHash('sha256').update(data).digest('hex');

export const hashesOf = parts => parts.map(({ text, times = 1 }) => sha256(text.repeat(times)));

export const rowId = number => sha256(String(number)).slice(0, 32);

export const rowsOf = (from, to, text = 'row') =>
  Object.fromEntries(
    Array.from({ length: to - from }, (_, at) => [rowId(from + at), `${text} ${from + at}`])
  );

export const recordFile = (folder, { group, key, variant }) =>
  path.join(folder, 'entries', group, key, `${variant}.entry`);

export const filesIn = folder =>
  fs.existsSync(folder)
    ? fs
        .readdirSync(folder, { recursive: true })
        .map(name => path.join(folder, name))
        .filter(file => fs.lstatSync(file).isFile())
    : [];

export const bytesIn = folder =>
  filesIn(folder).reduce((sum, file) => sum + fs.statSync(file).size, 0);

/** A generator of numbers from 0 to 1 that is the same in every run. */
export function seeded(seed) {
  let count = 0;
  return () => parseInt(sha256(`${seed} ${count++}`).slice(0, 8), 16) / 2 ** 32;
}
