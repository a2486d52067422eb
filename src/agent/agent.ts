/** Answers the engine's requests. */
import { randomUUID } from 'node:crypto';

import {
  BURST_SECONDS,
  PROTOCOL_VERSION,
  type Operation,
  type Outcome,
  type Reply,
  type Request,
  type Result
} from '../protocol';
import { interruptibly, isInterrupt, messageOf } from './interrupts';
import { Kernel } from './kernel';
import { lookUp } from './lookup';
import { observers } from './outside/observers';
import { place } from './place';
import { restore } from './restore';
import { run, type Finished } from './run';
import { save } from './save';
import { HASH } from './store';
import type { Executor } from './tslab/internals';
import type { Answerer, Turn } from './tslab/transport';
import { CODEC } from './values';

const isUneventful = ({ seconds, drift, effects, writes }: Outcome): boolean =>
  seconds <= BURST_SECONDS &&
  Object.keys(drift).length === 0 &&
  effects.every(effect => effect === 'randomness') &&
  Object.keys(writes).every(name => name.startsWith('state:'));

export class Agent implements Answerer {
  private readonly kernel: Kernel;
  private readonly session = randomUUID();

  /** The run that `save` would store. */
  private finished?: Finished;
  private pieces: string[] = [];
  /** The place in a burst of the run that may come next. */
  private nextStep?: number;

  constructor(executor: Executor) {
    this.kernel = new Kernel(executor);
  }

  disturb(): void {
    this.kernel.disturbed = true;
    this.finished = this.nextStep = undefined;
  }

  declines(request: Request): boolean {
    const expected = this.nextStep;
    this.nextStep = undefined;
    if (request.op !== 'run') return false;
    if (request.assumes && !this.kernel.holds(request.assumes)) return true;
    if (!request.step) return false;
    if (request.step !== expected) return true;
    const { args, isolated } = request.cell;
    const described = Object.values(this.kernel.variables.describe(args));
    const reached = described.flatMap(value => value?.reaches ?? []);
    const isNamed = (name: string) => args.includes(name) || isolated.includes(name);
    return !reached.every(isNamed);
  }

  async answer(request: Request, turn: Turn): Promise<Reply> {
    let reply: Reply;
    try {
      reply = { result: await this.perform(request, turn) };
    } catch (error) {
      observers.cell = undefined;
      observers.paused = 0;
      this.disturb();
      reply = { error: messageOf(error), interrupted: isInterrupt(error) };
    }
    const warnings = this.kernel.cache.warnings();
    return warnings.length > 0 ? { ...reply, warnings } : reply;
  }

  private async run(
    { cell, mayStore, step = 0 }: Request<'run'>,
    turn: Turn
  ): Promise<Result<'run'>> {
    const finished = await run(this.kernel, cell, turn);
    if (mayStore && finished.ok) this.finished = finished;
    if (finished.ok && isUneventful(finished.outcome)) this.nextStep = step + 1;
    return finished.outcome;
  }

  private perform(request: Request, turn: Turn): Result<Operation> | Promise<Result<'run'>> {
    const { kernel, finished } = this;
    const { cache, variables } = kernel;
    if (['run', 'save', 'lookup', 'restore', 'place'].includes(request.op))
      this.finished = undefined;
    switch (request.op) {
      case 'hello': {
        kernel.disturbed = true;
        interruptibly(() => kernel.drift());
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
        return interruptibly(() => ({
          values: kernel.drift(),
          outside: kernel.probe(request.probe)
        }));
      case 'place':
        return place(kernel, request);
      case 'run':
        return this.run(request, turn);
      case 'save':
        if (finished) return interruptibly(() => save(kernel, finished, request));
        return { refusal: { kind: 'store-failed', message: 'there is no run to store' } };
      case 'lookup':
        return lookUp(kernel, request, turn);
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
        throw new Error(`unknown operation: ${(request as Request).op}`);
    }
  }
}
