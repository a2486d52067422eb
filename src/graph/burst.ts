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
 * kernel has run the cells above in order and no others: then running on is a clean run, whatever
 * the cells do. Bursts grow with the number of quick cells above, so that few are cut short.
 */
export function burstLength(nodes: readonly Node[], scope: Scope, world: World): number {
  const above = nodes.slice(0, -1).filter(node => !isBlank(node.cell));
  const quick = above.length - 1 - above.findLastIndex(node => !wasQuick(node, world));
  if (quick === 0) return 0;
  const ran = [...world.runs.values()].filter(run => run.session === world.session);
  const counts = above.map(({ run }) => run?.account.count ?? NaN);
  const isClean =
    ran.length === above.length &&
    above.every(node => !node.staleness) &&
    counts.every((count, at) => count > (counts[at - 1] ?? 0)) &&
    [...scope].every(([name, slot]) => isInPlace(name, slot, world));
  return isClean ? Math.min(GROWTH * quick, LONGEST) : 0;
}

/** Its arguments follow from its text alone, and none has to be removed first. */
export function mayFollow({ cell: { analysis }, args }: Node, world: World): boolean {
  if (analysis.readsAll) return false;
  return [...args].every(
    ([name, slot]) =>
      (!isVariable(name) || analysis.reads.includes(name)) && (!!slot || !world.live.has(name))
  );
}

function wasQuick(node: Node, world: World): boolean {
  const { run } = node;
  if (!run || run.failed || run.account.cost > BURST_SECONDS) return false;
  return mayFollow(node, world) && ![...run.results.keys()].some(isFile);
}
