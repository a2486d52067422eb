/** Makes the README's picture from the Python example, in a real JupyterLab. */
import fs from 'node:fs';
import path from 'node:path';
import { chromium } from '@playwright/test';
import config from '../playwright.config';
import { Lab } from '../test/browser/lab';
import { startServer } from '../test/browser/server';

async function main(file = 'docs/picture.png', theme = 'JupyterLab Light'): Promise<void> {
  const server = await startServer();
  const browser = await chromium.launch(config.use?.launchOptions);
  try {
    const viewport = { width: 1180, height: 800 };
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
    const sources: Record<string, string> = await lab.read('source');
    const [edited = ''] = Object.keys(sources).filter(id => sources[id]?.startsWith('error ='));
    await lab.edit(edited, sources[edited]?.replace('.mean()', '.median()'));
    await lab.select(edited);
    await lab.page.waitForTimeout(2000);
    await lab.page.screenshot({ path: file });
  } finally {
    await browser.close();
    await server.stop();
  }
}

void main(...process.argv.slice(2));
