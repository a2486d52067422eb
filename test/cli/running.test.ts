import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildCommand, Folder, notebookOf } from './command';

beforeAll(buildCommand);

const LAZY = { recell: { mode: 'lazy' } };

async function until(condition) {
  while (!condition()) await sleep(50);
}

/** An orphan can linger as a zombie, where nothing reaps it. */
function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return !fs.existsSync('/proc') || !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

test.each([
  ['off', {}],
  ['lazy', LAZY]
])('outputs are saved as Jupyter saves them, in mode %s', async (_, metadata) => {
  const cells = [
    'print("a", flush=True); print("10%\\r99%", flush=True); "é"',
    'from IPython.display import clear_output\nprint("old"); clear_output(wait=True); print("new")',
    'shown = display("first", display_id=True)',
    'shown.update("second")',
    'input()',
    'print("after")'
  ];
  const folder = new Folder().write('a.ipynb', notebookOf(cells, 'python3', metadata));
  const { status } = await folder.recell('run', 'a.ipynb', '--allow-errors');
  expect(folder.printed('a.ipynb').slice(1)).toEqual(['new', "'second'", '', 'EOFError', 'after']);
  expect(folder.json('a.ipynb').cells[0].outputs).toEqual([
    { name: 'stdout', output_type: 'stream', text: ['a\n', '99%\n'] },
    {
      data: { 'text/plain': ["'é'"] },
      execution_count: 1,
      metadata: {},
      output_type: 'execute_result'
    }
  ]);
  expect(status).toBe(0);
});

test('a failed cell stops the run, unless it is tagged raises-exception', async () => {
  const notebook = notebookOf(['1 / 0', 'raise ValueError("no")', 'print(3)'], 'python3', LAZY);
  notebook.cells[0].metadata = { tags: ['raises-exception'] };
  notebook.cells[2].outputs = [{ output_type: 'stream', name: 'stdout', text: ['old'] }];
  const folder = new Folder().write('a.ipynb', notebook);
  const { status, stderr } = await folder.recell('run', 'a.ipynb', '--report', 'report.json');
  expect(stderr).toContain('raise ValueError("no")');
  expect(status).toBe(1);
  expect(folder.printed('a.ipynb')).toEqual(['ZeroDivisionError', 'ValueError', '']);
  expect(folder.json('report.json').cells.slice(1)).toMatchObject([
    { state: 'error', reason: 'ValueError: no' },
    { state: 'stale', reason: 'the run stopped at cell 1' }
  ]);
});

test('plain tslab goes on after an error and after a flood of output', async () => {
  const cells = [
    'console.error("careful"); throw new Error("no");',
    'for (let i = 0; i < 2000; i++) console.log(i);',
    '6 * 7'
  ];
  const folder = new Folder().write('a.ipynb', notebookOf(cells, 'jslab'));
  await folder.recell('run', 'a.ipynb', '--allow-errors', '--report', 'report.json');
  expect(folder.states('report.json')).toEqual(['error', 'fresh', 'fresh']);
  expect(folder.json('report.json').cells[0].reason).toBe('Error: no');
  expect(folder.printed('a.ipynb')[2]).toBe('42');
});

test.each([
  ['the kernel', 'os.getpid()'],
  ['the Jupyter server', 'os.getppid()']
])('when %s dies, its cell fails, earlier outputs stay and no process does', async (who, pid) => {
  const cells = [
    'import os, subprocess, time\nprint([os.getpid(), subprocess.Popen(["sleep", "600"]).pid])',
    `os.kill(${pid}, 9); time.sleep(600)`,
    'print(3)'
  ];
  const folder = new Folder().write('a.ipynb', notebookOf(cells, 'python3', LAZY));
  const { status, stderr } = await folder.recell('run', 'a.ipynb', '--allow-errors');
  expect(stderr).toMatch(new RegExp(`^cell 1 +error .* ${who} died$`, 'm'));
  expect(status).toBe(1);
  const [pids, ...rest] = folder.printed('a.ipynb');
  expect(rest).toEqual(['', '']);
  await until(() => !JSON.parse(pids).some(isAlive));
});

test('a notebook that is saved during the run is not overwritten', async () => {
  const notebook = notebookOf(['open("a.ipynb", "w").write("edited")'], 'gone');
  notebook.metadata.kernelspec.language = 'python';
  const folder = new Folder().write('a.ipynb', notebook);
  const { status, stderr } = await folder.recell('run', 'a.ipynb');
  expect(stderr).toContain('no kernel "gone", so "python3" is used');
  expect(folder.text('a.ipynb')).toBe('edited');
  expect(folder.printed(/Wrote (.*)/.exec(stderr)[1])).toEqual(['6']);
  expect(status).toBe(2);
});

test.each([
  ['SIGINT', 130],
  ['SIGKILL', null]
])('%s leaves the notebook as it was, and no process or file behind', async (signal, expected) => {
  const cell = `import os, pathlib, subprocess, time
stubborn = subprocess.Popen("trap '' INT TERM; sleep 600", shell=True)
pathlib.Path("pids.new").write_text(str([os.getpid(), os.getppid(), stubborn.pid]))
os.rename("pids.new", "pids")
time.sleep(600)`;
  const folder = new Folder().write('a.ipynb', notebookOf([cell], 'python3', LAZY));
  const before = folder.text('a.ipynb');
  const TMPDIR = fs.mkdtempSync(path.join(folder.path, 'tmp'));
  const { child, ended } = folder.start(['run', 'a.ipynb'], { TMPDIR });
  await until(() => folder.has('pids'));
  const pids = folder.json('pids');
  child.kill(signal);
  expect((await ended).status).toBe(expected);
  if (signal === 'SIGKILL') await until(() => !pids.some(isAlive));
  expect(pids.filter(isAlive)).toEqual([]);
  expect(fs.readdirSync(TMPDIR)).toEqual([]);
  expect(folder.text('a.ipynb')).toBe(before);
});

test('a kernel that is not installed is named, with those that are', async () => {
  const folder = new Folder().write('a.ipynb', notebookOf(['1'], 'julia'));
  const { status, stderr } = await folder.recell('run', 'a.ipynb');
  expect(stderr).toMatch(/no kernel "julia".*jslab, python3, tslab/);
  expect(status).toBe(2);
});

test('a kernel that cannot start is reported in its own words', async () => {
  const argv = [process.execPath, '--require', './missing-module', '{connection_file}'];
  const folder = new Folder()
    .write('a.ipynb', notebookOf(['1']))
    .write('kernels/broken/kernel.json', { argv, display_name: 'Broken', language: 'none' });
  const args = ['run', 'a.ipynb', '--kernel', 'broken'];
  const { status, stderr } = await folder.start(args, { JUPYTER_PATH: folder.path }).ended;
  expect(stderr).toMatch(/"broken" did not start[^]*Cannot find module '.\/missing-module'/);
  expect(status).toBe(2);
});
