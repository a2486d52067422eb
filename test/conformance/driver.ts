/** Speaks the protocol to one kernel's agent, with no engine in between. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { analyse } from '../../src/analysis';
import { adapterFor } from '../../src/kernels/adapters';
import { Agent } from '../../src/kernels/agent';
import { startKernel } from '../support/kernels';

const LIMIT = 1e9;

export const hex = value =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 32);

export const idOf = code => ({ group: hex(code), key: hex([code]), variant: '0' });

export class Driver {
  folder;
  kernel;
  adapter;
  agent;
  greeting;
  /** Every variable, as the replies have described it. */
  values = {};

  static async start(name, folder) {
    const driver = new Driver();
    driver.folder = folder;
    driver.kernel = await startKernel(name, folder);
    driver.adapter = adapterFor(await driver.kernel.info);
    driver.agent = new Agent(driver.kernel);
    driver.greeting = await driver.agent.install(driver.adapter);
    return driver;
  }

  async call(op, params = {}) {
    const result = await this.agent.call(op, params);
    Object.assign(this.values, result.values);
    return result;
  }

  /** Resolves with the outcome, beside the reply's `status` and `count` and what was `printed`. */
  async run(code, facts = {}) {
    const { reply, ...shown } = await this.send(code, {}, facts);
    const outcome = this.agent.resultOf(reply);
    Object.assign(this.values, outcome.drift, outcome.values);
    return { ...outcome, ...shown };
  }

  send(code, more, facts) {
    const params = { cell: this.factsOf(code, facts), mayStore: true, ...more };
    return follow(this.agent.execute('run', code, params));
  }

  /** Runs code that must succeed. */
  async must(code, facts = {}) {
    const outcome = await this.run(code, facts);
    if (outcome.status !== 'ok') throw new Error(`${code}\n${outcome.errors}`);
    return outcome;
  }

  async print(code) {
    return (await this.must(code)).printed;
  }

  /** Stores the last run, as an entry that `restore(code)` finds. */
  save(code, { entry = {}, ...options } = {}) {
    const about = { kind: 'cell', owner: { source: 'a.ipynb', name: 'a' }, label: '', seconds: 1 };
    return this.call('save', {
      entry: { ...idOf(code), ...about, conditions: {}, details: null, ...entry },
      outputs: '[]',
      maxBytes: LIMIT,
      limitBytes: LIMIT,
      ...options
    });
  }

  async restore(code, facts = {}) {
    const params = { cell: this.factsOf(code, facts), entry: idOf(code) };
    const { reply, ...shown } = await follow(this.agent.execute('restore', code, params));
    const result = this.agent.resultOf(reply);
    Object.assign(this.values, result.drift, result.outcome?.drift, result.outcome?.values);
    return { ...result, ...shown };
  }

  /** Runs code as a console on the same kernel would. */
  foreign(code) {
    return follow(this.kernel.requestExecute({ code }));
  }

  /** Removes every variable and declaration. */
  async clear() {
    const names = Object.keys((await this.call('hello')).values);
    const all = [...names, ...(this.adapter.language === 'python' ? [] : this.declared.splice(0))];
    await this.call('place', { names: Object.fromEntries(all.map(name => [name, null])) });
    this.values = {};
  }

  /** Null removes a file. */
  write(files) {
    for (const [name, text] of Object.entries(files)) {
      const file = path.join(this.folder, name);
      fs.mkdirSync(path.dirname(file), { recursive: true });
      if (text === null) fs.rmSync(file, { recursive: true, force: true });
      else fs.writeFileSync(file, text);
    }
  }

  private declared = [];

  factsOf(code, facts = {}) {
    const { reads, readsAll, defines, mayDefine, declares } = analyse(code, this.adapter.language);
    this.declared.push(...Object.keys(declares));
    const args = new Set([...reads.filter(name => !name.includes(':')), ...(readsAll ? '*' : '')]);
    for (const name of args) {
      const further = name === '*' ? Object.keys(this.values) : this.values[name]?.reaches;
      for (const reached of further ?? []) args.add(reached);
    }
    const isolated = facts.isolated ?? [];
    return {
      args: [...args].filter(name => name !== '*' && !isolated.includes(name)).sort(),
      isolated,
      defines,
      mayDefine,
      keepsResult: false,
      globs: [],
      stamp: hex(code),
      query: false,
      ...facts
    };
  }
}

async function follow(execution) {
  const shown = { printed: '', errors: '' };
  execution.onIOPub = ({ content }) => {
    if (content.name === 'stdout') shown.printed += content.text;
    else shown.errors += content.text ?? content.traceback?.join('\n') ?? '';
  };
  const reply = await execution.done;
  const { status, execution_count: count } = reply.content;
  return { ...shown, printed: shown.printed.trim(), status, count, reply };
}
