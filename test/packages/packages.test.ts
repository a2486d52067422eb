/** Installs the last commit in each way that the README offers, and uses it. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { notebookOf } from '../cli/command';
import { PROJECT, PYTHON } from '../support/project';
import { Project } from './project';

jest.setTimeout(20 * 60_000);

const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'recell-packages-')));
const gitUrl = `git+${pathToFileURL(PROJECT)}`;
afterAll(() => fs.rmSync(home, { recursive: true, force: true }));

function fromArchives(project) {
  const clone = new Project(path.join(home, 'clone'));
  clone.run('git', ['clone', PROJECT, '.']);
  // This builds the sdist, and then the wheel from the sdist.
  clone.run(PYTHON, ['-m', 'build']);
  clone.run('npm', ['pack', '--pack-destination', 'dist']);
  const built = suffix => {
    const dist = path.join(clone.folder, 'dist');
    return path.join(
      dist,
      fs.readdirSync(dist).find(name => name.endsWith(suffix))
    );
  };
  project.createVenv('.venv', 'jupyterlab');
  project.run(project.bin('pip'), ['install', built('.whl')], { PATH: project.bin('') });
  project.run('npm', ['install', 'tslab', built('.tgz')]);
}

function fromGit(project) {
  // JupyterLab 4.3.0 passes an argument that later versions of httpx refuse.
  project.createVenv('.venv', 'jupyterlab==4.3.0', 'httpx<0.28', gitUrl);
  project.run('npm', ['install', 'tslab', gitUrl]);
}

describe.each([
  ['the wheel and the tarball, on the newest JupyterLab', fromArchives],
  ['a git URL, on the oldest JupyterLab', fromGit]
])('installed from %s', (_, install) => {
  const project = new Project(path.join(home, install.name));

  /** Runs the cells twice. Returns the second run's states, and what its last cell printed. */
  function runTwice([program, ...args], kernel, cells) {
    project.write('a.ipynb', notebookOf(cells, kernel));
    const run = () => project.run(program, [...args, 'run', 'a.ipynb', '--report', 'report.json']);
    run();
    run();
    const states = project.json('report.json').cells.map(({ state }) => state);
    return [...states, ...project.json('a.ipynb').cells.at(-1).outputs[0].text];
  }

  beforeAll(() => {
    project.write('package.json', { private: true });
    install(project);
    project.run('tslab', ['install', '--sys-prefix']);
  });

  test('the main job works in the browser, on both kernels', () => {
    // These tests take their Jupyter from the .venv of the working directory.
    const playwright = require.resolve('@playwright/test/cli');
    const config = path.join(PROJECT, 'playwright.config.mjs');
    const flags = ['--config', config, '--output', path.join(home, 'results'), '--timeout=600000'];
    const args = ['test', 'main-job', ...flags];
    expect(project.run(process.execPath, [playwright, ...args])).toMatch(/\d+ passed/);
  });

  test("npm's command caches a TypeScript notebook, which has the library's types", () => {
    const cells = [
      'import { reactive } from "jupyterlab-recell";',
      '// @cacheable\nconst n = 21;',
      '// @ts-expect-error\nconst wrong: string = reactive(() => n)();\nconsole.log(n * 2);'
    ];
    const command = [path.join(project.folder, 'node_modules', '.bin', 'recell')];
    expect(runTwice(command, 'tslab', cells)).toEqual(['fresh', 'cached', 'fresh', '42\n']);
  });

  test("pip's command caches on a kernel whose environment has only ipykernel", () => {
    project.createVenv('bare', 'ipykernel');
    const register = ['-m', 'ipykernel', 'install', '--name', 'bare', '--prefix', '.venv'];
    project.run(project.bin('python', 'bare'), register);
    const cells = [
      '# @cacheable\nn = bytes(42)',
      'from importlib.util import find_spec\nprint(len(n), find_spec("recell"), find_spec("xxhash"))'
    ];
    const result = runTwice([project.bin('recell')], 'bare', cells);
    expect(result).toEqual(['cached', 'fresh', '42 None None\n']);
  });

  test.each([
    ['cached.py', 'python'],
    ['cached.cjs', 'node'],
    ['cached.mjs', 'node']
  ])('the script %s calls a cached function once in two runs', (script, program) => {
    fs.copyFileSync(path.join(__dirname, 'scripts', script), path.join(project.folder, script));
    const run = () => project.run(program, [script]);
    expect([run(), run()]).toEqual([expect.stringMatching(/^called\s+42$/), '42']);
  });
});
