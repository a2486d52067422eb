/** Loading JupyterLab's page, on a server that has the extension and on one that has none. */
import assert from 'node:assert/strict';
import { alternate } from '../figures';
import type { Row } from '../row';

export const startup: Row = async bench => {
  const labs = { without: await bench.lab([]), recell: await bench.lab() };
  const { without, recell } = await alternate(
    ['without', 'recell'],
    7 * bench.rounds,
    async name => {
      const { page, server } = labs[name];
      await page.goto(`${server.origin}/lab?token=${server.token}`, { waitUntil: 'commit' });
      await page.waitForFunction(() => window.jupyterapp);
      const [ms, isThere] = await page.evaluate(async () => {
        await window.jupyterapp.restored;
        return [performance.now(), window.jupyterapp.commands.hasCommand('recell:run-stale')];
      });
      assert.equal(isThere, name === 'recell');
      await page.goto('about:blank');
      return ms;
    }
  );
  return [{ work: 'JupyterLab start-up', recell, against: { without }, limit: 1.05 }];
};
