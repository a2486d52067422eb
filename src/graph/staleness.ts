/** Decides whether a cell's latest run is what a clean run would do now. */
import { earliestUsable, globsOf, isBlank, saltOf } from './cell';
import { isFile, isState, subjectOf } from './names';
import { inputsOf, type Node, type Scope } from './node';
import type { Staleness } from './reasons';
import type { Run, World } from './world';

export interface Context {
  world: World;
  scope: Scope;
  now: number;
  /** The position of each cell that is in the notebook, by id. */
  positions: ReadonlyMap<string, number>;
}

export function findStaleness(node: Node, context: Context): Staleness | undefined {
  const { cell, run } = node;
  if (isBlank(cell)) return undefined;
  const waiting = findWaiting(node);
  if (waiting?.kind === 'manual') return waiting;
  if (!run || run.session !== context.world.session) return { kind: 'not-run' };
  const edited =
    run.code !== cell.code ||
    run.salt !== saltOf(cell) ||
    (!run.failed && globsOf(cell).some(glob => !run.reads.has(glob)));
  if (edited) return { kind: 'edited' };
  if (node.keepsResult && !run.keptResult) return { kind: 'not-run' };
  return (
    waiting ??
    findChangedArg(node, run, context) ??
    findChangedSharing(node, run) ??
    findChangedOutside(node, run, context) ??
    findExpiry(node, run, context.now) ??
    (run.failed && !cell.tolerant ? { kind: 'failed' } : undefined)
  );
}

function findWaiting(node: Node): Staleness | undefined {
  let waiting: Staleness | undefined;
  const waitFor = ({ cell, staleness }: Node, name?: string): void => {
    if (cell.directives.manual) waiting = { kind: 'manual', cell: cell.id };
    else if (staleness?.kind === 'manual') waiting = staleness;
    else waiting ??= { kind: 'waiting', name, cell: cell.id };
  };
  for (const [name, slot] of inputsOf(node)) if (slot.pending) waitFor(slot.producer, name);
  for (const barrier of node.barriers) waitFor(barrier);
  return waiting;
}

function findChangedArg(node: Node, run: Run, { world }: Context): Staleness | undefined {
  for (const [name, slot] of inputsOf(node)) {
    const seen = run.args.get(name)?.fingerprint ?? run.reads.get(name);
    // A file may be an input only because a listing covers it, and the listing is checked.
    if (seen === slot.version?.fingerprint || (seen === undefined && isFile(name))) continue;
    return { kind: slot.version ? 'changed' : 'undefined', name, cell: slot.producer.cell.id };
  }
  for (const [name, slot] of node.args) {
    if (slot) continue;
    const [seen, live] = [run.args.get(name), world.live.get(name)];
    if (seen && !run.unproduced.has(name)) return { kind: 'undefined', name };
    const changedElsewhere = live ? live.foreign && !live.cell : true;
    if (changedElsewhere && seen?.fingerprint !== live?.version?.fingerprint) {
      return { kind: 'changed', name };
    }
  }
  // Code that reads every variable also notices one that is gone.
  for (const name of run.args.keys()) {
    const excused = run.mutated.has(name) || node.cell.directives.isolate.includes(subjectOf(name));
    if (!node.args.has(name) && !excused) return { kind: 'undefined', name };
  }
  return undefined;
}

/** Sharing between arguments matters to any cell; sharing with others, to one that changes them. */
function findChangedSharing(node: Node, run: Run): Staleness | undefined {
  for (const [name, slot] of node.args) {
    const [now, then] = [slot?.version?.links, run.args.get(name)?.links];
    if (!now || !then || now.size + then.size === 0) continue;
    for (const other of [...now.keys(), ...then.keys()]) {
      const matters = node.args.get(other) ?? (run.mutated.has(name) && !run.unproduced.has(other));
      if (matters && now.get(other) !== then.get(other)) return { kind: 'shares', name };
    }
  }
  return undefined;
}

function findChangedOutside(node: Node, run: Run, context: Context): Staleness | undefined {
  const { world, scope, positions } = context;
  for (const [name, fingerprint] of run.reads) {
    if (scope.has(name)) continue;
    const seen = world.outside.get(name);
    if (isState(name) && !run.unproduced.has(name)) return { kind: 'changed', name };
    if (!seen || seen.fingerprint === fingerprint || (isState(name) && seen.cell)) continue;
    // A clean run reads it before this cell, or a later one, writes to it.
    const writtenLater = seen.cell && (positions.get(seen.cell) ?? -1) >= node.index;
    if (!writtenLater || !seen.earlier.includes(fingerprint)) {
      return { kind: 'changed', name, cell: seen.cell };
    }
  }
  for (const [name, version] of run.results) {
    const seen = isFile(name) ? world.outside.get(name) : undefined;
    if (seen && !seen.cell && seen.fingerprint !== version?.fingerprint) {
      return { kind: 'changed', name };
    }
  }
  return undefined;
}

function findExpiry({ cell }: Node, run: Run, now: number): Staleness | undefined {
  const ttl = cell.directives.cacheable?.ttl;
  const expired = ttl && run.account.computed < earliestUsable(cell, now);
  return expired ? { kind: 'expired', ttl: ttl.text } : undefined;
}
