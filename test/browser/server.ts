/** A throwaway JupyterLab on loopback, for the browser tests, the benchmarks and the picture. */
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const PROJECT = process.cwd();
export const VENV_BIN = path.join(
  PROJECT,
  '.venv',
  process.platform === 'win32' ? 'Scripts' : 'bin'
);

export async function startServer({
  app = 'jupyterlab',
  port = 0,
  env = {},
  prepare = undefined
} = {}) {
  const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'recell-lab-')));
  const root = path.join(home, 'root');
  const runtime = path.join(home, 'runtime');
  fs.mkdirSync(root);
  // tslab looks for Node's types above the notebook.
  fs.mkdirSync(path.join(home, 'node_modules', '@types'), { recursive: true });
  const types = ['node_modules', '@types', 'node'];
  fs.symlinkSync(path.join(PROJECT, ...types), path.join(home, ...types), 'junction');
  const notices = path.join(home, 'settings', '@jupyterlab', 'apputils-extension');
  fs.mkdirSync(notices, { recursive: true });
  fs.writeFileSync(path.join(notices, 'notification.jupyterlab-settings'), '{"fetchNews":"false"}');
  fs.mkdirSync(path.join(home, 'config', 'labconfig'), { recursive: true });
  fs.writeFileSync(
    path.join(home, 'config', 'labconfig', 'page_config.json'),
    '{"buildCheck":false}'
  );
  prepare?.(home);

  const token = randomUUID();
  const logFile = path.join(home, 'server.log');
  const log = fs.openSync(logFile, 'w');
  const server = spawn(
    path.join(VENV_BIN, 'python'),
    [
      ...['-m', app],
      ...[
        '--no-browser',
        '--allow-root',
        '--ip=127.0.0.1',
        `--port=${port}`,
        `--ServerApp.root_dir=${root}`
      ],
      '--LabApp.expose_app_in_browser=True',
      '--JupyterNotebookApp.expose_app_in_browser=True',
      '--LabApp.extension_manager=readonly',
      '--LabApp.news_url=None',
      '--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate'
    ],
    {
      cwd: home,
      stdio: ['ignore', log, log],
      env: {
        ...process.env,
        PATH: [VENV_BIN, process.env.PATH].join(path.delimiter),
        JUPYTER_TOKEN: token,
        JUPYTER_RUNTIME_DIR: runtime,
        JUPYTER_CONFIG_DIR: path.join(home, 'config'),
        JUPYTER_DATA_DIR: path.join(home, 'data'),
        JUPYTERLAB_SETTINGS_DIR: path.join(home, 'settings'),
        JUPYTERLAB_WORKSPACES_DIR: path.join(home, 'workspaces'),
        IPYTHONDIR: path.join(home, 'ipython'),
        RECELL_SECRET: 'for tests only',
        ...env
      }
    }
  );
  const stop = async () => {
    if (server.exitCode === null && server.signalCode === null) {
      server.kill();
      const impatience = setTimeout(() => server.kill('SIGKILL'), 20_000);
      await once(server, 'exit');
      clearTimeout(impatience);
    }
    fs.rmSync(home, { recursive: true, force: true });
  };

  while (server.exitCode === null) {
    await sleep(100);
    const bound = /127\.0\.0\.1:([1-9]\d+)\//.exec(fs.readFileSync(logFile, 'utf8'))?.[1];
    const origin = `http://127.0.0.1:${bound}`;
    if (bound && (await fetch(`${origin}/api`).catch(() => undefined))?.ok) {
      return { origin, token, home, root, stop };
    }
  }
  const printed = fs.readFileSync(logFile, 'utf8');
  await stop();
  throw new Error(`Jupyter did not start:\n${printed}`);
}
