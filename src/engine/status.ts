import { isBlank } from '../graph/cell';
import type { Node } from '../graph/node';
import type { Staleness } from '../graph/reasons';
import type { Account, World } from '../graph/world';
import type { Activity } from './execute';

export type State = 'fresh' | 'cached' | 'stale' | 'running' | 'error';

export interface Status {
  node: Node;
  state: State;
  /** Set when the state is `stale`. */
  staleness?: Staleness;
  /** Set when the state is `running`; `since` is in milliseconds since the epoch. */
  work?: { activity: Activity; since: number };
  /** How its latest run in this kernel came about. */
  account?: Account;
}

/** What the engine knows of a cell and the graph does not. */
interface Circumstances {
  work: Status['work'];
  outputless: boolean;
  waitsFor?: string;
}

export function statusOf(node: Node, world: World, circumstances: Circumstances): Status {
  const { work, outputless, waitsFor } = circumstances;
  const run = node.run?.session === world.session ? node.run : undefined;
  const account = run?.account;
  if (work) return { node, account, state: 'running', work };
  let { staleness } = node;
  if (outputless && !isBlank(node.cell)) staleness ??= { kind: 'not-run' };
  if (staleness && waitsFor) staleness = { kind: 'manual', cell: waitsFor };
  if (staleness && staleness.kind !== 'failed') return { node, account, state: 'stale', staleness };
  if (run?.failed) return { node, account, state: 'error' };
  return { node, account, state: account?.restored ? 'cached' : 'fresh' };
}
