// Opens JupyterLab on the examples. Further arguments go to JupyterLab.
import { spawn } from 'node:child_process';
import path from 'node:path';
import { inRoot, PYTHON, VENV_BIN } from './project.mjs';

const asRoot = process.getuid?.() === 0 ? ['--allow-root'] : [];
const lab = spawn(PYTHON, ['-m', 'jupyterlab', ...asRoot, ...process.argv.slice(2)], {
  cwd: inRoot('examples'),
  stdio: 'inherit',
  env: { ...process.env, PATH: VENV_BIN + path.delimiter + process.env.PATH }
});
// Ctrl-C reaches JupyterLab by itself, which then asks before it stops.
process.on('SIGINT', () => process.stdin.isTTY || lab.kill());
process.on('SIGTERM', () => lab.kill());
lab.on('exit', status => process.exit(status ?? 1));
