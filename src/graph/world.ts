/** What has run and what the kernel holds: immutable, and changed only by the events here. */
import type { Outside, Values } from '../protocol';
import { isVariable } from './names';
import type { Miss, NotStored } from './reasons';
import { rebind, versionOf, type Version } from './version';

export interface Live {
  version?: Version;
  /** The cell that last bound or changed it; unset if something else did. */
  cell?: string;
  /** It came from outside the notebook (a console, a start-up file), so it is never removed. */
  foreign: boolean;
}

export interface Seen {
  fingerprint: string;
  /** The cell whose writes made it so. */
  cell?: string;
  /** What it was before cells wrote to it, since it last changed for any other reason. */
  earlier: readonly string[];
}

/** How a run came about, for the user. */
export interface Account {
  restored: boolean;
  /** When the values were computed, in milliseconds since the epoch. */
  computed: number;
  /** How long computing them took, and how long this run or restore did. */
  cost: number;
  seconds: number;
  /** The size of the entry, if there is one. */
  bytes?: number;
  /** The prompt number that it got. */
  count: number | null;
  miss?: Miss;
  /** On a miss, the arguments that differed from those of the cell's nearest entry. */
  differing?: string[];
  notStored?: NotStored;
  /** The key of a run that was meant to be stored. */
  key?: string;
}

/** A cell's latest run or restore. One from an earlier session serves as a forecast only. */
export interface Run {
  session: string;
  code: string;
  salt: string;
  /** Set by a forced run, so that what cannot be hashed counts as new. */
  nonce: string;
  failed: boolean;
  keptResult: boolean;
  configures: boolean;
  touches: ReadonlySet<string>;
  /** The arguments that existed, and the variables that changed through them, as they were. */
  args: ReadonlyMap<string, Version>;
  /** Those of `args` and `reads` that came from no cell. */
  unproduced: ReadonlySet<string>;
  reads: ReadonlyMap<string, string>;
  /** Variables, declarations, files and states. A deleted variable has no version. */
  results: ReadonlyMap<string, Version | undefined>;
  /** The results that the cell's text does not show. */
  hidden: ReadonlySet<string>;
  mutated: ReadonlySet<string>;
  held: readonly string[];
  account: Account;
}

export interface World {
  /** The agent's session; empty while there is none. */
  session: string;
  runs: ReadonlyMap<string, Run>;
  live: ReadonlyMap<string, Live>;
  outside: ReadonlyMap<string, Seen>;
}

export const EMPTY_WORLD: World = {
  session: '',
  runs: new Map(),
  live: new Map(),
  outside: new Map()
};

export function kernelLost(world: World): World {
  return { ...EMPTY_WORLD, runs: world.runs };
}

/** An agent said hello, with all of its variables. */
export function greeted(world: World, session: string, values: Values): World {
  const known = session === world.session ? world : { ...kernelLost(world), session };
  const gone = [...known.live.keys()].filter(isVariable);
  return drifted(known, { ...Object.fromEntries(gone.map(name => [name, null])), ...values });
}

/** Variables changed, and no cell did it. */
function drifted(world: World, values: Values): World {
  const updates = new Map<string, Live>();
  for (const [name, value] of Object.entries(values)) {
    const before = world.live.get(name);
    const same = before?.version?.fingerprint === value?.fingerprint;
    const foreign = before?.version ? before.foreign : true;
    updates.set(name, {
      version: versionOf(value),
      cell: same ? before?.cell : undefined,
      foreign
    });
  }
  return withLive(world, updates);
}

/**
 * Variables changed by themselves: a thread, a timer, a widget's callback. That is the late work
 * of the cells that made them, so it counts among their results and is not rewound.
 */
export function changedLate(world: World, values: Values): World {
  let next = drifted(world, values);
  for (const name of Object.keys(values)) {
    const cell = world.live.get(name)?.cell;
    const run = cell === undefined ? undefined : next.runs.get(cell);
    const live = next.live.get(name);
    if (cell === undefined || !live || !run?.results.has(name)) continue;
    const results = new Map(run.results).set(name, live.version);
    next = withRun(withLive(next, new Map([[name, { ...live, cell }]])), cell, { ...run, results });
  }
  return next;
}

/** The outside was looked at: after the writes of `cell`, or else at some other time. */
export function probed(world: World, outside: Outside, cell?: string): World {
  const changes = Object.entries(outside).filter(
    ([name, fingerprint]) => world.outside.get(name)?.fingerprint !== fingerprint
  );
  if (changes.length === 0) return world;
  const seen = new Map(world.outside);
  for (const [name, fingerprint] of changes) {
    const before = seen.get(name);
    const earlier = cell && before ? [...new Set([...before.earlier, before.fingerprint])] : [];
    seen.set(name, { fingerprint, cell, earlier });
  }
  return { ...world, outside: seen };
}

/** Names were put back to what the given cells had made them, or removed. */
export function placed(
  world: World,
  { values, outside }: { values: Values; outside: Outside },
  producers: ReadonlyMap<string, string | undefined>
): World {
  const updates = new Map<string, Live>();
  const seen = new Map(world.outside);
  for (const [name, cell] of producers) {
    const fingerprint = Object.hasOwn(outside, name) ? outside[name] : undefined;
    const value = Object.hasOwn(values, name) ? values[name] : undefined;
    if (fingerprint !== undefined) seen.set(name, { fingerprint, cell, earlier: [] });
    else if (value) updates.set(name, { version: versionOf(value), cell, foreign: false });
    else if (cell === undefined && seen.has(name)) seen.delete(name);
    else if (cell === undefined) updates.set(name, { foreign: false });
  }
  return withLive({ ...world, outside: seen }, updates);
}

export function withLive(world: World, updates: ReadonlyMap<string, Live>): World {
  if (updates.size === 0) return world;
  const live = new Map(world.live);
  rebind(live, updates);
  for (const [name, { version }] of updates) if (!version) live.delete(name);
  return { ...world, live };
}

export function withRun(world: World, id: string, run: Run): World {
  return { ...world, runs: new Map(world.runs).set(id, run) };
}

/** The cell ran unobserved, so its record is only a forecast now. */
export function runDoubted(world: World, id: string): World {
  const run = world.runs.get(id);
  return run ? withRun(world, id, { ...run, session: 'unknown' }) : world;
}

export function withAccount(world: World, id: string, news: Partial<Account>): World {
  const run = world.runs.get(id);
  return run ? withRun(world, id, { ...run, account: { ...run.account, ...news } }) : world;
}

/** Drops what is known of cells that left the notebook in an earlier session. */
export function forgetAbsent(world: World, ids: ReadonlySet<string>): World {
  const kept = [...world.runs].filter(([id, run]) => ids.has(id) || run.session === world.session);
  return { ...world, runs: new Map(kept) };
}
