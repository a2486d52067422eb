/** Finds a key's entries, and restores the newest if it clearly applies. */
import type { Params, Result } from '../protocol';
import { interruptibly } from './interrupts';
import type { Kernel } from './kernel';
import { restore } from './restore';
import type { Turn } from './tslab/transport';

export function lookUp(kernel: Kernel, params: Params<'lookup'>, turn: Turn): Result<'lookup'> {
  if (params.assumes && !kernel.holds(params.assumes)) return { declined: true };
  const found = kernel.cache.lookup(params.group, params.key, params.copies);
  const names = found.entries.flatMap(entry => Object.keys(entry.conditions));
  const outside = interruptibly(() => kernel.probe(new Set(names)));
  const [entry] = found.entries;
  if (!entry || !params.restore) return { ...found, outside };

  const { cell, source, since } = params.restore;
  const applies =
    entry.created >= since &&
    cell.globs.every(glob => glob in entry.conditions) &&
    Object.entries(entry.conditions).every(([name, then]) => outside[name] === then);
  if (!applies) return { ...found, outside };
  let count: number | null = null;
  const result = restore(kernel, { cell, entry }, { source, count: () => (count = turn.count()) });
  return { ...found, outside, restored: { result, count } };
}
