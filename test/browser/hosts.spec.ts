/** recell beside other front ends, extensions, kernels and browser settings. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, openLab, test } from './fixtures';
import { startServer, VENV_BIN } from './server';

const CELLS = { n: 'n = 2', twice: '# @cacheable\ntwice = n * 2', out: 'print(twice)' };
const NOTEBOOK_SETTINGS = '@jupyterlab/notebook-extension:tracker';

async function expectCaching(lab) {
  await lab.runAll();
  await lab.runAll();
  expect(await lab.read('state')).toEqual({ n: 'fresh', twice: 'cached', out: 'fresh' });
  expect((await lab.read('text')).out).toBe('4');
  await expect(await lab.badge('twice')).toContainText('cached');
}

async function withOwnLab(browser, options, work) {
  const server = await startServer(options);
  const lab = await openLab(browser, server);
  try {
    await work(lab);
  } finally {
    await lab.page.close();
    await server.stop();
  }
}

/** Installs a package where only a server that is given the returned variables will see it. */
function installApart(name) {
  const prefix = path.resolve(VENV_BIN, '..', 'apart', name);
  const python = (...args) =>
    execFileSync(path.join(VENV_BIN, 'python'), args, { encoding: 'utf8' });
  if (!fs.existsSync(prefix)) python('-m', 'pip', 'install', '--quiet', '--prefix', prefix, name);
  const query =
    "import sys, sysconfig; print(sysconfig.get_path('purelib', vars={'base': sys.argv[1]}))";
  return {
    PYTHONPATH: python('-c', query, prefix).trim(),
    JUPYTER_PATH: path.join(prefix, 'share', 'jupyter'),
    JUPYTER_CONFIG_PATH: path.join(prefix, 'etc', 'jupyter')
  };
}

for (const mode of ['full', 'defer', 'none', 'contentVisibility']) {
  test(`a long notebook is marked to its end in windowing mode ${mode}`, async ({ lab }) => {
    await lab.setting('windowingMode', mode, NOTEBOOK_SETTINGS);
    const fillers = Array.from({ length: 60 }, (_, index) => [`f${index}`, `f${index} = 0`]);
    await lab.create('python3', { n: CELLS.n, ...Object.fromEntries(fillers), ...CELLS });
    await lab.command('recell:run-stale');
    await lab.edit('n', 'n = 3');
    await expect.poll(() => lab.inState('stale')).toEqual(['n', 'twice', 'out']);
    await lab.page.evaluate(() => window.panel.content.scrollToItem(62));
    await expect(await lab.badge('out')).toContainText('twice may change');
    await lab.setting('windowingMode', undefined, NOTEBOOK_SETTINGS);
  });
}

test('two notebooks keep apart, and two views of one agree', async ({ lab }) => {
  const first = lab.write('python3', CELLS);
  await lab.open(first);
  await lab.runAll();
  await lab.create('python3', { ...CELLS, n: 'n = 5' });
  await lab.runAll();
  expect((await lab.read('text')).out).toBe('10');

  await lab.open(first);
  await lab.command('docmanager:clone');
  await lab.edit('n', 'n = 3');
  const visible = state => lab.page.locator(`[data-recell-state="${state}"]:visible`);
  await expect(visible('stale')).toHaveCount(6);
  await lab.command('recell:run-stale');
  await expect(visible('fresh')).toHaveCount(6);
  expect((await lab.read('text')).out).toBe('6');
});

test('the examples run, and then hit', async ({ lab }) => {
  test.slow();
  for (const name of ['python.ipynb', 'typescript.ipynb']) {
    fs.copyFileSync(path.join('examples', name), path.join(lab.server.root, name));
    await lab.open(name);
    await lab.runAll();
    const cold = await lab.read('text');
    await lab.restart();
    await lab.runAll();
    expect(await lab.read('text')).toEqual(cold);
    expect(await lab.inState('cached')).toHaveLength(2);
    expect([...(await lab.inState('stale')), ...(await lab.inState('error'))]).toEqual([]);
  }
});

test("someone else's entry is a hit, but its outputs are not trusted", async ({ lab }) => {
  const cells = { html: '# @cacheable\nfrom IPython.display import HTML\nHTML("<i>hi</i>")' };
  await lab.create('python3', cells);
  await lab.runAll();
  await lab.runAll();
  expect([await lab.inState('cached'), await lab.read('trusted')]).toEqual([
    ['html'],
    { html: true }
  ]);
  const theirs = path.join(lab.folder, '.recell_cache');
  await lab.create('python3', cells);
  fs.cpSync(theirs, path.join(lab.folder, '.recell_cache'), { recursive: true });
  await lab.runAll();
  expect([await lab.inState('cached'), await lab.read('trusted')]).toEqual([
    ['html'],
    { html: false }
  ]);
});

test("the browser's copies keep to their limit", async ({ lab }) => {
  await lab.create('python3', CELLS);
  await lab.runAll();
  expect(await lab.browserCopies()).not.toEqual([]);
  await lab.setting('browserLimitMB', 0);
  await expect.poll(() => lab.browserCopies()).toEqual([]);
  await lab.setting('browserLimitMB');
});

const BROKEN_DATABASES = {
  unavailable: () => Object.defineProperty(window, 'indexedDB', { value: undefined }),
  full: () => {
    IDBObjectStore.prototype.put = () => {
      throw new DOMException('The quota has been exceeded.', 'QuotaExceededError');
    };
  }
};
for (const [condition, breakIt] of Object.entries(BROKEN_DATABASES)) {
  test(`IndexedDB that is ${condition} costs one warning`, async ({ browser, sharedLab }) => {
    const lab = await openLab(browser, sharedLab.server);
    await lab.page.addInitScript(breakIt);
    await lab.load();
    await lab.create('python3', CELLS);
    await expectCaching(lab);
    await expect(lab.notices()).toHaveText([/cannot keep entries in this browser/]);
    await lab.closeAll();
    await lab.page.close();
  });
}

/** Keeps from the page the statuses that end its first questions to a kernel. */
function loseFirstIdle() {
  const { set } = Object.getOwnPropertyDescriptor(WebSocket.prototype, 'onmessage');
  Object.defineProperty(WebSocket.prototype, 'onmessage', {
    set(deliver) {
      set.call(this, event => {
        const text = event.data instanceof ArrayBuffer ? new TextDecoder().decode(event.data) : '';
        const isEnd = text.includes('kernel_info_request') && text.includes('"idle"');
        if (isEnd) window.firstLoss ??= Date.now();
        if (!isEnd || Date.now() - window.firstLoss > 2000) deliver?.(event);
      });
    }
  });
}

test("cells run though the kernel's first answer never ends", async ({ browser, sharedLab }) => {
  const lab = await openLab(browser, sharedLab.server);
  await lab.page.addInitScript(loseFirstIdle);
  await lab.load();
  await lab.show(lab.write('python3', CELLS));
  await expectCaching(lab);
  expect(await lab.page.evaluate(() => window.firstLoss)).toBeDefined();
  await lab.closeAll();
  await lab.page.close();
});

test("two projects served on one port do not see each other's copies", async ({ browser }) => {
  await withOwnLab(browser, {}, async lab => {
    await lab.load();
    await lab.create('python3', CELLS);
    await lab.runAll();
    const { port } = new URL(lab.server.origin);
    await lab.page.goto('about:blank');
    await lab.server.stop();
    lab.server = await startServer({ port });
    try {
      await lab.load();
      expect(await lab.browserCopies()).toHaveLength(1);
      await lab.create('python3', CELLS);
      await lab.runAll();
      expect(await lab.inState('cached')).toEqual([]);
    } finally {
      await lab.server.stop();
    }
  });
});

test('a kernel that recell does not know runs as ever, with one notice', async ({ browser }) => {
  const prepare = home => {
    const folder = path.join(home, 'data', 'kernels', 'echo');
    const argv = ['python', path.resolve('test/browser/echo_kernel.py'), '-f', '{connection_file}'];
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(
      path.join(folder, 'kernel.json'),
      JSON.stringify({ argv, display_name: 'Echo', language: 'text' })
    );
  };
  await withOwnLab(browser, { prepare }, async lab => {
    await lab.load();
    await lab.create('echo', CELLS);
    await lab.runAll();
    await lab.runAll();
    expect(await lab.read('text')).toEqual(CELLS);
    expect(await lab.read('count')).toEqual({ n: 4, twice: 5, out: 6 });
    await expect(lab.notices()).toHaveText([/ipykernel and tslab, not Echo/]);
  });
});

test('it works in Jupyter Notebook 7', async ({ browser }) => {
  test.slow();
  await withOwnLab(browser, { app: 'notebook', env: installApart('notebook') }, async lab => {
    const { origin, token } = lab.server;
    await lab.page.goto(`${origin}/notebooks/${lab.write('python3', CELLS)}?token=${token}`);
    const isReady = () => {
      window.panel = window.jupyterapp?.shell.currentWidget;
      return window.panel?.sessionContext?.session?.kernel?.status === 'idle';
    };
    await lab.page.waitForFunction(isReady, undefined, { timeout: 90_000 });
    await expectCaching(lab);
    await lab.command('recell:show-panel');
    await expect(lab.page.locator('.jp-recell-node:visible')).toHaveCount(3);
  });
});

test('it works with jupyter-collaboration installed', async ({ browser }) => {
  test.slow();
  await withOwnLab(browser, { env: installApart('jupyter-collaboration') }, async lab => {
    await lab.load();
    const plugins = await lab.page.evaluate(() => window.jupyterapp.listPlugins());
    expect(plugins.filter(id => id.startsWith('@jupyter/docprovider-extension'))).not.toEqual([]);
    await lab.create('python3', CELLS);
    await expectCaching(lab);
  });
});

test('it says so once when another extension has the cell executor', async ({ browser }) => {
  const prepare = home => {
    const folder = path.join(home, 'data', 'labextensions', 'rival');
    const _build = { load: 'rival.js', extension: './extension' };
    const manifest = { name: 'rival', version: '1.0.0', jupyterlab: { _build } };
    fs.cpSync('test/browser/rival.cjs', path.join(folder, 'rival.js'));
    fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify(manifest));
  };
  await withOwnLab(browser, { prepare }, async lab => {
    await lab.load();
    await expect(lab.notices()).toHaveText([/another extension has taken over/]);
    await lab.create('python3', CELLS);
    await lab.runAll();
    expect((await lab.read('text')).out).toBe('4');
  });
});
