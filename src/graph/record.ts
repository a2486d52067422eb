/** Turns what an agent observed into a run on the record. */
import { isInBranch } from '../analysis/uses';
import type { Outcome } from '../protocol';
import { digest, saltOf } from './cell';
import { shownWrites, touchesOf } from './forecast';
import type { Node, Scope } from './node';
import { constant, keepLinks, versionOf, type Version } from './version';
import { probed, withLive, withRun, type Account, type Live, type Run, type World } from './world';

export interface Finished {
  node: Node;
  /** What the cell starts from in a clean run. */
  scope: Scope;
  outcome: Outcome;
  failed: boolean;
  nonce: string;
  account: Account;
}

/** `world` is as the cell found it, drift included. */
export function cellFinished(world: World, finished: Finished): World {
  const { node, scope, outcome, failed, nonce, account } = finished;
  const { cell } = node;
  const written = new Map<string, Version | undefined>([
    ...Object.entries(outcome.values).map(([name, value]) => [name, versionOf(value)] as const),
    ...(failed ? [] : declarationsOf(node))
  ]);
  const bound = new Set(outcome.bound);
  const changedInPlace = (name: string): boolean =>
    !bound.has(name) && outcome.mutated.includes(name);

  // The kernel also holds variables from further down, which a clean run would not have yet.
  const belongs = (name: string): boolean => {
    const live = world.live.get(name)?.version;
    return (
      !!live && (node.args.has(name) || scope.get(name)?.version?.fingerprint === live.fingerprint)
    );
  };
  const isolated = (name: string): boolean => cell.directives.isolate.includes(name);
  const mutated = new Set(outcome.mutated.filter(name => belongs(name) && !isolated(name)));
  const isResult = (name: string): boolean =>
    written.has(name) && (!changedInPlace(name) || mutated.has(name) || isolated(name));

  const args = new Map<string, Version>();
  for (const name of [...node.args.keys(), ...mutated]) {
    const version = world.live.get(name)?.version;
    if (version) args.set(name, keepLinks(version, belongs));
  }
  const results = new Map<string, Version | undefined>();
  for (const [name, version] of written) {
    if (!isResult(name)) continue;
    results.set(name, version && keepLinks(version, other => isResult(other) || belongs(other)));
  }
  for (const [name, now] of Object.entries(outcome.writes)) results.set(name, constant(now));

  const shown = new Set(shownWrites(cell.analysis));
  const reads = new Map(Object.entries(outcome.reads));
  const run: Run = {
    session: world.session,
    code: cell.code,
    salt: saltOf(cell),
    nonce,
    failed,
    keptResult: node.keepsResult,
    configures: cell.analysis.configures,
    touches: new Set([...touchesOf(cell.analysis).keys()].filter(site => !isInBranch(site))),
    args,
    unproduced: new Set([...args.keys(), ...reads.keys()].filter(name => !scope.has(name))),
    reads,
    results,
    hidden: new Set([...results.keys()].filter(name => !shown.has(name) || mutated.has(name))),
    mutated,
    held: outcome.held,
    account
  };

  const updates = new Map<string, Live>();
  for (const [name, version] of written) {
    const builtOn = changedInPlace(name) || node.args.has(name);
    const foreign = builtOn && !!world.live.get(name)?.foreign;
    updates.set(name, { version, cell: cell.id, foreign });
  }
  const after = probed(probed(world, outcome.reads), outcome.writes, cell.id);
  return withRun(withLive(after, updates), cell.id, run);
}

function declarationsOf({ cell }: Node): [string, Version][] {
  return Object.entries(cell.analysis.declares).map(([name, { signature, reaches, inlined }]) => [
    name,
    { ...constant(digest(signature)), reaches, inlined }
  ]);
}
