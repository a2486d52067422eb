import fs from 'node:fs';
import path from 'node:path';
import { expect, KERNELS, test } from './fixtures';

for (const { kernel, mark, define, print, clock, sleep } of KERNELS) {
  const cached = (...lines) => [mark, print(clock), ...lines].join('\n');
  const chain = {
    rate: define('rate', 2),
    other: cached(define('other', 5)),
    total: cached(define('total', 'rate * 10')),
    report: cached(print('total + 1'))
  };

  test.describe(kernel, () => {
    test('a slow cell is back after a restart and a reload, and says what it saved', async ({
      lab
    }) => {
      const typed = kernel === 'tslab';
      const rows = typed
        ? 'interface Row { n: number }\nconst rows: Row[] = [{ n: 4 }];'
        : "rows = [{'n': 4}]";
      await lab.create(kernel, { slow: cached(sleep(1.5), rows), use: '' });
      await lab.runAll();
      const { slow } = await lab.read('text');
      await expect(await lab.badge('slow')).toContainText(/ran in \d/);

      await lab.restart();
      await lab.reload();
      await lab.edit(
        'use',
        typed ? 'const row: Row = rows[0];\nrow.n.toFixed(1)' : "rows[0]['n'] + 0.0"
      );
      await lab.runAll();
      expect(await lab.read('text')).toEqual({ slow, use: '4.0' });
      expect(await lab.read('state')).toEqual({ slow: 'cached', use: 'fresh' });
      expect(await lab.read('count')).toEqual({ slow: 1, use: 2 });
      await expect(await lab.badge('slow')).toContainText(/cached [\d.]+ s ago, saved [\d.]+ m?s/);
      await expect(lab.page.locator('.jp-recell-saved')).toContainText('Recell saved');
    });

    test('typing marks the dependants, which alone run, and the old value is a hit', async ({
      lab
    }) => {
      await lab.create(kernel, chain);
      await lab.runAll();
      const first = await lab.read('text');

      await lab.retype('rate', define('rate', 3));
      await expect.poll(() => lab.inState('stale')).toEqual(['rate', 'total', 'report']);
      expect(await lab.read('text')).toEqual(first);
      await lab.page.getByRole('button', { name: 'Run stale (3)' }).click();
      await expect.poll(() => lab.inState('fresh')).toHaveLength(4);
      expect(await lab.read('text')).toMatchObject({
        other: first.other,
        report: expect.stringMatching(/\n31$/)
      });

      await lab.retype('rate', define('rate', 2));
      await lab.command('recell:run-stale');
      expect(await lab.read('text')).toEqual(first);
      expect(await lab.inState('cached')).toEqual(['total', 'report']);
    });

    test('a refresh replaces the entry, and outdates dependants only if values change', async ({
      lab
    }) => {
      await lab.create(kernel, {
        same: cached(define('same', 1)),
        now: cached(define('now', clock)),
        a: print('same'),
        b: print('now')
      });
      await lab.runAll();
      const stateAfterRun = async () => {
        await lab.command('notebook:run-cell', 'same');
        return (await lab.read('state')).same;
      };

      await lab.command('recell:refresh-cell', 'same');
      expect(await lab.inState('stale')).toEqual([]);
      await (
        await lab.badge('now')
      )
        .getByRole('button', { name: 'Refresh this cell once' })
        .click();
      await expect.poll(() => lab.inState('stale')).toEqual(['b']);
      await lab.command('recell:run-stale');
      const refreshed = await lab.read('text');
      await lab.restart();
      await lab.runAll();
      expect(await lab.read('text')).toEqual(refreshed);

      await lab.command('recell:toggle-refresh', 'same');
      expect((await lab.read('source')).same).toContain(`${mark} .refresh\n`);
      expect(await stateAfterRun()).toBe('fresh');
      await lab.command('recell:toggle-refresh', 'same');
      expect(await stateAfterRun()).toBe('cached');

      await lab.setting('refreshDefault', true);
      try {
        expect(await stateAfterRun()).toBe('fresh');
        await lab.command('recell:toggle-refresh', 'same');
        expect((await lab.read('source')).same).toContain(`${mark} .refresh=false\n`);
        expect(await stateAfterRun()).toBe('cached');
      } finally {
        await lab.setting('refreshDefault');
      }
    });

    test('the palette clears a cell, the notebook and everything, also in the browser', async ({
      lab
    }) => {
      await lab.create(kernel, chain);
      await lab.runAll();
      const hitsAfter = async (label, count, confirm) => {
        await lab.select('total');
        await lab.palette(label);
        if (confirm)
          await lab.page.getByRole('dialog').getByRole('button', { name: 'Clear' }).click();
        await expect(
          lab
            .notices()
            .filter({ hasText: `Cleared ${count} ` })
            .first()
        ).toBeVisible();
        await lab.command('apputils:dismiss-notification');
        await expect(lab.notices()).toHaveCount(0);
        // Only the browser's copies are left to hit.
        fs.rmSync(path.join(lab.folder, '.recell_cache'), { recursive: true, force: true });
        await lab.runAll();
        return lab.inState('cached');
      };
      expect(await hitsAfter("Clear This Cell's Cache", 1)).toEqual(['other', 'report']);
      expect(await hitsAfter("Clear This Notebook's Cache", 3)).toEqual([]);
      expect(await hitsAfter('Clear the Whole Cache', 3, true)).toEqual([]);
    });

    test('states survive a reload, and the kernel is not run again', async ({ lab }) => {
      await lab.create(kernel, chain);
      await lab.runAll();
      await lab.edit('report', cached(print('total + 2')));
      await lab.reload();
      const states = { rate: 'fresh', other: 'fresh', total: 'fresh', report: 'stale' };
      await expect.poll(() => lab.read('state')).toEqual(states);
      await lab.command('recell:run-stale');
      expect(await lab.read('count')).toEqual({ rate: 1, other: 2, total: 3, report: 5 });
    });
  });
}
