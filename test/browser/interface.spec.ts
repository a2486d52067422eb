import { expect, test } from './fixtures';

const CELLS = {
  rate: 'rate = 2',
  other: 'other = 5',
  total: '# @cacheable label="<b>sum</b>"\ntotal = rate * 10 + other',
  report: 'print(total)',
  apart: 'print("apart")'
};

const activeCell = lab => lab.page.evaluate(() => window.panel.content.activeCell.model.id);

test('badges give reasons that lead to the cell at fault, and move nothing', async ({ lab }) => {
  await lab.create('python3', CELLS);
  const boxes = () =>
    Promise.all(['rate', 'total'].map(async id => (await lab.cell(id)).boundingBox()));
  const before = await boxes();
  await lab.runAll();
  await expect(await lab.badge('total')).toContainText(/<b>sum<\/b>: ran in .*\d+(\.\d)? k?B/);

  await lab.edit('rate', 'rate = 3');
  await expect(await lab.badge('total')).toContainText('rate may change in [1]');
  await lab.command('notebook:run-cell', 'rate');
  await lab.select('apart');
  await (await lab.badge('total')).getByRole('button', { name: 'rate changed in [6]' }).click();
  expect(await activeCell(lab)).toBe('rate');
  expect(await boxes()).toEqual(before);

  await lab.setting('showBadges', false);
  await expect(lab.page.locator('.jp-recell-badge')).toHaveCount(0);
  await lab.setting('showBadges');
  await expect(await lab.badge('total')).toBeVisible();
});

test('a refusal names the variable, and a changed file its path', async ({ lab }) => {
  const cells = {
    db: '# @cacheable\nimport sqlite3\ndb = sqlite3.connect(":memory:")',
    read: '# @cacheable\nwith open("sales.csv") as file: text = file.read()'
  };
  await lab.create('python3', cells, { files: { 'sales.csv': '1' } });
  await lab.runAll();
  await expect(await lab.badge('db')).toContainText('not stored: db is a sqlite3.Connection');
  await lab.page.evaluate(
    path =>
      window.jupyterapp.serviceManager.contents.save(path, {
        type: 'file',
        format: 'text',
        content: '2'
      }),
    lab.file.replace('notebook.ipynb', 'sales.csv')
  );
  await expect(await lab.badge('read')).toContainText('sales.csv changed');
});

test('a slow save shows progress, and can be interrupted', async ({ lab }) => {
  const slow = '# @cacheable unless="time.sleep(60)"\nimport time\nkept = 1';
  await lab.create('python3', { slow, after: 'print(kept)' });
  const running = lab.runAll();
  const badge = await lab.badge('slow');
  await expect(badge.getByRole('progressbar', { name: 'saving' })).toBeVisible();
  await badge.getByRole('button', { name: 'Interrupt' }).click();
  await running;
  await lab.command('notebook:run-cell', 'after');
  expect(await lab.read('count')).toEqual({ slow: 1, after: 2 });
});

test('explaining a cell lists its arguments, by keyboard too', async ({ lab }) => {
  await lab.create('python3', CELLS);
  await lab.runAll();
  await lab.edit('rate', 'rate = 3');
  await lab.command('recell:run-stale');
  await lab.select('total');
  await (await lab.badge('total')).getByRole('button').first().press('Enter');
  const dialog = lab.page.getByRole('dialog');
  await expect(dialog.locator('tbody tr')).toHaveText(['other[2]same', 'rate[6]differs']);
  await dialog.getByRole('button', { name: '[2]' }).click();
  await expect(dialog).toBeHidden();
  expect(await activeCell(lab)).toBe('other');
});

test('the active cell shows what it depends on, and what depends on it', async ({ lab }) => {
  await lab.create('python3', CELLS);
  await lab.select('total');
  await expect
    .poll(() => lab.read('relation'))
    .toEqual({
      rate: 'upstream',
      other: 'upstream',
      total: null,
      report: 'downstream',
      apart: null
    });
});

test('the panel shows the live graph and the entries, and deletes them', async ({ lab }) => {
  await lab.create('python3', CELLS);
  await lab.runAll();
  await lab.command('recell:show-panel');
  const graph = lab.page.locator('.jp-recell-graph');
  await expect(graph.getByRole('button')).toHaveCount(5);
  await expect(graph.locator('.jp-recell-edge text')).toContainText(['other', 'rate', 'total']);
  await lab.edit('rate', 'rate = 3');
  await expect(graph.locator('[data-state="stale"]')).toHaveCount(3);
  await graph.getByRole('button', { name: '<b>sum</b>' }).click();
  expect(await activeCell(lab)).toBe('total');

  await lab.command('recell:run-stale');
  const cache = lab.page.locator('.jp-recell-cache');
  const deletes = cache.getByRole('button', { name: 'Delete this entry' });
  await expect(deletes).toHaveCount(2);
  await expect(cache).toContainText(/kB of 10 GB.*ago.*saves/);
  await deletes.first().click();
  await expect(deletes).toHaveCount(1);
  await lab.command('notebook:run-cell', 'total');
  expect((await lab.read('state')).total).toBe('fresh');
  await lab.command('application:toggle-right-area');
});

test('the toolbars set the mode, what is cached, and the directive', async ({ lab }) => {
  await lab.create('python3', { n: 'n = 1', out: 'print(n)' });
  await lab.page.getByLabel('Recell mode').selectOption('auto');
  await lab.page.getByLabel('Which cells to cache').selectOption('all');
  expect(await lab.page.evaluate(() => window.panel.model.getMetadata('recell'))).toEqual({
    mode: 'auto',
    cache: 'all'
  });
  await lab.command('notebook:run-cell', 'n');
  expect((await lab.read('text')).out).toBe('1');

  await lab.page.locator('[data-command="recell:toggle-cacheable"]').click();
  await lab.page.locator('[data-command="recell:toggle-refresh"]').click();
  await expect.poll(async () => (await lab.read('source')).n).toBe('# @cacheable .refresh\nn = 1');
  await lab.command('recell:set-mode', undefined, { mode: 'off' });
  expect(await lab.read('state')).toEqual({ n: null, out: null });
});

test('the default mode applies without a reload', async ({ lab }) => {
  await lab.create('python3', { n: 'n = 1' });
  await lab.setting('defaultMode', 'lazy');
  await expect.poll(() => lab.read('state')).toEqual({ n: 'stale' });
  await lab.setting('defaultMode');
  await expect.poll(() => lab.read('state')).toEqual({ n: null });
});

test('directives and their options are completed', async ({ lab }) => {
  await lab.create('python3', { cell: '#' });
  await lab.retype('cell', '# @cache');
  await lab.page.keyboard.press('Tab');
  await lab.page.locator('.jp-Completer-item', { hasText: '@cacheable' }).click();
  await expect.poll(() => lab.read('source')).toEqual({ cell: '# @cacheable' });
  await lab.page.keyboard.type(' .re');
  await lab.page.keyboard.press('Tab');
  await lab.page.locator('.jp-Completer-item', { hasText: '.reset' }).click();
  expect(await lab.read('source')).toEqual({ cell: '# @cacheable .reset' });
});

test("the shortcuts work, and none is JupyterLab's", async ({ lab }) => {
  await lab.create('python3', { cell: 'print(1)' });
  const bindings = await lab.page.evaluate(() =>
    window.jupyterapp.commands.keyBindings.map(({ command, keys }) => ({
      command,
      keys: keys.join()
    }))
  );
  const ours = bindings.filter(({ command }) => command.startsWith('recell:'));
  expect(ours).toHaveLength(4);
  expect(bindings.filter(({ keys }) => ours.some(binding => binding.keys === keys))).toEqual(ours);

  await (await lab.cell('cell')).locator('.jp-InputPrompt').click();
  await lab.page.keyboard.press('Shift+C');
  await lab.page.keyboard.press('ControlOrMeta+Alt+Enter');
  await expect.poll(() => lab.read('text')).toEqual({ cell: '1' });
});

test('both themes colour the badges, and states differ by more than colour', async ({ lab }) => {
  await lab.create('python3', CELLS);
  await lab.runAll();
  await lab.edit('report', 'print(-total)');
  await expect(await lab.badge('report')).toContainText('stale');
  const shapeOf = async id => (await lab.badge(id)).locator('path').first().getAttribute('d');
  expect(await shapeOf('report')).not.toBe(await shapeOf('rate'));

  const badge = await lab.badge('rate');
  await lab.command('apputils:change-theme', undefined, { theme: 'JupyterLab Dark' });
  await expect(badge).toHaveCSS('background-color', 'rgb(33, 33, 33)');
  await lab.command('apputils:change-theme', undefined, { theme: 'JupyterLab Light' });
  await expect(badge).toHaveCSS('background-color', 'rgb(255, 255, 255)');
  await expect(lab.page.locator('#jupyterlab-splash')).toHaveCount(0);
});
