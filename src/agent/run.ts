/** Runs a cell, and observes it. */
import type { CellFacts, Outcome } from '../protocol';
import type { Kernel } from './kernel';
import { CellLog, isLively } from './outside/cell-log';
import { observers } from './outside/observers';
import { DEFAULT_SETTINGS, SETTINGS } from './outside/states';
import type { Turn } from './tslab/transport';
import { hashText } from './values/hash';
import { isObject } from './values/origins';
import type { Imported } from './variables/local-modules';
import type { Look } from './variables/look';

/** A run that has ended, with what is needed to store it. */
export interface Finished {
  cell: CellFacts;
  outcome: Outcome;
  /** The arguments before the run, and the objects of the mutated variables after it. */
  before: Map<string, Look>;
  after: Map<string, Look>;
  /** The variables that were linked to arguments. */
  linked: string[];
  /** The variables that existed. */
  existing: string[];
  imported: Imported;
  digests: Map<object, string>;
  unfinished?: string;
}

const TIME_ZONE = 'state:env:TZ';

export async function run(
  kernel: Kernel,
  cell: CellFacts,
  turn: Turn
): Promise<Finished & { ok: boolean }> {
  const { variables, compiler, states, modules } = kernel;
  const drift = kernel.drift(cell);
  const read = [...cell.args, ...cell.isolated];
  const linked = variables.neighbours(cell.args);
  for (const name of [...read, ...variables.neighbours(read)]) variables.lookOf(name);
  const before = new Map(cell.args.flatMap(name => withLook(name, variables.lookOf(name))));
  const { declarations } = compiler;
  const existing = variables.names;

  const log = new CellLog(compiler.root, states);
  const imported = kernel.locals.follow(cell);
  for (const file of modules.refresh(turn.source)) log.file('read', file);
  // Any code may use a patched prototype, or print a date.
  log.state(SETTINGS, 'read');
  if (/\bDate\b|\bIntl\b/.test(turn.source) || states.isAltered(TIME_ZONE))
    log.state(TIME_ZONE, 'read');
  Object.assign(log.reads, kernel.probe(cell.globs));
  let started: number | undefined;
  compiler.onCompiled = () => {
    started = performance.now();
    log.start();
  };
  variables.namespace.assigned.clear();
  const ok = await turn.run();
  // An interrupt ends code without running its `finally` blocks.
  observers.paused = 0;
  await log.stop();
  const seconds = started === undefined ? 0 : (performance.now() - started) / 1000;
  compiler.onCompiled = modules.imports = undefined;
  kernel.lively ||= isLively() || !!log.unfinished;

  const reads = {
    ...log.reads,
    ...kernel.probe([...imported.packages].map(name => `package:${name}`))
  };
  const fingerprints = [...before].map(([name, look]) => [name, look.fingerprint]);
  const origin = hashText(cell.stamp, fingerprints, Object.entries(reads).sort());
  variables.restamp(cell, origin);
  const looks = [...before.values()];
  // Through these, a cell can get at variables that are not among its arguments.
  const roams =
    looks.some(look => look.opaque.length > 0) ||
    imported.locals.size > 0 ||
    reads[SETTINGS] !== DEFAULT_SETTINGS;
  const suspects = roams ? [...new Set([...read, ...variables.small()])] : read;
  const bound = variables.namespace.assigned;
  const given = looks.filter(({ nature }) => nature === 'data').map(({ value }) => value);
  const beside = [...bound]
    .sort()
    .map(name => variables.namespace.get(name))
    .filter(isObject);
  const looker = variables.looker({ origin, given, beside });
  const { after, ...changes } = variables.update({
    looker,
    bound,
    suspects,
    sources: suspects,
    declarations
  });
  for (const name of changes.bound) kernel.settings.watch(variables.lookOf(name)?.value);

  const writes = kernel.probe(log.written);
  const callsCode = looks.some(
    ({ value, nature }) => nature === 'code' || typeof value === 'function'
  );
  if (reads[SETTINGS] !== DEFAULT_SETTINGS)
    states.wear(origin, key => callsCode || turn.source.includes(key));
  const settings = states.probe(SETTINGS, origin);
  if (settings !== reads[SETTINGS]) writes[SETTINGS] = settings;
  const held = changes.held.filter(name => cell.args.includes(name));
  const outcome = { ...changes, held, drift, reads, writes, effects: [...log.effects], seconds };
  const { digests } = looker;
  return {
    ok,
    cell,
    outcome,
    before,
    after,
    linked,
    existing,
    imported,
    digests,
    unfinished: log.unfinished
  };
}

const withLook = (name: string, look?: Look): [string, Look][] => (look ? [[name, look]] : []);
