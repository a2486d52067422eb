/** `npm run bench -- [ROW ...] [--scale 0.1] [--rounds 3]`. docs/performance.md has the method. */
import { once } from 'node:events';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { chromium, type Browser } from '@playwright/test';
import playwright from '../playwright.config.mjs';
import { BenchLab } from './bench-lab';
import { installPeers, versions } from './environment';
import { table, type Failure, type Figure } from './figures';
import type { Bench, Row } from './row';
import { entries } from './rows/entries';
import { keystroke } from './rows/keystroke';
import { cached, keyed } from './rows/library';
import { head, trivial } from './rows/overhead';
import { pipeline } from './rows/pipeline';
import { startup } from './rows/startup';
import { tslab } from './rows/tslab';
import { array, frame } from './rows/values';

const ROWS: Record<string, Row> = {
  ...{ array, frame, pipeline, trivial, head },
  ...{ tslab, keystroke, entries, cached, keyed, startup }
};

const OPTIONS = {
  scale: { type: 'string', default: '1' },
  rounds: { type: 'string', default: '3' },
  minutes: { type: 'string', default: '8' }
} as const;

type Settings = Record<keyof typeof OPTIONS, number>;

function readArguments(): { names: string[]; settings: Settings } {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: OPTIONS });
  const number = (name: keyof Settings, least: number) => {
    if (Number(values[name]) >= least) return Number(values[name]);
    throw new Error(`--${name} is a number from ${least}, not "${values[name]}".`);
  };
  const known = Object.keys(ROWS);
  const unknown = positionals.find(name => !known.includes(name));
  if (unknown) throw new Error(`There is no row "${unknown}". The rows are ${known.join(', ')}.`);
  return {
    names: positionals.length > 0 ? positionals : known,
    settings: {
      scale: number('scale', 0.02),
      rounds: number('rounds', 1),
      minutes: number('minutes', 1)
    }
  };
}

let isInterrupted = false;
const interruption = Promise.race(['SIGINT', 'SIGTERM'].map(signal => once(process, signal))).then(
  () => {
    isInterrupted = true;
    return 'Interrupted.';
  }
);

/** Whether the row ends, fails, hangs or is interrupted, its servers and their folders go. */
async function measure(row: Row, browser: () => Promise<Browser>, settings: Settings) {
  const labs: Promise<BenchLab>[] = [];
  const lab: Bench['lab'] = async (extensions = ['jupyterlab-recell']) => {
    const starting = browser().then(browser => BenchLab.start(browser, extensions));
    labs.push(starting);
    await (await starting).load();
    return starting;
  };
  const late = sleep(settings.minutes * 60_000, 'It took longer than --minutes.', { ref: false });
  try {
    const outcome = await Promise.race([row({ ...settings, lab }), late, interruption]);
    if (typeof outcome !== 'string') return outcome;
    const states = isInterrupted ? [] : labs.map(async lab => (await lab).describe());
    throw new Error([outcome, ...(await Promise.all(states))].join('\n'));
  } finally {
    await Promise.allSettled(labs.map(async lab => (await lab).stop()));
  }
}

async function main(): Promise<void> {
  const { names, settings } = readArguments();
  for (const name of Object.keys(process.env)) {
    if (name.startsWith('RECELL_')) delete process.env[name];
  }
  process.env.RECELL_SECRET = 'for tests only';
  process.env.BENCH_SCALE = String(settings.scale);
  installPeers();

  const launch = { ...playwright.use?.launchOptions, handleSIGINT: false, handleSIGTERM: false };
  let browser: Promise<Browser> | undefined;
  const figures: (Figure | Failure)[] = [];
  for (const name of names) {
    if (isInterrupted) break;
    const started = Date.now();
    try {
      const found = await measure(
        ROWS[name],
        () => (browser ??= chromium.launch(launch)),
        settings
      );
      figures.push(...found);
      console.error(`${name} took ${Math.round((Date.now() - started) / 1000)} s`);
      if (names.length > 1) console.error(await table(found));
    } catch (error) {
      figures.push({ failed: name });
      console.error(`${name} failed:`, error);
      process.exitCode = 1;
    }
  }
  const [cores, memory] = [os.cpus(), Math.round(os.totalmem() / 2 ** 30)];
  console.log(
    `\n${cores.length} cores (${cores[0].model}), ${memory} GB, ${os.type()}; ${versions()}.`
  );
  console.log(`Scale ${settings.scale}, rounds ${settings.rounds}.\n\n${await table(figures)}`);
  await (await browser)?.close();
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
