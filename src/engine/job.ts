import { isBlank, type Cell } from '../graph/cell';
import { descendantsOf, type Node, type Scope } from '../graph/node';
import { finalPlacement, leftovers, placementFor, type Placement } from '../graph/placement';
import { nextStep, type MayPlace, type Step } from '../graph/plan';
import type { Staleness } from '../graph/reasons';
import { survey, type Survey } from '../graph/survey';
import type { Burst } from './burst';
import type { Setting } from './execute';
import type { Ending } from './host';
import { Turn } from './turn';

export type Verdict =
  /** With the ending of the cell that was asked for. */
  | { status: 'done'; ending?: Ending }
  /** This cell, or one that it depends on, failed. */
  | { status: 'failed'; cell: string; ending: Ending }
  /** It depends on this `@manual` cell, which must run first. */
  | { status: 'waiting'; cell: string }
  /** It was deleted, or an error, an interrupt or a restart came before its turn. */
  | { status: 'skipped' };

interface Asking {
  asked?: boolean;
  forced?: boolean;
  /** For sending the next cells along with this one. */
  burst?: Burst;
}

/** Cells that give new values at every run could keep outdating each other without this. */
const MAX_TURNS = 3;

export const hasFailed = ({ reply }: Ending): boolean => !!reply && reply.content.status !== 'ok';

/** One request of the user's, carried out step by step. */
export class Job {
  /** Time stands still within a job, so that a short `ttl` cannot keep it going. */
  private readonly now = Date.now();
  private readonly unplaceable = new Set<string>();
  private readonly mayPlace: MayPlace = (name, fingerprint) =>
    !this.unplaceable.has(`${name} ${fingerprint}`);

  constructor(
    private readonly setting: Setting,
    /** The notebook as it is now, with the texts that its cells had when the user asked. */
    private readonly cells: () => Cell[],
    private readonly isCancelled: () => boolean
  ) {}

  /** Brings what the cell depends on up to date, then gives it its turn. */
  async runCell(
    id: string,
    { asked = true, forced = false, burst }: Asking = {}
  ): Promise<Verdict> {
    const { session } = this.setting;
    const turns = new Map<string, number>();
    const failures = new Map<string, Ending>();
    let ending: Ending | undefined;
    while (!this.isCancelled() && !burst?.isUnderway) {
      const found = this.survey(id);
      const target = found.nodes.at(-1);
      if (target?.cell.id !== id) break;
      if (ending && !revealsDependency(target.staleness)) break;
      if (!asked && !target.staleness) return { status: 'done' };

      let step = nextStep(target, session.world, this.mayPlace);
      const failure = failures.get(step.node.cell.id);
      const isSpent = (turns.get(step.node.cell.id) ?? 0) >= MAX_TURNS;
      if (failure && (isSpent || !revealsDependency(step.node.staleness))) {
        return conclusion(step.node.cell, failure);
      }
      if (isSpent) {
        if (ending) break;
        step = { node: target, needs: new Map() };
      }
      const { node } = step;
      const { scope } = node === target ? found : this.survey(node.cell.id);
      const isTarget = node === target;
      // Only the cell that was asked for is sure to need its turn, whatever has changed.
      if (!isTarget && (await session.checkAssumptions())) continue;
      if (await this.place(step, scope)) continue;

      const result = await new Turn(this.setting, node, scope)
        .take({
          wanted: isTarget || !!node.staleness,
          forced: isTarget && forced,
          hitOnly: node.cell.directives.manual && !(isTarget && asked),
          onSent: () => isTarget && burst?.follow(found, this.cells())
        })
        .finally(() => this.setting.report(node.cell.id, undefined));
      if (result === 'declined') {
        await session.checkAssumptions();
        continue;
      }
      turns.set(node.cell.id, (turns.get(node.cell.id) ?? 0) + 1);
      if (result === 'withheld') return { status: 'waiting', cell: node.cell.id };
      if (result === 'drifted') continue;
      const verdict = conclusion(node.cell, result);
      if (verdict.status === 'failed') {
        // The failure shows what that cell needs and writes, so the target may yet do without it.
        if (isTarget || this.isCancelled()) return verdict;
        failures.set(node.cell.id, result);
        continue;
      }
      failures.delete(node.cell.id);
      if (isTarget) ending = result;
      if (isTarget && turns.get(id) !== 1) break;
    }
    return ending ? { status: 'done', ending } : { status: 'skipped' };
  }

  /** Runs the cells that are not up to date, in order. `also` are due whatever the graph says. */
  async runStale(also: ReadonlySet<string>): Promise<Verdict> {
    const verdict = await this.runEach(nodes => nodes, also);
    if (!this.isCancelled()) {
      const { session } = this.setting;
      await session.place(finalPlacement(this.survey().scope, session.world));
    }
    return verdict;
  }

  runDependants(ids: ReadonlySet<string>): Promise<Verdict> {
    return this.runEach(nodes => {
      const roots = new Set(nodes.filter(node => ids.has(node.cell.id)));
      // A cell that lost an argument to one of these has no edge left to show for it.
      const orphans = nodes.filter(node => node.staleness?.kind === 'undefined');
      return descendantsOf(nodes, new Set([...roots, ...orphans]))
        .concat(orphans)
        .sort((a, b) => a.index - b.index);
    });
  }

  /** Removes from the kernel what deleted and renamed definitions left there. */
  removeLeftovers(): Promise<void> {
    const { session } = this.setting;
    return session.place(leftovers(this.survey(), session.world));
  }

  private async runEach(
    choose: (nodes: Node[]) => Node[],
    also: ReadonlySet<string> = new Set()
  ): Promise<Verdict> {
    const tried = new Set<string>();
    const isDue = ({ cell, staleness }: Node): boolean =>
      !tried.has(cell.id) && !isBlank(cell) && (!!staleness || also.has(cell.id));
    for (;;) {
      const next = choose(this.survey().nodes).find(isDue);
      if (!next) return { status: 'done' };
      tried.add(next.cell.id);
      const asked = !next.staleness && !next.cell.directives.manual;
      const verdict = await this.runCell(next.cell.id, { asked });
      if (verdict.status === 'failed' || this.isCancelled()) return verdict;
    }
  }

  /** Resolves with whether anything was attempted, after which the plan must be made anew. */
  private async place(step: Step, scope: Scope): Promise<boolean> {
    const placement = this.placement(step, scope);
    if (placement.size === 0) return false;
    if (await this.setting.session.checkAssumptions()) return true;
    await this.setting.session.place(placement);
    for (const [name, slot] of this.placement(step, scope)) {
      this.unplaceable.add(`${name} ${slot?.version?.fingerprint ?? ''}`);
    }
    return true;
  }

  private placement(step: Step, scope: Scope): Placement {
    return placementFor(step, scope, this.cells(), this.setting.session.world, this.mayPlace);
  }

  private survey(until?: string): Survey {
    const { now } = this;
    return survey(this.cells(), this.setting.session.world, { now, cautious: true, until });
  }
}

export function conclusion({ id, tolerant }: Cell, ending: Ending): Verdict {
  const failed = hasFailed(ending) && !tolerant;
  return failed ? { status: 'failed', cell: id, ending } : { status: 'done', ending };
}

/** A first run can show that the cell reads a file or changes an alias that was not up to date. */
function revealsDependency(staleness?: Staleness): boolean {
  if (staleness?.kind === 'changed') return staleness.cell !== undefined;
  return staleness?.kind === 'waiting' || staleness?.kind === 'shares';
}
