/** Keys, and the two decisions about entries: whether one applies, and whether to make one. */
import type { Entry, Lookup, Outcome, Outside } from '../protocol';
import { digest, earliestUsable, globsOf, saltOf, type Cell } from './cell';
import { isFile, isListing, isVariable } from './names';
import type { Node } from './node';
import type { Miss, NotStored } from './reasons';
import type { World } from './world';

/** All that goes into a key, beside the code. Entries keep it, to explain later misses. */
export interface KeyParts {
  runtime: string;
  salt: string;
  keepsResult: boolean;
  /** Each argument's name and fingerprint. */
  args: [string, string][];
  /** Each pair of arguments that share something, and what. */
  links: [string, string, string][];
}

/** The `details` of a cell's entry. */
export interface Details {
  parts: KeyParts;
  reads: Outside;
  writes: Outside;
  /** Tells the user's own entries from those of others who hold the secret. */
  origin: string;
}

/** Below this, looking up and restoring a cell takes about as long as running it. */
const WORTHWHILE_SECONDS = 0.02;
/** A cautious figure for reading, verifying and decoding an entry. */
const RESTORED_BYTES_PER_SECOND = 200e6;

export function mayStore({ directives }: Cell, cacheAll: boolean): boolean {
  const { cacheable, uncached, problems } = directives;
  return !!cacheable || (cacheAll && !uncached && problems.length === 0);
}

export function keyParts(node: Node, world: World, runtime: string): KeyParts {
  const parts: KeyParts = {
    runtime,
    salt: saltOf(node.cell),
    keepsResult: node.keepsResult,
    args: [],
    links: []
  };
  for (const name of [...node.args.keys()].sort()) {
    const version = world.live.get(name)?.version;
    // Types are left out: a restore checks them as a run does.
    if (!version || !(isVariable(name) || version.inlined)) continue;
    parts.args.push([name, version.fingerprint]);
    for (const other of [...version.links.keys()].sort()) {
      const link = version.links.get(other);
      if (link && name < other && node.args.has(other)) parts.links.push([name, other, link]);
    }
  }
  return parts;
}

export const keyOf = (cell: Cell, parts: KeyParts): string => digest([cell.code, parts]);

export const detailsOf = (entry: Entry): Details => entry.details as Details;

/** What was read must be the same, and the files that were written must be intact. */
export function conditionsOf({ reads, writes }: Outcome): Outside {
  const written = Object.entries(writes).filter(([name]) => isFile(name));
  const all = [...new Map([...Object.entries(reads), ...written])];
  return Object.fromEntries(all.sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function chooseEntry(
  node: Node,
  parts: KeyParts,
  found: Lookup,
  now: number
): { entry: Entry } | { miss: Miss; differing?: string[] } {
  const objections = found.entries.map(entry => objectionTo(entry, node, found.outside, now));
  const entry = found.entries.find((_, index) => !objections[index]);
  if (entry) return { entry };
  const [rejection] = found.rejected;
  if (objections[0]) return { miss: objections[0] };
  if (rejection) return { miss: { kind: 'rejected', rejection } };
  if (!found.nearest) return { miss: { kind: 'no-entry' } };
  const then = detailsOf(found.nearest).parts;
  return { miss: differenceFrom(then, node, parts), differing: differingArgs(parts, then) };
}

function objectionTo(entry: Entry, node: Node, outside: Outside, now: number): Miss | undefined {
  const ttl = node.cell.directives.cacheable?.ttl;
  if (ttl && entry.created < earliestUsable(node.cell, now)) {
    return { kind: 'expired', ttl: ttl.text };
  }
  const name = [...Object.keys(entry.conditions), ...globsOf(node.cell)].find(
    condition => !(condition in outside) || outside[condition] !== entry.conditions[condition]
  );
  if (name === undefined) return undefined;
  return { kind: 'changed', name, cell: node.extras.get(name)?.producer.cell.id };
}

/** The arguments that differ between two keys. */
function differingArgs(now: KeyParts, then: KeyParts): string[] {
  const [a, b] = [new Map(now.args), new Map(then.args)];
  return [...new Set([...a.keys(), ...b.keys()])].filter(name => a.get(name) !== b.get(name));
}

function differenceFrom(then: KeyParts, node: Node, parts: KeyParts): Miss {
  if (then.runtime !== parts.runtime) return { kind: 'runtime' };
  if (then.salt !== parts.salt) return { kind: 'salted' };
  const [name] = differingArgs(parts, then);
  if (name) return { kind: 'changed', name, cell: node.args.get(name)?.producer.cell.id };
  const linked = (parts.links[0] ?? then.links[0])?.[0];
  return linked ? { kind: 'shares', name: linked } : { kind: 'no-entry' };
}

/** Why a successful run must not be stored, whatever its values are. */
export function objectionToStoring(cell: Cell, outcome: Outcome): NotStored | undefined {
  const { unrestorable } = cell.analysis;
  if (unrestorable) return { kind: 'unrestorable', construct: unrestorable };
  const isolated = outcome.mutated.find(name => cell.directives.isolate.includes(name));
  if (isolated) return { kind: 'isolated', name: isolated };
  const rewritten = Object.keys(outcome.writes).find(
    name => isFile(name) && name in outcome.reads && outcome.reads[name] !== outcome.writes[name]
  );
  if (rewritten) return { kind: 'rewrites', name: rewritten };
  // Marking a cell asks for its effects to be frozen. `"cache": "all"` does not.
  if (cell.directives.cacheable) return undefined;
  const [effect] = outcome.effects;
  if (effect) return { kind: 'effect', effect };
  return outcome.seconds < WORTHWHILE_SECONDS ? { kind: 'quick' } : undefined;
}

/** Its latest run had this key, read no file and was too quick to store. So it has no entry. */
export function isKnownQuick({ cell, run }: Node, parts: KeyParts): boolean {
  if (cell.directives.cacheable || run?.account.notStored?.kind !== 'quick') return false;
  const readFiles = [...run.reads.keys()].some(name => isFile(name) || isListing(name));
  return !readFiles && run.account.key === keyOf(cell, parts);
}

/** The largest entry that is worth making. */
export function worthwhileBytes(cell: Cell, outcome: Outcome, limit: number): number {
  if (cell.directives.cacheable) return limit;
  return Math.min(limit, Math.round(outcome.seconds * RESTORED_BYTES_PER_SECOND));
}
