import type { Kernel } from '@jupyterlab/services';
import type { Cell } from '../graph/cell';
import { survey } from '../graph/survey';
import { EMPTY_WORLD, type World } from '../graph/world';
import type { Adapter } from '../kernels/adapters';
import { AgentError } from '../kernels/agent';
import { Burst } from './burst';
import { CellReader } from './cells';
import { execute, type Activity, type Setting } from './execute';
import type { Host } from './host';
import { conclusion, Job, type Verdict } from './job';
import { Queue } from './queue';
import type { Selection } from './selection';
import { Session } from './session';
import { statusOf, type Status } from './status';
import { CellStore, type Listing } from './store';

const SKIPPED: Verdict = { status: 'skipped' };

interface Task {
  /** The cell, if the task is to run that and no more. Then it may run in a burst instead. */
  id?: string;
  /** It gets no job if the kernel cannot have an agent. */
  work: (job: Job | undefined, cells: () => Cell[]) => Promise<Verdict>;
  /** Called before any dependants run. */
  settle?: (verdict: Verdict) => void;
}

interface Waiting {
  request: Map<string, Cell>;
  id?: string;
}

/** Runs one notebook's cells on one kernel, in the order asked. */
export class Engine {
  /** Goes up whenever entries were removed on request, so that a listing can be renewed. */
  removals = 0;
  private readonly reader: CellReader;
  private readonly session: Session;
  private readonly store: CellStore;
  private readonly setting: Setting;
  private readonly queue = new Queue();
  private readonly burst: Burst;
  /** The tasks that have not begun. */
  private readonly waiting: Waiting[] = [];
  private readonly queued = new Map<string, symbol>();
  private active?: { id: string; activity: Activity; since: number };
  /** Cells that are up to date in the kernel, but whose outputs are gone or from another run. */
  private readonly outputless = new Set<string>();
  /** Cells that were asked for and had to wait, with the `@manual` cell that they wait for. */
  private readonly withheld = new Map<string, string>();
  /** The cells that ran on request since the queue was last empty. */
  private ran = new Set<string>();
  /** The notebook as it read for the requests of this tick, and for those being worked on. */
  private request?: Map<string, Cell>;
  private begun?: Map<string, Cell>;

  constructor(
    kernel: Kernel.IKernelConnection,
    adapter: Adapter,
    private readonly host: Host,
    world = EMPTY_WORLD
  ) {
    this.reader = new CellReader(adapter.language);
    this.session = new Session(kernel, adapter, host, world, () => {
      this.queue.cancel();
      host.changed?.();
    });
    this.store = new CellStore(this.session, host);
    const report: Setting['report'] = (id, activity) => {
      this.active = activity && { id, activity, since: Date.now() };
      this.withheld.delete(id);
      host.changed?.();
    };
    const ended: Setting['ended'] = (id, ending) => {
      this.outputless.delete(id);
      host.ended(id, ending);
    };
    this.setting = { session: this.session, store: this.store, host, report, ended };
    this.burst = new Burst(this.setting, () => this.upcoming());
  }

  /** Can be cloned into storage, and given to a later engine for the same notebook. */
  get world(): World {
    return this.session.world;
  }

  get isIdle(): boolean {
    return this.queue.length === 0;
  }

  isQueued(id: string): boolean {
    return this.queued.has(id);
  }

  cells(): Cell[] {
    return this.reader.read(this.host.cells());
  }

  /** One for each code cell, in order. */
  statuses(): Status[] {
    const { nodes } = survey(this.cells(), this.world, { now: Date.now() });
    return nodes.map(node => {
      const { id } = node.cell;
      const queued = this.queued.has(id) ? { activity: 'queued' as const, since: 0 } : undefined;
      return statusOf(node, this.world, {
        work: this.active?.id === id ? this.active : queued,
        outputless: this.outputless.has(id),
        waitsFor: this.withheld.get(id)
      });
    });
  }

  /** `forced` runs it even if it has an entry, and replaces that entry. */
  async run(id: string, { forced = false } = {}): Promise<Verdict> {
    const ticket = Symbol();
    this.queued.set(id, ticket);
    // A later request for the same cell keeps it queued.
    const dequeue = (): boolean => this.queued.get(id) === ticket && this.queued.delete(id);
    const { burst } = this;
    const verdict = await this.enqueue({
      id: forced ? undefined : id,
      work: (job, cells) => job?.runCell(id, { forced, burst }) ?? this.runPlainly(id, cells()),
      settle: result => {
        if (result.status === 'waiting') this.withheld.set(id, result.cell);
        if (result.status === 'done') this.ran.add(id);
        dequeue();
      }
    });
    dequeue();
    this.host.changed?.();
    return verdict;
  }

  /** Brings the whole notebook up to date. */
  runStale(): Promise<Verdict> {
    return this.enqueue({
      work: (job, cells) => job?.runStale(new Set(this.outputless)) ?? this.runAllPlainly(cells)
    });
  }

  /** Notices changed files and what a console did. It runs none of the user's code. */
  async look(): Promise<void> {
    await this.withAgent(() => Promise.resolve());
  }

  listEntries(): Promise<Listing> {
    return this.withAgent(() => this.store.list());
  }

  /** Resolves with the number of entries removed from the disk. */
  removeEntries(selection: Selection | 'all'): Promise<number> {
    return this.withAgent(() => this.store.remove(selection)).finally(() => this.removals++);
  }

  /** The cell no longer shows the outputs of its latest run. */
  outputsLost(id: string): void {
    this.outputless.add(id);
    this.host.changed?.();
  }

  /** The user interrupted the kernel. A running cell that catches that is let go on, as ever. */
  interrupted(): void {
    if (this.active?.activity !== 'running' || !this.queued.has(this.active.id))
      this.queue.cancel();
  }

  dispose(): void {
    this.session.wire.dispose();
  }

  private enqueue({ id, work, settle }: Task): Promise<Verdict> {
    const request = (this.request ??= this.snapshot());
    // Cells may move or go while they wait, but what is typed after the request does not run.
    const cells = (): Cell[] => this.host.cells().flatMap(({ id }) => request.get(id) ?? []);
    this.host.changed?.();
    this.waiting.push({ request, id });
    return this.queue.add(async isCancelled => {
      this.waiting.shift();
      const job = new Job(this.setting, cells, isCancelled);
      try {
        // What the kernel has run goes on record, even if the request was cancelled since.
        let verdict = id === undefined ? undefined : await this.burst.conclude(id);
        if (!verdict) {
          if (isCancelled()) return SKIPPED;
          const hasAgent = await this.begin(request, id !== undefined);
          verdict = isCancelled() ? SKIPPED : await work(hasAgent ? job : undefined, cells);
        }
        settle?.(verdict);
        if (verdict.status === 'failed') this.queue.cancel();
        if (this.waiting.length === 0) await this.finish(job, isCancelled);
        return verdict;
      } catch (error) {
        // An interrupt or a lost kernel needs no word from the cache.
        const expected = isCancelled() || (error instanceof AgentError && error.interrupted);
        if (!expected) this.session.warn(`recell stopped: ${(error as Error).message}`);
        this.queue.cancel();
        return SKIPPED;
      } finally {
        this.setting.report('', undefined);
      }
    });
  }

  /** The cells that the request in hand asked for next. */
  private upcoming(): string[] {
    const end = this.waiting.findIndex(({ request, id }) => request !== this.begun || !id);
    return this.waiting.slice(0, end < 0 ? undefined : end).flatMap(({ id }) => id ?? []);
  }

  /** Run All asks for every cell in one tick. They share one reading of the notebook. */
  private snapshot(): Map<string, Cell> {
    queueMicrotask(() => (this.request = undefined));
    return new Map(this.cells().map(cell => [cell.id, cell]));
  }

  /** Resolves with whether the kernel has an agent. */
  private async begin(request: Map<string, Cell>, mayAssume: boolean): Promise<boolean> {
    const { session } = this;
    const isFirst = this.begun !== request;
    this.begun = request;
    try {
      if (isFirst || (session.greeting && session.wire.sawForeignCode)) {
        await session.catchUp(mayAssume);
      }
    } catch (error) {
      if (!(error instanceof AgentError) || error.interrupted) throw error;
      session.warn(`Cells run without the cache, because its agent failed: ${error.message}`);
      session.greeting = undefined;
    }
    return !!session.greeting;
  }

  private async finish(job: Job, isCancelled: () => boolean): Promise<void> {
    const { ran } = this;
    this.ran = new Set();
    if (this.session.greeting && this.host.config().auto && ran.size > 0 && !isCancelled()) {
      const verdict = await job.runDependants(ran);
      if (verdict.status === 'failed') this.queue.cancel();
    }
    if (this.session.greeting) await job.removeLeftovers();
  }

  private async runAllPlainly(cells: () => Cell[]): Promise<Verdict> {
    for (const { id } of cells()) {
      const verdict = await this.runPlainly(id, cells());
      if (verdict.status !== 'done') return verdict;
    }
    return { status: 'done' };
  }

  private async runPlainly(id: string, cells: Cell[]): Promise<Verdict> {
    const cell = cells.find(candidate => candidate.id === id);
    if (!cell) return SKIPPED;
    this.setting.report(id, 'running');
    const content = { code: cell.source, stop_on_error: false };
    const { ending } = await execute(this.setting, id, metadata =>
      this.session.wire.kernel.requestExecute(content, false, metadata)
    );
    this.setting.ended(id, ending);
    return conclusion(cell, ending);
  }

  private withAgent<T>(work: () => Promise<T>): Promise<T> {
    return this.queue
      .add(() => this.session.catchUp().then(work))
      .finally(() => this.host.changed?.());
  }
}
