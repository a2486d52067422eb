/** A real JupyterLab in Chromium, with a stopwatch in the page. */
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser } from '@playwright/test';
import { Lab } from '../test/browser/lab';
import { startServer } from '../test/browser/server';
import { idOf, type Cells } from './cells';
import { PEERS, PYTHON } from './environment';

export type Extension = 'jupyterlab-recell' | 'cash-live-cells';

export interface Options {
  mode: 'off' | 'lazy';
  cache?: 'all';
}

/** What `report` of workload.py gives. */
export interface Report {
  log: Record<string, number>;
  peakMB: number;
}

const EXTENSIONS: Record<Extension, string> = {
  'jupyterlab-recell': path.resolve('lib', 'labextension'),
  'cash-live-cells': path.join(PEERS, 'share', 'jupyter', 'labextensions', 'cash-live-cells')
};

function writeJson(file: string, value: unknown): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, JSON.stringify(value));
}

/** Gives the server these extensions and no others, and a kernel that has the peers. */
function prepare(home: string, extensions: Extension[]): void {
  const folder = path.join(home, 'extensions');
  for (const name of extensions) {
    fs.cpSync(EXTENSIONS[name], path.join(folder, name), { recursive: true });
  }
  const config = { LabApp: { labextensions_path: [folder] } };
  writeJson(path.join(home, 'config', 'jupyter_lab_config.json'), config);
  writeJson(path.join(home, 'data', 'kernels', 'ipykernel', 'kernel.json'), {
    argv: [PYTHON, '-m', 'ipykernel_launcher', '-f', '{connection_file}'],
    display_name: 'ipykernel',
    language: 'python',
    // The peers keep settings and statistics in the home folder.
    env: { HOME: home }
  });
}

export class BenchLab extends Lab {
  static async start(browser: Browser, extensions: Extension[]): Promise<BenchLab> {
    const server = await startServer({ prepare: (home: string) => prepare(home, extensions) });
    const page = await browser.newPage();
    return new BenchLab(page, server);
  }

  async stop(): Promise<void> {
    await this.page.context().close();
    await this.server.stop();
  }

  /** Opens one more notebook, in a new folder. Its `open()` brings it to the front again. */
  async notebook(kernel: string, cells: Cells, recell: Options): Promise<BenchLab> {
    const notebook = new BenchLab(this.page, this.server);
    await notebook.create(kernel, cells, { metadata: { recell } });
    return notebook;
  }

  /** Ends every notebook and kernel, and deletes what they stored. */
  async clear(): Promise<void> {
    await this.closeAll();
    for (const name of fs.readdirSync(this.server.root)) {
      fs.rmSync(path.join(this.server.root, name), { recursive: true, maxRetries: 3 });
    }
  }

  /** Waits for whatever is still being written, since some peers store in the background. */
  async restartWhenStored(): Promise<void> {
    const listing = () =>
      fs.readdirSync(this.folder, { recursive: true, encoding: 'utf8' }).map(name => {
        const file = path.join(this.folder, name);
        return [name, fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs];
      });
    for (let before = ''; before !== (before = listing().join());) await sleep(300);
    await this.restart();
  }

  /** JupyterLab builds the editors of a long notebook in its idle moments. */
  async whenDrawn(): Promise<void> {
    await this.page.evaluate(async () => {
      await Promise.all(window.panel.content.widgets.map(cell => cell.ready));
    });
  }

  /** Waits until the page has nothing left to do. */
  calm(): Promise<void> {
    return this.page.evaluate(async () => {
      for (let i = 0; i < 3; i++) await new Promise(idle => requestIdleCallback(idle));
    });
  }

  /** Runs the named cells in turn, or else Run All. Resolves with the ms until the last has ended. */
  async time(...names: string[]): Promise<number> {
    await this.calm();
    const ms = await this.page.evaluate(async ids => {
      const { content } = window.panel;
      const indexes = ids.map(id => content.widgets.findIndex(cell => cell.model.id === id));
      if (ids.length > 0) {
        content.deselectAll();
        content.activeCellIndex = indexes[0];
        for (const index of indexes) content.select(content.widgets[index]);
        await new Promise(idle => requestIdleCallback(idle));
      }
      const command = ids.length > 0 ? 'notebook:run-cell' : 'notebook:run-all-cells';
      const started = performance.now();
      await window.jupyterapp.commands.execute(command);
      return performance.now() - started;
    }, names.map(idOf));
    const errors = (await this.outputs()).filter(output => output.output_type === 'error');
    assert(errors.length === 0, `A cell failed: ${errors[0]?.ename} ${errors[0]?.evalue}`);
    return ms;
  }

  /** What the notebook has printed, without the peers' badges and warnings. */
  async printed(): Promise<string> {
    const printed = (await this.outputs()).filter(output => output.name === 'stdout');
    return printed.map(output => output.text).join('');
  }

  /** Asks workload.py what has run in this kernel. */
  report(): Promise<Report> {
    return this.page.evaluate(async () => {
      const report = '__import__("workload").report()';
      const request = { code: '', silent: true, user_expressions: { report } };
      const reply = await window.panel.sessionContext.session.kernel.requestExecute(request).done;
      const text = reply.content.user_expressions.report.data['text/plain'];
      return JSON.parse(text.replaceAll("'", '"'));
    });
  }

  /** What the page is waiting for, if a row hangs. */
  describe(): Promise<string> {
    const described = this.page.evaluate(async () => {
      const settled = (promise: unknown) =>
        Promise.race([promise, new Promise(late => setTimeout(late, 1000))]).then(Boolean);
      const kernel = window.panel?.sessionContext.session?.kernel;
      const cells = window.panel?.content.widgets ?? [];
      return JSON.stringify({
        kernel: [kernel?.connectionStatus, kernel?.status],
        hasAnswered: await settled(kernel?.info),
        isPageIdle: await settled(new Promise(idle => requestIdleCallback(idle))),
        cells: cells.length,
        running: cells.filter(cell => cell.model.executionState === 'running').length
      });
    });
    return Promise.race([described.catch(String), sleep(5000, 'The page does not answer.')]);
  }

  private outputs(): Promise<Record<string, string>[]> {
    return this.page.evaluate(() =>
      window.panel.content.widgets
        .filter(cell => cell.model.id !== 'cash')
        .flatMap(cell => cell.model.outputs.toJSON())
    );
  }
}
