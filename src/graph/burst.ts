/** Finds the cells that can be sent to the kernel without waiting for the one before. */
import { isBlank } from './cell';
import { isFile, isVariable } from './names';
import type { Node, Scope } from './node';
import { isInPlace } from './plan';
import { BURST_SECONDS } from '../protocol';
import type { World } from './world';

const GROWTH = 8;
const LONGEST = 200;

/**
 * How many cells may follow the last of `nodes`, which starts from `scope`. None may, unless the
 * kernel's latest runs are the cells above, in order: then running on is a clean run, but for what
 * cells further down have left. Below a slow cell, bursts grow with the number of quick ones since,
 * so that few are cut short.
 */
export function burstLength(nodes: readonly Node[], scope: Scope, world: World): number {
  const above = nodes.slice(0, -1).filter(node => !isBlank(node.cell));
  const slow = above.findLastIndex(node => !wasQuick(node));
  const length = slow < 0 ? LONGEST : Math.min(GROWTH * (above.length - 1 - slow), LONGEST);
  if (length === 0) return 0;
  const counts = above.map(({ run }) => run?.account.count ?? NaN);
  const ranSince = [...world.runs.values()].filter(
    ({ session, account }) =>
      session === world.session && (account.count ?? Infinity) >= (counts[0] ?? Infinity)
  );
  const isClean =
    ranSince.length === above.length &&
    above.every(node => !node.staleness) &&
    counts.every((count, at) => count > (counts[at - 1] ?? 0)) &&
    [...scope].every(([name, slot]) => isInPlace(name, slot, world));
  return isClean ? length : 0;
}

/** Takes in the cells of a burst one by one, for as long as none could read what a later one left. */
export class Followers {
  /** The names in the kernel that a clean run would not have yet, or not from that run. */
  private readonly leftOver: Set<string>;
  /** The latest cell ended a burst when it last ran, so the agent would decline the next. */
  private isOver = false;

  /** `scope` is what `leader`, the first cell of the burst, starts from. */
  constructor(leader: Node, scope: Scope, world: World) {
    this.leftOver = new Set([...world.live.keys()].filter(name => !scope.has(name)));
    this.play(leader);
  }

  admit(node: Node): boolean {
    if (this.isOver || !showsItsArgs(node)) return false;
    if ([...node.args.keys()].some(name => this.leftOver.has(name))) return false;
    this.play(node);
    return true;
  }

  /** The burst goes on only after a complete run, which is sure to bind these. */
  private play(node: Node): void {
    const { analysis, code } = node.cell;
    this.isOver = node.run?.code === code && !wasQuick(node);
    for (const name of [...analysis.defines, ...Object.keys(analysis.declares)]) {
      this.leftOver.delete(name);
    }
  }
}

function showsItsArgs({ cell: { analysis }, args }: Node): boolean {
  const isShown = (name: string): boolean => !isVariable(name) || analysis.reads.includes(name);
  return !analysis.readsAll && [...args.keys()].every(isShown);
}

function wasQuick(node: Node): boolean {
  const { run } = node;
  if (!run || run.failed || run.account.cost > BURST_SECONDS) return false;
  return showsItsArgs(node) && ![...run.results.keys()].some(isFile);
}
