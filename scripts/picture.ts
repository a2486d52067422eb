/** Makes the README's picture from the Python example, in a real JupyterLab. */
import fs from 'node:fs';
import path from 'node:path';
import { chromium, type Page } from '@playwright/test';
import config from '../playwright.config.mjs';
import { Lab } from '../test/browser/lab';
import { startServer } from '../test/browser/server';

async function widenPanel(page: Page): Promise<void> {
  const { x = 0, y = 0 } = (await page.locator('#jp-right-stack').boundingBox()) ?? {};
  await page.mouse.move(x - 1, y + 200);
  await page.mouse.down();
  await page.mouse.move(x - 130, y + 200, { steps: 4 });
  await page.mouse.up();
}

async function main(file = 'docs/picture.png', theme = 'JupyterLab Light'): Promise<void> {
  const server = await startServer();
  const browser = await chromium.launch(config.use?.launchOptions);
  try {
    const viewport = { width: 1340, height: 760 };
    const lab = new Lab(await browser.newPage({ viewport, deviceScaleFactor: 1.5 }), server);
    fs.copyFileSync('examples/python.ipynb', path.join(server.root, 'rentals.ipynb'));
    await lab.load();
    await lab.command('apputils:change-theme', undefined, { theme });
    await lab.command('application:toggle-left-area');
    await lab.open('rentals.ipynb');
    await lab.runAll();
    await lab.restart();
    await lab.runAll();
    await lab.command('recell:show-panel');
    await widenPanel(lab.page);
    await lab.edit('celsius', 'celsius = 25');
    await lab.select('celsius');
    await (await lab.cell('forecast')).evaluate((node: Element) => node.scrollIntoView(false));
    await lab.page.waitForTimeout(2000);
    await lab.page.screenshot({ path: file });
  } finally {
    await browser.close();
    await server.stop();
  }
}

void main(...process.argv.slice(2));
