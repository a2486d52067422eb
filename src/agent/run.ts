/** Runs a cell, and observes it. */
import type { CellFacts, Outcome, Outside } from '../protocol';
import type { Kernel } from './kernel';
import { CellLog, isLively } from './outside/cell-log';
import { observers } from './outside/observers';
import { DEFAULT_SETTINGS, LOCALE, SETTINGS } from './outside/states';
import type { Turn } from './tslab/transport';
import { hashText } from './values/hash';
import { isObject } from './values/origins';
import type { Imported } from './variables/local-modules';
import type { Look } from './variables/look';
import type { Changes, Variables } from './variables/variables';

/** A run that has ended, with what is needed to store it. */
export interface Finished {
  ok: boolean;
  cell: CellFacts;
  source: string;
  /** The compiler's declarations before the run. */
  declarations: string;
  outcome: Outcome;
  /** The arguments as they were. */
  before: Map<string, Look>;
  /** The variables that existed, and those among them that were linked to arguments. */
  existing: string[];
  linked: string[];
  imported: Imported;
  digests: Map<object, string>;
  /** What the cell began and did not finish. */
  unfinished?: string;
}

const TIME_ZONE = 'state:env:TZ';
const LOCALISES = /\b(Date|Intl|toLocale\w+|localeCompare)\b/;

export async function run(kernel: Kernel, cell: CellFacts, turn: Turn): Promise<Finished> {
  const { variables, compiler, states } = kernel;
  const drift = kernel.drift(cell);
  const read = [...cell.args, ...cell.isolated];
  variables.looksOf([...read, ...variables.neighbours(read)]);
  const before = variables.looksOf(cell.args);
  const [existing, linked] = [variables.names, variables.neighbours(cell.args)];
  const { declarations } = compiler;

  const { log, imported, reads, seconds, ok } = await execute(kernel, cell, turn);

  const looks = [...before.values()];
  const fingerprints = [...before].map(([name, look]) => [name, look.fingerprint]);
  const origin = hashText(cell.stamp, fingerprints, Object.entries(reads).sort());
  const patched = reads[SETTINGS] !== DEFAULT_SETTINGS;
  // Through these, a cell can get at variables that are not among its arguments.
  const roams = patched || imported.locals.size > 0 || looks.some(look => look.opaque.length > 0);
  const suspects = roams ? [...new Set([...read, ...variables.small()])] : read;
  const bound = [...variables.namespace.assigned].sort();
  const given = looks.filter(({ nature }) => nature !== 'constant').map(({ value }) => value);
  const beside = bound.map(name => variables.namespace.get(name)).filter(isObject);
  const making = { origin, within: [...given, ...beside] };
  variables.restamp(cell, making);
  const looker = variables.looker(making);
  const changes = variables.update({ looker, bound, suspects, sources: suspects, declarations });
  beside.forEach(value => kernel.settings.watch(value));

  const writes = kernel.probe(log.written);
  const callsCode = looks.some(
    ({ value, nature }) => nature === 'code' || typeof value === 'function'
  );
  if (patched) states.wear(origin, key => callsCode || turn.source.includes(key));
  const settings = states.probe(SETTINGS, origin);
  if (settings !== reads[SETTINGS]) writes[SETTINGS] = settings;
  const held = changes.held.filter(name => before.has(name));
  const { unfinished } = log;
  if (unfinished) claimLateChanges(variables, cell, changes);
  const outcome = { ...changes, held, drift, reads, writes, effects: [...log.effects], seconds };
  const { digests } = looker;
  return {
    ok,
    cell,
    source: turn.source,
    declarations,
    outcome,
    before,
    existing,
    linked,
    imported,
    digests,
    unfinished
  };
}

/** What a cell leaves running may yet change whatever the cell had at hand. That will be its doing. */
function claimLateChanges(variables: Variables, cell: CellFacts, changes: Changes): void {
  const isData = (name: string) => variables.lookOf(name)?.nature === 'data';
  const data = cell.args.filter(isData);
  const assignable = cell.args.flatMap(name => variables.lookOf(name)?.binds ?? []);
  const names = [...data, ...variables.neighbours(data), ...cell.mayDefine, ...assignable];
  for (const [name, value] of Object.entries(variables.describe(names))) {
    if (!value || Object.hasOwn(changes.values, name)) continue;
    changes.mutated.push(name);
    changes.values[name] = value;
  }
}

/** Lets the kernel run the cell, and notes what it does outside variables. */
async function execute(kernel: Kernel, cell: CellFacts, turn: Turn) {
  const { compiler, states, modules } = kernel;
  const log = new CellLog(compiler.root, states);
  const imported = kernel.locals.follow(cell);
  for (const file of modules.refresh(turn.source)) log.file('read', file);
  Object.assign(log.reads, kernel.probe(cell.globs));
  // Nothing tells when code uses a patched prototype or the time zone.
  log.state(SETTINGS, 'read');
  const localises = LOCALISES.test(turn.source);
  if (localises) log.state(LOCALE, 'read');
  if (localises || states.isAltered(TIME_ZONE)) log.state(TIME_ZONE, 'read');

  let started: number | undefined;
  compiler.onCompiled = () => {
    started = performance.now();
    log.start();
  };
  kernel.variables.namespace.assigned.clear();
  const ok = await turn.run();
  // An interrupt ends code without running its `finally` blocks.
  observers.paused = 0;
  await log.stop();
  const seconds = started === undefined ? 0 : (performance.now() - started) / 1000;
  compiler.onCompiled = modules.imports = undefined;
  kernel.lively ||= isLively() || !!log.unfinished;
  const packages = kernel.probe([...imported.packages].map(name => `package:${name}`));
  const reads: Outside = { ...log.reads, ...packages };
  return { log, imported, reads, seconds, ok };
}
