import fs from 'node:fs';
import path from 'node:path';
import { defineConfig } from '@playwright/test';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe'];
const folders = process.env.PATH.split(path.delimiter);
const onPath = NAMES.flatMap(name => folders.map(folder => path.join(folder, name)));

export default defineConfig({
  testDir: 'test/browser',
  workers: 2,
  timeout: 120_000,
  expect: { timeout: 20_000 },
  forbidOnly: !!process.env.CI,
  reporter: 'list',
  use: {
    actionTimeout: 20_000,
    launchOptions: {
      // With neither, Playwright uses its own browser, or says how to install it.
      executablePath: process.env.CHROMIUM ?? onPath.find(file => fs.existsSync(file)),
      args: ['--disable-gpu']
    }
  }
});
