import { burstLength, Followers } from '../graph/burst';
import { isBlank, type Cell } from '../graph/cell';
import { mayStore } from '../graph/entries';
import { survey, Walk, type Survey } from '../graph/survey';
import { runDoubted } from '../graph/world';
import { wasDeclined, type Setting } from './execute';
import { conclusion, type Verdict } from './job';
import { Turn } from './turn';

interface Follower {
  over: Promise<unknown>;
  /** Records the run. Resolves with nothing if the agent declined it. */
  conclude: () => Promise<Verdict | undefined>;
}

/**
 * Quick plain cells that are sent together, since a front end that has to draw between any two
 * cells is slower than the kernel. The agent declines the rest of a burst after any surprise.
 */
export class Burst {
  /** By cell id, in order. */
  private readonly sent = new Map<string, Follower>();

  constructor(
    private readonly setting: Setting,
    /** The cells that were asked for right after the one that has its turn. */
    private readonly upcoming: () => string[]
  ) {}

  get isUnderway(): boolean {
    return this.sent.size > 0;
  }

  /** Call it just after sending the cell that `found` ends with. */
  follow(found: Survey, cells: Cell[]): void {
    const { session, host } = this.setting;
    const { cacheAll, bursts } = host.config();
    const first = found.nodes.length;
    const isPlain = (cell?: Cell): boolean => !!cell && !mayStore(cell, cacheAll);
    const ids = bursts && isPlain(cells[first - 1]) ? this.upcoming() : [];
    const length = ids.length && burstLength(found.nodes, found.scope, session.world);
    const until = ids.slice(0, length).at(-1);
    const leader = found.nodes.at(-1);
    if (until === undefined || !leader) return;
    const followers = new Followers(leader, found.scope, session.world);
    const options = { now: Date.now(), cautious: true };
    const { nodes, scope } = survey(cells, session.world, { ...options, until });
    const asTheyEnd = new Walk(cells, options);
    const { lostAnswers } = session;
    const asked = new Set(ids);
    const next = nodes.slice(first).filter(({ cell }) => asked.has(cell.id) || !isBlank(cell));
    for (const [at, node] of next.entries()) {
      const { id } = node.cell;
      if (id !== ids[at] || !isPlain(node.cell) || !followers.admit(node)) return;
      const sending = new Turn(this.setting, node, scope).send({ mayStore: false, step: at + 1 });
      const conclude = async () => {
        const started = Date.now();
        this.setting.report(id, 'running');
        const executed = await sending;
        if (wasDeclined(executed)) return undefined;
        const now = asTheyEnd.to(session.world, id);
        const turn = new Turn(this.setting, now.nodes.at(-1) ?? node, now.scope);
        const ending = await turn.conclude(executed, started);
        // Its arguments may come from the run whose results are unknown.
        if (session.lostAnswers > lostAnswers) session.world = runDoubted(session.world, id);
        return conclusion(node.cell, ending);
      };
      this.sent.set(id, { over: sending.catch(() => undefined), conclude });
    }
  }

  /** Resolves with nothing if the cell was not sent ahead, or was declined. It then needs a turn. */
  async conclude(id: string): Promise<Verdict | undefined> {
    const follower = this.sent.get(id);
    if (!follower) return undefined;
    this.sent.delete(id);
    const verdict = await follower.conclude();
    if (verdict) return verdict;
    // Those behind it are declined too.
    const others = [...this.sent.values()];
    this.sent.clear();
    await Promise.all(others.map(({ over }) => over));
    return undefined;
  }
}
