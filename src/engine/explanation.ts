import { isState, isType, isVariable, kindOf } from '../graph/names';
import { inputsOf } from '../graph/node';
import type { World } from '../graph/world';
import type { Status } from './status';

export type Comparison = 'same' | 'differs' | 'pending' | 'unknown';

export interface Argument {
  name: string;
  /** The cell that it comes from, if any does. */
  cell?: string;
  comparison: Comparison;
}

/**
 * What a cell reads. A stale cell's arguments are compared with those of its last run or hit;
 * those of a cell that missed, with those of the entry that it missed.
 */
export function argumentsOf({ node, staleness, account }: Status, world: World): Argument[] {
  const { run } = node;
  const slots = new Map(inputsOf(node));
  const miss = account?.miss;
  const missedFor = [...(account?.differing ?? []), ...(miss && 'name' in miss ? [miss.name] : [])];
  // A variable's type is not worth a row of its own, nor is a setting that no cell has touched.
  const isTelling = (name: string): boolean =>
    isType(name)
      ? !slots.has(name.slice('type:'.length))
      : slots.has(name) ||
        missedFor.includes(name) ||
        !(isState(name) || kindOf(name) === 'package');
  const names = new Set([
    ...slots.keys(),
    ...(run?.args.keys() ?? []),
    ...(run?.reads.keys() ?? [])
  ]);

  return [...names].filter(isTelling).map((name): Argument => {
    const slot = slots.get(name);
    const compare = (): Comparison => {
      if (slot?.pending) return 'pending';
      if (!run) return 'unknown';
      if (!staleness) return missedFor.includes(name) ? 'differs' : 'same';
      const live = isVariable(name) ? world.live.get(name)?.version : world.outside.get(name);
      const now = (slot ? slot.version : run.unproduced.has(name) ? live : undefined)?.fingerprint;
      return now === (run.args.get(name)?.fingerprint ?? run.reads.get(name)) ? 'same' : 'differs';
    };
    return { name, cell: slot?.producer.cell.id, comparison: compare() };
  });
}
