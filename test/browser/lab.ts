/** Drives JupyterLab in a page. The notebook in hand is `window.panel`. */
import fs from 'node:fs';
import path from 'node:path';

export function notebookJson(kernel, cells, metadata = {}) {
  return JSON.stringify({
    nbformat: 4,
    nbformat_minor: 5,
    metadata: { kernelspec: { name: kernel, display_name: kernel }, ...metadata },
    cells: Object.entries(cells).map(([id, cell]) => ({
      id,
      cell_type: 'code',
      source: cell.source ?? cell,
      metadata: cell.metadata ?? {},
      outputs: [],
      execution_count: null
    }))
  });
}

export class Lab {
  page;
  server;
  folder;
  file;

  constructor(page, server) {
    this.page = page;
    this.server = server;
  }

  async load() {
    // tsx wraps named functions in this helper, also those that are sent to the page.
    await this.page.addInitScript('window.__name = named => named');
    await this.page.goto(`${this.server.origin}/lab?token=${this.server.token}&reset`);
    await this.page.waitForFunction(() =>
      window.jupyterapp?.commands.hasCommand('notebook:run-cell')
    );
    await this.page.evaluate(() => window.jupyterapp.restored);
  }

  /** Writes a notebook into a new folder, and returns its path on the server. */
  write(kernel, cells, { metadata = {}, files = {} } = {}) {
    this.folder = fs.mkdtempSync(path.join(this.server.root, 'case-'));
    const all = { ...files, 'notebook.ipynb': notebookJson(kernel, cells, metadata) };
    for (const [name, text] of Object.entries(all))
      fs.writeFileSync(path.join(this.folder, name), text);
    return (this.file = `${path.basename(this.folder)}/notebook.ipynb`);
  }

  create(...what) {
    return this.open(this.write(...what));
  }

  /** Opens a notebook without waiting for its kernel to answer. */
  show(file) {
    return this.page.evaluate(async path => {
      window.panel = await window.jupyterapp.commands.execute('docmanager:open', { path });
      await Promise.all([window.panel.revealed, window.panel.sessionContext.ready]);
    }, file);
  }

  async open(file = this.file) {
    await this.show(file);
    await this.page.evaluate(async () => {
      const { kernel } = window.panel.sessionContext.session;
      // JupyterLab asks only once, and the end of the answer can be lost.
      const asking = setInterval(() => kernel.requestKernelInfo().catch(() => undefined), 5000);
      await kernel.info.finally(() => clearInterval(asking));
      window.jupyterapp.shell.activateById(window.panel.id);
    });
  }

  /** Lets the cell go on that waits in `hold`. */
  release() {
    fs.writeFileSync(path.join(this.folder, 'released'), '');
  }

  save() {
    return this.page.evaluate(() => window.panel.context.save());
  }

  async reload() {
    await this.save();
    await this.load();
    await this.open();
  }

  restart() {
    return this.page.evaluate(async () => {
      await window.panel.sessionContext.restartKernel();
      await window.panel.sessionContext.session.kernel.requestKernelInfo();
      await window.jupyterapp.commands.execute('notebook:clear-all-cell-outputs');
    });
  }

  closeAll() {
    return this.page.evaluate(async () => {
      await window.jupyterapp.serviceManager.sessions.shutdownAll();
      for (const widget of [...window.jupyterapp.shell.widgets('main')]) {
        if (widget.context) widget.dispose();
      }
      await window.jupyterapp.commands.execute('apputils:dismiss-notification');
    });
  }

  select(id) {
    return this.page.evaluate(id => {
      const { content } = window.panel;
      content.activeCellIndex = content.widgets.findIndex(cell => cell.model.id === id);
    }, id);
  }

  /** Runs a command to its end, on the given cell if there is one. */
  async command(command, id, args = {}) {
    if (id) await this.select(id);
    await this.page.evaluate(
      async ([command, args]) => void (await window.jupyterapp.commands.execute(command, args)),
      [command, args]
    );
  }

  runAll() {
    return this.command('notebook:run-all-cells');
  }

  /** Chooses a command in the palette, as a user does. */
  async palette(label) {
    await this.command('apputils:activate-command-palette');
    await this.page.locator('.lm-CommandPalette-input').fill(`Recell ${label}`);
    await this.page.locator('.lm-CommandPalette-item', { hasText: label }).first().click();
  }

  edit(id, source) {
    return this.page.evaluate(
      ([id, source]) =>
        window.panel.model.sharedModel.cells.find(cell => cell.id === id).setSource(source),
      [id, source]
    );
  }

  /** Types over a cell's last line, key by key. */
  async retype(id, line) {
    await (
      await this.cell(id)
    )
      .locator('.cm-line')
      .last()
      .click({ position: { x: 8, y: 5 } });
    await this.page.keyboard.press('End');
    await this.page.keyboard.press('Shift+Home');
    await this.page.keyboard.type(line);
  }

  async cell(id) {
    await this.page.evaluate(id => {
      window.panel.content.widgets.find(cell => cell.model.id === id).node.dataset.testCell = id;
    }, id);
    return this.page.locator(`.jp-NotebookPanel:not(.lm-mod-hidden) [data-test-cell="${id}"]`);
  }

  async badge(id) {
    return (await this.cell(id)).locator('.jp-recell-badge');
  }

  /** By cell id, one of: `state`, `text`, `count`, `busy`, `source`, `trusted`, `relation`. */
  read(property) {
    return this.page.evaluate(property => {
      const colours = new RegExp(`${String.fromCharCode(27)}\\[[\\d;]*m`, 'g');
      const textOf = ({ text, data, ename }) =>
        String(text ?? data?.['text/plain'] ?? ename ?? '').replace(colours, '');
      const cells = window.panel.content.widgets.filter(cell => cell.model.type === 'code');
      const entries = cells.map(({ model, node }) => {
        const properties = {
          state: node.dataset.recellState ?? null,
          relation: node.dataset.recellRelation ?? null,
          text: model.outputs.toJSON().map(textOf).join('').trim(),
          count: model.executionCount,
          busy: model.executionState === 'running',
          source: model.sharedModel.getSource(),
          trusted: model.trusted
        };
        return [model.id, properties[property]];
      });
      return Object.fromEntries(entries);
    }, property);
  }

  async inState(state) {
    const states = Object.entries(await this.read('state'));
    return states.filter(([, found]) => found === state).map(([id]) => id);
  }

  /** Changes a setting, or with no value puts it back. */
  setting(key, value, plugin = 'jupyterlab-recell:plugin') {
    return this.page.evaluate(
      async ([plugin, key, value]) => {
        const { jupyterapp } = window;
        const { provides } = (jupyterapp.pluginRegistry ?? jupyterapp)._plugins.get(
          '@jupyterlab/apputils-extension:settings'
        );
        const settings = await (await jupyterapp.resolveRequiredService(provides)).load(plugin);
        await (value === undefined ? settings.remove(key) : settings.set(key, value));
      },
      [plugin, key, value]
    );
  }

  /** The values in recell's IndexedDB store that are copies of entries. */
  browserCopies() {
    return this.page.evaluate(async () => {
      const result = request =>
        new Promise(resolve => (request.onsuccess = () => resolve(request.result)));
      const database = await result(indexedDB.open('recell'));
      const keys = await result(database.transaction('recell').objectStore('recell').getAllKeys());
      database.close();
      return keys.filter(key => key.startsWith('value/') && key.includes('/entry/'));
    });
  }

  notices() {
    return this.page.locator('.jp-toast-message');
  }
}
