import fs from 'node:fs';
import path from 'node:path';
import { DEFAULT_CONFIG, Engine } from '../../src/engine';
import { Words } from '../../src/engine/words';
import { adapterFor } from '../../src/kernels/adapters';
import { startKernel, temporaryFolder } from '../support/kernels';

export function textOf(outputs) {
  return outputs
    .map(output => {
      if (output.output_type === 'error') return `${output.ename}\n`;
      if (output.output_type === 'stream') return output.name === 'stdout' ? output.text : '';
      return `${output.data['text/plain']}\n`;
    })
    .join('');
}

/** A notebook without a front end, on a real kernel. */
export class Notebook {
  config = { ...DEFAULT_CONFIG };
  texts = [];
  outputs = new Map();
  /** The ids of the cells that ran and that hit, since `forget`. */
  ran = [];
  hit = [];
  warnings = [];
  words = new Words(id => id);
  folder;
  kernel;
  engine;

  static async open(kernelName, cells, files = {}) {
    const notebook = new Notebook();
    notebook.folder = temporaryFolder();
    notebook.write(files);
    notebook.edit(cells);
    notebook.kernel = await startKernel(kernelName, notebook.folder);
    notebook.engine = new Engine(notebook.kernel, adapterFor(await notebook.kernel.info), {
      name: () => 'test.ipynb',
      cells: () => notebook.texts,
      config: () => notebook.config,
      warn: message => notebook.warnings.push(message),
      ended: (id, { outputs, reply }) => {
        notebook.outputs.set(id, outputs);
        (reply ? notebook.ran : notebook.hit).push(id);
      }
    });
    return notebook;
  }

  /** Replaces cells by id, deletes those that are null, and appends new ones. */
  edit(cells) {
    for (const [id, source] of Object.entries(cells)) {
      const index = this.texts.findIndex(cell => cell.id === id);
      const replacement = source === null ? [] : [{ id, source, tolerant: false }];
      this.texts = this.texts.toSpliced(index < 0 ? this.texts.length : index, 1, ...replacement);
    }
  }

  move(id, index) {
    const cell = this.texts.find(text => text.id === id);
    this.texts = this.texts.filter(text => text !== cell).toSpliced(index, 0, cell);
  }

  write(files) {
    for (const [name, text] of Object.entries(files)) {
      const file = path.join(this.folder, name);
      fs.mkdirSync(path.dirname(file), { recursive: true });
      if (text === null) fs.rmSync(file, { recursive: true });
      else fs.writeFileSync(file, text);
    }
  }

  forget() {
    this.ran = [];
    this.hit = [];
  }

  runAll() {
    return Promise.all(this.texts.map(({ id }) => this.engine.run(id)));
  }

  async restart() {
    await this.kernel.restart();
    await this.kernel.requestKernelInfo();
    this.outputs.clear();
  }

  printed(ids = this.texts.map(({ id }) => id)) {
    return ids
      .map(id => textOf(this.outputs.get(id) ?? []))
      .join('')
      .trim();
  }

  inState(state) {
    const statuses = this.engine.statuses().filter(status => status.state === state);
    return statuses.map(({ node }) => node.cell.id);
  }

  why(id) {
    const status = this.engine.statuses().find(({ node }) => node.cell.id === id);
    return this.words
      .reasons(status)
      .map(({ text }) => text)
      .join('; ');
  }

  /** Runs code as a console on the same kernel would. */
  async console(code) {
    const execution = this.kernel.requestExecute({ code });
    let printed = '';
    execution.onIOPub = ({ content }) => (printed += content.text ?? content.ename ?? '');
    await execution.done;
    return printed.trim();
  }

  async close() {
    this.engine.dispose();
    await this.kernel.shutdown();
  }
}
