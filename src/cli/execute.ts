/** Runs a notebook's cells from top to bottom on a started kernel. */
import path from 'node:path';
import type { Kernel } from '@jupyterlab/services';
import { readDirectives } from '../analysis/directives';
import { DEFAULT_CONFIG, Engine, type State } from '../engine';
import { hasFailed } from '../engine/job';
import { readOptions, type NotebookOptions } from '../engine/options';
import { secondsSaved, Words } from '../engine/words';
import { adapterFor, type Adapter } from '../kernels/adapters';
import { nameOf, type CodeCell, type Notebook } from './notebook';
import { runPlainly } from './plain';
import type { Progress } from './progress';
import { gistOf, Transcript } from './transcript';

export interface Choices {
  /** Overrides the notebook's metadata. */
  cache?: NotebookOptions['cache'];
  refresh?: boolean;
  allowErrors?: boolean;
}

export interface Result {
  cell: CodeCell;
  state: Exclude<State, 'running'>;
  reason: string;
  seconds: number;
  /** The seconds that a hit saved. */
  saved: number;
}

type Explanation = Pick<Result, 'reason' | 'saved'>;
/** Resolves when the cell's turn is over, or with nothing if it never came. */
type Runner = (cell: CodeCell) => Promise<Explanation | undefined>;

export class Execution {
  readonly transcript: Transcript;
  /** One for each code cell. Those that were not reached are stale. */
  readonly results: Result[] = [];
  /** The cell that ended the run early. */
  stoppedAt?: Result;

  constructor(
    private readonly notebook: Notebook,
    private readonly kernel: Kernel.IKernelConnection,
    private readonly choices: Choices,
    private readonly progress: Progress
  ) {
    this.transcript = new Transcript(kernel);
  }

  /** `loss` resolves with the cause if the kernel is lost. */
  async run(loss: Promise<string>): Promise<void> {
    let trouble = 'it could not be run';
    const death = loss.then(cause => void (trouble = cause));
    const runner = await Promise.race([this.chooseRunner(), death]);
    for (const cell of this.notebook.cells) {
      if (this.stoppedAt) {
        const reason = `the run stopped at ${nameOf(this.stoppedAt.cell)}`;
        this.results.push({ cell, state: 'stale', reason, seconds: 0, saved: 0 });
        continue;
      }
      this.progress.began(cell);
      const start = performance.now();
      const explanation = await Promise.race([runner?.(cell), death]);
      const seconds = (performance.now() - start) / 1000;
      const result: Result = explanation
        ? { cell, seconds, ...explanation, ...this.outcomeOf(cell) }
        : { cell, seconds, state: 'error', reason: trouble, saved: 0 };
      this.results.push(result);
      this.progress.ended(result);
      if (!explanation || (result.state === 'error' && !this.tolerates(cell)))
        this.stoppedAt = result;
    }
  }

  private tolerates(cell: CodeCell): boolean {
    return cell.tolerant || !!this.choices.allowErrors;
  }

  private outcomeOf({ id }: CodeCell): Pick<Result, 'state'> & Partial<Result> {
    const ending = this.transcript.endingOf(id);
    if (!ending?.reply) return { state: ending ? 'cached' : 'fresh' };
    if (!hasFailed(ending)) return { state: 'fresh' };
    const { ename, evalue } = ending.reply.content as { ename?: string; evalue?: string };
    const named = [ename, evalue].filter(Boolean).join(': ');
    return { state: 'error', reason: named || gistOf(this.transcript.errorOf(id)) || 'it failed' };
  }

  private async chooseRunner(): Promise<Runner> {
    const { notebook, kernel, choices, progress } = this;
    const directives = notebook.cells.map(cell => [cell, readDirectives(cell.source)] as const);
    const hasDirective = directives.some(([, { present }]) => present);
    const options = readOptions(notebook.json.metadata.recell, hasDirective);
    options.problems.forEach(problem => progress.warn(problem));
    if (options.mode !== 'off' || choices.cache) {
      const info = await kernel.info;
      const adapter = adapterFor(info);
      for (const [cell, { problems }] of directives) {
        problems.forEach(problem => progress.warn(`${nameOf(cell)}: ${problem}`));
      }
      if (adapter) return this.throughEngine(adapter, (choices.cache ?? options.cache) === 'all');
      progress.warn(`Cells run without the cache: recell does not know ${info.implementation}.`);
    }
    return cell =>
      runPlainly(kernel, this.transcript, cell).then(
        () => ({ reason: '', saved: 0 }),
        () => undefined
      );
  }

  private async throughEngine(adapter: Adapter, cacheAll: boolean): Promise<Runner> {
    const { notebook, transcript } = this;
    const cells = notebook.cells.map(cell => ({ ...cell, tolerant: this.tolerates(cell) }));
    const engine = new Engine(this.kernel, adapter, {
      name: () => path.basename(notebook.file),
      cells: () => cells,
      // A burst would blur the cells' times in the report.
      config: () => ({ ...DEFAULT_CONFIG, cacheAll, bursts: false }),
      present: (id, send) => Promise.resolve(transcript.began(id, send())),
      ended: (id, ending) => transcript.ended(id, ending),
      warn: message => this.progress.warn(message)
    });
    // Installs the agent outside the first cell's time. If that fails, the run says why.
    await engine.look().catch(() => undefined);

    const names = new Map(cells.map(cell => [cell.id, nameOf(cell)]));
    const words = new Words(id => names.get(id) ?? id);
    const explain = async (id: string): Promise<Explanation | undefined> => {
      const verdict = await engine.run(id, { forced: this.choices.refresh });
      if (verdict.status !== 'done' && !transcript.endingOf(id)) return undefined;
      const status = engine.statuses().find(({ node }) => node.cell.id === id);
      if (!status?.account) return { reason: '', saved: 0 };
      const turn = { ...status, staleness: undefined };
      const reasons = words.reasons(turn).map(({ text }) => text);
      const reason = status.account.restored
        ? words.headline(turn, Date.now())
        : reasons.join('; ');
      return { reason, saved: secondsSaved(status.account) };
    };
    // All in one tick, as Run All asks, so that the engine looks at the outside only once.
    const turns = new Map(
      cells.filter(cell => cell.source.trim() !== '').map(({ id }) => [id, explain(id)])
    );
    return ({ id }) => turns.get(id) ?? Promise.resolve({ reason: '', saved: 0 });
  }
}
