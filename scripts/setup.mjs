// Installs what is missing, builds, and registers tslab in .venv.
// The argument names the extra of pyproject.toml to install.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fail, inRoot, JUPYTER_DATA, link, PYTHON, ROOT, run } from './project.mjs';

const [extra = 'dev'] = process.argv.slice(2);

/** Does the work again only when `source` has changed, or the folder with the stamp is gone. */
function whenChanged(source, stamp, work) {
  const digest = createHash('sha256').update(fs.readFileSync(source)).digest('hex');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) return;
  work();
  fs.writeFileSync(stamp, digest);
}

function findPython() {
  const { PYTHON: chosen } = process.env;
  const isRecent = name => {
    const { stdout } = spawnSync(name, ['--version'], { encoding: 'utf8' });
    return Number(/^Python 3\.(\d+)/.exec(stdout ?? '')?.[1]) >= 10;
  };
  const found = (chosen ? [chosen] : ['python3', 'python', 'py']).find(isRecent);
  return found ?? fail('recell needs Python 3.10 or later. Put it on PATH, or name it in PYTHON.');
}

/** tslab's own installer leaves it to be found on PATH, which holds only under npm. */
function registerTslab(name, language, flags) {
  const tslab = inRoot('node_modules', 'tslab', 'bin', 'tslab');
  const spec = {
    argv: [process.execPath, tslab, 'kernel', '--config-path', '{connection_file}', ...flags],
    display_name: language,
    language: language.toLowerCase()
  };
  const folder = path.join(JUPYTER_DATA, 'kernels', name);
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'kernel.json'), JSON.stringify(spec, null, 2));
}

whenChanged(inRoot('package-lock.json'), inRoot('node_modules', '.recell-stamp'), () => {
  const flags = ['--no-save', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  run('npm', ['install', ...flags], { shell: process.platform === 'win32' });
});
whenChanged(inRoot('pyproject.toml'), inRoot('.venv', `.recell-stamp-${extra}`), () => {
  const hasPip = spawnSync(PYTHON, ['-m', 'pip', '--version']).status === 0;
  if (!hasPip) run(findPython(), ['-m', 'venv', '.venv']);
  console.log('Installing Python packages into .venv');
  const flags = ['--quiet', '--disable-pip-version-check', '--editable'];
  run(PYTHON, ['-m', 'pip', 'install', ...flags, `.[${extra}]`]);
});
registerTslab('tslab', 'TypeScript', []);
registerTslab('jslab', 'JavaScript', ['--js']);
// So that the example notebooks import the library by its name.
link(ROOT, inRoot('node_modules', 'jupyterlab-recell'));
run(process.execPath, [inRoot('scripts', 'build.mjs')]);
