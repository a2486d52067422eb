import type { IOutput } from '@jupyterlab/nbformat';
import { digest, globsOf, saltOf, type Cell } from '../graph/cell';
import {
  detailsOf,
  isKnownQuick,
  keyOf,
  keyParts,
  mayStore,
  objectionToStoring,
  type KeyParts
} from '../graph/entries';
import { isVariable } from '../graph/names';
import type { Node, Scope } from '../graph/node';
import { cellFinished } from '../graph/record';
import { changedLate, runDoubted, withAccount, type Account } from '../graph/world';
import { AgentError } from '../kernels/agent';
import type { CellFacts, Entry, Outcome, Params, Restored } from '../protocol';
import { execute, wasDeclined, type Sent, type Setting } from './execute';
import type { Ending } from './host';
import { renumbered } from './outputs';
import { entriesOfCell } from './selection';
import { unlessInterrupted, type Session } from './session';

interface Occasion {
  /** The user wants this cell's result, as opposed to a rewind that only needs its old values. */
  wanted: boolean;
  /** Run it this once, whatever its directive says. */
  forced: boolean;
  /** A hit will do, but the cell must not run. */
  hitOnly: boolean;
  /** Called as soon as it has been sent to run. */
  onSent?: () => void;
}

/**
 * Nothing was done and the plan is outdated, if an argument had changed by itself (`drifted`) or the
 * session's assumptions were wrong (`declined`).
 */
type TurnResult = Ending | 'drifted' | 'declined' | 'withheld';

type Missed = Pick<Account, 'miss' | 'differing'>;

/** One cell's turn, with its arguments in place: a hit, or else a run and perhaps a new entry. */
export class Turn {
  private readonly cell: Cell;
  private readonly session: Session;
  private nonce: string;

  constructor(
    private readonly setting: Setting,
    private readonly node: Node,
    private readonly scope: Scope
  ) {
    this.cell = node.cell;
    this.session = setting.session;
    this.nonce = node.staleness ? '' : (node.run?.nonce ?? '');
  }

  async take({ wanted, forced, hitOnly, onSent }: Occasion): Promise<TurnResult> {
    const { host, store } = this.setting;
    const { cacheAll, refreshDefault } = host.config();
    const { cacheable } = this.cell.directives;
    const storing = mayStore(this.cell, cacheAll);
    const reset = wanted && !!cacheable?.reset;
    const refresh = forced || (wanted && storing && (cacheable?.refresh ?? refreshDefault));
    let missed: Missed = {};
    if (storing && !reset && !refresh) {
      const parts = this.keyParts();
      const isFutile = !hitOnly && isKnownQuick(this.node, parts);
      const result = isFutile ? {} : await this.tryEntries(parts);
      if (typeof result === 'string' || 'outputs' in result) return result;
      missed = result;
    } else if (storing) {
      missed = { miss: { kind: reset ? 'reset' : 'refreshed' } };
    }
    if (hitOnly) return 'withheld';
    if (reset) await this.session.guarded(store.remove(entriesOfCell(host.name(), this.cell)));
    if ((reset || refresh) && this.node.run?.session === this.session.world.session) {
      this.nonce = String(Date.now());
    }
    this.setting.report(this.cell.id, 'running');
    const started = Date.now();
    const assumes = this.session.assumptions;
    const sending = this.send({ mayStore: storing, step: 0, assumes });
    if (!assumes) onSent?.();
    const sent = await sending;
    if (assumes && wasDeclined(sent)) return 'declined';
    this.session.confirm();
    return this.conclude(sent, started, storing, missed);
  }

  private async tryEntries(parts: KeyParts): Promise<TurnResult | Missed> {
    this.setting.report(this.cell.id, 'restoring');
    try {
      const found = await this.setting.store.find(this.node, parts, this.facts());
      if (found === 'declined') return found;
      if (!('entry' in found)) return { miss: found.miss, differing: found.differing };
      return this.accept(found.entry, found.restored ?? (await this.restore(found.entry)));
    } catch (error) {
      // How far it got is unknown.
      this.session.wire.sawForeignCode = true;
      unlessInterrupted(error);
      return { miss: { kind: 'restore-failed', message: (error as AgentError).message } };
    }
  }

  private async restore({ group, key, variant }: Entry): Promise<Restored> {
    const { agent, wire } = this.session;
    const params = { cell: this.facts(), entry: { group, key, variant } };
    const execution = agent.execute('restore', this.cell.source, params);
    const { reply } = await wire.follow(execution).finally(() => execution.dispose());
    return { result: agent.resultOf<'restore'>(reply), count: reply.content.execution_count };
  }

  private accept(entry: Entry, { result, count }: Restored): Ending | 'drifted' | Missed {
    const { session, cell } = this;
    if ('rejection' in result) {
      const { rejection, message, drift } = result;
      session.world = changedLate(session.world, drift);
      if (Object.keys(drift).length > 0) return 'drifted';
      const failed = rejection === 'failed';
      return {
        miss: failed ? { kind: 'restore-failed', message } : { kind: 'rejected', rejection }
      };
    }
    const { reads, writes, origin } = detailsOf(entry);
    const outputs = renumbered(JSON.parse(result.outputs) as IOutput[], count);
    const ending = { outputs, count, trusted: origin === this.setting.store.origin };
    const outcome = { ...result.outcome, reads, writes: { ...writes, ...result.outcome.writes } };
    const { created: computed, seconds: cost, bytes } = entry;
    this.record(outcome, false, {
      restored: true,
      computed,
      cost,
      seconds: outcome.seconds,
      bytes,
      count
    });
    this.setting.ended(cell.id, ending);
    return ending;
  }

  send(terms: Omit<Params<'run'>, 'cell'>): Promise<Sent> {
    const { session, cell } = this;
    const params = { cell: this.facts(), ...terms };
    return execute(this.setting, cell.id, metadata =>
      session.agent.execute('run', cell.source, params, metadata)
    ).catch((error: unknown) => {
      // It may have run all the same.
      session.world = runDoubted(session.world, cell.id);
      throw error;
    });
  }

  /** Records a run, and perhaps stores it. */
  async conclude(
    sent: Sent,
    started: number,
    storing = false,
    missed: Missed = {}
  ): Promise<Ending> {
    const { session, cell } = this;
    const { reply, ending, flaw } = sent;
    this.setting.ended(cell.id, ending);
    const failed = reply.content.status !== 'ok';
    const computed = Date.now();
    const seconds = (computed - started) / 1000;
    const account = { restored: false, computed, seconds, count: ending.count, ...missed };
    let outcome: Outcome;
    try {
      outcome = session.agent.resultOf<'run'>(reply);
    } catch (error) {
      session.wire.sawForeignCode = true;
      session.world = runDoubted(session.world, cell.id);
      if (error instanceof AgentError && error.interrupted && failed) return ending;
      session.forgive(error);
      const guessed = await session.guarded(this.outcomeByDifference());
      if (guessed) this.record(guessed, failed, { ...account, cost: 0 });
      return ending;
    }
    session.world = changedLate(session.world, outcome.drift);
    const parts = storing && this.keyParts();
    // In a burst, the wait may have begun after the run did.
    account.seconds = Math.max(seconds, outcome.seconds);
    this.record(outcome, failed, { ...account, cost: outcome.seconds });
    if (parts && !failed) {
      const notStored = flaw ?? objectionToStoring(cell, outcome);
      const news = notStored ? { notStored } : await this.save(parts, outcome, ending.outputs);
      session.world = withAccount(session.world, cell.id, { ...news, key: keyOf(cell, parts) });
      if (news.notStored && missed.miss?.kind === 'refreshed') await this.dropOutdated(parts);
    }
    await session.guarded(session.noteWrites(cell.id, outcome));
    return ending;
  }

  private async save(parts: KeyParts, outcome: Outcome, outputs: IOutput[]) {
    this.setting.report(this.cell.id, 'saving');
    const saved = await this.setting.store.save(this.cell, parts, outcome, outputs).catch(error => {
      unlessInterrupted(error);
      return { refusal: { kind: 'store-failed', message: (error as AgentError).message } as const };
    });
    const news: Partial<Account> =
      'entry' in saved ? { bytes: saved.entry.bytes } : { notStored: saved.refusal };
    return news;
  }

  /** A refresh that could not be stored must not leave the old result to be hit. */
  private async dropOutdated(parts: KeyParts): Promise<void> {
    const key = keyOf(this.cell, parts);
    await this.session.guarded(this.setting.store.remove(entry => entry.key === key));
  }

  /** When the agent could not observe the run, every variable that differs is put down to it. */
  private async outcomeByDifference(): Promise<Outcome> {
    const { live } = this.session.world;
    const { values: all } = await this.session.agent.call('hello', {});
    const gone = [...live.keys()].filter(isVariable).map(name => [name, null] as const);
    const changed = [...new Map([...gone, ...Object.entries(all)])].filter(
      ([name, value]) =>
        value?.fingerprint !== live.get(name)?.version?.fingerprint ||
        this.cell.analysis.defines.includes(name)
    );
    const names = changed.map(([name]) => name);
    const mutated = names.filter(name => live.has(name));
    const nothing = { drift: {}, reads: {}, writes: {}, effects: [], seconds: 0 };
    return {
      ...nothing,
      bound: names,
      mutated,
      held: mutated,
      values: Object.fromEntries(changed)
    };
  }

  private record(outcome: Outcome, failed: boolean, account: Account): void {
    const { node, scope, nonce } = this;
    const finished = { node, scope, outcome, failed, nonce, account };
    this.session.world = cellFinished(this.session.world, finished);
  }

  private keyParts(): KeyParts {
    return keyParts(this.node, this.session.world, this.session.greeting?.runtime ?? '');
  }

  private facts(): CellFacts {
    const { analysis, directives, code } = this.cell;
    return {
      args: [...this.node.args.keys()].filter(isVariable).sort(),
      isolated: directives.isolate,
      defines: analysis.defines,
      mayDefine: analysis.mayDefine,
      keepsResult: this.node.keepsResult,
      globs: globsOf(this.cell),
      stamp: digest([code, saltOf(this.cell), this.nonce]),
      query: !!directives.cacheable
    };
  }
}
