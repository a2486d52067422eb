/** Answers the engine's requests. */
import { randomUUID } from 'node:crypto';
import vm from 'node:vm';
import {
  PROTOCOL_VERSION,
  type Operation,
  type Reply,
  type Request,
  type Result
} from '../protocol';
import { Kernel } from './kernel';
import { observers } from './outside/observers';
import { place } from './place';
import { restore } from './restore';
import { run, type Finished } from './run';
import { save } from './save';
import { HASH } from './store';
import type { Executor } from './tslab/internals';
import type { Answerer, Turn } from './tslab/transport';
import { CODEC } from './values';

const INTERRUPTED = 'ERR_SCRIPT_EXECUTION_INTERRUPTED';
const CALL = new vm.Script('work()');

export class Agent implements Answerer {
  private readonly kernel: Kernel;
  private readonly session = randomUUID();
  private readonly context = vm.createContext();
  /** The run that `save` would store. */
  private finished?: Finished;
  private pieces: string[] = [];

  constructor(executor: Executor) {
    this.kernel = new Kernel(executor);
  }

  disturb(): void {
    this.kernel.disturbed = true;
    this.finished = undefined;
  }

  async answer(request: Request, turn: Turn): Promise<Reply> {
    let reply: Reply;
    try {
      const result =
        request.op === 'run'
          ? await this.run(request, turn)
          : this.interruptibly(() => this.perform(request, turn));
      reply = { result };
    } catch (error) {
      observers.cell = undefined;
      observers.paused = 0;
      if (request.op !== 'lookup') this.disturb();
      const interrupted = (error as NodeJS.ErrnoException | undefined)?.code === INTERRUPTED;
      reply = {
        error: String((error as Error | undefined)?.message ?? error),
        ...(interrupted && { interrupted })
      };
    }
    const warnings = this.kernel.cache.warnings();
    return warnings.length > 0 ? { ...reply, warnings } : reply;
  }

  private async run({ cell, mayStore }: Request<'run'>, turn: Turn): Promise<Result<'run'>> {
    this.finished = undefined;
    const finished = await run(this.kernel, cell, turn);
    if (mayStore && finished.ok) this.finished = finished;
    return finished.outcome;
  }

  /** A signal handler would have to wait for synchronous work, but `vm` can end it. */
  private interruptibly<T>(work: () => T): T {
    this.context.work = work;
    try {
      return CALL.runInContext(this.context, { breakOnSigint: true, displayErrors: false }) as T;
    } finally {
      this.context.work = undefined;
    }
  }

  private perform(request: Request, turn: Turn): Result<Operation> {
    const { kernel, finished } = this;
    const { cache, variables } = kernel;
    if (['save', 'restore', 'place'].includes(request.op)) this.finished = undefined;
    switch (request.op) {
      case 'hello': {
        kernel.disturbed = true;
        kernel.drift();
        const runtime = `node ${process.versions.node} ${process.platform} ${process.arch} ${HASH} ${CODEC}`;
        const values = variables.describe(variables.names);
        return {
          protocol: PROTOCOL_VERSION,
          session: this.session,
          runtime,
          folder: cache.folder,
          values
        };
      }
      case 'sync':
        return { values: kernel.drift(), outside: kernel.probe(request.probe) };
      case 'place':
        return place(kernel, request);
      case 'save':
        if (finished) return save(kernel, finished, request);
        return { refusal: { kind: 'store-failed', message: 'there is no run to store' } };
      case 'lookup': {
        const found = cache.lookup(request.group, request.key, request.copies);
        const names = found.entries.flatMap(entry => Object.keys(entry.conditions));
        return { ...found, outside: kernel.probe(new Set(names)) };
      }
      case 'restore':
        return restore(kernel, request, turn);
      case 'list':
        return cache.list();
      case 'remove':
        return { removed: cache.remove(request.entries) };
      case 'part':
        this.pieces.push(request.text);
        return {};
      case 'joined':
        return this.perform(JSON.parse(this.pieces.splice(0).join('')) as Request, turn);
      default:
        throw new Error(`unknown operation: ${request.op}`);
    }
  }
}
