import { test as base, expect } from '@playwright/test';
import { Lab } from './lab';
import { startServer } from './server';

/** In a subprocess, so that the file is none of the cell's inputs. */
const UNTIL_RELEASED = JSON.stringify('sleep 1; until [ -e released ]; do sleep 0.05; done');

export const KERNELS = [
  {
    kernel: 'python3',
    mark: '# @cacheable',
    define: (name, value) => `${name} = ${value}`,
    print: value => `print(${value})`,
    /** Differs at every run, so an unchanged output shows that a cell did not run. */
    clock: '__import__("time").time_ns()',
    sleep: seconds => `__import__("time").sleep(${seconds})`,
    /** A slow step that lasts until `lab.release()`, so that no test races a clock. */
    hold: `__import__("subprocess").run(${UNTIL_RELEASED}, shell=True)`,
    fail: 'raise ValueError("no")'
  },
  {
    kernel: 'tslab',
    mark: '// @cacheable',
    define: (name, value) => `const ${name} = ${value};`,
    print: value => `console.log(${value});`,
    clock: 'String(process.hrtime.bigint())',
    sleep: seconds => `await new Promise(done => setTimeout(done, ${seconds * 1000}));`,
    hold: `await new Promise(done => require("child_process").exec(${UNTIL_RELEASED}, done));`,
    fail: 'throw new Error("no");'
  }
];

export async function openLab(browser, server) {
  const page = await browser.newPage({ viewport: { width: 1300, height: 1000 } });
  page.on('dialog', dialog => dialog.accept());
  return new Lab(page, server);
}

/** One server and one page serve all of a worker's tests, as starting either is slow. */
export const test = base.extend({
  sharedLab: [
    async ({ browser }, use) => {
      const server = await startServer();
      try {
        const lab = await openLab(browser, server);
        await lab.load();
        await use(lab);
        await lab.page.close();
      } finally {
        await server.stop();
      }
    },
    { scope: 'worker', timeout: 120_000 }
  ],
  lab: async ({ sharedLab }, use) => {
    await use(sharedLab);
    await sharedLab.closeAll();
  }
});

export { expect };
