/** Jest's global set-up: the agents' bundles, a folder for the run, and a server on demand. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { startServer } from '../../src/cli/server';
import { PROJECT, PYTHON } from './project';

/** What tslab and the notebooks look for in a node_modules folder above them. */
const PACKAGES = {
  '@types/node': path.dirname(
    require.resolve('@types/node/package.json', {
      paths: [path.join(PROJECT, 'node_modules', 'tslab')]
    })
  ),
  tslab: path.join(PROJECT, 'node_modules', 'tslab'),
  'jupyterlab-recell': PROJECT
};

export default async function setup() {
  execFileSync(process.execPath, [path.join(PROJECT, 'scripts', 'bundle-agents.mjs')]);
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'recell-test-')));
  for (const [name, target] of Object.entries(PACKAGES)) {
    const link = path.join(root, 'node_modules', name);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(target, link, 'junction');
  }
  delete process.env.RECELL_CACHE_DIR;
  delete process.env.RECELL_STORE;
  Object.assign(process.env, {
    RECELL_TEST_ROOT: root,
    RECELL_SECRET: 'for tests only',
    RECELL_PYTHON: PYTHON,
    IPYTHONDIR: path.join(root, 'ipython'),
    MPLCONFIGDIR: path.join(PROJECT, 'node_modules', '.cache', 'matplotlib'),
    JUPYTER_CONFIG_DIR: path.join(root, 'jupyter'),
    JUPYTER_DATA_DIR: path.join(root, 'jupyter')
  });

  // Workers ask here for the server, so that a run of pure tests never starts one.
  let server;
  const desk = http.createServer((_, response) => {
    server ??= startServer({ python: PYTHON, root });
    server.then(
      address => response.end(JSON.stringify(address)),
      error => response.writeHead(500).end(error.message)
    );
  });
  await once(desk.listen(0, '127.0.0.1').unref(), 'listening');
  process.env.RECELL_TEST_DESK = `http://127.0.0.1:${desk.address().port}`;

  globalThis.tearDown = async () => {
    desk.close();
    await (await server?.catch(() => undefined))?.stop();
    fs.rmSync(root, { recursive: true, force: true });
  };
}
