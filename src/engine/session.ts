import type { Kernel } from '@jupyterlab/services';
import { isFile, isListing, isOutside, isState, kindOf } from '../graph/names';
import type { Placement } from '../graph/placement';
import { changedLate, greeted, kernelLost, placed, probed, type World } from '../graph/world';
import type { Adapter } from '../kernels/adapters';
import { Agent, AgentError } from '../kernels/agent';
import { PROTOCOL_VERSION, type Outcome, type Outside, type Result } from '../protocol';
import type { Host } from './host';
import { Wire } from './wire';

/** More would make a request long, and take longer to check than a round trip does. */
const MOST_ASSUMED = 1000;

/** One kernel's agent, and the engine's mirror of what that kernel holds. */
export class Session {
  readonly agent: Agent;
  readonly wire: Wire;
  /** Set while the kernel has an agent. */
  greeting?: Omit<Result<'hello'>, 'values'>;
  lostAnswers = 0;
  /** Set while a `sync` is due: the names that it would probe. */
  private unchecked?: string[];
  private readonly warned = new Set<string>();

  constructor(
    kernel: Kernel.IKernelConnection,
    private readonly adapter: Adapter,
    private readonly host: Host,
    public world: World,
    onLost: () => void
  ) {
    this.wire = new Wire(kernel, {
      kernel: () => {
        this.greeting = undefined;
        this.world = kernelLost(this.world);
        onLost();
      },
      reply: () => {
        this.lostAnswers++;
        this.wire.sawForeignCode = true;
        this.warn("The kernel's answer was lost. Run the stale cells again.");
        onLost();
      }
    });
    this.agent = new Agent(
      kernel,
      message => this.warn(message),
      execution => this.wire.watch(execution)
    );
  }

  warn(message: string): void {
    if (!this.warned.has(message)) this.host.warn(message);
    this.warned.add(message);
  }

  /** A failure of the cache costs a warning, and never the cell. */
  forgive(error: unknown): undefined {
    unlessInterrupted(error);
    this.warn(`The cache failed: ${(error as AgentError).message}`);
    return undefined;
  }

  guarded<T>(work: Promise<T>): Promise<T | undefined> {
    return work.catch((error: unknown) => this.forgive(error));
  }

  /**
   * Installs the agent if need be, and learns what has changed since the engine last looked.
   * With `mayAssume`, the next request can be left to check that: see `assumptions`.
   */
  async catchUp(mayAssume = false): Promise<void> {
    const disturbed = this.wire.sawForeignCode || !this.greeting;
    if (disturbed) await this.greet();
    // A state or a loaded package changes only when code runs.
    const needsCode = (name: string): boolean => isState(name) || kindOf(name) === 'package';
    const due = new Set(this.unchecked);
    const probe = this.watched(name => disturbed || due.has(name) || !needsCode(name));
    if (probe.length === 0 && !this.wire.sawComm && !this.unchecked) return;
    this.wire.sawComm = false;
    this.unchecked = probe;
    const canAssume = this.greeting?.protocol === PROTOCOL_VERSION && probe.length <= MOST_ASSUMED;
    if (mayAssume && canAssume && !disturbed) return;
    await this.probe(probe);
    this.confirm();
  }

  /** What a request must have the agent check first, in place of the `sync` that is due. */
  get assumptions(): Outside | undefined {
    const known = (name: string) =>
      [name, this.world.outside.get(name)?.fingerprint ?? ''] as const;
    return this.unchecked && Object.fromEntries(this.unchecked.map(known));
  }

  /** The agent took a request that had the assumptions. */
  confirm(): void {
    this.unchecked = undefined;
  }

  /** Makes the `sync` that is due, if one is. Then plans must be made anew. */
  async checkAssumptions(): Promise<boolean> {
    const { unchecked } = this;
    if (!unchecked) return false;
    await this.probe(unchecked).catch((error: unknown) => {
      this.wire.sawForeignCode = true;
      this.forgive(error);
    });
    this.confirm();
    return true;
  }

  /** Reads all variables anew. */
  async greet(): Promise<void> {
    // An empty request does no harm to a kernel that turns out to have no agent.
    const known = this.greeting && (await this.agent.call('hello', {}).catch(unlessInterrupted));
    const { values, ...greeting } = known ?? (await this.agent.install(this.adapter));
    this.wire.sawForeignCode = false;
    this.greeting = greeting;
    this.world = greeted(this.world, greeting.session, values);
  }

  /** Writing a file may change listings, and a subprocess any file. That is the cell's doing. */
  async noteWrites(cell: string, { writes, effects }: Outcome): Promise<void> {
    const spawned = effects.includes('subprocess');
    if (!spawned && !Object.keys(writes).some(isFile)) return;
    const probe = this.watched(name => isListing(name) || (spawned && isFile(name)));
    if (probe.length > 0) await this.probe(probe, cell);
  }

  async place(placement: Placement): Promise<void> {
    if (placement.size === 0) return;
    const slots = [...placement];
    const names = Object.fromEntries(
      slots.map(([name, slot]) => [name, slot?.version?.fingerprint ?? null])
    );
    const result = await this.guarded(this.agent.call('place', { names }));
    const producers = new Map(slots.map(([name, slot]) => [name, slot?.producer.cell.id]));
    this.world = placed(this.world, result ?? { values: {}, outside: {} }, producers);
  }

  private async probe(probe: string[], cell?: string): Promise<void> {
    const { values, outside } = await this.agent.call('sync', { probe });
    this.world = probed(changedLate(this.world, values), outside, cell);
  }

  private watched(wanted: (name: string) => boolean): string[] {
    const names = new Set<string>();
    for (const { session, reads, results } of this.world.runs.values()) {
      if (session !== this.world.session) continue;
      for (const name of [...reads.keys(), ...results.keys()]) {
        if (isOutside(name) && wanted(name)) names.add(name);
      }
    }
    return [...names];
  }
}

/** For `catch`: swallows the agent's own failures, but not an interrupt or a lost kernel. */
export function unlessInterrupted(error: unknown): undefined {
  if (error instanceof AgentError && !error.interrupted) return undefined;
  throw error;
}
