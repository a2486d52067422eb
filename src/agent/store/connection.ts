/** A synchronous connection to PostgreSQL: `pg` runs in a worker, and this thread waits for it. */
import { createRequire } from 'node:module';
import path from 'node:path';
import {
  MessageChannel,
  receiveMessageOnPort,
  Worker,
  type MessagePort
} from 'node:worker_threads';
import type * as Pg from 'pg';

const CONNECT_MS = 3000;
const STATEMENT_MS = 10_000;

/** All that is ever repeated of a driver's message, which may quote the URL and so the password. */
const CAUSES =
  /password authentication failed|password must be a string|no pg_hba\.conf entry|permission denied|does not exist|does not support SSL|certificate|Invalid URL|timeout|terminat\w+|read-only|too many \w+|No space left/;

interface Setup {
  driver: string;
  config: Pg.ClientConfig;
  port: MessagePort;
  answered: Int32Array;
}

type Answer = { rows: unknown[][] } | { code?: string; message: string };

export class Connection {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #answered = new Int32Array(new SharedArrayBuffer(4));
  /** Stays true when an interrupt cuts a wait short, after which answers would be out of step. */
  waiting = false;

  constructor(url: string, base: string) {
    const { port1, port2 } = new MessageChannel();
    const config = { connectionString: url, connectionTimeoutMillis: CONNECT_MS };
    const setup: Setup = {
      driver: findDriver(base),
      config,
      port: port2,
      answered: this.#answered
    };
    // The agent is one bundle with no file of its own, so the worker gets a function's text.
    const options = { eval: true, execArgv: [], workerData: setup, transferList: [port2] };
    this.#worker = new Worker(`(${serve.toString()})(require)`, options);
    this.#worker.on('error', () => {}).unref();
    this.#port = port1;
  }

  query<Row extends unknown[]>(text: string, values: unknown[] = []): Row[] {
    this.waiting = true;
    Atomics.store(this.#answered, 0, 0);
    this.#port.postMessage({ text, values });
    const deadline = Date.now() + STATEMENT_MS;
    // The wake-up for the last answer may come late, and end a wait too soon.
    while (Atomics.load(this.#answered, 0) === 0 && Date.now() < deadline) {
      Atomics.wait(this.#answered, 0, 0, deadline - Date.now());
    }
    const answer = receiveMessageOnPort(this.#port)?.message as Answer | undefined;
    if (!answer) throw new Error('PostgreSQL: timeout');
    this.waiting = false;
    if ('rows' in answer) return answer.rows as Row[];
    const cause = [CAUSES.exec(answer.message)?.[0], answer.code].filter(Boolean).join(', ');
    throw new Error(`PostgreSQL: ${cause || 'no connection'}`);
  }

  close(): void {
    this.#port.close();
    void this.#worker.terminate();
  }
}

/** Looks beside the notebook, beside the running program (tslab, say), and beside recell. */
function findDriver(base: string): string {
  const own = typeof __filename === 'string' ? __filename : undefined;
  for (const file of [path.join(base, 'index.js'), process.argv[1], own]) {
    try {
      if (file) return createRequire(file).resolve('pg');
    } catch {
      continue;
    }
  }
  throw new Error('PostgreSQL needs the package pg: npm install pg');
}

/** The worker's whole program. It can use nothing from outside its own text. */
function serve(load: (name: string) => unknown): void {
  const { workerData } = load('node:worker_threads') as { workerData: Setup };
  const { driver, config, port, answered } = workerData;
  const connected = Promise.resolve().then(() => {
    const client = new (load(driver) as typeof Pg).Client(config);
    // The next query reports a lost connection.
    client.on('error', () => {});
    return client.connect().then(() => client);
  });
  connected.catch(() => {});
  port.on('message', (query: { text: string; values: unknown[] }) => {
    void connected
      .then(client => client.query({ text: query.text, values: query.values, rowMode: 'array' }))
      .then(
        (result): Answer => ({ rows: result.rows }),
        (error: NodeJS.ErrnoException): Answer => ({ code: error.code, message: error.message })
      )
      .then(answer => {
        port.postMessage(answer);
        Atomics.store(answered, 0, 1);
        Atomics.notify(answered, 0);
      });
  });
}
