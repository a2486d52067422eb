import { burstLength, mayFollow } from '../graph/burst';
import { isBlank, type Cell } from '../graph/cell';
import { survey, type Survey } from '../graph/survey';
import type { Ending } from './host';
import { mayStore, Turn, type Setting } from './turn';

interface Follower {
  over: Promise<unknown>;
  /** Records the run. Resolves with nothing if the agent declined it. */
  conclude: () => Promise<Ending | undefined>;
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
    if (until === undefined) return;
    const surveyTo = (id: string): Survey =>
      survey(cells, session.world, { now: Date.now(), cautious: true, until: id });

    const { nodes, scope } = surveyTo(until);
    const asked = new Set(ids);
    const next = nodes.slice(first).filter(({ cell }) => asked.has(cell.id) || !isBlank(cell));
    for (const [at, node] of next.entries()) {
      const { id } = node.cell;
      if (id !== ids[at] || !isPlain(node.cell) || !mayFollow(node, session.world)) return;
      const sending = new Turn(this.setting, node, scope).send(false, at + 1);
      const conclude = async () => {
        const started = Date.now();
        this.setting.report(id, 'running');
        const executed = await sending;
        if (executed.reply.content.status === 'aborted') return undefined;
        const now = surveyTo(id);
        const turn = new Turn(this.setting, now.nodes.at(-1) ?? node, now.scope);
        return turn.conclude(executed, started);
      };
      this.sent.set(id, { over: sending.catch(() => undefined), conclude });
    }
  }

  /** If the cell was sent ahead, gives the rest of its turn. */
  take(id: string): Follower['conclude'] | undefined {
    const rest = this.sent.get(id)?.conclude;
    this.sent.delete(id);
    return rest;
  }

  /** One cell was declined, and so are those behind it. They get turns of their own. */
  async abandon(): Promise<void> {
    const followers = [...this.sent.values()];
    this.sent.clear();
    await Promise.all(followers.map(({ over }) => over));
  }
}
